"""Lifting gives what elimination gives."""

import random
from unittest.mock import patch

import pytest
from flint import fmpq

from exactprc.solve import simplex
from exactprc.solve.elimination import Factors, pivot_order
from exactprc.solve.enclosure import EXACT
from exactprc.solve.lifting import lifted
from exactprc.solve.linear import NoHint
from exactprc.solve.reachability import risk
from tests.random_models import random_mdp, to_exact, with_tiny_edges


def system(rng, size, leaving):
    """A ring with shortcuts, whose first node has a way out of about the weight `leaving`."""
    rows, exits = [], []
    for node in range(size):
        targets = {(node + 1) % size, *rng.sample(range(size), 2)} - {node}
        weights = {target: fmpq(rng.randrange(1, 10**9)) for target in targets}
        out = leaving * rng.randrange(1, 10**9) if node == 0 or rng.random() < 0.2 else fmpq(0)
        total = sum(weights.values(), out)
        rows.append({target: weight / total for target, weight in weights.items()})
        exits.append(out / total)
    return rows, exits


@pytest.mark.parametrize("longest", [1, 10**9, 10**700])
@pytest.mark.parametrize("leaving", [fmpq(1), fmpq(1, 10**6), fmpq(1, 10**20), fmpq(1, 10**150)])
@pytest.mark.parametrize("seed", range(3))
def test_constants_may_be_long_negative_or_zero(seed, leaving, longest):
    rng = random.Random(seed)
    rows, exits = system(rng, 25, leaving)
    constants = [each * rng.randint(-longest, longest) for each in exits]
    assert lifted(rows, exits, constants) == Factors(rows, exits, pivot_order(rows)).solve(constants)


def test_ways_out_that_are_too_rare_for_floats_give_no_answer():
    rows, exits = system(random.Random(0), 25, fmpq(1, 10**400))
    with pytest.raises(NoHint):
        lifted(rows, exits, exits)


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_is_the_same_whichever_is_used(seed):
    rng = random.Random(seed)
    plain = random_mdp(rng, 30)
    mdp, _ = to_exact(with_tiny_edges(plain, rng) if seed % 2 else plain)
    for maximise in (False, True):
        expected = risk(mdp, EXACT, maximise=maximise).lower
        with patch.object(simplex, "FILL_IN", -1):
            assert risk(mdp, EXACT, maximise=maximise).lower == expected


@pytest.mark.parametrize("between", [fmpq(1, 10**12), fmpq(1, 10**40)])
def test_several_wells_may_lead_to_each_other_more_often_or_less_often_than_out(between):
    rng, rows, exits = random.Random(0), [], []
    for ring in range(4):
        own, out = system(rng, 8, fmpq(1, 10**25))
        rows += [{8 * ring + target: p for target, p in row.items()} for row in own]
        rows[-1][8 * ((ring + 1) % 4)] = between
        exits += out
    constants = [each * rng.randint(0, 9) for each in exits]
    assert lifted(rows, exits, constants) == Factors(rows, exits, pivot_order(rows)).solve(constants)
