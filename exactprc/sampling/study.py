"""A study with everything settled: the model, where its samples come from, and the confidence."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from exactprc.display import Displayed
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import Point
from exactprc.sampling.distributions import Mixture
from exactprc.sampling.draws import draw

Stream = Literal["search", "validation", "check"]
"""The samples of `exactprc check` stand in a study's `search`, but are drawn and named as a stream of their own."""

STREAMS: tuple[Stream, ...] = ("search", "validation")

THE_INSTANCE = "the instance"
"""The origin of the one sample that `exactprc check` takes if no parameter varies."""


@dataclass(frozen=True)
class Drawn:
    """Samples that follow from a seed. None is stored: each is drawn when it is asked for."""

    distribution: Mixture
    seed: int
    stream: Stream
    count: int
    grid_digits: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> Point:
        return draw(self.distribution, self.seed, self.stream, index, self.grid_digits)

    def __iter__(self) -> Iterator[Point]:
        return map(self.__getitem__, range(self.count))


@dataclass(frozen=True, repr=False)
class Listed:
    """Samples that the user supplied. `origin` is the name of their file, or "Python"; `lines` are in that file."""

    points: tuple[Point, ...]
    origin: str
    lines: tuple[int, ...] = ()

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, index: int) -> Point:
        return self.points[index]

    def __iter__(self) -> Iterator[Point]:
        return iter(self.points)


Samples = Drawn | Listed


@dataclass(frozen=True)
class StatedClaim:
    """A claim as a study file states it. None means that it is not given; `place` is "robot.toml:12"."""

    cause: str
    recall: Fraction | None = None
    precision: Fraction | None = None
    at_least: Fraction | None = None
    place: str = ""


@dataclass(frozen=True, kw_only=True)
class Study(Displayed, leading=("model", "delta", "beta")):
    """The input of the paper's Algorithm 1. `load_study` and `make_study` give one. `validation` may be empty.

    The fields from `among` on are the flags of the same names, for `analyze` and `check`; None if not given.
    """

    model: ParametricMDP
    search: Samples
    validation: Samples
    delta: Fraction
    beta: Fraction
    axes: tuple[str, str] | None = None
    among: str | None = None
    observe: tuple[str, ...] | None = None
    findings: int | None = None
    details: bool | None = None
    recall: Fraction | None = None
    precision: Fraction | None = None
    at_least: Fraction | None = None
    claims: tuple[StatedClaim, ...] = ()

    @property
    def distribution(self) -> Mixture | None:
        """The law of the search samples; None if they were supplied."""
        return self.search.distribution if isinstance(self.search, Drawn) else None

    @property
    def is_one_instance(self) -> bool:
        return isinstance(self.search, Listed) and self.search.origin == THE_INSTANCE

    def samples(self, stream: Stream) -> Samples:
        return self.validation if stream == "validation" else self.search

    def sample_place(self, stream: Stream, index: int) -> str:
        """The sample's name for an error message: `search sample 7 from trials.csv, line 9`."""
        samples, name = self.samples(stream), sample_name(stream, index)
        if not isinstance(samples, Listed):
            return name
        return f"{name} from {samples.origin}" + (f", line {samples.lines[index]}" if samples.lines else "")


def sample_name(stream: Stream, index: int) -> str:
    """`search sample 1`: people count from 1, as they do the rows of a table."""
    return f"sample {index + 1}" if stream == "check" else f"{stream} sample {index + 1}"
