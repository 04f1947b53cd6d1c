"""The policy that is safest, or optimal for a property."""

from collections.abc import Callable

from exactprc.errors import InputError
from exactprc.language.compiler import Compiler
from exactprc.language.conditions import Scope
from exactprc.language.effect import step_bound
from exactprc.language.properties import Property, Until
from exactprc.language.property_syntax import parse_property
from exactprc.language.vocabulary import definitions_in
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import ParametricMDP
from exactprc.model.transformers import with_counter
from exactprc.policy.optimal import Objective
from exactprc.policy.restriction import Kept, cut_states, deciding_states

Whole = Callable[[], ParametricMDP]
"""Builds the model without an effect, so that no run is cut short."""


def safest(model: ParametricMDP) -> Objective:
    return Objective(model.effect, (), maximise=False)


def property_objective(model: ParametricMDP, wanted: str | Property, whole: Whole) -> tuple[ParametricMDP, Objective]:
    """Also the model to which it applies. A controller for a property of its own looks beyond the effect."""
    path, objective = _objective(model, wanted)
    if path.bound is None:
        if cut_states(model) <= {*objective.goals, *objective.stops}:
            return model, objective
        guide = whole()
    else:
        if not model.source.counter:
            raise InputError(
                "the best policy for a step bound depends on the step, which is part of the state only if the effect "
                "has a step bound too; give it one, or leave out this one"
            )
        guide = whole()
        steps = step_bound(path, Compiler(FunctionTable(), definitions_in(guide.vocabulary)))
        guide = with_counter(guide, steps or 0, model.functions.limits)
    return guide, _objective(guide, wanted)[1]


def _read(scope: Scope, wanted: str | Property) -> Property:
    if isinstance(wanted, Property):
        return wanted
    return parse_property(wanted, scope.parse, {*scope.definitions, *(v.name for v in scope.model.variables)})


def _objective(model: ParametricMDP, wanted: str | Property) -> tuple[Until, Objective]:
    scope = Scope(model)
    chosen = _read(scope, wanted)
    path = chosen.required_path()
    if chosen.direction is None:
        raise InputError("it does not say what is best; write Pmax=? or Pmin=?")
    goals = scope.states(path.right)
    own = range(model.has_added_start, len(model.choices))
    stops = set() if path.left is None else set(own) - scope.states(path.left) - goals
    return path, Objective(goals, stops, (chosen.direction == "max") != path.negated)


def transferred(picks: list[int], guide: ParametricMDP, model: ParametricMDP) -> Kept:
    """The choices made on `guide`, for the states of `model` with the same values.

    Past the guide's step bound its property is decided, and a state takes its first choice.
    """
    if guide is model:
        return {state: (picks[state],) for state in deciding_states(model)}
    by_values = {guide.valuations[state]: picks[state] for state in deciding_states(guide)}
    width = len(guide.variables)
    return {state: (by_values.get(model.valuations[state][:width], 0),) for state in deciding_states(model)}
