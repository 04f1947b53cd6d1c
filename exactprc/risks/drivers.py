"""Which parameters move the risk most, what halving each would buy, and which account for its spread."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from math import isfinite, nan, pi
from typing import NamedTuple

import numpy as np

from exactprc.errors import InputError, muted, warn
from exactprc.model.arrays import choice_arrays
from exactprc.model.parametric import ParametricMDP
from exactprc.model.sparse import Floats
from exactprc.rationals import Point, exact_text, nearest, parse_number, to_fraction
from exactprc.risks.derivatives import LEAST_RISK, Shares, edge_derivatives, gradient
from exactprc.risks.results import Driver, Lever
from exactprc.risks.samples import Solved, solved_at, worst_risk
from exactprc.running.workbench import Workbench
from exactprc.sampling.study import Sampled
from exactprc.timed.estimates import Course
from exactprc.timed.instance import TimedInstance
from exactprc.words import shorten

MOST_CHANGED = 30
"""A change costs a solution of its own, so it is tried for only so many parameters."""

_FEWEST_SAMPLES, _MOST_SAMPLES = 25, 500
_EDGES, _TIMED_EDGES = 3_000_000, 100_000
_DIGITS = 6
_HALF = Fraction(1, 2)
_STEP, _STEP_DIGITS = Fraction(1, 10**6), 12
_NOISE = 1e-12


class Slopes(NamedTuple):
    """V(s0) at one sample, and for each needed parameter its value, what it leaves of 1, and d log V(s0) by it."""

    risk: str  # a number of any size, as a journal holds it
    values: list[float]
    rests: list[float]
    slopes: list[float | None]


def driver_samples(study: Sampled) -> int:
    """How many of the first samples the drivers are taken from: all, unless that would be slow."""
    model = study.model
    edges = max(len(choice_arrays(model.choices).targets), 1)
    affordable = (_EDGES if model.mission_time is None else _TIMED_EDGES) // edges
    most = min(max(affordable, _FEWEST_SAMPLES), _MOST_SAMPLES, len(study.samples(study.stream)))
    return most if model.needed_parameters else 0


def slopes_at(workbench: Workbench, shares: Shares, point: Point, instance: Solved) -> Slopes:
    """The slopes at one sample. They come from one solve, or where that cannot give them, from a small step."""
    model, risk, rests = workbench.study.model, _estimate(instance), shares.rests(point)
    names = model.needed_parameters
    slopes: dict[str, float | None] = dict.fromkeys(names)
    if risk:
        partials = _partials(model, point, instance, float(risk))
        slopes |= {name: each for name in names if isfinite(each := shares.along(point, partials, name))}
        if len(unknown := [name for name in names if slopes[name] is None]) <= MOST_CHANGED:
            slopes |= {name: _by_step(workbench, shares, point, instance, name) for name in unknown}
    values = [float(point[name]) for name in names]
    return Slopes(exact_text(risk), values, [float(rests[name]) for name in names], [*slopes.values()])


def _estimate(instance: Solved) -> Fraction:
    """About V(s0), however small it is."""
    return nearest(to_fraction(sum(worst_risk(instance).enclose(_DIGITS)) / 2), 17)


def _partials(model: ParametricMDP, point: Point, instance: Solved, risk: float) -> dict[str, float]:
    """d log V(s0) by each parameter. It is NaN for one that would add an edge to the graph, or if floats fail."""
    by_term: dict[int, float] | None
    if isinstance(instance, TimedInstance):
        values, own = instance.chain.values, Course(instance.chain).derivatives() if risk > LEAST_RISK else None
        by_term = own and {term: slope / risk for term, slope in own.items()}
        absent = {term for each in model.distributions for term in each.rates if values[term] == 0}
    else:
        values, by_term = model.functions.evaluate(point), edge_derivatives(instance)
        absent = {term for term in instance.support.vanishing if values[term] == 0}
    with suppress(OverflowError):
        if by_term is not None:
            # Weights that no slopes of a model would cancel.
            opening = gradient(model.functions, values, {term: 1 + pi * term for term in absent})
            unknown = {name: nan for name, slope in opening.items() if slope and point[name]}
            return gradient(model.functions, values, by_term) | unknown
    return dict.fromkeys(model.needed_parameters, nan)


def _by_step(workbench: Workbench, shares: Shares, point: Point, instance: Solved, name: str) -> float | None:
    value = point[name]
    if not (step := _STEP * (min(abs(value), abs(1 - value)) or value)):
        return 0.0
    with suppress(InputError), muted():
        lower = solved_at(workbench, shares.moved(point, name, value - step))
        ratio = sum((worst_risk(lower) / worst_risk(instance)).enclose(_STEP_DIGITS)) / 2
        return float(1 - ratio) / float(step)
    return None


class _Column(NamedTuple):
    """A parameter or its complement, with its value and its elasticity at each of the samples `indices`."""

    parameter: str
    name: str
    indices: Sequence[int]
    values: Floats
    elasticities: Floats

    @property
    def elasticity(self) -> float:
        """The median. What is only the noise of a subtraction is 0."""
        median = float(np.median(self.elasticities))
        return median if abs(median) > _NOISE else 0.0

    @property
    def typical(self) -> set[int]:
        """The one or two samples at which the elasticity is the median."""
        order = np.argsort(self.elasticities, kind="stable")
        return {self.indices[order[(len(order) - 1) // 2]], self.indices[order[len(order) // 2]]}

    @property
    def variance(self) -> float:
        """Its part in the variance of the logarithm of the risk, to first order."""
        values = self.values
        if values.min() == values.max():
            return 0.0
        relative = np.log(values).var() if values.min() > 0 else values.var() / np.square(values).mean()
        return float(np.square(self.elasticities).mean() * relative)


def ranked(workbench: Workbench, shares: Shares, slopes: Sequence[Slopes], changed: int) -> dict[str, Driver]:
    """Each parameter that has a slope, strongest first. Changes are tried for the first `changed` of them."""
    model, point_at = workbench.study.model, cache(workbench.study.samples(workbench.study.stream).__getitem__)
    if shares.stuck:
        names = shorten(", ".join(sorted(shares.stuck)), 200)
        warn(f"not ranked as drivers, since probabilities would not sum to 1 if one changed alone: {names}")
    pairs = _columns(model, shares, slopes)
    pairs.sort(key=lambda pair: -nearest(abs(pair[1].elasticity), _DIGITS))
    parts = {own.parameter: spoken.variance * _weight(shares, own) for own, spoken in pairs}
    total = sum(parts.values())

    def ratio(column: _Column, factor: Fraction) -> Fraction | None:
        """The factor on the risk, solved anew where the elasticity is typical."""
        ratios = []
        with suppress(InputError), muted():
            for index in column.typical:
                point, name = point_at(index), column.parameter
                value = point[name] * factor if column.name == name else 1 - (1 - point[name]) * factor
                changed_risk = _estimate(solved_at(workbench, shares.moved(point, name, value)))
                ratios.append(changed_risk / parse_number(slopes[index].risk))
            return nearest(sum(ratios, Fraction(0)) / len(ratios), _DIGITS)
        return None

    drivers = {}
    for rank, (own, spoken) in enumerate(pairs):
        factor, halved, helped = Fraction(2) if spoken.elasticity < 0 else _HALF, None, None
        if rank < changed and (spoken.elasticity or len(pairs) <= changed):
            halved = ratio(own, _HALF)
            helped = halved if spoken is own and factor == _HALF else ratio(spoken, factor)
        spread = nearest(parts[own.parameter] / total, _DIGITS) if total else None
        lever = Lever(spoken.name, nearest(spoken.elasticity, _DIGITS), factor, helped)
        drivers[own.parameter] = Driver(nearest(own.elasticity, _DIGITS), halved, spread, lever)
    return drivers


def _columns(model: ParametricMDP, shares: Shares, table: Sequence[Slopes]) -> list[tuple[_Column, _Column]]:
    """Each parameter's own column, and the one that is spoken of."""
    pairs, chances = [], _probabilities(model) | shares.groups.keys()
    numbers = np.array([each[1:] for each in table], float).reshape(len(table), 3, len(model.needed_parameters))
    for name, (values, rests, slopes) in zip(model.needed_parameters, numbers.T, strict=True):
        if name in shares.stuck or not len(known := np.flatnonzero(np.isfinite(slopes))):
            continue
        values, rests, slopes = values[known], rests[known], slopes[known]
        own = spoken = _Column(name, name, known.tolist(), values, values * slopes)
        # Of a probability that lies on both sides of 1/2, only the side that is to be halved can always be changed.
        is_high = (values.max() if own.elasticity < 0 else values.min()) > 0.5
        if is_high and name in chances and rests.min() >= 0 and np.allclose(values + rests, 1):
            others = [each for each in shares.groups.get(name, ()) if each != name]
            spoken = _Column(name, others[0] if len(others) == 1 else f"1-{name}", own.indices, rests, -rests * slopes)
        pairs.append((own, spoken))
    return pairs


def _probabilities(model: ParametricMDP) -> set[str]:
    """The parameters that the model uses as a probability, or takes from 1."""
    terms = model.functions.terms
    commands = (each for row in model.distributions for each in row.commands if not each.has_rates)
    used = {term for command in commands for term in command.probabilities}
    used.update(term.operands[1] for term in terms if term.operation == "sub" and terms[term.operands[0]].value == 1)
    return {terms[term].name for term in used}


def _weight(shares: Shares, own: _Column) -> float:
    """The weight of a parameter's variance, with which the shares of a whole add up to that of a Dirichlet law."""
    return max(1 - float(own.values.mean()), 0) if own.parameter in shares.groups else 1
