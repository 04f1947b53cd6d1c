"""One attempt to prove the same verdict for every point of a closed box."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import InitVar, dataclass, field
from functools import cached_property
from itertools import islice, product

from flint import fmpq

from exactprc.causality import sets
from exactprc.causality.instance import Instance
from exactprc.model import masks
from exactprc.model.exact import Instantiator
from exactprc.model.support import Support
from exactprc.regions.bernstein import MAX_COEFFICIENTS, Polynomial
from exactprc.regions.field import FunctionField, RationalFunction, TooLarge, first_unproved
from exactprc.regions.lifting import LiftedBox, lift
from exactprc.regions.margin import Margin, optimal_policies
from exactprc.regions.piece import Piece, piece_key
from exactprc.regions.space import Side, Space

_MAX_CORNERS = 16
_INSIDE = fmpq(1, 10**12)

Cell = tuple[Side, ...]


@dataclass(eq=False)
class Chart:
    """A piece, and for each member the margins found on it so far, the last used first."""

    piece: Piece
    margins: dict[int, list[Margin]] = field(default_factory=dict)
    too_large: set[int] = field(default_factory=set)


@dataclass(frozen=True)
class Doubt:
    """An attempt that failed: the axis to cut, and what holds on the box and so on its parts."""

    axis: int
    chart: Chart | None = None
    proved: frozenset[int] = frozenset()


@dataclass(frozen=True)
class _Failure:
    """One member's failed proof: its verdict at the probe, and the factors whose sign was in the way."""

    is_cause: bool
    obstacles: Sequence[Polynomial] = ()


class _Attempt:
    """A box, and what several members' proofs share there."""

    def __init__(self, instantiate: Instantiator, space: Space, piece: Piece, cell: Cell) -> None:
        self.cell = cell
        self._fading = {term: edge for term, edge in piece.fading.items() if not edge.holds(cell)}
        self.fading = list(self._fading.values())
        self.probe = tuple(side.probe for side in cell)
        self._instantiate, self._space, self._piece = instantiate, space, piece

    @cached_property
    def instance(self) -> Instance:
        return Instance(self._instantiate(self._space.point([side.low for side in self.probe])))

    @property
    def sure_graph(self) -> Support:
        """The edges that exist at every point of the box."""
        support = self._piece.support
        return self._instantiate.support(support.vanishing.union(self._fading)) if self.fading else support

    @cached_property
    def lifting(self) -> LiftedBox | None:
        return lift(self._piece, self.cell)


