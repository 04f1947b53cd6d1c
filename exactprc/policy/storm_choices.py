"""Which of several choices of the same name a scheduler from Storm means.

Storm tells it in two ways: by the commands of the choice, if it was asked to, and by an index that counts through the
choices of all states. Where neither settles it, all are kept.
"""

from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import groupby, product
from math import prod
from typing import Any

from exactprc.errors import InputError
from exactprc.formats.policies.rules import Rule, Valuation
from exactprc.language import closures
from exactprc.language.conditions import Scope
from exactprc.model.parametric import ParametricMDP

_MOST_BRANCHES = 100_000


class StormChoices:
    """`rules` pairs each rule with its state. `ends` are states at which Storm's own property may have stopped it."""

    def __init__(
        self, model: ParametricMDP, rules: Sequence[tuple[Rule, int]], ends: Collection[Valuation], *, is_numbered: bool
    ) -> None:
        self._model = model
        self._rules = rules
        self._ends = ends
        self._is_numbered = is_numbered
        self._places = {variable.name: position for position, variable in enumerate(model.variables)}
        self._compiled: dict[str, closures.Run] = {}

    def narrowed(self, rule: Rule, state: int, positions: list[int]) -> list[int]:
        """Those of `positions` that fit what else the rule says; none if it is about a self-loop that Storm added."""
        if rule.number is None or not positions:
            return positions
        if self._has_commands and not rule.commands:
            return []
        if len(positions) > 1 and rule.commands:
            positions = self._by_commands(rule, state, positions) or positions
        choices = self._model.choices[state]
        # Storm orders choices of different names in its own way, and those of a JANI model too.
        has_our_order = self._is_numbered or (len({choice.action for choice in choices}) == 1 and not rule.is_from_jani)
        if len(positions) > 1 and has_our_order and (position := self._positions.get(rule.number)) is not None:
            positions = [at for at in positions if at == position] or ([] if position < 0 else positions)
        return positions[:1] if len({self._outcome(state, at) for at in positions}) == 1 else positions

    def _outcome(self, state: int, position: int) -> frozenset[tuple[int, int]]:
        _, targets, distribution = self._model.choices[state][position]
        return frozenset(zip(targets, self._model.distributions[distribution].probabilities, strict=True))

    @cached_property
    def _has_commands(self) -> bool:
        return any(rule.commands for rule, _ in self._rules)

    @cached_property
    def _positions(self) -> dict[int, int]:
        """The position within its state for each index; negative for an added self-loop."""
        guesses = [self._counted(()), self._counted(self._ends)]
        fitting = [guess for guess in guesses if guess is not None]
        if not fitting:
            return {}
        first, last = fitting[0], fitting[-1]
        return {index: at for index, at in first.items() if last[index] == at or (at == 0 and last[index] < 0)}

    def _counted(self, ends: Collection[Valuation]) -> dict[int, int] | None:
        """The positions if Storm stopped at `ends` and listed every state. None if its indices do not fit that."""
        positions, offset = {}, 0
        for state, pairs in groupby(self._rules, key=lambda pair: pair[1]):
            rules, actions = [rule for rule, _ in pairs], [choice.action for choice in self._model.choices[state]]
            rule = rules[0]
            if self._has_commands:
                is_loop = not rule.commands
            else:
                is_loop = not actions or (rule.action == "" and "" not in actions)
                is_loop = is_loop or (not rule.action and rule.values in ends)
            count = 1 if is_loop else len(actions)
            for each in rules:
                if each.number is None or not offset <= each.number < offset + count:
                    return None
                positions[each.number] = -1 if is_loop else each.number - offset
            offset += count
        return positions

    def _by_commands(self, rule: Rule, state: int, positions: list[int]) -> list[int]:
        try:
            edges = self._edges(rule, state)
        except (InputError, KeyError):
            return []
        model, width = self._model, len(rule.values)
        fitting = []
        for position in positions:
            ours = {
                model.valuations[t][:width]: model.functions.constant_value(f)
                for t, f in self._outcome(state, position)
            }
            # A probability with a parameter may have been anything when Storm was run, and 0 too.
            agrees = all(value in (None, edges.get(target)) for target, value in ours.items())
            if agrees and edges.keys() <= ours.keys():
                fitting.append(position)
        return fitting

    def _edges(self, rule: Rule, state: int) -> dict[Valuation, Any]:
        """Where the rule's commands lead together, and how likely that is."""
        edges: dict[Valuation, Any] = {}
        if prod(map(len, rule.commands)) > _MOST_BRANCHES:
            raise InputError("too many branches")
        for updates in product(*rule.commands):
            if probability := prod(self._value(each.probability, state) for each in updates):
                target = list(rule.values)
                for name, text in (assignment for each in updates for assignment in each.assignments):
                    if name not in self._scope.definitions:  # a transient variable is no part of the state
                        target[self._places[name]] = self._value(text, state)
                edges[tuple(target)] = edges.get(tuple(target), 0) + probability
        return edges

    @cached_property
    def _scope(self) -> Scope:
        return Scope(self._model)

    def _value(self, text: str, state: int) -> Any:
        if text not in self._compiled:
            self._compiled[text] = closures.evaluator(self._scope.compile(self._scope.parse(text)))
        return self._compiled[text]((*self._model.valuations[state], state))
