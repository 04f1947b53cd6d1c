"""The states that the rules of a fault tree reach, and the ctmc that is left without those that take no time."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mpoly_ctx

from exactprc import progress
from exactprc.errors import InputError
from exactprc.formats.galileo.quantities import Link, Quantities
from exactprc.formats.galileo.rules import Conflict, Rules, Step, link_text
from exactprc.language.syntax import fold
from exactprc.limits import Limits
from exactprc.model.arrays import Indices
from exactprc.model.functions import OPERATIONS
from exactprc.model.sparse import Mask

_BATCH_CELLS = 30_000_000  # fields times successors, which bounds the memory of one batch

Chances = dict[int, int]
"""The term of the probability of each state."""

Ends = Callable[[Mask], tuple[Mask, Mask]]
"""Which of the states lie in the effect, and which others are not to be left."""


class TooManyStates(InputError):
    pass


class TreeChain(NamedTuple):
    """The `states` as columns, which lie in the `effect`, and the chance of each at the `start`.

    Edge i is the step `steps[taken[i]]` from `sources[i]` to `targets[i]`.
    """

    states: Mask
    effect: Mask
    start: Chances
    steps: list[Step]
    sources: Indices
    taken: Indices
    targets: Indices


def explored(rules: Rules, quantities: Quantities, ends: Ends, limits: Limits) -> TreeChain:
    """The ctmc of a tree. It is an error if that depends on the order of dependencies."""
    found = _States(rules, ends, limits)
    found.numbered(rules.start())
    steps: list[Step] = []
    edges: list[tuple[Indices, Indices, Indices]] = []
    with progress.detail(lambda: f"{len(found.is_stable):,} states"):
        for first, batch in found.batches():
            steps, taken, sources, after = rules.successors(batch)
            edges.append((sources + first, taken, found.numbered(after)))
    sources, taken, targets = map(np.concatenate, zip(*edges, strict=True))
    is_stable, is_timed = np.array(found.is_stable), np.array([not each.link for each in steps], bool)[taken]
    cascades = _Cascades(quantities, steps, *(each[~is_timed].tolist() for each in (sources, taken, targets)))
    number = np.cumsum(is_stable) - 1
    is_direct, is_indirect = is_timed & is_stable[targets], is_timed & ~is_stable[targets]
    numbers = {step: position for position, step in enumerate(steps)}
    indirect = [
        (source, numbers.setdefault(cascades.scaled(steps[step], chance), len(numbers)), target)
        for source, step, start in zip(*(each[is_indirect].tolist() for each in (sources, taken, targets)), strict=True)
        for target, chance in cascades.outcome(start).items()
    ]
    more = np.array(indirect, np.int64).reshape(-1, 3).T
    sources, taken, targets = (
        np.append(each[is_direct], own) for each, own in zip((sources, taken, targets), more, strict=True)
    )
    start = {int(number[state]): chance for state, chance in cascades.outcome(0).items()}
    states, effect = found.matrix(is_stable), np.array(found.is_effect)[is_stable]
    return TreeChain(states, effect, start, list(numbers), number[sources], taken, number[targets])


class _States:
    """The distinct states so far, in the order in which they were met."""

    def __init__(self, rules: Rules, ends: Ends, limits: Limits) -> None:
        self.is_stable: list[bool] = []
        self.is_effect: list[bool] = []
        self._rules, self._ends, self._limits = rules, ends, limits
        self._numbers: dict[bytes, int] = {}
        self._packed: list[Any] = []
        self._fields = rules.ended + 1
        self._is_kept = np.zeros((self._fields, 1), bool)
        self._is_kept[rules.kept] = True

    def numbered(self, states: Mask) -> Indices:
        """The number of each state, once all that cannot matter is cleared in it."""
        is_stable = self._rules.forget(states)
        is_effect, is_stopped = (each & is_stable for each in self._ends(states))
        states &= self._is_kept | ~(is_effect | is_stopped)
        states[self._rules.ended] = is_effect | is_stopped
        packed, numbers, known = _packed(states), self._numbers, len(self._numbers)
        # Most states are met several times in one batch, and to sort them costs far less than to look them up.
        words = packed.view("<u8")
        order = np.lexsort(words.T)
        is_first = np.ones(len(order), bool)
        is_first[1:] = (words[order[1:]] != words[order[:-1]]).any(axis=1)
        distinct = order[is_first]
        keys = packed[distinct].view(f"V{packed.shape[1]}").ravel().tolist()
        found = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
        if len(numbers) > self._limits.max_states:
            raise TooManyStates(str(self._limits.exceeded("max_states", "the number of states")))
        fresh = distinct[found >= known]
        self._packed.append(packed[fresh])
        self.is_stable += is_stable[fresh].tolist()
        self.is_effect += is_effect[fresh].tolist()
        result = np.empty(len(order), np.int64)
        result[order] = found[np.cumsum(is_first) - 1]
        return result

    def batches(self) -> Iterator[tuple[int, Mask]]:
        """All states in their order, those that are met meanwhile too, each batch after the number of its first."""
        first, size = 0, max(1, _BATCH_CELLS // (self._fields * len(self._rules.phases)))
        for packed in self._packed:
            for start in range(0, len(packed), size):
                yield first + start, self._unpacked(packed[start : start + size])
            first += len(packed)

    def matrix(self, chosen: Mask) -> Mask:
        return self._unpacked(np.concatenate(self._packed)[chosen])

    def _unpacked(self, packed: Any) -> Mask:
        return np.ascontiguousarray(np.unpackbits(packed, axis=1, count=self._fields, bitorder="little").T).view(bool)


def _packed(states: Mask) -> Any:
    """A row of whole words for each state. This is far quicker than `np.packbits` along the first axis."""
    packed = np.zeros(((len(states) + 63) // 64 * 8, states.shape[1]), np.uint8)
    for bit in range(8):
        rows = states[bit::8].view(np.uint8)
        packed[: len(rows)] |= rows * np.uint8(1 << bit)
    return np.ascontiguousarray(packed.T)


class _Cascades:
    """Where the states that take no time end up. Every order of their pending links must give the same."""

    def __init__(
        self, quantities: Quantities, steps: Sequence[Step], sources: list[int], taken: list[int], targets: list[int]
    ) -> None:
        self._functions, self._one = quantities.functions, quantities.one
        self._apply = cache(self._functions.apply)
        self._branches: dict[int, dict[Link | None, list[tuple[Step, int]]]] = {}
        for source, step, target in zip(sources, map(steps.__getitem__, taken), targets, strict=True):
            self._branches.setdefault(source, {}).setdefault(step.link, []).append((step, target))
        self._outcomes: dict[int, Chances] = {}
        chances = list(dict.fromkeys(link.chance for link in quantities.links))
        self._ring = fmpq_mpoly_ctx.get(("x", max(len(chances), 1)))
        free = zip(chances, self._ring.gens(), strict=False)
        self._polynomials = {term: x for term, x in free if self._functions.constant_value(term) is None}

    def outcome(self, state: int) -> Chances:
        return fold(state, self._following, self._merged, self._outcomes)

    def scaled(self, step: Step, chance: int) -> Step:
        return step._replace(term=self._apply("mul", step.term, chance))

    def _following(self, state: int) -> list[int]:
        return [target for branches in self._branches.get(state, {}).values() for _, target in branches]

    def _merged(self, state: int, _: list[Chances]) -> Chances:
        if state not in self._branches:
            return {state: self._one}
        (link, first), *others = map(self._after, self._branches[state].values())
        for other, second in others:
            if first != second and not (
                first.keys() == second.keys() and all(self._equal(first[k], second[k]) for k in first)
            ):
                raise Conflict(
                    f"{link.owner.place}: {link_text(link)} at the same moment as {link_text(other)}, and which of the "
                    "two comes first can change what follows"
                )
        return first

    def _after(self, branches: list[tuple[Step, int]]) -> tuple[Link, Chances]:
        total: Chances = {}
        for step, target in branches:
            for state, chance in self._outcomes[target].items():
                term = self._apply("mul", step.term, chance)
                total[state] = self._apply("add", total[state], term) if state in total else term
        assert branches[0][0].link
        return branches[0][0].link, total

    def _equal(self, *pair: int) -> bool:
        """Whether two terms are the same polynomial in the chances of the links."""
        terms = self._functions.terms

        def polynomial(term: int, operands: list[Any]) -> Any:
            return OPERATIONS[terms[term].operation](*operands) if operands else self._ring.constant(terms[term].value)

        first, second = map(
            partial(fold, children=lambda term: terms[term].operands, combine=polynomial, done=self._polynomials), pair
        )
        return bool(first == second)
