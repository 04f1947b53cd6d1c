import random

import numpy as np
import pytest

from exactprc.model.sparse import offsets
from exactprc.solve.linear import FloatFactors, NoHint
from tests.solve.strain import strained


@pytest.mark.parametrize("strain", ["none", "large"])
@pytest.mark.parametrize("seed", range(5))
def test_both_solutions_are_those_of_the_dense_system(seed, strain):
    """Most rows are plain steps down the line, and the others may go anywhere or leave."""
    rng, size = random.Random(seed), 60
    rows = [
        [row - 1] if row and rng.random() < 0.8 else [rng.randrange(size), rng.randrange(size), size]
        for row in range(size)
    ]
    dense = np.zeros((size, size + 1))
    for row, columns in enumerate(rows):
        np.add.at(dense[row], columns, 1 / len(columns))
    probabilities = np.array([1 / len(columns) for columns in rows for _ in columns])
    with strained(strain):
        factors = FloatFactors(offsets(list(map(len, rows))), np.concatenate(rows), probabilities)
    system, constants = np.eye(size) - dense[:, :size], np.array([rng.random() for _ in rows])
    assert factors.solve(constants) == pytest.approx(np.linalg.solve(system, constants))
    assert factors.solve_transposed(constants) == pytest.approx(np.linalg.solve(system.T, constants))


@pytest.mark.parametrize("strain", ["none", "large"])
def test_a_circle_without_a_way_out_gives_no_hint(strain):
    with strained(strain), pytest.raises(NoHint):
        FloatFactors(np.arange(4), np.array([1, 2, 0]), np.ones(3))