@dataclass
class Prover:
    """Definition 1 for the members, on the boxes of a space that give each discrete axis the value it has in `cell`.

    `_check_time` is called during long work, and may raise to end it.
    """

    _instantiate: Instantiator
    _members: frozenset[int]
    _space: Space
    cell: InitVar[Cell]
    _check_time: Callable[[], None]

    def __post_init__(self, cell: Cell) -> None:
        self._field = FunctionField(len(cell), check_time=self._check_time)
        coordinates = [
            self._field.constant(side.low) if side.is_point else self._field.variable(index)
            for index, side in enumerate(cell)
        ]
        self._parameters = self._space.parameters(coordinates, self._field.one)
        self._charts: dict[Hashable, Chart] = {}

    def decide(self, cell: Cell, earlier: Doubt | None) -> bool | Doubt:
        """The verdict on the whole box, or else a Doubt. `earlier` is the Doubt about a box that contains it."""
        chart, proved = (earlier.chart, earlier.proved) if earlier else (None, frozenset[int]())
        if chart is None:
            chart = self._chart(cell)
            if unproved := first_unproved(chart.piece.domain, cell):
                self._try_corners(cell)
                return Doubt(_axis_to_cut(cell, unproved.obstacles(cell)))
        support = chart.piece.support
        if not (sets.is_minimal(support, self._members) and masks.at_risk(support)[list(self._members)].all()):
            return False
        attempt = _Attempt(self._instantiate, self._space, chart.piece, cell)
        failures = []
        for state in sorted(self._members - proved):
            self._check_time()
            outcome = self._decide_member(chart, attempt, state)
            if isinstance(outcome, _Failure):
                failures.append(outcome)
            elif outcome:
                proved |= {state}
            else:
                return False
        if not failures:
            if sets.is_minimal(attempt.sure_graph, self._members):
                return True
            failures = [_Failure(True, edge.obstacles(cell)) for edge in attempt.fading]
        # One member that fails settles the box, so the doubts about the others can wait.
        pressing = [failure for failure in failures if not failure.is_cause] or failures
        return Doubt(_axis_to_cut(cell, [each for failure in pressing for each in failure.obstacles]), chart, proved)

    def _chart(self, cell: Cell) -> Chart:
        model = self._instantiate.model
        point = self._space.point([side.probe.low for side in cell])
        support, values = self._instantiate(point).support, model.functions.evaluate(point)
        key = piece_key(model, support, values)
        if key not in self._charts:
            self._field.work = 0
            piece = Piece(model, support, values, self._field, self._parameters)
            _check_sizes([condition.function for condition in piece.domain])
            self._charts[key] = Chart(piece)
        return self._charts[key]

    def _try_corners(self, cell: Cell) -> None:
        """Raise the error of an ill-formed corner. The rim of the distribution is never drawn, so keep off it."""
        ends = []
        for side in cell:
            step, whole = (side.high - side.low) * _INSIDE, side.axis.whole
            low, high = side.low + step * (side.low == whole.low), side.high - step * (side.high == whole.high)
            ends.append([low] if side.is_point else [low, high])
        for corner in [*islice(product(*ends), _MAX_CORNERS - 1), [each[-1] for each in ends]]:
            self._instantiate(self._space.point(corner))

    def _decide_member(self, chart: Chart, attempt: _Attempt, state: int) -> bool | _Failure:
        others = self._members - {state}
        margin = _known_margin(chart.margins.setdefault(state, []), attempt)
        is_new = margin is None
        if margin is None:
            is_cause = attempt.instance.verdict(state, others).is_cause
            if self._lifts(attempt, state, is_cause):
                return is_cause
            margin = self._new_margin(chart, attempt, state)
            if margin is None:
                return _Failure(is_cause)
        claim = margin.claim(attempt.probe, attempt.fading)
        unproved = first_unproved([claim.sign, *claim.provisos], attempt.cell)
        if unproved is None:
            return claim.is_cause
        # Where only the best policy changes inside the box, lifting can still succeed.
        if unproved is not claim.sign and not is_new and self._lifts(attempt, state, claim.is_cause):
            return claim.is_cause
        return _Failure(claim.is_cause, unproved.obstacles(attempt.cell))

    def _lifts(self, attempt: _Attempt, state: int, is_cause: bool) -> bool:
        others = self._members - {state}
        if attempt.lifting is None:
            return False
        if is_cause:
            return attempt.lifting.proves_cause(state, others)
        policies = optimal_policies(attempt.instance, state, others, roughly=True)
        return attempt.lifting.proves_no_cause(state, others, policies)

    def _new_margin(self, chart: Chart, attempt: _Attempt, state: int) -> Margin | None:
        if state in chart.too_large:
            return None
        others = self._members - {state}
        self._field.work = 0
        try:
            margin = Margin(chart.piece, state, others, optimal_policies(attempt.instance, state, others))
            _check_sizes([margin.value, *(each.slack for each in margin.alternatives)])
        except TooLarge:
            chart.too_large.add(state)
            return None
        chart.margins[state].insert(0, margin)
        return margin


def _check_sizes(functions: Sequence[RationalFunction]) -> None:
    if any(factor.size > MAX_COEFFICIENTS for function in functions for factor, _ in function.factors[1]):
        raise TooLarge(f"a polynomial has more than {MAX_COEFFICIENTS:,} Bernstein coefficients")


def _known_margin(margins: list[Margin], attempt: _Attempt) -> Margin | None:
    for position, margin in enumerate(margins):
        if first_unproved(margin.optimality, attempt.probe) is None:
            margins.insert(0, margins.pop(position))
            return margin
    return None


def _axis_to_cut(cell: Cell, obstacles: Sequence[Polynomial]) -> int:
    """An axis of the simplest obstacle: the one along which it varies most, unless that is already very thin."""
    if not obstacles:
        return max((axis for axis, side in enumerate(cell) if not side.is_point), key=lambda axis: cell[axis].mass)
    obstacle = min(obstacles, key=lambda each: len(each.variables))
    probe = [side.probe.low for side in cell]
    middle = obstacle.value(probe)

    def variation(axis: int) -> fmpq:
        ends = cell[axis].low, cell[axis].high
        return sum(abs(obstacle.value([*probe[:axis], end, *probe[axis + 1 :]]) - middle) for end in ends)

    widest = max(cell[axis].mass for axis in obstacle.variables)
    return max((axis for axis in obstacle.variables if 256 * cell[axis].mass >= widest), key=variation)
