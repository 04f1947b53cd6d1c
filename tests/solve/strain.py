"""Making small models take the paths of the solver that are meant for large ones."""

from contextlib import ExitStack, contextmanager
from unittest.mock import patch

from exactprc.causality import stage
from exactprc.solve import blocks, bounds, linear

STRAINS = ["none", "large", "plateaus"]

_AS_IF_LARGE = [
    (blocks, "_WIDE_LAYER", 2),
    (blocks, "_FEW_LAYERS", 1),
    (blocks, "_FULL_BLOCK", 2),
    (linear, "_MANY_PLAIN_STEPS", 1),
    (linear, "_CROWDED", 2),
    (stage, "_GROUP", 2),
]


def _give_up(*_):
    raise linear.NoHint


@contextmanager
def strained(strain):
    changes = {"none": [], "large": _AS_IF_LARGE, "plateaus": [(bounds, "_directly", _give_up)]}[strain]
    with ExitStack() as stack:
        for change in changes:
            stack.enter_context(patch.object(*change))
        yield
