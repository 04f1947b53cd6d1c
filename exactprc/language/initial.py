"""The variables' ranges and the initial states."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import reduce
from operator import contains, or_
from typing import Any

from exactprc.errors import InputError, located
from exactprc.language import closures
from exactprc.language.closures import Compiled, State
from exactprc.language.compiler import Compiler
from exactprc.language.packing import Slot
from exactprc.language.solutions import solutions
from exactprc.language.syntax import Declaration, ModelProgram, literal
from exactprc.rationals import brief_text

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
