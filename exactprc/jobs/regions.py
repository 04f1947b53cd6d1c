"""The jobs on transition functions: `regions` encloses the paper's F, and `explain` gives a margin as a formula."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction

from exactprc import settings
from exactprc.causality.instance import Instance
from exactprc.causality.results import find_members, warn_of_no_effect, warn_of_unreached
from exactprc.display import shown_as
from exactprc.errors import InputError
from exactprc.files import PathLike
from exactprc.jobs.instance import named_set
from exactprc.jobs.loading import Sample, exact_point, study_for
from exactprc.model import masks
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import ParametricMDP
from exactprc.progress import working
from exactprc.rationals import brief_text, decimal_text, exact_number, to_flint
from exactprc.regions.document import explanation_document, regions_document
from exactprc.regions.explanation import Explanation, explain_margin
from exactprc.regions.field import DEFAULT_MAX_TERMS, FunctionField, TooLarge, TooManyTerms
from exactprc.regions.picture import draw, plan_view
from exactprc.regions.refinement import Box, BoxTree, BoxVerdict, Regions, Stop
from exactprc.regions.space import spaces
from exactprc.running.workbench import Workbench
from exactprc.sampling.study import Study
from exactprc.settings import Number
from exactprc.words import shorten

DEFAULT_WIDTH = Fraction(1, 1000)
DEFAULT_SECONDS = 60

_GRAPHS = 30
"""A condition stands for one set, so its first hits must be the same at so many samples."""


def find_regions(
    study: Study | PathLike,
    members: Iterable[str] | None = None,
    *,
    cause: str | None = None,
    width: Number = DEFAULT_WIDTH,
    seconds: Number = DEFAULT_SECONDS,
    picture: PathLike | None = None,
    picture_axes: Sequence[str] | None = None,
    picture_slice: Mapping[str, object] | None = None,
    progress: bool = False,
) -> Regions:
    """Prove where `members`, or the first hits of `cause`, are a cause (Definition 1), and enclose the probability F.

    It stops once the enclosure is at most `width` wide, after `seconds`, or on Ctrl-C, and in each case returns what
    has been proved. F is for the study's laws as they are written, not for the grid that samples are drawn on.
    `picture` names a PNG, SVG or PDF file to draw the regions in, over one or two `picture_axes`, with the other
    parameters at `picture_slice` or else at their means.

    >>> found = find_regions("proofs_examples/detour.toml", cause="s=1", width="0.1")
    >>> found.lower < Fraction("0.138") < found.upper
    True
    """
    wanted = settings.probability(width, "the width", zero_allowed=True)
    budget = exact_number(seconds, "the time budget")
    if budget <= 0:
        raise InputError(f"the time budget must be more than 0 seconds, not {brief_text(budget)}")
    study = study_for(study, [picture])
    if picture is None and (picture_axes or picture_slice):
        raise InputError("the axes and the slice belong to a picture; name its file with --picture")
    view = None if picture is None else plan_view(study, picture, picture_axes, picture_slice)
    workbench = Workbench(study)
    supports = (workbench.mdp("search", index).support for index in range(min(len(study.search), _GRAPHS)))
    states, unreached = find_members(study.model, named_set(study.model, members, cause, supports) or ())
    for name in unreached:
        warn_of_unreached(name)
    if not study.model.effect:
        warn_of_no_effect(study.model)
    # No graph has the state -1, so (M) fails wherever the model is well formed.
    checked = frozenset({-1}) if unreached else states
    tree = BoxTree(study.model, spaces(study), checked, _clock(budget))
    stopped: Stop
    try:
        with working("proving regions", progress):
            stopped = tree.refine(to_flint(wanted))
    except _OutOfTime:
        stopped = "time"
    except KeyboardInterrupt:
        stopped = "interrupt"
    except TooLarge as error:
        raise InputError(
            f"the transition probabilities are too large for regions: {error}; "
            "fix some parameters with --const, or use `analyze`"
        ) from None
    boxes = tuple(tree.boxes())
    lower, upper = _total(boxes, "cause"), 1 - _total(boxes, "no cause")
    names = (*study.model.state_names(states), *unreached)
    regions = Regions(names, lower, upper, upper - lower <= wanted, stopped, boxes)
    if view:
        try:
            with working("drawing", progress):
                draw(view, regions, checked)
        except KeyboardInterrupt as interruption:
            ends = f"{decimal_text(lower)} and {decimal_text(upper, round_up=True)}"
            interruption.add_note(f"no picture was written; the probability is proved to lie between {ends}")
            raise
    return shown_as(regions, regions_document(study.model, regions, wanted))


class _OutOfTime(Exception):
    pass


def _clock(seconds: Fraction) -> Callable[[], None]:
    deadline = time.monotonic() + float(min(seconds, Fraction(10**12)))

    def check() -> None:
        if time.monotonic() > deadline:
            raise _OutOfTime

    return check


def _total(boxes: Iterable[Box], verdict: BoxVerdict) -> Fraction:
    return sum((box.probability for box in boxes if box.verdict == verdict), Fraction(0))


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
        found = explain_margin(model, values, instance, member, rest, field)
    except TooLarge as error:
        more = ", or raise --max-terms" if isinstance(error, TooManyTerms) else ""
        raise InputError(
            f"the formulas for {model.state_name(member)} are too large: {error}; keep fewer parameters symbolic "
            f"with --symbolic{more}"
        ) from None
    return shown_as(found, explanation_document(model, found))
