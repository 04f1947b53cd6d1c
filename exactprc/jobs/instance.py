"""The jobs on one instance, `reach`, `causes` and `measure`, and the set of states that a job is asked about."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from exactprc import settings
from exactprc.causality.claims import first_hits
from exactprc.causality.instance import Instance
from exactprc.causality.measures import Measures, is_wanted
from exactprc.causality.results import (
    Causes,
    Reachability,
    find_causes,
    measure_instance,
    measure_named,
    reachability,
    warn_of_no_effect,
)
from exactprc.display import shown_as
from exactprc.document.blocks import Blocks
from exactprc.errors import InputError
from exactprc.files import PathLike, check_outputs
from exactprc.findings.conjunctions import condition_for
from exactprc.jobs.loading import Sample, exact_point
from exactprc.language.conditions import before_effect, read_condition
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import ParametricMDP
from exactprc.model.support import Support
from exactprc.rationals import Point
from exactprc.report.causes import causes_document, measures_table, reach_document, shortest_paths, timed_reach_document
from exactprc.solve.value import SHOWN_DIGITS, Value, exactly
from exactprc.timed.chain import Chains
from exactprc.timed.instance import TimedInstance, TimedReachability
from exactprc.words import shorten

DEFAULT_TOP_STATES = 5
# Measures come unasked up to so many states. The rule of cost cannot decide that: it looks at a sample's numbers, and
# programs rely on the key `measures` being filled for the same models in every release, whatever their numbers.
_MEASURED_INSTANCE = 500


def reach(
    model: ParametricMDP, point: Sample | None = None, *, digits: int | None = None
) -> Reachability | TimedReachability:
    """The least and greatest probability of the effect, with the parameters at `point`.

    With a mission time it gives bounds, which are at most 10^-`digits` of the probability apart (default 10).

    >>> from exactprc import load_model
    >>> model = load_model("proofs_examples/models/two_routes.prism", effect="bad")
    >>> reach(model, {"p": "0.3", "q": "0.6"}).max
    Fraction(12, 25)
    """
    values = exact_point(model, point)
    if model.mission_time is not None:
        return shown_as(*timed_reach(model, values, digits))
    if digits is not None:
        raise InputError("digits go with a mission time; without one, the result is exact")
    found = reachability(model, instance_at(model, values))
    result: Reachability = exactly(found)
    return shown_as(result, reach_document(model, found))


def timed_reach(model: ParametricMDP, point: Point, digits: int | None) -> tuple[TimedReachability, Blocks]:
    """Bounds on the risk of a model with a mission time, and their wording."""
    assert model.mission_time is not None
    shown = SHOWN_DIGITS if digits is None else settings.whole(digits, "digits", 1, settings.MAX_DIGITS)
    # With one digit more, the last that is shown is sure.
    instance = TimedInstance(Chains(model)(point), shown + 1)
    if not instance.support.is_effect.any():
        warn_of_no_effect(model)
    bounds, states = instance.enclosure(), len(instance.support.order)
    result = TimedReachability(
        states=states,
        lower=bounds.lower,
        upper=bounds.upper,
        mission_time=model.mission_time,
        repairs=model.source.repairs,
    )
    return result, timed_reach_document(model, states, instance.risk, shown)


def causes(
    model: ParametricMDP,
    point: Sample | None = None,
    *,
    members: Iterable[str] | None = None,
    cause: str | None = None,
    certificate: PathLike | None = None,
    measures: bool | None = False,
    top: int = DEFAULT_TOP_STATES,
) -> Causes:
    """The causes of the effect with the parameters at `point`.

    It also checks the set of states named in `members`, or the first hits of the condition `cause`. `measures` adds
    those of the canonical cause, of that set and of `top` single states; None, only if that is quick.

    >>> from exactprc import load_model
    >>> model = load_model("proofs_examples/models/two_routes.prism", effect="bad")
    >>> found = causes(model, {"p": "0.3", "q": "0.6"}, cause="s=1")
    >>> found.canonical, found.set.joint
    (('s=2', 's=3'), False)
    """
    job = CausesJob(model, point, certificate)
    found = job.result(members, cause, measures, top)
    result: Causes = exactly(found)
    job.write_certificate(result)
    return shown_as(result, causes_document(model, found, cause, measures))


class CausesJob:
    """The steps of `causes`. Its arguments are checked before any work is done."""

    def __init__(self, model: ParametricMDP, point: Sample | None, certificate: PathLike | None) -> None:
        self._model, self._point, self._certificate = model, exact_point(model, point), certificate
        check_outputs([certificate], model.source.inputs)
        self._instance = instance_at(model, self._point)

    def result(
        self, members: Iterable[str] | None, cause: str | None, measures: bool | None, top: int
    ) -> Causes[Value]:
        """All verdicts, with numbers that are still to be worked out."""
        model, instance, top = self._model, self._instance, settings.whole(top, "--top", 0)
        members = named_set(model, members, cause, [instance.support])
        found = find_causes(model, instance, members)
        found = replace(found, canonical_condition=condition_for(model, instance.canonical, instance.support))
        if is_wanted(model, measures, _MEASURED_INSTANCE):
            found = replace(found, measures=measure_instance(model, instance, self._point, members, top))
        return found

    def write_certificate(self, found: Causes[Any]) -> None:
        """Write the certificate of that result, if one is wanted."""
        if self._certificate is not None:
            from exactprc.certificate.writer import write_instance_certificate

            write_instance_certificate(self._certificate, self._model, self._point, self._instance, found)


def measure(
    model: ParametricMDP, members: Iterable[str] | None = None, point: Sample | None = None, *, cause: str | None = None
) -> Measures:
    """Recall, precision, effect size and a shortest path for `members`, or for the first hits of `cause`, at `point`.

    >>> from exactprc import load_model
    >>> model = load_model("proofs_examples/models/two_routes.prism", effect="bad")
    >>> measure(model, ["s=2"], {"p": "0.3", "q": "0.6"}).precision.min
    Fraction(3, 5)
    """
    values = exact_point(model, point)
    instance = instance_at(model, values)
    names = named_set(model, members, cause, [instance.support]) or ()
    found = measure_named(model, instance, values, names)
    result: Measures = exactly(found)
    return shown_as(result, [measures_table([("the set", found)]), shortest_paths([("the set", found)])])


def instance_at(model: ParametricMDP, point: Point) -> Instance:
    """The instance at a point, with a warning if its effect cannot be reached."""
    instance = Instance(Instantiator(model)(point))
    if not instance.support.is_effect.any():
        warn_of_no_effect(model)
    return instance


def named_set(
    model: ParametricMDP, members: Iterable[str] | None, cause: str | None, supports: Iterable[Support]
) -> list[str] | None:
    """The names of the set's states, or None if none is given. A `cause` needs the same hits in all `supports`."""
    if cause is None:
        return None if members is None else [members] if isinstance(members, str) else list(members)
    if members:
        raise InputError("give either --set or --cause, not both")
    condition = before_effect(read_condition(model, cause), "the condition")
    hits, *others = {first_hits(support, condition) for support in supports}
    if others:
        raise InputError(
            f"the first hits of '{shorten(cause, 200)}' differ from sample to sample, as some probabilities are 0 at "
            "some of them; name one set with --set, or use `exactprc check`"
        )
    if not hits:
        raise InputError(f"the condition '{shorten(cause, 200)}' never holds at these values of the parameters")
    return list(model.state_names(hits))
