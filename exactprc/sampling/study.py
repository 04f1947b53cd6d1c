"""A study with everything settled: the model, its samples, the confidence, and what weakens the guarantee."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal

from exactprc.display import Displayed
from exactprc.errors import warn
from exactprc.files import PathLike
from exactprc.limits import Limits
from exactprc.model.parametric import ParametricMDP
from exactprc.options import AllOptions, StatedClaim
from exactprc.rationals import Point
from exactprc.sampling.distributions import Mixture
from exactprc.sampling.draws import draw
from exactprc.sampling.laws import Discrete, Fixed, PositiveLaw

Stream = Literal["search", "validation", "check"]

STREAMS: tuple[Stream, ...] = ("search", "validation")

THE_INSTANCE = "the instance"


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

    def mean(self) -> Point:
        """The mean of each parameter."""
        return {name: sum((each[name] for each in self), Fraction(0)) / len(self) for name in self[0]}


class OneInstance(Listed):
    """The only sample that there is if no parameter varies. What is decided there needs no confidence bound."""

    def __init__(self, point: Point) -> None:
        super().__init__((point,), THE_INSTANCE)


Samples = Drawn | Listed


@dataclass(frozen=True, kw_only=True)
class Sampled(ABC):
    """A model, the samples to solve it at, and the confidence. `options` has what each job is asked to do."""

    model: ParametricMDP
    beta: Fraction
    options: AllOptions = field(default=AllOptions(), repr=False)

    @property
    @abstractmethod
    def streams(self) -> Mapping[Stream, Samples]:
        """Each stream of samples by its name."""

    @property
    def stream(self) -> Stream:
        """The name of the first stream."""
        return next(iter(self.streams))

    @property
    def distribution(self) -> Mixture | None:
        """The law of the first stream; None if its samples were supplied."""
        first = self.samples(self.stream)
        return first.distribution if isinstance(first, Drawn) else None

    def samples(self, stream: Stream) -> Samples:
        return self.streams[stream]

    def sample_place(self, stream: Stream, index: int) -> str:
        """The sample's name for an error message: `search sample 7 from trials.csv, line 9`."""
        samples, name = self.samples(stream), sample_name(stream, index)
        if isinstance(samples, OneInstance):
            return THE_INSTANCE
        if not isinstance(samples, Listed):
            return name
        return f"{name} from {samples.origin}" + (f", line {samples.lines[index]}" if samples.lines else "")


@dataclass(frozen=True)
class Request:
    """What `load_study` was given, from which variants are loaded. `model` stands in for the study's own.

    The `options` override the study file's, and None leaves one as it is.
    """

    path: PathLike
    options: Mapping[str, Any]
    constants: Mapping[str, object]
    laws: Mapping[Any, object]
    limits: Limits
    policy_at: Mapping[Any, object] | None = None
    model: PathLike | None = None


_GROUP_OF = {
    **dict.fromkeys(("among", "observe", "findings", "details", "precision"), "finding"),
    **dict.fromkeys(("recall", "at_least"), "claim"),
    "axes": "drawing",
}
"""The options that are keywords and attributes of a `Study` too, since programs rely on that."""


