"""The linear program for minimal or maximal reachability, as far as the graph fixes it.

For the maximum the program is: minimise the sum of x subject to x(s) >= sum P(s,a,t) x(t) for every choice a; for
the minimum, its mirror image. A basis picks one tight constraint for each state, so a basis is a policy. States whose
value the graph decides are taken out and end components are merged, which makes every basis regular. What is left
falls into strongly connected components that are solved one after another.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice
from typing import NamedTuple

from exactprc.model import graph
from exactprc.model.exact import Support
from exactprc.solve.elimination import pivot_order


class Option(NamedTuple):
    """One constraint: a choice of a state. Edges are (position in the row, where it leads); self-loops are left out."""

    state: int
    choice: int
    distribution: int
    inner: tuple[tuple[int, int], ...]  # to a node of the same component
    outer: tuple[tuple[int, int], ...]  # to a state whose value is known by then


class Node(NamedTuple):
    """One unknown: a state, or all the states of an end component."""

    states: tuple[int, ...]
    options: tuple[Option, ...]


@dataclass(frozen=True)
class Component:
    nodes: tuple[Node, ...]

    @cached_property
    def order(self) -> list[int]:
        """A pivot order that suits every basis."""
        return pivot_order([{j for option in node.options for _, j in option.inner} for node in self.nodes])

    @cached_property
    def options(self) -> list[Option]:
        """The options of all nodes, numbered through."""
        return [option for node in self.nodes for option in node.options]

    @cached_property
    def owners(self) -> list[int]:
        """The node of each of `options`."""
        return [i for i, node in enumerate(self.nodes) for _ in node.options]

    @cached_property
    def backwards(self) -> list[tuple[int, tuple[int, ...]]]:
        """Each node with the numbers of its options, the last explored first."""
        numbers = count()
        nodes = [(i, tuple(islice(numbers, len(node.options)))) for i, node in enumerate(self.nodes)]
        return sorted(nodes, key=lambda each: -self.nodes[each[0]].states[0])

    def picks(self, policy: Sequence[int]) -> list[int]:
        """For each node, the number of the option that `policy` takes there, or else of its first."""
        options, picks = self.options, [0] * len(self.nodes)
        for node, numbers in self.backwards:
            picks[node] = numbers[0]
            for number in numbers:
                if policy[options[number].state] == options[number].choice:
                    picks[node] = number
                    break
        return picks

    def basis(self, policy: Sequence[int]) -> list[Option]:
        """Those options themselves."""
        return [self.options[number] for number in self.picks(policy)]


@dataclass(frozen=True)
class Program:
    """`parts` come in solving order. `certain` states have value 1; `policy` attains what the graph fixes."""

    support: Support
    maximise: bool
    parts: tuple[Node | Component, ...]
    certain: frozenset[int] = frozenset()
    policy: Sequence[int] = ()
    signed: bool = False

    def adopt(self, policy: list[int], node: Node, option: Option) -> None:
        """Make `policy` leave `node` by `option`, steering the rest of an end component towards it."""
        if len(node.states) > 1:
            for state, choice in self._steering(node.states, option.state).items():
                policy[state] = choice
        policy[option.state] = option.choice

    def _steering(self, states: tuple[int, ...], goal: int) -> dict[int, int]:
        inside, rows = set(states), self.support.rows
        return graph.approaches(
            self.support, [goal], lambda s, a: s in inside and inside.issuperset(rows[s][a].targets)
        )


def risk_program(support: Support, *, maximise: bool) -> Program:
    """The program for V if `maximise`, else for W."""
    build = _max_program if maximise else _min_program
    return support.remember(("risk program", maximise), lambda: build(support))


def coin_program(support: Support, coins: frozenset[int]) -> Program:
    """The maximising program for the states that come before `coins`, once those have fixed values."""

    def build() -> Program:
        before = graph.reached(support, coins) & graph.approaches(support, coins).keys()
        return Program(support, True, _parts(support, before - coins, merge=True))

    return support.remember(("coin program", coins), build)


def payoff_program(support: Support, ends: frozenset[int]) -> Program:
    """The same with signed values. To stay in an end component is to go to a state after the last, of value 0."""

    def build() -> Program:
        before = graph.reached(support, ends) & graph.approaches(support, ends).keys()
        return Program(support, True, _parts(support, before - ends, merge=True, stay=True), signed=True)

    return support.remember(("payoff program", ends), build)


def _min_program(support: Support) -> Program:
    risky = graph.at_risk(support)
    safe = support.reachable - risky
    policy = [0] * len(support.rows)
    for state in safe:
        policy[state] = next((a for a, row in enumerate(support.rows[state]) if safe.issuperset(row.targets)), 0)
    unknown = risky.intersection(graph.approaches(support, safe))
    return Program(support, False, _parts(support, unknown, merge=False), frozenset(risky - unknown), policy)


def _max_program(support: Support) -> Program:
    possible = certain = graph.approaches(support, support.effect)
    # Each round can cost a pass over the graph. Giving up is safe: the program then finds the 1s itself.
    for _ in range(20):
        previous = certain
        certain = _approaches_within(support, set(previous))
        if len(certain) == len(previous):
            break
    else:
        certain = dict.fromkeys(support.effect, 0)
    policy = [certain.get(state, possible.get(state, 0)) for state in range(len(support.rows))]
    return Program(support, True, _parts(support, possible.keys() - certain, merge=True), frozenset(certain), policy)


def _approaches_within(support: Support, inside: set[int]) -> dict[int, int]:
    inside -= graph.exposed(support, support.reachable - inside)
    return graph.approaches(support, support.effect, lambda s, a: inside.issuperset(support.rows[s][a].targets))


def _parts(
    support: Support, unknown: Collection[int], *, merge: bool, stay: bool = False
) -> tuple[Node | Component, ...]:
    parts: list[Node | Component] = []
    for states in graph.components({state: support.successors[state] for state in sorted(unknown)}):
        groups = graph.end_components(support, states) if merge and len(states) > 1 else []
        merged = {state for group in groups for state in group}
        groups += [[state] for state in states if state not in merged]
        index = {state: i for i, group in enumerate(groups) for state in group}
        nodes = tuple(_node(support, group, index, stay=stay) for group in groups)
        parts.append(nodes[0] if len(nodes) == 1 else Component(nodes))
    return tuple(parts)


def _node(support: Support, states: list[int], index: dict[int, int], *, stay: bool) -> Node:
    options = []
    for state in states:
        own = index[state]
        for choice, (targets, distribution) in enumerate(support.rows[state]):
            inner = tuple([(k, index[t]) for k, t in enumerate(targets) if index.get(t, own) != own])
            outer = tuple([(k, t) for k, t in enumerate(targets) if t not in index])
            if inner or outer:
                options.append(Option(state, choice, distribution, inner, outer))
            elif stay:
                options.append(Option(state, choice, distribution, (), ((0, len(support.rows)),)))
    return Node(tuple(states), tuple(options))
