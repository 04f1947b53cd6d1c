"""Samples that depend only on the seed, the stream and the index. docs/sampling.md specifies them to the byte."""

import hashlib
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate

from flint import fmpq

from exactprc.errors import InputError
from exactprc.rationals import to_fraction
from exactprc.sampling.beta import BetaCurve
from exactprc.sampling.distributions import Mixture
from exactprc.sampling.laws import Dirichlet, Discrete, Fixed
from exactprc.sampling.quantiles import beta_curve, beta_quantile, quantile
from exactprc.settings import DEFAULT_GRID_DIGITS, MAX_GRID_DIGITS
from exactprc.words import describe

_HASH_RANGE: int = 2**256


def draw(
    mixture: Mixture, seed: int, stream: str, index: int, grid_digits: int = DEFAULT_GRID_DIGITS
) -> dict[str, Fraction]:
    """Sample number `index`, counted from 0, of a stream such as "search" or "validation"."""
    _check_whole(seed, "the seed", 0, _HASH_RANGE - 1, "2^256 - 1")
    _check_whole(index, "the index of a sample", 0, _HASH_RANGE - 1, "2^256 - 1")
    _check_whole(grid_digits, "the number of grid digits", 1, MAX_GRID_DIGITS, str(MAX_GRID_DIGITS))
    cells = 10**grid_digits

    def bits(label: str) -> int:
        return int.from_bytes(hashlib.sha256(f"exactprc/1/{seed}/{stream}/{index}/{label}".encode()).digest(), "big")

    def level(label: str) -> fmpq:
        return fmpq(2 * (bits(label) * cells // _HASH_RANGE) + 1, 2 * cells)

    component = mixture.components[_pick([each.weight for each in mixture.components], bits("#component"))]
    point: dict[str, Fraction] = {}
    for names, law in component.parameters:
        name = names[0]
        if isinstance(law, Fixed):
            point[name] = law.value
        elif isinstance(law, Discrete):
            point[name] = law.values[_pick(law.weights, bits(name))]
        elif isinstance(law, Dirichlet):
            point.update(zip(names, _break_stick(law, [level(each) for each in names[:-1]], grid_digits), strict=True))
        else:
            point[name] = quantile(law, to_fraction(level(name)), grid_digits)
    return {name: point[name] for name in mixture.names}


def _pick(weights: Sequence[Fraction], bits: int) -> int:
    """The first position whose cumulative weight exceeds bits / 2^256."""
    threshold = Fraction(bits, _HASH_RANGE)
    return next(position for position, total in enumerate(accumulate(weights)) if total > threshold)


def _break_stick(law: Dirichlet, levels: Sequence[fmpq], digits: int) -> list[Fraction]:
    """Each parameter takes a beta share of what the earlier ones left, and the last takes the rest."""
    pieces, rest = [], fmpq(1)
    for curve, level in zip(_share_curves(law), levels, strict=True):
        pieces.append(rest * beta_quantile(curve, level, digits))
        rest -= pieces[-1]
    return [to_fraction(piece) for piece in (*pieces, rest)]


@lru_cache(maxsize=1024)
def _share_curves(law: Dirichlet) -> list[BetaCurve]:
    total = sum(law.alphas)
    return [
        beta_curve(alpha, total - used) for alpha, used in zip(law.alphas[:-1], accumulate(law.alphas), strict=False)
    ]


def _check_whole(value: object, what: str, least: int, most: int, most_text: str) -> None:
    # True and 1.0 equal 1, but print otherwise and so would hash to other samples.
    if type(value) is not int or not least <= value <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most_text}, not {describe(value)}")
