"""How many samples a wanted lower bound needs."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from math import ceil

from exactprc import settings
from exactprc.errors import InputError
from exactprc.pac import bounds
from exactprc.rationals import brief_text

MAX_FAILURES = 50_000
LEAST_UP_TO = 1000
"""Up to this many failures a planned size is the least. Beyond, for a share of failures, it may be a little more."""


@dataclass(frozen=True)
class SampleSize:
    """A number of `samples` whose bound is at least `lower`, if at most `failures` of them fail."""

    samples: int
    failures: int
    lower: Fraction


@dataclass(frozen=True)
class Plan:
    """The fresh samples that a validated bound needs, and the search samples that the paper's t* needs."""

    validation: SampleSize
    same_sample: SampleSize


def plan(
    bound: settings.Number,
    beta: settings.Number = settings.DEFAULT_BETA,
    *,
    causes: int = 1,
    failures: int = 0,
    share: settings.Number = 0,
) -> Plan:
    """The samples with which eta or zeta reaches `bound` at confidence `beta`, if `causes` causes are validated.

    The claim may fail at `failures` samples, or at a `share` of them, rounded up. `same_sample` is for the paper's
    t*, as `bound` gives it. `validation` is for a Clopper-Pearson bound on fresh samples, at the risk
    (1-beta)/(2 causes + 2).

    >>> found = plan("0.95", "0.99")
    >>> found.same_sample.samples, found.validation.samples
    (90, 117)
    """
    wanted, beta = settings.probability(bound, "the bound"), settings.probability(beta, "beta")
    causes = settings.whole(causes, "the number of causes", 0)
    failures = settings.whole(failures, "the number of failures", 0, MAX_FAILURES)
    share = settings.probability(share, "the share of failures", zero_allowed=True)
    if failures and share:
        raise InputError("give either a number or a share of failures, not both")
    if wanted >= 1 - share:
        raise InputError(
            f"no number of samples gives the bound {brief_text(wanted)} if a share of {brief_text(share)} fails; "
            f"ask for less than {brief_text(1 - share)}"
        )

    def failing(samples: int) -> int:
        return failures + ceil(share * samples)

    return Plan(
        validation=_sample_size(wanted, failing, lambda *_: bounds.validation_risk(beta, causes)),
        same_sample=_sample_size(wanted, failing, partial(bounds.scenario_risk, beta=beta)),
    )


def samples_needed(bound: Fraction, risk: Fraction) -> int:
    """The fewest samples that give a Clopper-Pearson bound of `bound` at this `risk`, if the claim holds at all."""
    return _sample_size(bound, lambda _: 0, lambda *_: risk).samples


def _sample_size(wanted: Fraction, failing: Callable[[int], int], risk: Callable[[int, int], Fraction]) -> SampleSize:
    """The least size at which the bound is `wanted`, if so many samples are `failing`.

    More samples bring more failures, so the bound is a sawtooth, and bisection alone can miss the least size. Each
    round finds the least size that the failures so far allow, and so never passes the answer. With a share close to
    1 - `wanted` the rounds creep, and bisection takes over.
    """

    def suffices(samples: int, failed: int) -> bool:
        if failed > 2 * MAX_FAILURES:  # the search overshoots by a factor of 2 at most
            raise InputError(f"that takes over {MAX_FAILURES:,} failing samples; ask for a smaller bound")
        return failed < samples and bounds.compare_tail(samples, failed, wanted, risk(samples, failed)) <= 0

    size = 1
    while failing(size) <= LEAST_UP_TO and not suffices(size, failing(size)):
        size = _first(partial(suffices, failed=failing(size)), size)
    size = _first(lambda samples: suffices(samples, failing(samples)), size)
    return SampleSize(size, failing(size), bounds.lower_bound(size, failing(size), risk(size, failing(size))))


def _first(holds: Callable[[int], bool], start: int) -> int:
    """A number from `start` on for which `holds`: the least, if it goes on holding from there."""
    low, high, step = start - 1, start, 1
    while not holds(high):
        if high >= settings.MAX_SAMPLES:
            raise InputError(f"that takes over {settings.MAX_SAMPLES:,} samples; ask for a smaller bound")
        low, high, step = high, min(high + step, settings.MAX_SAMPLES), 2 * step
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
