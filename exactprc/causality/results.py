"""What is reported about one MDP, with states by name and numbers as values or fractions."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache, partial
from heapq import nsmallest
from typing import Generic

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.causality.measures import Measures, measure_set
from exactprc.display import Displayed
from exactprc.errors import InputError, warn
from exactprc.model.parametric import ParametricMDP
from exactprc.model.support import states_in
from exactprc.rationals import Point
from exactprc.solve.value import Number, Value
from exactprc.words import shorten


@dataclass(frozen=True)
class Reachability(Displayed, Generic[Number]):
    """The least and the greatest probability of the effect over all policies: W(s0) and V(s0)."""

    states: int
    min: Number
    max: Number
    repairs: tuple[str, ...]


@dataclass(frozen=True)
class Failure(Displayed, Generic[Number]):
    """A member that fails condition (S): its least risk w_c does not exceed the greatest overall risk q(s0)."""

    member: str
    member_risk: Number
    overall_risk: Number


@dataclass(frozen=True)
class SetCheck(Displayed, Generic[Number]):
    """Whether a set is a cause, and if not, why. `blocked` members break condition (M)."""

    states: tuple[str, ...]
    statewise: bool
    joint: bool
    blocked: tuple[str, ...]
    statewise_failure: Failure[Number] | None
    joint_failure: Failure[Number] | None


@dataclass(frozen=True)
class InstanceMeasures(Displayed, Generic[Number]):
    """The measures of the canonical cause, of some states that are a cause alone, and of the set that was checked.

    A run meets the canonical cause exactly when it meets any cause, so those are the measures of the union too.
    """

    canonical: Measures[Number] | None
    causes: tuple[Measures[Number], ...]
    set: Measures[Number] | None


@dataclass(frozen=True)
class Causes(
    Reachability[Number], leading=("min", "max", "canonical_condition", "canonical", "canonical_joint", "set")
):
    """The states that are a cause on their own, and the first of them on each path: the canonical cause.

    That is the set of first hits of `canonical_condition`, if a short one was found.
    """

    causes: tuple[str, ...]
    canonical: tuple[str, ...]
    canonical_joint: bool
    canonical_failure: Failure[Number] | None
    ties: tuple[str, ...]
    set: SetCheck[Number] | None
    measures: InstanceMeasures[Number] | None = None
    canonical_condition: str | None = None


def reachability(model: ParametricMDP, instance: Instance) -> Reachability[Value]:
    """W(s0) and V(s0). Here and below, no number is worked out before it is asked for."""
    return Reachability(len(instance.support.order), instance.min_risk(), instance.max_risk(), model.source.repairs)


def find_causes(model: ParametricMDP, instance: Instance, members: Iterable[str] | None = None) -> Causes[Value]:
    """All verdicts on `instance`, and the check of the set `members` if one is given."""
    check = None if members is None else check_set(model, instance, members)
    canonical = instance.canonical
    failure = first_failure(model, instance, canonical, joint=True)
    return Causes(
        **vars(reachability(model, instance)),
        causes=model.state_names(states_in(instance.cause_mask)),
        canonical=model.state_names(canonical),
        canonical_joint=failure is None,
        canonical_failure=failure,
        ties=model.state_names(states_in(instance.tie_mask)),
        set=check,
    )


def measure_instance(
    model: ParametricMDP, instance: Instance, point: Point, members: Iterable[str] | None, top: int
) -> InstanceMeasures[Value]:
    """The measures of the sets, and of the `top` states: the canonical cause first, and by falling W(c)."""
    canonical = instance.canonical
    least = (instance.exact if instance.is_cheap else instance.sharp).min_risk.lower
    ranked = nsmallest(
        top, states_in(instance.cause_mask), key=lambda c: (c not in canonical, -least[c], model.valuations[c])
    )
    measured = cache(partial(measure_set, model, instance, point))
    return InstanceMeasures(
        canonical=measured(canonical) if canonical else None,
        causes=tuple(measured(frozenset({state})) for state in ranked),
        set=None if members is None else measure_named(model, instance, point, members),
    )


def measure_named(model: ParametricMDP, instance: Instance, point: Point, names: Iterable[str]) -> Measures[Value]:
    """The measures of the named states. One that is never reached changes no probability, but breaks condition (M)."""
    members, unreached = find_members(model, names)
    found = measure_set(model, instance, point, members)
    return replace(found, states=(*found.states, *unreached), statewise=False, joint=False) if unreached else found


def check_set(model: ParametricMDP, instance: Instance, names: Iterable[str]) -> SetCheck[Value]:
    """Whether the named states are a statewise cause and a joint one."""
    members, unreached = find_members(model, names)
    blocked = (*model.state_names(members - sets.front(instance.support, members)), *unreached)
    for name in (*model.state_names(c for c in members if not instance.support.is_reachable[c]), *unreached):
        warn_of_unreached(name)
    alone = None if blocked else first_failure(model, instance, members, joint=False)
    together = None if blocked else first_failure(model, instance, members, joint=True)
    states = (*model.state_names(members), *unreached)
    return SetCheck(states, not (blocked or alone), not (blocked or together), blocked, alone, together)


def find_members(model: ParametricMDP, names: Iterable[str]) -> tuple[frozenset[int], tuple[str, ...]]:
    """The states of a set that the user names, and the names of those that the model never reaches."""
    found = {name: model.find_state(name) for name in ([names] if isinstance(names, str) else names)}
    if not found:
        raise InputError("a set to check needs at least one state")
    for name, state in found.items():
        if state in model.effect:
            raise InputError(f"{shorten(name, 200)} is an effect state, and a cause lies outside the effect")
    members = frozenset(state for state in found.values() if state is not None)
    return members, tuple(name for name, state in found.items() if state is None)


def first_failure(
    model: ParametricMDP, instance: Instance, members: frozenset[int], *, joint: bool
) -> Failure[Value] | None:
    """The first member, by name, that fails the joint or the single-state check."""
    by_name = sorted(members, key=model.valuations.__getitem__)
    failing = (
        instance.failing_members(members, by_name)
        if joint
        else (c for c in by_name if not instance.verdict(c).is_cause)
    )
    state = next(failing, None)
    if state is None:
        return None
    others = members - {state} if joint else frozenset()
    own = instance.min_risk(state)
    overall = own if instance.verdict(state, others).is_tie else instance.overall_risk(state, others)
    return Failure(model.state_name(state), own, overall)


def warn_of_no_effect(model: ParametricMDP) -> None:
    warn(f"the effect {model.source.effect_text()} cannot be reached")


def warn_of_unreached(name: str) -> None:
    warn(f"the state {name} cannot be reached, so no set that holds it is a cause")
