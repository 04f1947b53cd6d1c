"""Parameter space as a product of independent axes for each component of the distribution, and the weight of a box.

A Dirichlet law of a, b, c becomes independent beta laws on the axes a and b/(1-a): the share that each parameter takes
of what the earlier ones left.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from exactprc.errors import InputError
from exactprc.rationals import Point, to_flint, to_fraction
from exactprc.regions.bernstein import Segment
from exactprc.sampling.distributions import Component
from exactprc.sampling.laws import Beta, Dirichlet, Discrete, Fixed, ScalarLaw
from exactprc.sampling.quantiles import cdf_bounds
from exactprc.sampling.study import Study


@dataclass(frozen=True)
class Axis:
    """`probe` is where in an interval to solve an instance: off the middle, where boundaries often lie."""

    name: str
    law: ScalarLaw
    probe: fmpq

    @cached_property
    def atoms(self) -> list[tuple[fmpq, fmpq]]:
        """The values of a discrete law in order, with their weights. A continuous law has none."""
        if isinstance(self.law, Fixed):
            return [(to_flint(self.law.value), fmpq(1))]
        weights: dict[Fraction, Fraction] = {}
        if isinstance(self.law, Discrete):
            for value, weight in zip(self.law.values, self.law.weights, strict=True):
                weights[value] = weights.get(value, Fraction(0)) + weight
        return [(to_flint(value), to_flint(weight)) for value, weight in sorted(weights.items())]

    @cached_property
    def whole(self) -> "Side":
        low, high = self.law.support()
        return Side(self, to_flint(low), to_flint(high), self.atoms)


class Side(Segment):
    """A part of an axis. Boxes share their sides, and so the work of weighing them."""

    def __init__(self, axis: Axis, low: fmpq, high: fmpq, atoms: Sequence[tuple[fmpq, fmpq]] = ()) -> None:
        super().__init__(low, high)
        self.axis = axis
        self.atoms = atoms

    @cached_property
    def ends(self) -> tuple[Fraction, Fraction]:
        return to_fraction(self.low), to_fraction(self.high)

    @cached_property
    def mass(self) -> fmpq:
        """The probability of the box; rounded down, by less than 10^-28, if that is irrational."""
        if isinstance(self.axis.law, Fixed | Discrete):
            return sum(weight for _, weight in self.atoms)
        before, after = cdf_bounds(self.axis.law, self.ends[0]), cdf_bounds(self.axis.law, self.ends[1])
        return to_flint(max(after[0] - before[1], Fraction(0)))

    @cached_property
    def halves(self) -> tuple["Side", ...]:
        if self.atoms:
            parts = self.atoms[: len(self.atoms) // 2], self.atoms[len(self.atoms) // 2 :]
            return tuple(Side(self.axis, part[0][0], part[-1][0], part) for part in parts)
        middle = (self.low + self.high) / 2
        return Side(self.axis, self.low, middle), Side(self.axis, middle, self.high)

    @cached_property
    def probe(self) -> Segment:
        value = self.low + (self.high - self.low) * self.axis.probe
        return Segment(value, value)


class Space:
    """The axes of one component, as far as the `needed` parameters depend on them."""

    def __init__(self, component: Component, needed: Collection[str]) -> None:
        self.weight = to_flint(component.weight)
        self._entries = [entry for entry in component.parameters if any(name in needed for name in entry[0])]
        self.axes = tuple(
            Axis(name, law, fmpq(1, 2) + fmpq(1, 31 + 6 * index)) for index, (name, law) in enumerate(self._laws())
        )

    def _laws(self) -> Iterator[tuple[str, ScalarLaw]]:
        for names, law in self._entries:
            if not isinstance(law, Dirichlet):
                yield names[0], law
                continue
            for index, name in enumerate(names[:-1]):
                label = f"{name}/(1-{'-'.join(names[:index])})" if index else name
                yield label, Beta(law.alphas[index], sum(law.alphas[index + 1 :], Fraction(0)))

    def parameters(self, coordinates: Sequence[Any], one: Any) -> dict[str, Any]:
        """The parameters at these coordinates, which are numbers or functions; `one` is the 1 of their kind."""
        take: Callable[[], Any] = iter(coordinates).__next__
        found = {}
        for names, law in self._entries:
            rest = one
            for name in names[:-1]:
                found[name] = rest * take()
                rest = rest - found[name]
            found[names[-1]] = rest if isinstance(law, Dirichlet) else take()
        return found

    def point(self, coordinates: Sequence[fmpq]) -> dict[str, Fraction]:
        return self.parameters([to_fraction(value) for value in coordinates], Fraction(1))

    def coordinates(self, point: Point) -> dict[str, Fraction]:
        """Where a sample lies, by the names of the axes."""
        values = []
        for names, _ in self._entries:
            rest = Fraction(1)
            for name in names[:-1] or names:
                values.append(point[name] / rest if rest else rest)
                rest -= point[name]
        return {axis.name: value for axis, value in zip(self.axes, values, strict=True)}


def spaces(study: Study) -> list[Space]:
    """One for each component of the study's distribution."""
    if study.distribution is None:
        raise InputError(
            "regions are weighed by a distribution, and this study has only a list of samples; "
            "give each parameter a law, as in --param 'p=uniform(0.1,0.2)', and no samples file"
        )
    # Regions prove whole boxes, without making the instance at each point.
    for component in study.distribution.components:
        box = {
            name: (Fraction(0), Fraction(1)) if isinstance(law, Dirichlet) else law.support()
            for names, law in component.parameters
            for name in names
        }
        for declared in study.model.ranges:
            declared.check_box(box)
    return [Space(component, study.model.needed_parameters) for component in study.distribution.components]
