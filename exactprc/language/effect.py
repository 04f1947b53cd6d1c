"""The effect: an expression, a label's name, or a property with F, G or U, ready to be evaluated on states."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from operator import not_
from typing import NamedTuple

from flint import fmpq

from exactprc.errors import InputError, located, warn
from exactprc.language import closures
from exactprc.language.closures import Compiled
from exactprc.language.compiler import Compiler, NeedsValue
from exactprc.language.constants import demand_constants
from exactprc.language.initial import LARGEST_INTEGER
from exactprc.language.names import flattened
from exactprc.language.parser import parse_expression
from exactprc.language.properties import Property, PropertyFile, Until, choose_property
from exactprc.language.property_syntax import parse_property
from exactprc.language.syntax import Node, fold, reference
from exactprc.limits import Limits
from exactprc.model.parametric import ModelType
from exactprc.rationals import brief_text, to_fraction
from exactprc.words import shorten

_EITHER = "label or name"
"""The operator of a bare word that is both."""


class Effect(NamedTuple):
    """`safe U<=steps target`, from the initial states that satisfy `starts`. Without an effect, all are None.

    A ctmc has a mission `time` in place of `steps`. `stated` is the property that all this was read from.
    """

    text: str = ""
    target: Compiled | None = None
    safe: Compiled | None = None
    steps: int | None = None
    starts: Compiled | None = None
    time: Fraction | None = None
    stated: Property = Property("", "")


def compile_effect(
    effect: str | None, key: str | None, listed: PropertyFile, compiler: Compiler, type: ModelType = ModelType.MDP
) -> Effect:
    """The `effect`, or the listed property with that `key`. An effect may name one, if nothing else has its name."""
    chosen: Property | None
    if key is not None:
        chosen = choose_property(listed, key)
        text = chosen.text or f"{chosen.name or key} (a property)"
    elif effect is not None:
        chosen, text = _named_property(effect, compiler, listed.properties), effect
    else:
        return Effect()
    with located(_place(chosen) if chosen else f"in the effect '{shorten(text, 200)}'"):
        return _compiled(chosen or _pasted(text, compiler), text, compiler, type)


def listing(
    listed: PropertyFile, compiler: Compiler, type: ModelType, check_starts: Callable[[Effect], object]
) -> tuple[tuple[str, str, str], ...]:
    """The name and text of each property, and why it cannot be the effect. A value that is missing is no reason."""

    def reason(each: Property) -> str:
        if each.path is None:
            return each.refusal
        try:
            for part in filter(None, [*each.path[:3], each.starts]):
                fold(part, lambda node: node.operands, lambda node, _: _check_name(node, compiler), {})
            with suppress(NeedsValue):
                check_starts(_compiled(each, each.text, compiler, type))
        except InputError as error:
            return f"not usable with this model ({error})"
        return ""

    return tuple((each.name, each.text, reason(each)) for each in listed.properties)


def _check_name(node: Node, compiler: Compiler) -> None:
    if node.operator == "name":
        with suppress(NeedsValue):
            compiler.compile(node)


def _compiled(stated: Property, text: str, compiler: Compiler, type: ModelType) -> Effect:
    path = stated.required_path()
    demand_constants(compiler, [*path[:3], stated.starts])
    safe = None if path.left is None else _test(path.left, compiler, "the left side of U")
    starts = None if stated.starts is None else _test(stated.starts, compiler, "the filter")
    if path.negated:
        kept = _test(path.right.operands[0], compiler, "the condition after G")
        target = closures.composite("bool", closures.strict(not_, [kept]), "!", [kept])
    else:
        target = _test(path.right, compiler, "the effect")
    if type is ModelType.CTMC:
        return Effect(text, target, safe, starts=starts, time=_time_bound(path, compiler), stated=stated)
    return Effect(text, target, safe, step_bound(path, compiler), starts, stated=stated)


def mission_time(asked: Effect, given: str | None, compiler: Compiler, type: ModelType) -> Fraction | None:
    """The time bound of the effect, or the value of the expression `given` with --time."""
    if given is None:
        return asked.time
    if type is not ModelType.CTMC:
        raise InputError(f"--time needs a ctmc, and this is of type {type}; bound its steps with P=? [ F<=9 b ]")
    with located(f"in --time '{shorten(given, 200)}'"):
        node = parse_expression(given, compiler.table.limits)
        demand_constants(compiler, [node])
        time = _time(node, compiler)
    if asked.time not in (None, time):
        raise InputError(
            f"the effect has the time bound {brief_text(asked.time or Fraction(0))}, but --time is {brief_text(time)}; "
            "give the mission time once"
        )
    return time


def _time_bound(path: Until, compiler: Compiler) -> Fraction | None:
    """`F<T` is `F<=T`, since no jump comes at a given instant."""
    if path.bound is None:
        return None
    if path.in_steps:
        raise InputError("it has a step bound, but a ctmc takes only a time bound")
    time = _time(path.bound, compiler)
    if path.is_strict and not time:
        raise InputError("no time meets the bound; a run starts at time 0")
    return time


def _time(node: Node, compiler: Compiler) -> Fraction:
    time = to_fraction(fmpq(compiler.fixed(node, "double", "the mission time")))
    if time < 0:
        raise InputError(f"the mission time is negative: {brief_text(time)}")
    return time


def compile_condition(text: str, compiler: Compiler, what: str) -> Compiled:
    return _test(_state_formula(text, set(compiler.names()), compiler.table.limits), compiler, what)


def _place(chosen: Property) -> str:
    return f"{chosen.place}: the property '{shorten(chosen.name or chosen.text, 100)}'"


def step_bound(path: Until, compiler: Compiler) -> int | None:
    """The last step at which the target counts."""
    if path.bound is None:
        return None
    steps: int = compiler.fixed(path.bound, "int", "the step bound") - path.is_strict
    if steps < 0:
        raise InputError("no step meets the bound; the initial state is at step 0")
    if steps > LARGEST_INTEGER:
        raise InputError("the step bound is past the limit of 64 bits")
    return steps


def _named_property(text: str, compiler: Compiler, listed: Sequence[Property]) -> Property | None:
    word = text.strip()
    name = word.strip('"')
    named = next((each for each in listed if each.name and name in (each.name, flattened(each.name))), None)
    owner = next((each for each in (word, f'"{word}"') if each in compiler.names()), None)
    if named is None or owner is None:
        return named
    # A JANI property of the form F b is also a formula for b, declared in the same place.
    is_its_target = owner in compiler.definitions and compiler.definitions[owner].place == named.place
    path = named.path
    means_the_same = path and path.right.value == owner and path.bound is None and path.left is None
    if not is_its_target and not means_the_same:
        kind = compiler.definitions[owner].kind if owner in compiler.definitions else "variable"
        warn(
            f"the effect {shorten(word)} means the {kind} of that name; "
            f"for the property at {named.place}, give --property {shorten(named.name)}"
        )
    return None


def _pasted(text: str, compiler: Compiler) -> Property:
    names = set(compiler.names())
    parse = partial(_state_formula, names=names, limits=compiler.table.limits)
    if f'"{text.strip()}"' in names:
        return Property("", "", Until(None, parse(text)))
    return parse_property(text, parse, {name.strip('"') for name in names})


def _state_formula(text: str, names: Collection[str], limits: Limits) -> Node:
    """A shell takes the quotes off a label more often than not."""
    word = text.strip()
    if f'"{word}"' in names:
        return Node(_EITHER, value=word) if word in names else reference(f'"{word}"')

    def quoted(node: Node, operands: list[Node]) -> Node:
        if node.operator == "name" and node.value not in names and f'"{node.value}"' in names:
            return reference(f'"{node.value}"')
        return Node(node.operator, tuple(operands), node.value)

    return fold(parse_expression(text, limits), lambda node: node.operands, quoted, {})


def _test(node: Node, compiler: Compiler, what: str) -> Compiled:
    if node.operator != _EITHER:
        return compiler.plain(node, "bool", what)
    name = node.value
    label, other = compiler.plain(reference(f'"{name}"'), "bool", what), compiler.compile(reference(name))
    if other is label or other.type != "bool" or other.parameter:
        return label

    def agreed(first: bool, second: bool) -> bool:
        if first != second:
            raise InputError(f"the label \"{name}\" and the expression {name} differ; write '\"{name}\"' or '({name})'")
        return first

    return closures.composite("bool", closures.strict(agreed, [label, other]), "agreed", [label, other])
