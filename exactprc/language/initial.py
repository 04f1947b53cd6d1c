"""The variables' ranges and the one initial state."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from exactprc.errors import InputError
from exactprc.language import closures
from exactprc.language.arithmetic import number_text
from exactprc.language.closures import Compiled, State
from exactprc.language.commands import Slot
from exactprc.language.compiler import Compiler
from exactprc.language.syntax import Declaration, Program, literal, located
from exactprc.limits import Limits
from exactprc.model.parametric import value_text

LARGEST_INTEGER = 2**63 - 1
"""The bound on a variable; it keeps state names short."""

UNBOUNDED = (-(2**31), 2**31 - 1)
"""The range of `x : int`, as in PRISM."""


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


def state_text(slots: Sequence[Slot], state: State) -> str:
    return ",".join(f"{slot.name}={value_text(value)}" for slot, value in zip(slots, state, strict=True))


def initial_state(program: Program, slots: Sequence[Slot], compiler: Compiler) -> State:
    candidates: list[Sequence[Any]] = []
    for variable, slot in zip(program.variables, slots, strict=True):
        if variable.initial is None:
            lowest = slot.low if variable.bounds or slot.type == "bool" else 0
            candidates.append(domain(slot) if program.init else [lowest])
            continue
        with located(variable.place):
            value = compiler.fixed(variable.initial, slot.type, f"the initial value of {slot.name}")
            if not slot.low <= value <= slot.high:
                raise InputError(f"{slot.name} starts at {number_text(value)}, outside [{slot.low}..{slot.high}]")
        candidates.append([value])
    if program.init is None:
        return tuple(values[0] for values in candidates)
    with located(program.init.place):
        tests = closures.conjuncts(compiler.plain(program.init.body, "bool", "the initial condition"))
        found = list(islice(_solutions(candidates, tests, compiler.table.limits), 2))
        if not found:
            raise InputError("no state satisfies the initial condition")
        if len(found) > 1:
            raise InputError(
                f"there are several initial states, among them {state_text(slots, found[0])} and "
                f"{state_text(slots, found[1])}; narrow the condition to one, or add a first step that chooses"
            )
    return found[0]


def _solutions(candidates: list[Sequence[Any]], tests: list[Compiled], limits: Limits) -> Iterator[State]:
    """Backtracking: each conjunct is tested as soon as the last variable that it reads has a value."""
    due: list[list[closures.Run]] = [[] for _ in range(len(candidates) + 1)]
    for test in tests:
        length = test.reads.bit_length()
        due[length].append(closures.evaluator(test))
        if (value := closures.required_value(test)) is not None:
            candidates[length - 1] = [value] if value in candidates[length - 1] else []
    stack: list[Iterator[State]] = [iter([()])]
    for _ in range(limits.max_states + 2 * len(due)):
        if not stack:
            return
        prefix = next(stack[-1], None)
        if prefix is None:
            stack.pop()
        elif _may_hold(due[len(prefix)], prefix):
            if len(prefix) < len(candidates):
                stack.append(_extensions(prefix, candidates[len(prefix)]))
            elif all(closures.evaluator(test)(prefix) for test in tests):
                yield prefix
    raise limits.exceeded("max_states", "the number of states tried for the initial condition")


def _may_hold(tests: list[closures.Run], prefix: State) -> bool:
    try:
        return all(test(prefix) for test in tests)
    except InputError:
        # Out of its order a conjunct may be undefined; the complete state is tested in order.
        return True


def _extensions(prefix: State, values: Sequence[Any]) -> Iterator[State]:
    return ((*prefix, value) for value in values)
