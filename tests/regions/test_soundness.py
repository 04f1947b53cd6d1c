"""Whatever is decided for a box agrees with the exact check of single instances in it."""

import contextlib
from itertools import count

import pytest
from flint import fmpq
from hypothesis import given, settings

from exactprc.regions.refinement import BoxTree
from exactprc.regions.space import spaces
from tests.regions.cases import METHODS, assert_boxes_agree, random_study, randoms


class Enough(Exception):
    pass


def boxes_after(study, names, steps):
    """Stops after a number of looks at the clock, which is as abrupt as a time limit but repeatable."""
    looks = count()

    def check():
        if next(looks) >= steps:
            raise Enough

    tree = BoxTree(study.model, spaces(study), frozenset(map(study.model.find_state, names)), check)
    with contextlib.suppress(Enough):
        tree.refine(fmpq(1, 100))
    return list(tree.boxes())


def check_random_study(rng, method, steps):
    study, names = random_study(rng)
    with METHODS[method]():
        boxes = boxes_after(study, names, steps)
    assert_boxes_agree(study.model, names, boxes, rng)
    assert 0 <= 1 - sum(box.probability for box in boxes) < 1e-20
    return boxes


@pytest.mark.parametrize(("method", "steps"), [("both", 400), ("formulas", 400), ("lifting", 200)])
@settings(max_examples=40)
@given(rng=randoms)
def test_decided_boxes_agree_with_the_exact_check(method, steps, rng):
    check_random_study(rng, method, steps)
