"""The distinct distributions of a model under construction, the terms that they use, and their `--repair`."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from fractions import Fraction
from functools import cache, partial, reduce
from random import Random

from flint import fmpq

from exactprc.errors import InputError, holding
from exactprc.language.syntax import fold
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import ROUNDING_TOLERANCE, Distribution, ModelType, RawCommand
from exactprc.rationals import brief_text

_PRIME = 2**127 - 1
_WITH_PARAMETERS = ContextVar("with_parameters", default=True)
_POINTS: ContextVar[Sequence[dict[str, int]]] = ContextVar("points", default=())

StatedLaw = tuple[Sequence[str], str, Sequence[Fraction]]
"""The names, the keyword and the numbers of a law."""


def only_constant_repairs() -> AbstractContextManager[None]:
    """Leave the rows that hold a parameter as they are written, as the models in certificates 1 and 2 have them."""
    return holding(_WITH_PARAMETERS, False)


def under_laws(components: Iterable[Iterable[StatedLaw]]) -> AbstractContextManager[None]:
    """Leave the rows that sum to 1 at all the values of this mixture, such as the shares of a Dirichlet law.

    They need no repair, and the samples of a check follow from the terms. Without a component, nothing changes.
    """
    return holding(_POINTS, [*map(_generic_point, components)] or _POINTS.get())


def _generic_point(laws: Iterable[StatedLaw]) -> dict[str, int]:
    """Residues for the parameters that are tied to a value or to each other, and otherwise random."""
    point: dict[str, int] = {}
    random = Random(1)
    for names, keyword, numbers in laws:
        if keyword == "dirichlet":
            shares = [random.randrange(_PRIME) for _ in names[1:]]
            point |= dict(zip(names, [(1 - sum(shares)) % _PRIME, *shares], strict=True))
        elif keyword == "fixed" and numbers[0].denominator % _PRIME:
            point[names[0]] = numbers[0].numerator * pow(numbers[0].denominator, -1, _PRIME) % _PRIME
    return point


class Repair:
    """Divides rows of terms by their sums, and keeps count."""

    def __init__(self, functions: FunctionTable) -> None:
        self._functions = functions
        self._gaps: dict[tuple[int, ...], fmpq] = {}
        self._parametric: set[tuple[int, ...]] = set()
        self._points = _POINTS.get() or [{}]
        self._residues: list[dict[int, int]] = [{} for _ in self._points]
        self._random = Random(0)

    def constant_row(self, row: tuple[int, ...], total: fmpq) -> tuple[int, ...]:
        """A row of constants over their sum, `total`."""
        self._gaps[row] = abs(total - 1)
        return self._divided(row, self._functions.constant(total))

    def parametric_row(self, row: tuple[int, ...]) -> tuple[int, ...]:
        """A row over its sum at the samples where that is near 1. At the others it stays, and is refused as written.

        The test is part of the terms, so the checker of a certificate applies it too.
        """
        sums = (sum(self._residue(term, at) for term in row) % _PRIME for at in range(len(self._points)))
        if not _WITH_PARAMETERS.get() or all(each == 1 for each in sums):
            return row
        self._parametric.add(row)
        apply, one = self._functions.apply, self._functions.constant(1)
        total = reduce(partial(apply, "add"), row)
        gap = apply("max", apply("sub", total, one), apply("sub", one, total))
        is_far = apply("less", self._functions.constant(ROUNDING_TOLERANCE), gap)
        return self._divided(row, apply("if", is_far, one, total))

    def notes(self) -> tuple[str, ...]:
        """What was repaired, for people."""
        notes = []
        if count := len(self._gaps):
            rows = "1 row of probabilities was" if count == 1 else f"{count} distinct rows of probabilities were each"
            notes.append(f"{rows} divided by its sum, which missed 1 by at most {brief_text(max(self._gaps.values()))}")
        if count := len(self._parametric):
            rows = "1 row with a parameter was" if count == 1 else f"{count} distinct rows with a parameter were each"
            notes.append(f"{rows} divided by its sum, which may miss 1 by {brief_text(ROUNDING_TOLERANCE)} at a sample")
        return tuple(notes)

    def _divided(self, row: tuple[int, ...], divisor: int) -> tuple[int, ...]:
        return tuple(self._functions.apply("div", term, divisor) for term in row)

    def _residue(self, term: int, at: int) -> int:
        """The term modulo a prime at one of the points. Other parameters, and parts that are no fraction, are random.

        This tells a row such as `p, 1-p`, which needs no repair. A mistake would only leave a row to be refused.
        """
        terms = self._functions.terms

        def combine(index: int, operands: list[int]) -> int:
            operation, places, value, name = terms[index]
            match operation, operands:
                case "parameter", _ if name in self._points[at]:
                    return self._points[at][name]
                case "constant", _ if value is not None and value.q % _PRIME:
                    return int(value.p) * pow(int(value.q), -1, _PRIME) % _PRIME
                case "add", [a, b]:
                    return (a + b) % _PRIME
                case "sub", [a, b]:
                    return (a - b) % _PRIME
                case "mul", [a, b]:
                    return a * b % _PRIME
                case "div", [a, b] if b:
                    return a * pow(b, -1, _PRIME) % _PRIME
                case "pow", [a, _] if a and (exponent := terms[places[1]].value) is not None:
                    return pow(a, int(exponent.p), _PRIME)
            return self._random.randrange(_PRIME)

        return fold(term, lambda index: terms[index].operands, combine, self._residues[at])


@contextmanager
def without_collection() -> Iterator[None]:
    """Pause the search for cycles of garbage, which takes 40% of the time while millions of tuples are made."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class DistributionTable:
    def __init__(self, functions: FunctionTable, type: ModelType, *, repair: bool) -> None:
        self.functions = functions
        self.type = type
        self._apply = cache(functions.apply)
        self._jumps = cache(self._jump)
        self._repair = Repair(functions) if repair else None
        self._indices: dict[Distribution, int] = {}
        self._vanishing: dict[int, bool] = {}

    def checked(self, command: RawCommand) -> RawCommand:
        """The command, if it has a parameter or is a distribution; or its repair, if one was asked for."""
        values = [self.functions.constant_value(term) for term in command.probabilities]
        known = [value for value in values if value is not None]
        repair = None if command.has_rates else self._repair
        if len(known) < len(values):
            return command._replace(probabilities=repair.parametric_row(command.probabilities)) if repair else command
        if (fault := command.fault(values)) is None:
            return command
        total = sum(known, fmpq(0))
        if not repair or abs(total - 1) > ROUNDING_TOLERANCE or any(value < 0 for value in known):
            raise InputError(fault)
        return command._replace(probabilities=repair.constant_row(command.probabilities, total))

    def repairs(self) -> tuple[str, ...]:
        return self._repair.notes() if self._repair else ()

    def vanishes(self, term: int) -> bool:
        """Whether the term is 0 wherever it is defined, as `0*p` is. Its command still checks that it is defined."""
        terms = self.functions.terms

        def combine(index: int, operands: list[bool]) -> bool:
            match terms[index].operation:
                case "mul":
                    return any(operands)
                case "add" | "sub":
                    return all(operands)
                case "div":
                    return operands[0]
            return terms[index].value is not None and not terms[index].value

        return fold(term, lambda index: terms[index].operands, combine, self._vanishing)

    def add(self, targets: Sequence[int], probabilities: Sequence[int], commands: Iterable[RawCommand]) -> int:
        """The index of the distribution over the distinct `targets`, in the order of their first occurrence."""
        sums = tuple(self._merged(targets, probabilities).values())
        return self._indices.setdefault(Distribution(sums, tuple(dict.fromkeys(commands))), len(self._indices))

    def add_jump(
        self, targets: Sequence[int], rates: Sequence[int], commands: Iterable[RawCommand], source: int
    ) -> tuple[int, bool]:
        """The same for the jump from `source` at these rates, with its loops left out.

        Also whether `source` itself must be listed as a last target, since all the rates may be 0.
        """
        merged = self._merged(targets, rates)
        merged.pop(source, None)
        probabilities, padded, exit_rate = self._jumps(tuple(merged.values()))
        distribution = Distribution(probabilities, tuple(dict.fromkeys(commands)), padded, exit_rate)
        return self._indices.setdefault(distribution, len(self._indices)), len(padded) > len(merged)

    def _merged(self, targets: Sequence[int], terms: Sequence[int]) -> dict[int, int]:
        merged: dict[int, int] = {}
        for target, term in zip(targets, terms, strict=True):
            merged[target] = self._apply("add", merged[target], term) if target in merged else term
        return merged

    def _jump(self, rates: tuple[int, ...]) -> tuple[tuple[int, ...], tuple[int, ...], int]:
        """The `probabilities`, `rates` and `exit_rate` of a Distribution."""
        apply, functions = self._apply, self.functions
        total = reduce(partial(apply, "add"), sorted(rates)) if rates else functions.constant(0)
        if any(map(functions.constant_value, rates)):
            return tuple([apply("div", rate, total) for rate in rates]), rates, total
        zero = functions.constant(0)
        idle = apply("equal", total, zero)
        divisor = apply("add", total, idle)
        return (*[apply("div", rate, divisor) for rate in rates], idle), (*rates, zero), total

    @without_collection()
    def finish(self) -> tuple[list[Distribution], FunctionTable]:
        """The distributions, over a new table with only the terms that they need: each is evaluated every sample."""
        old, new = self.functions.terms, FunctionTable(self.functions.limits)
        copied: dict[int, int] = {}

        def copy(term: int) -> int:
            if term not in copied:
                # A ctmc has a quotient for nearly every edge, and its operands are mostly known.
                try:
                    copied[term] = new.adopt(old[term], [copied[operand] for operand in old[term].operands])
                except KeyError:
                    fold(term, lambda index: old[index].operands, lambda at, own: new.adopt(old[at], own), copied)
            return copied[term]

        @cache
        def copy_command(command: RawCommand) -> RawCommand:
            return command._replace(probabilities=tuple(map(copy, command.probabilities)))

        distributions = [
            Distribution(
                tuple(map(copy, probabilities)),
                tuple(map(copy_command, commands)),
                tuple(map(copy, rates)),
                None if exit_rate is None else copy(exit_rate),
            )
            for probabilities, commands, rates, exit_rate in self._indices
        ]
        return distributions, new
