"""What is asked of the runs: the initial states that count, who chooses among them, and a property's threshold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self, TypeVar

from flint import fmpq

from exactprc.errors import InputError, located
from exactprc.language.closures import Compiled
from exactprc.language.compiler import Compiler
from exactprc.language.distributions import DistributionTable
from exactprc.language.effect import Effect, compile_condition
from exactprc.language.properties import FOR_ONE_START, MIRRORED, Property
from exactprc.model.parametric import INITIAL, Choice, ModelType, RawCommand
from exactprc.model.source import Source
from exactprc.rationals import brief_text, to_fraction
from exactprc.words import shorten

T = TypeVar("T")

_ON_EVERY_START = ("", "forall", "range", "print", "printall", "values")


@dataclass(frozen=True)
class Starts:
    """What `--initial` says. `text` is empty if it was not given."""

    text: str = ""
    wanted: Compiled | None = None
    is_uniform: bool = False

    @classmethod
    def read(cls, initial: str | None, compiler: Compiler) -> Self:
        text = (initial or "").strip()
        if initial is None or text in ("any", "uniform"):
            return cls(text, is_uniform=text == "uniform")
        with located(f"in --initial '{shorten(text, 200)}' (which takes any, uniform or an expression)"):
            return cls(text, compile_condition(text, compiler, "it"))

    def filtered(
        self, states: list[T], test: Callable[[Compiled], Callable[[T], bool]], asked: Effect
    ) -> tuple[Self, list[T]]:
        """Who chooses, and among which of `states`, under the filter of the property. They all satisfy `wanted`."""
        if not states:
            raise InputError(f"no initial state satisfies --initial '{shorten(self.text, 200)}'")
        if asked.starts and not (states := list(filter(test(asked.starts), states))):
            raise InputError("no initial state passes the filter of the property")
        function = asked.stated.over
        if len(states) > 1 and function in FOR_ONE_START:
            raise InputError(
                f"the filter {function} needs a single initial state, and there are {len(states):,}; "
                "write min, max or avg in its place, or pick one with --initial"
            )
        if len(states) > 1 and function == "avg" and self.text == "any":
            raise InputError("the filter avg makes the initial states equally likely; leave out --initial any")
        return replace(self, is_uniform=self.is_uniform or function == "avg"), states

    def check_timed(self, asked: Effect, count: int) -> None:
        """Refuse a choice among `count` initial states, in a model with a mission time."""
        if asked.time is not None and count > 1 and not self.is_uniform:
            raise InputError(
                f"with a mission time there can be no choice among {count:,} initial states; "
                "pick one with --initial EXPRESSION, or give --initial uniform"
            )

    def recorded(self, source: Source, count: int, asked: Effect, compiler: Compiler, type: ModelType) -> Source:
        """`source` with what was asked of the runs from `count` initial states."""
        which = f" with {shorten(self.text, 200)}" if self.wanted else ""
        if count == 1:
            note = f"the one initial state{which}" if which else ""
        elif self.is_uniform:
            note = f"one of {count:,} initial states{which}, each as likely as the others"
        else:
            note = f"any of {count:,} initial states{which}"
        source = replace(
            source,
            initial="" if self.text == "any" else self.text,
            start_note=note and f"Runs start in {note}.",
            negated=bool(asked.stated.path and asked.stated.path.negated),
        )
        try:
            limit = risk_limit(asked.stated, compiler, has_policies=type is ModelType.MDP, starts=count)
        except InputError as error:
            return replace(source, threshold_refusal=f"the threshold of the property is no limit on the risk: {error}")
        return replace(source, threshold=limit)


def first_step(table: DistributionTable, count: int, is_uniform: bool) -> tuple[Choice, ...]:
    """The choices of the added state, which lead to the `count` states after it."""
    starts = tuple(range(INITIAL + 1, count + 1))
    width = count if is_uniform else 1
    terms = (table.functions.constant(fmpq(1, width)),) * width
    distribution = table.add(starts[:width], terms, [RawCommand("the choice of an initial state", terms)])
    if is_uniform:
        return (Choice("", starts, distribution),)
    return tuple(Choice("", (start,), distribution) for start in starts)


def risk_limit(asked: Property, compiler: Compiler, *, has_policies: bool, starts: int) -> tuple[str, Fraction] | None:
    """The relation and level of the limit; None without a threshold, and an error if it is no such limit.

    `P<=x` speaks of every policy, and so do `Pmax<=x` and `Pmin>=x`. But `Pmin<=x` asks only for some policy.
    """
    if asked.threshold is None:
        return None
    relation, node = asked.threshold
    level = to_fraction(fmpq(compiler.fixed(node, "double", "it")))
    if not 0 <= level <= 1:
        raise InputError(f"it is {brief_text(level)}, outside [0,1]")
    relation = _at_the_ends(relation, level)
    if has_policies and asked.direction == ("min" if relation.startswith("<") else "max"):
        raise InputError(f"P{asked.direction}{relation} speaks of some policy, not of every policy")
    if starts > 1 and asked.over not in _ON_EVERY_START:
        raise InputError(f"the filter {asked.over} does not speak of every initial state")
    return (MIRRORED[relation], 1 - level) if asked.required_path().negated else (relation, level)


def _at_the_ends(relation: str, level: Fraction) -> str:
    """The inequality that JANI's `= 0`, `≠ 0`, `= 1` or `≠ 1` comes to. Any other relation stays."""
    if relation in MIRRORED:
        return relation
    if level not in (0, 1):
        raise InputError("an equation is no upper or lower limit")
    return {("=", 0): "<=", ("!=", 0): ">", ("=", 1): ">=", ("!=", 1): "<"}[relation, int(level)]
