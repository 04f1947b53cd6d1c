import random
from itertools import combinations

from hypothesis import given, settings
from hypothesis import strategies as st

from exactprc.paper.algorithm import smallest_cover

SETS = 8
requirement_lists = st.lists(st.frozensets(st.integers(0, SETS - 1), max_size=4), max_size=14)
count_lists = st.lists(st.integers(0, 3), min_size=SETS, max_size=SETS)


def meets(chosen, requirements):
    return all(not each or not each.isdisjoint(chosen) for each in requirements)


@settings(max_examples=300)
@given(requirement_lists, count_lists)
def test_it_is_the_best_of_all_covers(requirements, counts):
    covers = [c for size in range(SETS + 1) for c in combinations(range(SETS), size) if meets(c, requirements)]
    found = smallest_cover(requirements, counts)
    assert found.smallest
    assert found.chosen == min(covers, key=lambda c: (len(c), -sum(counts[i] for i in c), c))


def test_past_its_limit_it_is_irredundant_and_says_so():
    rng = random.Random(1)
    requirements = [frozenset(rng.sample(range(80), 3)) for _ in range(400)]
    found = smallest_cover(requirements, [1] * 80, max_steps=20_000)
    assert not found.smallest
    assert meets(found.chosen, requirements)
    assert not any(meets(set(found.chosen) - {i}, requirements) for i in found.chosen)


def test_thousands_of_forced_sets_need_no_search():
    found = smallest_cover([[i] for i in range(3000)], [1] * 3000, max_steps=10)
    assert (len(found.chosen), found.smallest) == (3000, True)
