"""The laws that a parameter may follow. Each checks its numbers, and prints in a spelling that parses back."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from fractions import Fraction
from typing import ClassVar

from exactprc.errors import InputError
from exactprc.rationals import brief_text, exact_decimal
from exactprc.words import shorten

# Within these bounds a quantile is decided quickly.
MIN_SHAPE = Fraction(1, 10**9)
MAX_SHAPE = Fraction(10**9)
MAX_GAMMA_SHAPE = Fraction(10**6)
MAX_DIGITS = 400
MAX_DEVIATIONS = 10**6
ERROR_FACTORS = Fraction(1001, 1000), Fraction(10**6)


def check_weights(weights: Sequence[Fraction], what: str) -> None:
    """Weights are never normalised: a sum other than 1 is more often a slip than a ratio."""
    if any(weight <= 0 for weight in weights):
        raise InputError(f"the weights of {what} must be positive, but one is {brief_text(min(weights))}")
    if (total := sum(weights, Fraction(0))) != 1:
        hint = "; a fraction such as 1/3 is exact" if abs(total - 1) < Fraction(1, 50) else ""
        raise InputError(f"the weights of {what} sum to {brief_text(total)}, not 1{hint}")


@dataclass(frozen=True)
class _Law:
    """`data` is the field data, such as `observed(2, 130)`, of which the law is the posterior under Jeffreys' prior."""

    keyword: ClassVar[str]
    data: str = field(default="", compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        """Refuse numbers that define no distribution."""

    @classmethod
    def arguments(cls) -> list[str]:
        """The names of its numbers."""
        return [each.name for each in fields(cls) if each.compare]

    def numbers(self) -> tuple[Fraction, ...]:
        """The numbers that define the law, in the order in which they are written."""
        return tuple(number for name in self.arguments() if (number := getattr(self, name)) is not None)

    def support(self) -> tuple[Fraction, Fraction]:
        """The least and the greatest value of a law for one parameter."""
        return vars(self)["low"], vars(self)["high"]

    def __str__(self) -> str:
        return f"{self.keyword}({', '.join(map(exact_decimal, self.numbers()))})"

    def _require(self, condition: bool, need: str) -> None:
        if not condition:
            raise InputError(f"{self.keyword}({', '.join(map(brief_text, self.numbers()[:8]))}) needs {need}")

    def _require_interval(self, low: Fraction, high: Fraction) -> None:
        self._require(low != high, f"low < high; to fix the parameter, write just {brief_text(low)}")
        self._require(low < high, f"low < high in {self.keyword}({', '.join(self.arguments())})")

    def _require_shapes(self, *shapes: Fraction) -> None:
        self._require(all(MIN_SHAPE <= shape <= MAX_SHAPE for shape in shapes), "positive shapes, from 1e-9 to 1e9")

    def _require_short_numbers(self) -> None:
        height = max(max(abs(number.numerator), number.denominator) for number in self.numbers())
        self._require(height <= 10**MAX_DIGITS, f"numbers of at most {MAX_DIGITS} digits")


@dataclass(frozen=True)
class Fixed(_Law):
    """Always the same value."""

    keyword = "fixed"
    value: Fraction

    def support(self) -> tuple[Fraction, Fraction]:
        return self.value, self.value

    def __str__(self) -> str:
        return exact_decimal(self.value)


@dataclass(frozen=True)
class Uniform(_Law):
    """Constant density between `low` and `high`."""

    keyword = "uniform"
    low: Fraction
    high: Fraction

    def __post_init__(self) -> None:
        self._require_interval(self.low, self.high)


@dataclass(frozen=True)
class Triangular(_Law):
    """Density that rises in a line from `low` to `mode`, and falls in a line to `high`."""

    keyword = "triangular"
    low: Fraction
    mode: Fraction
    high: Fraction

    def __post_init__(self) -> None:
        self._require(self.low <= self.mode <= self.high, "the order low, mode, high")
        self._require_interval(self.low, self.high)


@dataclass(frozen=True)
class Discrete(_Law):
    """Each value with the probability of its weight."""

    keyword = "discrete"
    values: tuple[Fraction, ...]
    weights: tuple[Fraction, ...]

    def __post_init__(self) -> None:
        check_weights(self.weights, "discrete")

    def numbers(self) -> tuple[Fraction, ...]:
        return tuple(number for pair in zip(self.values, self.weights, strict=True) for number in pair)

    def support(self) -> tuple[Fraction, Fraction]:
        return min(self.values), max(self.values)

    def __str__(self) -> str:
        pairs = zip(self.values, self.weights, strict=True)
        return f"discrete({', '.join(f'{exact_decimal(value)}: {exact_decimal(weight)}' for value, weight in pairs)})"


@dataclass(frozen=True)
class Beta(_Law):
    """Density proportional to t^(alpha-1) (1-t)^(beta-1), where t runs from 0 at `low` to 1 at `high`."""

    keyword = "beta"
    alpha: Fraction
    beta: Fraction
    low: Fraction = Fraction(0)
    high: Fraction = Fraction(1)

    def __post_init__(self) -> None:
        self._require_shapes(self.alpha, self.beta)
        self._require_interval(self.low, self.high)
        self._require_short_numbers()

    def numbers(self) -> tuple[Fraction, ...]:
        return (self.alpha, self.beta) if self.low == 0 and self.high == 1 else super().numbers()


@dataclass(frozen=True)
class TruncatedNormal(_Law):
    """The normal law of that mean and standard deviation, conditioned on lying between `low` and `high`."""

    keyword = "truncnormal"
    mean: Fraction
    deviation: Fraction
    low: Fraction
    high: Fraction

    def __post_init__(self) -> None:
        self._require(self.deviation > 0, "a positive standard deviation, in second place")
        self._require_interval(self.low, self.high)
        distance = max(self.low - self.mean, self.mean - self.high)
        self._require(distance <= MAX_DEVIATIONS * self.deviation, "an interval within 1e6 deviations of its mean")
        self._require_short_numbers()


@dataclass(frozen=True)
class LogUniform(_Law):
    """The logarithm is uniform between those of `low` and `high`."""

    keyword = "loguniform"
    low: Fraction
    high: Fraction

    def __post_init__(self) -> None:
        self._require(self.low > 0, "positive ends: give the values themselves, not their logarithms")
        self._require_interval(self.low, self.high)
        self._require_short_numbers()


@dataclass(frozen=True)
class _PositiveLaw(_Law):
    """A law on all positive numbers, or conditioned on lying below `high`. It prints its numbers with their names."""

    high: Fraction | None = field(default=None, kw_only=True)

    @classmethod
    def arguments(cls) -> list[str]:
        return [*super().arguments()[1:], "high"]

    def __post_init__(self) -> None:
        self._require(min(self.numbers()) > 0, "positive numbers")
        self._require_short_numbers()
        if factor := getattr(self, "error_factor", None):
            need = "an error factor, the ratio of the 95% quantile to the median, from 1.001 to 1e6"
            self._require(ERROR_FACTORS[0] <= factor <= ERROR_FACTORS[1], need)

    def _require(self, condition: bool, need: str) -> None:
        if not condition:
            raise InputError(f"{shorten(str(self), 100)} needs {need}")

    def support(self) -> tuple[Fraction, Fraction]:
        if self.high is None:
            raise InputError(f"this needs a range for each parameter, but {self} has no upper end; cut it with high=")
        return Fraction(0), self.high

    def __str__(self) -> str:
        pairs = zip(self.arguments(), self.numbers(), strict=False)
        return f"{self.keyword.partition('_')[0]}({', '.join(f'{name}={exact_decimal(x)}' for name, x in pairs)})"


@dataclass(frozen=True)
class LogNormal(_PositiveLaw):
    """The logarithm is normal. Before any cut, the 95% quantile is `error_factor` times the `median`."""

    keyword = "lognormal"
    median: Fraction
    error_factor: Fraction


@dataclass(frozen=True)
class MeanLogNormal(_PositiveLaw):
    """The lognormal law that has this `mean` before any cut. Its median is irrational, so it is a law of its own."""

    keyword = "lognormal_mean"
    mean: Fraction
    error_factor: Fraction


@dataclass(frozen=True)
class Around(_PositiveLaw):
    """The lognormal law whose median is the model's own value. It stands in for that law until the model is read."""

    keyword = "around"
    error_factor: Fraction

    def at(self, median: Fraction) -> LogNormal:
        return LogNormal(median, self.error_factor, high=self.high)


@dataclass(frozen=True)
class Gamma(_PositiveLaw):
    """Density proportional to x^(shape-1) exp(-rate x)."""

    keyword = "gamma"
    shape: Fraction
    rate: Fraction

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(MIN_SHAPE <= self.shape <= MAX_GAMMA_SHAPE, "a shape from 1e-9 to 1e6")


@dataclass(frozen=True)
class Dirichlet(_Law):
    """The joint law of several parameters that sum to 1, with a shape for each."""

    keyword = "dirichlet"
    alphas: tuple[Fraction, ...]

    def __post_init__(self) -> None:
        self._require(len(self.alphas) >= 2, "at least two shapes")
        self._require_shapes(*self.alphas)
        self._require_short_numbers()

    def numbers(self) -> tuple[Fraction, ...]:
        return self.alphas


PositiveLaw = LogNormal | MeanLogNormal | Around | Gamma
ScalarLaw = Fixed | Uniform | Triangular | Discrete | Beta | TruncatedNormal | LogUniform | PositiveLaw
Law = ScalarLaw | Dirichlet
