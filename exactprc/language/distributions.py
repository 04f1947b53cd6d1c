"""The distinct distributions of a model under construction, and the terms that they use."""

import gc
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial, reduce

from flint import fmpq

from exactprc.errors import InputError
from exactprc.language.repair import Repair
from exactprc.language.syntax import fold
from exactprc.model.functions import FunctionTable
from exactprc.model.parametric import ROUNDING_TOLERANCE, Command, Distribution, ModelType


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

    def checked(self, command: Command) -> Command:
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

    def add(self, targets: Sequence[int], probabilities: Sequence[int], commands: Iterable[Command]) -> int:
        """The index of the distribution over the distinct `targets`, in the order of their first occurrence."""
        sums = tuple(self._merged(targets, probabilities).values())
        return self._indices.setdefault(Distribution(sums, tuple(dict.fromkeys(commands))), len(self._indices))

    def add_jump(
        self, targets: Sequence[int], rates: Sequence[int], commands: Iterable[Command], source: int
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
        def copy_command(command: Command) -> Command:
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
