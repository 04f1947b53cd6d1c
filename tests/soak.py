"""`python -m tests.soak`: seeded random models, against the enumeration of all their policies.

Case n is the same on every run, so a failure is repeated with `--first n --cases 1`.
"""

import argparse
import random
import sys
import time
from collections import Counter

from flint import fmpq

from exactprc.causality.instance import Instance
from exactprc.model.support import states_in
from exactprc.solve.enclosure import EXACT
from exactprc.solve.payoffs import greatest_payoff
from exactprc.solve.reachability import PRECISIONS
from tests.brute_force import BruteForce, absorption
from tests.random_models import NEAR_TIES, SHAPES, random_mdp, to_exact, with_rival, with_tiny_edges
from tests.solve.strain import STRAINS, strained
from tests.solve.witnesses import assert_are_witnesses, exact, verdicts_of

LADDERS = [(), PRECISIONS, (160, EXACT), (192, EXACT), (10, 13, EXACT), (EXACT,)]


def check_case(number):
    """Raises AssertionError on a disagreement. Returns how many verdicts of each kind were checked."""
    rng = random.Random(number)
    plain = random_mdp(rng, rng.randint(2, 5), rng.choice([2, 2, 3]), rng.choice([SHAPES, SHAPES + NEAR_TIES]))
    plain = with_rival(plain, rng) if rng.random() < 0.3 else plain
    plain = with_tiny_edges(plain, rng) if rng.random() < 0.1 else plain
    (mdp, numbers), oracle = to_exact(plain), BruteForce(plain)
    with strained(rng.choice(STRAINS)):
        instance = Instance(mdp, None, rng.choice(LADDERS))
        assert states_in(instance.cause_mask) == {numbers[state] for state in oracle.causes()}, "the causes differ"
        assert states_in(instance.tie_mask) == {numbers[state] for state in oracle.ties()}, "the ties differ"
        checked = Counter(verdict.value for verdict in verdicts_of(instance).values())
        members = oracle.front(frozenset(state for state in oracle.candidates if state and rng.random() < 0.6))
        if len(members) > 1:
            assert instance.is_joint(frozenset(map(numbers.get, members))) == oracle.is_cause(members), "a set differs"
            checked["set"] += 1
        if members and rng.random() < 0.3:
            _check_payoff(mdp, numbers, oracle, {state: fmpq(rng.randint(-3, 3), 3) for state in members}, rng)
            checked["payoff"] += 1
    assert_are_witnesses(instance.rulings)
    return checked


def _check_payoff(mdp, numbers, oracle, payoffs, rng):
    chains = oracle.chains(payoffs)
    best = max(sum(exact(value) * absorption(chain, {end})[0] for end, value in payoffs.items()) for chain in chains)
    found = greatest_payoff(
        mdp, rng.choice(PRECISIONS), {numbers[end]: (value, value) for end, value in payoffs.items()}
    )
    assert not found or exact(found.lower[0]) <= best * found.scale <= exact(found.upper[0]), "a payoff differs"


def main(argv=None):
    parser = argparse.ArgumentParser(prog="python -m tests.soak", description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=1_000_000, help="how many models (default: a million)")
    parser.add_argument("--first", type=int, default=0, help="the number of the first, to share the work out")
    parser.add_argument("--minutes", type=float, default=float("inf"), help="stop after so long")
    arguments = parser.parse_args(argv)
    deadline, checked, done, failures = time.monotonic() + 60 * arguments.minutes, Counter(), 0, 0
    try:
        while done < arguments.cases and time.monotonic() < deadline:
            try:
                checked += check_case(arguments.first + done)
            except Exception as error:
                print(f"case {arguments.first + done} failed: {error!r}", flush=True)
                failures += 1
            done += 1
    except KeyboardInterrupt:
        print("Stopped.")
    print(
        f"{done:,} models from number {arguments.first:,} in {time.process_time():,.0f} s of CPU, {failures:,} failed."
    )
    print("Checked: " + "; ".join(f"{kind} {count:,}" for kind, count in sorted(checked.items())))
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
