"""The check in machine words, against fractions."""

import random
from fractions import Fraction

import numpy as np
import pytest

from exactprc.solve import digits
from exactprc.solve.averages import Averages
from exactprc.solve.linear import NoHint
from exactprc.solve.options import Options
from exactprc.solve.reachability import PRECISIONS
from tests.random_models import RandomMDP, to_exact


def one_option(weights, bits):
    """State 0 leads to one end for each weight. Also the probability of each outer column."""
    edges = {end: Fraction(weight, sum(weights)) for end, weight in enumerate(weights, 1)}
    mdp, numbers = to_exact(RandomMDP({0: {"go": edges}} | {end: {} for end in edges}, frozenset({1})))
    options = Options(mdp.support, np.where(np.arange(mdp.support.size) == 0, 0, -1), np.array([0]))
    by_state = {numbers[end]: probability for end, probability in edges.items()}
    return Averages(mdp, options, bits), [by_state[state] for state in options.outer]


@pytest.mark.parametrize("bits", [6, *PRECISIONS[:-1]])
@pytest.mark.parametrize("edges", [1, 2, 3, 51, 52, 1000])
def test_a_gain_passes_only_if_it_is_negative_even_at_the_limits_of_a_word(bits, edges):
    rng = random.Random(bits * edges)
    averages, probabilities = one_option([rng.randint(1, 10 ** rng.choice([1, 12, 90])) for _ in range(edges)], bits)
    limit = 4 << bits
    for pool in [(limit - 1,), (-limit,), (-1,), (limit - 1, -limit), [rng.randint(-limit, limit) for _ in range(50)]]:
        outer = rng.choices(pool, k=edges)
        average = sum(p * value for p, value in zip(probabilities, outer, strict=True))
        for offset in (-edges - 1, -1, 0, 1, edges + 1):
            own = min(max(round(average) + offset, -limit), limit)
            values = digits.split(np.array([own, *outer, 0], object), averages.radix, averages.count)
            for side in (1, -1):
                (holds,), (bound,) = averages.gains(values, side)
                gain = side * (average - own)
                assert gain < 0 if holds else gain >= -Fraction(edges, 4)
                assert -1e-3 <= bound - gain <= edges / 4


def test_a_value_too_long_for_the_proof_is_refused():
    averages, _ = one_option([1, 2], 48)
    with pytest.raises(NoHint):
        averages.gains(digits.split(np.array([0, 1 << 60, 0, 0]), averages.radix, averages.count), 1)


@pytest.mark.parametrize("count", [1, 2, 3, 10])
def test_digits_add_floats_exactly_and_give_their_numbers_back(count):
    rng = random.Random(count)
    numbers = [rng.choice([-1, 1]) * rng.getrandbits(rng.randint(1, 27 * count - 2)) for _ in range(200)]
    steps = [float(number) for number in reversed(numbers)]
    split = digits.split(np.array(numbers, object), 27, count)
    assert digits.approximate(split, 27) == pytest.approx(numbers, rel=1e-14)
    digits.add(split, 27, np.array(steps))
    assert digits.join(split, 27, object).tolist() == [a + int(b) for a, b in zip(numbers, steps, strict=True)]
