"""Transition functions, kept symbolic as a table of shared terms.

The table keeps each operation as it was written. sympy would cancel `p/p` to 1 on sight and so hide a division by
zero at p = 0; `exactprc.model.builder` reads sympy expressions into a table.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from flint import fmpq

from exactprc.errors import InputError
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.rationals import Point, to_flint

# None is the value of a term that divides by zero. Comparisons give 1 or 0.
OPERATIONS: dict[str, Callable[..., fmpq | None]] = {
    "add": lambda a, b: a + b,
    "sub": lambda a, b: a - b,
    "mul": lambda a, b: a * b,
    "div": lambda a, b: a / b if b else None,
    "pow": lambda a, b: a ** int(b.p) if a or b >= 0 else None,
    "min": min,
    "max": max,
    "less": lambda a, b: fmpq(int(a < b)),
    "equal": lambda a, b: fmpq(int(a == b)),
    "floor": lambda a: fmpq(a.floor()),
}


class Term(NamedTuple):
    """`operation` is "constant", "parameter", "if" (condition, then, else) or a key of OPERATIONS.

    `operands` are indices of earlier terms. The exponent of "pow" is an integer constant.
    """

    operation: str
    operands: tuple[int, ...] = ()
    value: fmpq | None = None
    name: str = ""


class FunctionTable:
    """Distinct terms, each known by its index. Terms without parameters are folded to constants."""

    def __init__(self, limits: Limits = DEFAULT_LIMITS) -> None:
        self.terms: list[Term] = []
        self.limits = limits
        self._indices: dict[object, int] = {}

    def constant(self, value: fmpq | int) -> int:
        value = fmpq(value)
        return self._intern((value.p, value.q), Term("constant", value=value))

    def parameter(self, name: str) -> int:
        return self._intern(name, Term("parameter", name=name))

    def apply(self, operation: str, *operands: int) -> int:
        known = [self.terms[operand].value for operand in operands]
        if operation == "if" and known[0] is not None:
            return operands[1] if known[0] else operands[2]
        if operation == "pow" and (known[1] is None or known[1].q != 1):
            raise InputError("a power of a parameter needs a fixed whole exponent to be exact")
        if operation == "mul" and 1 in known:
            return operands[1 - known.index(1)]
        if all(value is not None for value in known):
            value = self._compute(operation, known)
            if value is not None:
                return self.constant(value)
        return self._intern((operation, operands), Term(operation, operands))

    def adopt(self, term: Term, operands: Sequence[int]) -> int:
        """The copy of another table's term, on the `operands` that it has here. That table has folded what can be."""
        if operands:
            return self._intern((term.operation, tuple(operands)), Term(term.operation, tuple(operands)))
        return self.parameter(term.name) if term.value is None else self.constant(term.value)

    def constant_value(self, index: int) -> fmpq | None:
        """The value of a term that is a constant, else None."""
        return self.terms[index].value

    def parameters(self) -> tuple[str, ...]:
        """The parameters that occur in the table."""
        return tuple(term.name for term in self.terms if term.operation == "parameter")

    def needed_for(self, indices: Iterable[int]) -> list[int]:
        """These terms and all that they are made of, in ascending order."""
        needed = set(indices)
        for index in range(max(needed, default=-1), -1, -1):
            if index in needed:
                needed.update(self.terms[index].operands)
        return sorted(needed)

    def evaluate(self, point: Point, needed: Sequence[int] | None = None) -> list[fmpq | None]:
        """The value of every term, each computed once; None where a term divides by zero, or is not `needed`."""
        terms = self.terms
        values: list[fmpq | None] = [None] * len(terms)
        for index in range(len(terms)) if needed is None else needed:
            operation, operands, value, name = terms[index]
            if operands:
                values[index] = self._compute(operation, [values[operand] for operand in operands])
            else:
                values[index] = to_flint(point[name]) if value is None else value
        return values

    def _compute(self, operation: str, arguments: list[fmpq | None]) -> fmpq | None:
        first, last = arguments[0], arguments[-1]
        if first is None:
            return None
        if operation == "if":
            return arguments[1] if first else last
        if last is None:
            return None
        size = first.height_bits()
        size = max(size - 1, 1) * abs(last.p) if operation == "pow" else max(size, last.height_bits())
        if size > self.limits.max_number_bits:
            raise self.limits.exceeded("max_number_digits", "the number of digits in a probability")
        return OPERATIONS[operation](*arguments)

    def _intern(self, key: object, term: Term) -> int:
        index = self._indices.setdefault(key, len(self.terms))
        if index == len(self.terms):
            self.terms.append(term)
        return index
