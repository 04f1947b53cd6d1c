"""The variables' ranges, and the initial states, which are found without trying every valuation."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from functools import reduce
from itertools import pairwise, product
from math import prod
from operator import contains, or_
from typing import Any

from flint import fmpq

from exactprc.errors import InputError, located
from exactprc.language import closures
from exactprc.language.closures import Compiled, State
from exactprc.language.compiler import Compiler
from exactprc.language.packing import Slot
from exactprc.language.syntax import Declaration, ModelProgram, fold, literal
from exactprc.limits import Limits
from exactprc.rationals import brief_text

LARGEST_INTEGER = 2**63 - 1
"""The bound on a variable; it keeps state names short."""

UNBOUNDED = (-(2**31), 2**31 - 1)
"""The range of `x : int`, as in PRISM."""

Box = Sequence[Sequence[Any]]
"""For each variable, its values in ascending order."""

Span = tuple[Any, Any]
"""A least and a greatest value. For a test, (False, True) is either."""

_SMALL_BOX = 16
_TRIES_PER_STEP = 20
"""Where all the valuations could be tried, ruling some out may take only a part of that time."""

_STEPS_PER_STATE = 5
_EITHER = (False, True)


def slot(position: int, variable: Declaration, compiler: Compiler) -> Slot:
    name = variable.name
    if variable.type == "bool":
        return Slot(position, name, "bool", False, True)
    with located(variable.place):
        low, high = [compiler.fixed(bound, "int", f"a bound of {name}") for bound in variable.bounds] or UNBOUNDED
        if max(abs(low), abs(high)) > LARGEST_INTEGER:
            raise InputError(f"a bound of {name} is past the limit of 64 bits")
        if low > high:
            raise InputError(f"the range [{low}..{high}] of {name} is empty")
    return Slot(position, name, "int", low, high)


def scratch_slot(position: int, variable: Declaration, compiler: Compiler) -> tuple[Slot, Compiled]:
    """Also the value with which a step starts, which may depend on the state."""
    with located(variable.place):
        start = compiler.plain(variable.initial or literal(0), variable.type, f"the value of {variable.name}")
    return Slot(position, variable.name, variable.type, -LARGEST_INTEGER, LARGEST_INTEGER), start


def domain(slot: Slot) -> Sequence[Any]:
    return (False, True) if slot.type == "bool" else range(slot.low, slot.high + 1)


def initial_states(
    program: ModelProgram, slots: Sequence[Slot], compiler: Compiler, wanted: Compiled | None = None
) -> list[State]:
    """Those that satisfy `wanted` too, in the order of their values."""
    candidates = [_candidates(program, *each, compiler) for each in zip(program.variables, slots, strict=True)]
    _check_local_restrictions(program, candidates, compiler)
    tests = closures.conjuncts(wanted) if wanted else []
    with located(program.init.place) if program.init else nullcontext():
        if program.init:
            tests = closures.conjuncts(compiler.plain(program.init.body, "bool", "the initial condition")) + tests
        found = solutions(candidates, tests, compiler.table.limits)
        if not found and not wanted:
            raise InputError("no state satisfies the initial condition")
    return found


def initial_test(program: ModelProgram, slots: Sequence[Slot], compiler: Compiler) -> Callable[[State], bool]:
    """Whether a state is initial. It takes no list of them, which only --initial may make short enough."""
    candidates = [_candidates(program, *each, compiler) for each in zip(program.variables, slots, strict=True)]
    holds = closures.evaluator(compiler.compile(program.init.body if program.init else literal(True)))
    return lambda state: all(map(contains, candidates, state)) and holds(state)


def _candidates(program: ModelProgram, variable: Declaration, slot: Slot, compiler: Compiler) -> Sequence[Any]:
    if variable.initial is None:
        lowest = slot.low if variable.bounds or slot.type == "bool" else 0
        return domain(slot) if program.init else [lowest]
    with located(variable.place):
        value = compiler.fixed(variable.initial, slot.type, f"the initial value of {slot.name}")
        if not slot.low <= value <= slot.high:
            raise InputError(f"{slot.name} starts at {brief_text(value)}, outside [{slot.low}..{slot.high}]")
    return [value]


def _check_local_restrictions(program: ModelProgram, candidates: list[Sequence[Any]], compiler: Compiler) -> None:
    """Refuse a restriction of local variables that leaves them no values beside some start of the global ones."""
    count, limits = program.global_count, compiler.table.limits
    for body, place in program.local_restrictions:
        own = closures.conjuncts(compiler.compile(body))
        if not program.init or not any(test.reads % (1 << count) for test in own):
            continue
        shared = [test for test in closures.conjuncts(compiler.compile(program.init.body)) if not test.reads >> count]
        read = reduce(or_, (test.reads for test in own))
        box = [values if at < count or read >> at & 1 else values[:1] for at, values in enumerate(candidates)]
        with located(place):
            kept = {state[:count] for state in solutions(box, [*shared, *own], limits)}
            if not kept.issuperset(solutions(box[:count], shared, limits)):
                raise InputError(
                    "the automaton's restrict-initial leaves its variables no values in some initial states; "
                    "it cannot restrict global variables, so move that part to the model's restrict-initial"
                )


def solutions(candidates: Box, tests: Sequence[Compiled], limits: Limits) -> list[State]:
    """The valuations of `candidates` that pass all the `tests`, in order.

    A test that lists states, as `x=0 & !b | x=5 & b` does, is taken entry by entry, so that a long list is no search.
    """
    for test in tests:
        entries = [closures.conjuncts(each) for each in closures.disjuncts(test)]
        if len(entries) > 1 and all(_required(part) is not None for entry in entries for part in entry):
            others, found = [each for each in tests if each is not test], set()
            for entry in entries:
                found.update(_searched(candidates, [*entry, *others], limits))
                if len(found) > limits.max_states:
                    raise _too_many("initial states", limits)
            return sorted(found)
    return _searched(candidates, tests, limits)


def _required(test: Compiled) -> Any:
    """The one value that a test such as `x=3`, `b` or `!b` allows its variable, else None."""
    if test.operator == "variable" or (test.operator == "!" and test.operands[0].operator == "variable"):
        return test.operator == "variable"
    return closures.required_value(test)


def _too_many(what: str, limits: Limits) -> InputError:
    return InputError(f"{limits.exceeded('max_states', f'the number of {what}')}, or narrow them with --initial")


def _searched(candidates: Box, tests: Sequence[Compiled], limits: Limits) -> list[State]:
    """The same, by a search.

    Each test is run as soon as the last variable that it reads has a value. Where there are many values, those that
    interval arithmetic rules out are skipped. The rest are counted before they are made, so that too many are refused.
    """
    candidates = list(candidates)
    due: dict[int, list[closures.Run]] = {len(candidates): []}
    for test in tests:
        length = test.reads.bit_length()
        due.setdefault(length, []).append(closures.evaluator(test))
        if (value := _required(test)) is not None:
            candidates[length - 1] = [value] if value in candidates[length - 1] else []
    if not all(candidates):
        return []
    prefixes: list[State] = [()]
    doubtful: list[InputError] = []
    for known, length in pairwise([0, *sorted(due)]):
        still_open = [test for test in tests if test.reads.bit_length() > known]
        size = _volume(candidates[known:length])
        is_pruned, tries = still_open and size > _SMALL_BOX, len(prefixes) * size
        is_feasible = tries <= limits.max_states
        pruning = _Pruning(tries // _TRIES_PER_STEP if is_feasible else limits.max_states * _STEPS_PER_STATE)
        boxes, count = [], 0
        for prefix in prefixes:
            whole = [*([value] for value in prefix), *candidates[known:]] if is_pruned else ()
            for box in pruning.boxes(whole, length, still_open) if is_pruned else [candidates]:
                boxes.append((prefix, box[known:length]))
                count += _volume(box[known:length]) if is_pruned else size
                if count > limits.max_states:
                    raise _too_many(
                        "states tried for the initial condition" if still_open else "initial states", limits
                    )
        longer = (prefix + rest for prefix, box in boxes for rest in product(*box))
        prefixes = [state for state in longer if _may_hold(due[length], state, doubtful)]
    in_order = [closures.evaluator(test) for test in tests] if doubtful else []
    return [state for state in prefixes if all(test(state) for test in in_order)]


def _volume(box: Box) -> int:
    """The number of valuations. `len` fails past 63 bits."""
    return prod(each.stop - each.start if isinstance(each, range) else len(each) for each in box)


def _may_hold(tests: list[closures.Run], prefix: State, doubtful: list[InputError]) -> bool:
    try:
        return all(test(prefix) for test in tests)
    except InputError as error:
        # Out of its order a conjunct may be undefined; the complete states are then tested in order.
        doubtful[:] = [error]
        return True


class _Pruning:
    """Halves a box until interval arithmetic decides the tests in it, within a budget of `steps` in all."""

    def __init__(self, steps: int) -> None:
        self._steps = steps

    def boxes(self, whole: Box, length: int, tests: Sequence[Compiled]) -> Iterator[Box]:
        """Parts of `whole`, in order, outside which some test fails. Only the first `length` variables are split."""
        pending: list[tuple[Box, Sequence[Compiled], dict[Compiled, Span | None]]] = [(whole, tests, {})]
        while pending:
            box, undecided, spans = pending.pop()
            if self._steps < 0:
                yield box
                continue
            self._steps += len(spans)
            verdicts = _spans(box, undecided, spans)
            self._steps -= len(spans) + 1
            if (False, False) in verdicts:
                continue
            undecided = [test for test, verdict in zip(undecided, verdicts, strict=True) if verdict != (True, True)]
            if not undecided or _volume(box[:length]) <= _SMALL_BOX:
                yield box
                continue
            at = next(at for at, values in enumerate(box) if values[0] != values[-1])
            middle = _volume([box[at]]) // 2
            # What is settled in a box is settled in its halves, and so is all that does not read their variable.
            kept = {part: span for part, span in spans.items() if _is_point(span) or not part.reads >> at & 1}
            for half in (box[at][middle:], box[at][:middle]):
                pending.append(([*box[:at], half, *box[at + 1 :]], undecided, dict(kept)))


def _is_point(span: Span | None) -> bool:
    return span is not None and span[0] == span[1]


def _spans(box: Box, tests: Sequence[Compiled], spans: dict[Compiled, Span | None]) -> list[Span | None]:
    """For each test, a span of the values that it has in `box`. `spans` keeps those of its parts; None says nothing."""
    corner = tuple(values[0] for values in box)
    free = sum(1 << at for at, values in enumerate(box) if values[0] != values[-1])

    def combine(part: Compiled, operands: list[Span | None]) -> Span | None:
        if part.operator == "variable":
            values = box[part.reads.bit_length() - 1]
            return values[0], values[-1]
        if not part.reads & free:
            with suppress(InputError):
                return (closures.evaluator(part)(corner),) * 2
        return _span(part.operator, operands) or (_EITHER if part.type == "bool" else None)

    return [fold(test, lambda part: part.operands if part.reads & free else (), combine, spans) for test in tests]


def _span(operator: str, operands: list[Span | None]) -> Span | None:
    match operator, operands:
        case "?", [(low, high), then, otherwise] if low == high:
            return then if low else otherwise
        case "?", [_, (a, b), (c, d)]:
            return min(a, c), max(b, d)
        case "!", [(a, b)]:
            return not b, not a
        case "neg", [(a, b)]:
            return -b, -a
        case "+", [(a, b), (c, d)]:
            return a + c, b + d
        case "-", [(a, b), (c, d)]:
            return a - d, b - c
        case "*", [(a, b), (c, d)] if max(fmpq(each).height_bits() for each in (a, b, c, d)) < 1000:
            return min(a * c, a * d, b * c, b * d), max(a * c, a * d, b * c, b * d)
        case "/", [(a, b), (c, d)] if c > 0 or d < 0:
            return _span("*", [(a, b), (1 / fmpq(d), 1 / fmpq(c))])
        case "min", [(a, b), (c, d)]:
            return min(a, c), min(b, d)
        case "max", [(a, b), (c, d)]:
            return max(a, c), max(b, d)
        case "<", [(a, b), (c, d)]:
            return b < c, a < d
        case "<=", [(a, b), (c, d)]:
            return b <= c, a <= d
        case ">" | ">=", [left, right]:
            return _span(operator.replace(">", "<"), [right, left])
        case "=" | "<=>", [(a, b), (c, d)]:
            return a == b == c == d, a <= d and c <= b
        case "!=", _ if operands:
            return _span("!", [_span("=", operands)])
    return None
