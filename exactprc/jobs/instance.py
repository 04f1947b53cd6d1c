"""The jobs on one instance: `reach`, `causes` and `measure`."""

from collections.abc import Iterable
from dataclasses import replace

from exactprc import settings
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
from exactprc.files import PathLike, check_writable
from exactprc.jobs.loading import Sample, exact_point
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import Point

DEFAULT_TOP_STATES = 5
# Measures come unasked up to so many states.
_MEASURED_INSTANCE = 500


def reach(model: ParametricMDP, point: Sample | None = None) -> Reachability:
    """The least and greatest probability of the effect, with the parameters at `point`."""
    return reachability(model, _instance(model, exact_point(model, point)))


def causes(
    model: ParametricMDP,
    point: Sample | None = None,
    *,
    members: Iterable[str] | None = None,
    certificate: PathLike | None = None,
    measures: bool | None = False,
    top: int = DEFAULT_TOP_STATES,
) -> Causes:
    """The causes of the effect with the parameters at `point`. `members` names the states of a set to check too.

    `measures` adds those of the canonical cause, of that set and of `top` single states; None, only if that is quick.
    """
    top = settings.whole(top, "--top", 0)
    members = members if members is None or isinstance(members, str) else list(members)
    if certificate is not None:
        check_writable(certificate)
    values = exact_point(model, point)
    instance = _instance(model, values)
    found = find_causes(model, instance, members)
    if certificate is not None:
        from exactprc.certificate.writer import write_instance_certificate

        write_instance_certificate(certificate, model, values, instance, found)
    if is_wanted(model, measures, _MEASURED_INSTANCE):
        return replace(found, measures=measure_instance(model, instance, values, members, top))
    return found


def measure(model: ParametricMDP, members: Iterable[str], point: Sample | None = None) -> Measures:
    """Recall, precision, effect size and a shortest path for the states named in `members`, at `point`."""
    values = exact_point(model, point)
    return measure_named(model, _instance(model, values), values, members)


def _instance(model: ParametricMDP, point: Point) -> Instance:
    instance = Instance(Instantiator(model)(point))
    if not instance.support.effect:
        warn_of_no_effect(model)
    return instance
