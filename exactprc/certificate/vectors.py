"""Vectors as a certificate spells them: a table of the distinct values over one scale, and positions in it."""

from collections.abc import Iterable, Sequence

from flint import fmpz

from exactprc.certificate.records import Record
from exactprc.solve.enclosure import Number

# A common factor gets an entry of its own once it has grown by so many bits.
_FACTOR_BITS = 256


def vector_record(values: Sequence[Number], scale: int) -> Record | None:
    """`values` are over `scale`, as in an enclosure. None stands for 0 everywhere."""
    if not any(values):
        return None
    common = common_scale(values, scale, 1)
    whole = numerators(values, scale, common)
    text, positions = table(whole, common)
    return {"scale": hexadecimals([common]), "values": text, "index": hexadecimals(positions[each] for each in whole)}


def common_scale(values: Sequence[Number], scale: int, factor: int) -> int:
    """The least common denominator that is a multiple of `factor`. With one, the checker needs no fractions."""
    common = fmpz(factor).lcm(scale)
    if scale == 1:
        for value in values:
            if common % value.denominator:
                common = common.lcm(value.denominator)
    return int(common)


def numerators(values: Sequence[Number], scale: int, common: int) -> list[int]:
    factor = fmpz(common // scale)
    if factor == 1:
        return [int(value.numerator) for value in values]
    return [int(value.numerator * (factor // value.denominator)) for value in values]


def table(values: Iterable[int], scale: int) -> tuple[str, dict[int, int]]:
    """The text of the table, and the position of each value in it.

    The exact value of a state near the end of a run has a short denominator, so its numerator is mostly a factor of
    the scale. Such factors are written once, each as a multiple of the one before.
    """
    distinct = list(dict.fromkeys(values))
    if scale.bit_length() < 2 * _FACTOR_BITS:
        return hexadecimals(distinct), {value: position for position, value in enumerate(distinct)}
    factors = {value: fmpz(value).gcd(scale) for value in distinct}
    distinct.sort(key=factors.__getitem__)
    shared = fmpz(scale)
    for value in reversed(distinct):
        factors[value] = shared = shared.gcd(factors[value])

    entries: list[str] = []
    positions = {}
    factor, times_factor = fmpz(1), ""
    for value in distinct:
        if factors[value].bit_length() >= factor.bit_length() + _FACTOR_BITS:
            entries.append(f"{int(factors[value] // factor):x}{times_factor}")
            factor, times_factor = factors[value], f"*{len(entries) - 1:x}"
        positions[value] = len(entries)
        entries.append(f"{int(value // factor):x}{times_factor}")
    return " ".join(entries), positions


def hexadecimals(numbers: Iterable[int]) -> str:
    return " ".join([f"{number:x}" for number in numbers])
