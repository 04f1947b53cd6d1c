"""The job of `exactprc explain`."""

from collections.abc import Iterable

from exactprc import settings
from exactprc.causality.instance import Instance
from exactprc.causality.results import find_members
from exactprc.errors import InputError
from exactprc.jobs.instance import named_set
from exactprc.jobs.loading import Sample, exact_point
from exactprc.model import masks
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import ParametricMDP
from exactprc.regions.explanation import Explanation, explain_margin
from exactprc.regions.field import DEFAULT_MAX_TERMS, FunctionField, TooLarge, TooManyTerms
from exactprc.words import shorten


def explain(
    model: ParametricMDP,
    state: str,
    point: Sample | None = None,
    *,
    others: Iterable[str] = (),
    cause: str | None = None,
    max_terms: int = DEFAULT_MAX_TERMS,
) -> Explanation:
    """The margin w_c - q(s0) of `state` as a function of the parameters, under the policies optimal at `point`.

    With `others`, it is the margin of `state` as a member of the set that also holds those (Definition 1); with
    `cause`, as one of that condition's first hits. It is refused once a polynomial has more than `max_terms` terms.

    >>> from exactprc import load_model
    >>> model = load_model("proofs_examples/models/detour.prism", effect="bad")
    >>> explain(model, "s=1", {"p": "0.5", "q": "0.3"}).is_cause
    True
    """
    values = exact_point(model, point)
    field = FunctionField(len(model.needed_parameters), settings.whole(max_terms, "--max-terms", 1))
    instance = Instance(Instantiator(model)(values))
    names = named_set(model, others, cause, [instance.support]) or []
    members, unreached = find_members(model, [state, *names])
    if unreached:
        raise InputError(f"the state {shorten(unreached[0], 200)} cannot be reached, so it is in no cause")
    (member,), _ = find_members(model, [state])
    if cause is not None and model.state_name(member) not in names:
        raise InputError(
            f"the state {model.state_name(member)} is no first hit of '{shorten(cause, 200)}'; one is {names[0]}"
        )
    rest = members - {member}
    if not masks.reached(instance.support, instance.support.mask(rest))[member]:
        how = "without passing another member" if instance.support.is_reachable[member] else "at these values"
        raise InputError(f"the state {model.state_name(member)} cannot be reached {how}, so it has no margin")
    try:
        return explain_margin(model, values, instance, member, rest, field)
    except TooLarge as error:
        more = ", or raise --max-terms" if isinstance(error, TooManyTerms) else ""
        raise InputError(
            f"the formulas for {model.state_name(member)} are too large: {error}; keep fewer parameters symbolic "
            f"with --symbolic{more}"
        ) from None
