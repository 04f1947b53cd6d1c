"""x = P x + b in floating point, for the Markov chain of one policy."""

from typing import Any

import numpy as np

from exactprc.model.arrays import Indices
from exactprc.model.sparse import Floats, distances, numbering, offsets, owners_of, strong_components

_LONGEST_PATHS = 2.0**46
_MANY_PLAIN_STEPS = 300
_CROWDED = 500
_WIDE = 600  # a cut of so many nodes fills in to a dense matrix, whose factors take seconds
_MANY_NODES = 4000
_NARROW = 100


class NoHint(ArithmeticError):
    """Floating point gave nothing that passes the exact check."""


class FloatFactors:
    """The factors of I - P. Row i of P has the edges `first[i]:first[i + 1]`.

    An edge to a column that is no row leads out. `work` is about the number of entries in the factors.
    Raises NoHint if paths are so long that a solution would have no right digit. Unless they are found `directly`,
    the small entries of a solution may have none either.
    """

    def __init__(self, first: Indices, columns: Indices, probabilities: Floats, *, directly: bool = False) -> None:
        size, rows = len(first) - 1, owners_of(first)
        columns = np.where((columns >= 0) & (columns < size), columns, -1)
        # Most rows of most models are plain steps, with one edge. They are jumped over, by doubling.
        is_plain = (first[1:] - first[:-1] == 1) & (columns[first[:-1]] >= 0)
        self._jumps: list[tuple[Indices, Indices]] = []
        if np.count_nonzero(is_plain) >= _MANY_PLAIN_STEPS:
            landing, moving = np.where(is_plain, columns[first[:-1]], np.arange(size)), np.flatnonzero(is_plain)
            while len(moving := moving[is_plain[landing[moving]]]):
                if len(self._jumps) > size.bit_length():
                    raise NoHint  # they go round in a circle
                self._jumps.append((moving, landing[moving]))
                landing[moving] = landing[landing[moving]]
            self._plain, self._branching = np.flatnonzero(is_plain), np.flatnonzero(~is_plain)
            self._landing = numbering(self._branching, size)[landing]
            kept = ~is_plain[rows]
            rows, columns, probabilities = rows[kept], columns[kept], probabilities[kept]
            over = np.flatnonzero(is_plain[columns] & (columns >= 0))
            self._over = self._landing[rows[over]], columns[over], probabilities[over]
            size, rows, columns = len(self._branching), self._landing[rows], np.append(self._landing, -1)[columns]
        self._lu = _factorise(size, rows, columns, probabilities, directly)
        self.work: int = self._lu.nnz + len(first)
        self._is_reduced = size < len(first) - 1

    def solve(self, constants: Floats) -> Floats:
        """The x with x = P x + constants."""
        if not self._is_reduced:
            return np.asarray(self._lu.solve(constants, "T"))
        passed = constants.copy()  # for a plain step, the sum up to where it lands
        for moving, ahead in self._jumps:
            passed[moving] += passed[ahead]
        rows, columns, probabilities = self._over
        onward = np.bincount(rows, probabilities * passed[columns], len(self._branching))
        x: Floats = self._lu.solve(constants[self._branching] + onward, "T")[self._landing]
        x[self._plain] += passed[self._plain]
        return x

    def solve_transposed(self, constants: Floats) -> Floats:
        """The y with y = y P + constants: expected visits, if `constants` says where paths start."""
        if not self._is_reduced:
            return np.asarray(self._lu.solve(constants))
        visits = self._lu.solve(np.bincount(self._landing, constants))
        rows, columns, probabilities = self._over
        y = constants + np.bincount(columns, probabilities * visits[rows], len(constants))
        for moving, ahead in reversed(self._jumps):
            y += np.bincount(ahead, y[moving], len(y))
        y[self._branching] = visits
        return y


