"""The bounds that a model declares for constants which depend on its parameters."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import islice, product
from typing import NamedTuple

from flint import fmpq

from exactprc.errors import InputError
from exactprc.model.functions import OPERATIONS, FunctionTable
from exactprc.rationals import Point, brief_text, point_text, to_flint

Box = Mapping[str, tuple[Fraction, Fraction]]

_CORNERS_TRIED = 256


class Range(NamedTuple):
    """`value`, `low` and `high` are terms of `functions`; a missing bound is None. `place` is "robot.jani:12"."""

    name: str
    place: str
    functions: FunctionTable
    value: int
    low: int | None
    high: int | None

    def fault(self, point: Point) -> str | None:
        """Nothing is wrong if the point lacks a parameter: the model then does not use the constant."""
        if any(name not in point for name in self.functions.parameters()):
            return None
        values = self.functions.evaluate(point)
        value, low, high = (None if term is None else values[term] for term in (self.value, self.low, self.high))
        if value is None or ((low is None or low <= value) and (high is None or value <= high)):
            return None
        ends = f"[{'-inf' if low is None else brief_text(low)}, {'inf' if high is None else brief_text(high)}]"
        return f"the constant {self.name} is {brief_text(value)}, outside the range {ends} that {self.place} declares"

    def check_box(self, box: Box) -> None:
        """Refuse a distribution unless the range holds on all of `box`, which holds its support."""
        names = self.functions.parameters()
        if any(name not in box for name in names) or self._is_proved(box):
            return
        for corner in islice(product(*(box[name] for name in names)), _CORNERS_TRIED):
            point = dict(zip(names, corner, strict=True))
            if fault := self.fault(point):
                raise InputError(f"the distribution reaches {point_text(point)}, where {fault}")
        raise InputError(
            f"the constant {self.name} cannot be proved to stay in the range that {self.place} declares; "
            f"narrow the distribution of {', '.join(names)}, or remove the bounds"
        )

    def _is_proved(self, box: Box) -> bool:
        """Whether interval arithmetic shows that it holds on the whole box."""
        intervals = _intervals(self.functions, box)
        for small, large in ((self.low, self.value), (self.value, self.high)):
            if small is not None and large is not None:
                below, above = intervals[small], intervals[large]
                if below is None or above is None or below[1] > above[0]:
                    return False
        return True


def range_fault(ranges: Iterable[Range], point: Point) -> str | None:
    """What is wrong with a sample, if it breaks one of the ranges."""
    return next(filter(None, (each.fault(point) for each in ranges)), None)


def _intervals(functions: FunctionTable, box: Box) -> list[tuple[fmpq, fmpq] | None]:
    """An enclosure of each term; None where there is no simple one."""
    found: list[tuple[fmpq, fmpq] | None] = []
    for operation, operands, value, name in functions.terms:
        sides = [side for operand in operands if (side := found[operand])]
        if not operands:
            ends = [to_flint(end) for end in box[name]] if value is None else [value]
        elif len(sides) < len(operands) or not _is_extreme_at_corners(operation, sides):
            ends = []
        else:
            ends = [OPERATIONS[operation](*corner) for corner in product(*sides)]
        found.append((min(ends), max(ends)) if ends else None)
    return found


def _is_extreme_at_corners(operation: str, sides: list[tuple[fmpq, fmpq]]) -> bool:
    if operation == "div":
        return bool(sides[1][0] > 0 or sides[1][1] < 0)
    if operation == "pow":
        return bool(sides[0][0] > 0 or (sides[0][0] == 0 and sides[1][0] > 0))
    return operation not in ("if", "equal")