@dataclass(frozen=True, kw_only=True, init=False)
class Study(Sampled, Displayed, leading=("model", "delta", "beta")):
    """The input of the paper's Algorithm 1. `load_study` and `make_study` give one. `validation` may be empty."""

    search: Samples
    validation: Samples
    delta: Fraction
    request: Request | None = field(default=None, repr=False, compare=False)

    def __init__(
        self,
        *,
        model: ParametricMDP,
        search: Samples,
        validation: Samples,
        delta: Fraction,
        beta: Fraction,
        options: AllOptions = AllOptions(),
        request: Request | None = None,
        claims: Sequence[StatedClaim] | None = None,
        **given: Any,
    ) -> None:
        if unknown := given.keys() - _GROUP_OF.keys():
            raise TypeError(f"Study() got an unexpected keyword argument '{min(unknown)}'")
        if given or claims is not None:
            own = options.claims if claims is None else tuple(claims)
            options = replace(options.without(given).updated(given), claims=own)
        vars(self).update(
            model=model, search=search, validation=validation, delta=delta, beta=beta, options=options, request=request
        )

    if not TYPE_CHECKING:  # which would then let any name pass

        def __getattr__(self, name: str) -> Any:
            if name != "claims" and name not in _GROUP_OF:
                raise AttributeError(f"'Study' object has no attribute '{name}'")
            return getattr(getattr(self.options, _GROUP_OF[name]) if name in _GROUP_OF else self.options, name)

    @property
    def is_one_instance(self) -> bool:
        return isinstance(self.search, OneInstance)

    @property
    def varying(self) -> Samples:
        """The search samples or, if all their laws are fixed values, the one instance."""
        if isinstance(given := self.search, Listed):
            return given
        parts, needed = given.distribution.components, set(self.model.needed_parameters)
        laws = {(names, law) for part in parts for names, law in part.parameters if not needed.isdisjoint(names)}
        if len(laws) == len(needed) and all(isinstance(law, Fixed) for _, law in laws):
            return OneInstance({name: value for name, value in given[0].items() if name in needed})
        return given

    @property
    def streams(self) -> Mapping[Stream, Samples]:
        return {"search": self.search, "validation": self.validation}


@dataclass(frozen=True, kw_only=True)
class Batch(Sampled):
    """The one stream of samples that serves a question which is fixed beforehand, and so needs no search."""

    points: Samples

    @property
    def streams(self) -> Mapping[Stream, Samples]:
        return {"check": self.points}

    @property
    def is_one_instance(self) -> bool:
        return isinstance(self.points, OneInstance)

    @property
    def seed(self) -> int | None:
        """The user's own, from which that of the points is derived; None if they are not drawn."""
        return self.options.sampling.seed if isinstance(self.points, Drawn) else None


def sample_name(stream: Stream, index: int) -> str:
    """`search sample 1`: people count from 1, as they do the rows of a table."""
    return f"sample {index + 1}" if stream == "check" else f"{stream} sample {index + 1}"


def also_search(study: Study) -> int:
    """How many supplied validation rows equal a search sample. Drawn ones are fresh even where they do."""
    if not isinstance(study.validation, Listed) or not study.validation.points:
        return 0
    names = study.model.needed_parameters
    searched = {tuple(point[name] for name in names) for point in study.search}
    return sum(tuple(point[name] for name in names) in searched for point in study.validation)


def is_validated(study: Study) -> bool:
    """Whether it has validation samples and all are fresh, so that bounds counted on them are a guarantee."""
    return bool(study.validation) and not also_search(study)


def above_one(distribution: Mixture | None, point: Point) -> str:
    """The tail of a message about an ill-formed sample, if a law without an upper end drew a value above 1."""
    for component in distribution.components if distribution else ():
        for (name, *_), law in component.parameters:
            if isinstance(law, PositiveLaw) and law.high is None and point[name] > 1:
                return f"; {name} was drawn above 1 from {law}, so if it is a probability, cut its law with high=1"
    return ""


def warn_of_samples(study: Sampled) -> None:
    """Of reused rows, and of a grid on which one cell weighs more than a hundredth of one sample."""
    if isinstance(study, Study) and (reused := also_search(study)):
        total = len(study.validation)
        warn(f"{reused:,} of {total:,} validation rows are also search rows; reused rows validate nothing")
    drawn, *_ = streams = study.streams.values()
    if isinstance(drawn, Drawn) and 10**drawn.grid_digits < 100 * max(map(len, streams)):
        laws = [law for component in drawn.distribution.components for _, law in component.parameters]
        if not all(isinstance(law, Fixed | Discrete) for law in laws):
            warn(
                f"the grid is coarse: the bounds are for {10**drawn.grid_digits:,} values of each continuous law, "
                "and may be false of the law itself; raise --grid-digits"
            )