def _factorise(size: int, rows: Indices, columns: Indices, probabilities: Floats, directly: bool) -> Any:
    """The factors of the transpose of I - P. The diagonal is a sum of what leaves, to spare a subtraction."""
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    moves = columns != rows
    diagonal = np.bincount(rows[moves], probabilities[moves], size).astype(float)
    is_inner = moves & (columns >= 0)
    rows, columns, probabilities = rows[is_inner], columns[is_inner], probabilities[is_inner]
    first = offsets(np.bincount(rows, minlength=size) + 1)
    indices, values = np.empty(first[-1], np.int32), np.empty(first[-1])
    indices[first[:-1]], values[first[:-1]] = np.arange(size), diagonal
    places = np.arange(1, len(rows) + 1) + rows
    indices[places], values[places] = columns, -probabilities
    transposed = csc_array((values, indices, first.astype(np.int32)), shape=(size, size))
    if not directly and size >= _MANY_NODES and _width(size, rows, columns) > _WIDE:
        krylov = _Krylov(transposed)
        if _are_steps(krylov.solve(diagonal, "T")) and krylov.has_converged:
            return krylov
    try:
        # The matrix is diagonally dominant, so it needs no pivoting; and it is too sparse for panels to pay.
        order = _ordering(size, rows, columns)
        lu = splu(transposed, order, diag_pivot_thresh=0.0, relax=1, panel_size=1, options={"SymmetricMode": True})
    except RuntimeError:  # singular, as far as floats can tell
        raise NoHint from None
    if not _are_steps(lu.solve(diagonal, "T")):
        raise NoHint
    return lu


def _ordering(size: int, rows: Indices, columns: Indices) -> str:
    """SuperLU's name for the order of elimination that is likely to be quickest, with the time to find it."""
    if size > _CROWDED:
        if _is_narrow(size, rows, columns):
            return "NATURAL"
        # Minimum degree fills in less. But it takes quadratic time at a node with very many neighbours, and with two
        # edges to a node it costs more than it saves.
        if len(rows) <= 2 * size or max(np.bincount(rows).max(), np.bincount(columns).max()) > _CROWDED:
            return "COLAMD"
    return "MMD_AT_PLUS_A"


def _is_narrow(size: int, rows: Indices, columns: Indices) -> bool:
    """Whether elimination in the given order surely takes less work than to find a better order.

    It fills in nothing left of a row's first entry, or above a column's.
    """
    nodes, widths = np.arange(size), []
    for own, other in ((rows, columns), (columns, rows)):
        earliest = nodes.copy()
        np.minimum.at(earliest, own, other)
        widths.append(np.bincount(earliest, minlength=size).cumsum() - nodes - 1.0)
    return bool((widths[0] * widths[1]).sum() <= _NARROW * (len(rows) + size))


def _are_steps(steps: Floats) -> bool:
    """Whether these can be the expected steps to the exit, and are few enough to leave a solution some right digits."""
    return bool(steps.min() > 0.5 and steps.max() < _LONGEST_PATHS)


def _width(size: int, rows: Indices, columns: Indices) -> int:
    """The most nodes of the largest component that lie at one distance from its first."""
    labels = strong_components(size, rows, columns)
    is_inside = labels == np.bincount(labels).argmax()
    kept = is_inside[rows] & is_inside[columns]
    first = offsets(np.bincount(rows[kept], minlength=size))
    steps = distances(first, columns[kept], np.ones(first[-1]), np.flatnonzero(is_inside)[:1])
    return int(np.bincount(steps[is_inside].astype(np.int64)).max())


class _Krylov:
    """What stands in for the factors of a well-mixed graph: they would be dense, while an iteration converges fast."""

    def __init__(self, matrix: Any) -> None:
        self._matrices = {"N": matrix.tocsr(), "T": matrix.T}
        self.nnz = 100 * matrix.nnz
        self.has_converged = True

    def solve(self, constants: Floats, side: str = "N") -> Floats:
        """The solution with the matrix, or with "T" its transpose. Each pass gains five digits."""
        from scipy.sparse.linalg import lgmres

        matrix, x = self._matrices[side], np.zeros(len(constants))
        for _ in range(3):
            residual = constants - matrix @ x
            if not 0 < (unit := np.abs(residual).max()) < np.inf:
                break
            step, failure = lgmres(matrix, residual / unit, atol=0.0, maxiter=12)
            x += unit * step
            self.has_converged &= not failure
        return x
