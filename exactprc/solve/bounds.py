"""Short rational bounds on the optimum: suggested in floating point, then checked in whole numbers.

Each step of the model is given a small reward (for the upper bound) or cost (for the lower). The rounded solution
then satisfies its inequalities with room to spare. The exact residuals are both the proof of that and, where they
fall short, the rewards from which the next correction is found.
"""

from collections.abc import Iterable, Sequence

from exactprc.model.exact import ExactMDP, Weights
from exactprc.solve.enclosure import Enclosure
from exactprc.solve.hints import FloatComponent, NoHint
from exactprc.solve.program import Component, Node, Option, Program

FLOAT_BITS = 48
"""The precision that one floating-point solve reaches. Beyond it, exact residuals refine the solution."""

_SLACK = 4


def enclose(mdp: ExactMDP, program: Program, known: Enclosure, start: Sequence[int]) -> Enclosure | None:
    """Fill the program's unknowns into `known`, trying the policy `start` first. None if floating point fails."""
    weights = mdp.weights
    try:
        for part in program.parts:
            if isinstance(part, Node):
                _enclose_node(weights, program, part, known)
            else:
                _enclose_component(weights, program, part, known, start)
    except (ArithmeticError, ValueError):  # overflow, an underflowed pivot, NaN
        return None
    return known


def _enclose_node(weights: Weights, program: Program, node: Node, known: Enclosure) -> None:
    lower, upper, maximise = known.lower, known.upper, program.maximise
    best, least, most = None, 0, 0
    for option in node.options:
        row = weights[option.distribution][0]
        low = high = total = 0
        for position, target in option.outer:
            weight = row[position]
            low += weight * lower[target]
            high += weight * upper[target]
            total += weight
        low, high = low // total, -(-high // total)
        if best is None:
            best, least, most = option, low, high
        elif maximise:
            best, least, most = option if low > least else best, max(least, low), max(most, high)
        else:
            best, least, most = option if high < most else best, min(least, low), min(most, high)
    for state in node.states:
        lower[state], upper[state] = least, most
    if best is not None:
        program.adopt(known.policy, node, best)


def _enclose_component(
    weights: Weights, program: Program, component: Component, known: Enclosure, start: Sequence[int]
) -> None:
    # One bound has to hold for every option and needs policy iteration; the other only for the policy found.
    sign, every, one = (1, known.upper, known.lower) if program.maximise else (-1, known.lower, known.upper)
    system, scale = FloatComponent(weights, component, start), known.scale
    for_every = _bound_every_option(weights, system, every, sign, scale)
    for_one = _bound_basis(weights, system, for_every, one, -sign, scale)
    for node, pick, first, second in zip(component.nodes, system.basis, for_every, for_one, strict=True):
        for state in node.states:
            every[state] = min(max(first, -scale * program.signed), scale)
            one[state] = min(max(second, -scale * program.signed), scale)
        program.adopt(known.policy, node, component.options[pick])


def _bound_every_option(
    weights: Weights, system: FloatComponent, outer: Sequence[int], sign: int, scale: int
) -> list[int]:
    """Values that no option exceeds (sign 1) or falls short of (sign -1), and that the basis nearly attains."""
    options, owners = system.component.options, system.component.owners
    values = [0] * len(system.basis)
    gains = [sum([weights[o.distribution][0][k] * outer[t] for k, t in o.outer]) if o.outer else 0 for o in options]
    for _ in range(_rounds(scale)):
        steps = system.maximise(
            [sign * gain / total + _SLACK for gain, total in zip(gains, system.totals, strict=True)]
        )
        values = _corrected(values, steps, sign, scale)
        gains = _gains(weights, options, owners, values, outer)
        if _all_hold(gains, sign) and all(-sign * gains[k] <= 2 * _SLACK * system.totals[k] for k in system.basis):
            return values
    raise NoHint


def _bound_basis(
    weights: Weights, system: FloatComponent, values: list[int], outer: Sequence[int], sign: int, scale: int
) -> list[int]:
    """The same for the options of the basis alone, starting from `values`."""
    options = [system.component.options[pick] for pick in system.basis]
    totals, nodes = [system.totals[pick] for pick in system.basis], range(len(options))
    gains = _gains(weights, options, nodes, values, outer)
    for _ in range(_rounds(scale)):
        steps = system.evaluate([sign * gain / total + _SLACK for gain, total in zip(gains, totals, strict=True)])
        values = _corrected(values, steps, sign, scale)
        gains = _gains(weights, options, nodes, values, outer)
        if _all_hold(gains, sign):
            return values
    raise NoHint


def _gains(
    weights: Weights, options: Sequence[Option], owners: Iterable[int], values: Sequence[int], outer: Sequence[int]
) -> list[int]:
    """By how much one step along each option exceeds the value of its node, times the option's weight. Exact."""
    gains = []
    for (_, _, distribution, inside, outside), owner in zip(options, owners, strict=True):
        row, own, gain = weights[distribution][0], values[owner], 0
        for position, node in inside:
            gain += row[position] * (values[node] - own)
        for position, target in outside:
            gain += row[position] * (outer[target] - own)
        gains.append(gain)
    return gains


def _all_hold(gains: Sequence[int], sign: int) -> bool:
    return max(gains) <= 0 if sign > 0 else min(gains) >= 0


def _corrected(values: Sequence[int], steps: Sequence[float], sign: int, scale: int) -> list[int]:
    if not max(map(abs, steps)) < 4 * scale:
        raise NoHint  # paths are so long that the slack outweighs every probability
    return [value + sign * round(step) for value, step in zip(values, steps, strict=True)]


def _rounds(scale: int) -> int:
    """A round of refinement gains up to FLOAT_BITS, and fewer where paths are long."""
    return 2 + scale.bit_length() // 16
