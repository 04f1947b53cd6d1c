"""Which of several choices of the same name a scheduler from Storm means.

Storm tells it in two ways: by the commands of the choice, if it was asked to, and by an index that counts through the
choices of all states. Storm replaces the choices of a state by one self-loop where its own property is settled, and
the file does not say what that property was. So every count that fits the indices is allowed for, and where those
leave several choices, none is preferred.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import groupby, pairwise, product
from math import prod
from typing import Any, NamedTuple

from exactprc.errors import InputError
from exactprc.formats.policies.rules import Rule, Valuation
from exactprc.language import closures
from exactprc.language.conditions import Scope
from exactprc.model.parametric import INITIAL, ParametricMDP

_MOST_BRANCHES = 100_000


class _Span(NamedTuple):
    """The indices that Storm may have given to the choices of a state, and whether they are one added self-loop.

    `allows_gap` says that this state or an earlier one leads to a state that the file leaves out, but Storm counts.
    """

    start: int
    stop: int
    is_loop: bool
    allows_gap: bool


def _follows(start: int, before: _Span) -> bool:
    return start >= before.stop if before.allows_gap else start == before.stop


class StormChoices:
    """`rules` pairs each rule with its state, in the order of the file."""

    def __init__(self, model: ParametricMDP, rules: Sequence[tuple[Rule, int]], *, is_numbered: bool) -> None:
        self._model = model
        self._rules = rules
        self._is_numbered = is_numbered
        self._places = {variable.name: position for position, variable in enumerate(model.variables)}
        self._compiled = cache(lambda text: closures.evaluator(self._scope.compile(self._scope.parse(text))))

    def narrowed(self, rule: Rule, state: int, positions: list[int]) -> list[int]:
        """Those of `positions` that fit what else the rule says; none if it is about a self-loop that Storm added."""
        if rule.number is None or not positions:
            return positions
        choices, spans = self._model.choices[state], self._spans[state]
        loops = {span.is_loop for span in spans} or self._loop_options(rule, state)
        if loops == {True}:
            return []
        if len(positions) > 1 and rule.commands:
            positions = self._by_commands(rule, state, positions) or positions
        if True in loops:
            positions = list(range(len(choices)))
        elif self._has_our_order(rule, state):
            counted = {rule.number - span.start for span in spans}
            positions = [at for at in positions if at in counted] or positions
        return positions[:1] if len({self._outcome(state, at) for at in positions}) == 1 else positions

    def is_contested(self, rule: Rule, state: int) -> bool:
        """Whether the rule's index is that of one choice or of another, depending on where Storm stopped."""
        if rule.number is None or self._has_commands or not self._has_our_order(rule, state):
            return False
        spans = (span for span in self._spans[state] if not span.is_loop and not span.allows_gap)
        return len({self._outcome(state, rule.number - span.start) for span in spans}) > 1

    def _has_our_order(self, rule: Rule, state: int) -> bool:
        """Storm orders choices of different names in its own way, and those of a JANI model too."""
        names = {choice.action for choice in self._model.choices[state]}
        return self._is_numbered or (len(names) == 1 and not rule.is_from_jani)

    def _outcome(self, state: int, position: int) -> frozenset[tuple[int, int]]:
        _, targets, distribution = self._model.choices[state][position]
        return frozenset(zip(targets, self._model.distributions[distribution].probabilities, strict=True))

    @cached_property
    def _has_commands(self) -> bool:
        return any(rule.commands for rule, _ in self._rules)

    def _loop_options(self, rule: Rule, state: int) -> set[bool]:
        """Whether the rule is about an added self-loop, as far as it tells by itself: both answers, or one."""
        actions = [choice.action for choice in self._model.choices[state]]
        if not actions or self._has_commands:
            return {not rule.commands}
        if rule.action or self._is_numbered:
            return {False}
        return {True} if rule.action == "" and "" not in actions else {True, False}

    @cached_property
    def _spans(self) -> dict[int, set[_Span]]:
        """For each state, its span in every count that fits all the indices; empty if no count does."""
        model, listed = self._model, {rule.values for rule, _ in self._rules}
        width = len(model.variables) - bool(model.source.counter)

        def omits(states: Iterable[int]) -> bool:
            return any(model.valuations[state][:width] not in listed for state in states)

        def successors(state: int) -> Iterator[int]:
            return (target for choice in model.choices[state] for target in choice.targets)

        spans = {}
        earlier = {_Span(0, 0, False, omits(successors(INITIAL) if model.has_added_start else [INITIAL]))}
        for state, pairs in groupby(self._rules, key=lambda pair: pair[1]):
            rules = [rule for rule, _ in pairs]
            numbers, leads_out, own = [rule.number or 0 for rule in rules], omits(successors(state)), set()
            for is_loop in self._loop_options(rules[0], state):
                count = 1 if is_loop else len(model.choices[state])
                for start, before in product(range(max(numbers) - count + 1, min(numbers) + 1), earlier):
                    if _follows(start, before):
                        own.add(_Span(start, start + count, is_loop, before.allows_gap or (leads_out and not is_loop)))
            spans[state] = earlier = own
        for later, earlier in pairwise(reversed(spans.values())):
            starts = {span.start for span in later}
            earlier -= {span for span in earlier if not any(_follows(start, span) for start in starts)}
        return spans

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
        return self._compiled(text)((*self._model.valuations[state], state))
