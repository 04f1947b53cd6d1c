"""Conditions whose first hits lie in a given set of causes: its front, something shorter, or its far edge."""

from collections.abc import Sequence
from dataclasses import dataclass

from exactprc.causality.instance import Instance
from exactprc.causality.sets import front_mask
from exactprc.findings.comparisons import Comparison, Feature
from exactprc.findings.failures import Failures
from exactprc.findings.formulas import Formula, evaluate, size
from exactprc.findings.joining import failing_hits
from exactprc.findings.shortening import short_condition
from exactprc.findings.wording import LONGEST, separate, word_front
from exactprc.model import masks
from exactprc.model.sparse import Mask
from exactprc.model.support import Support

SHORT = 12
"""An exact condition of more comparisons is offered only if no short one comes near it."""

_NEAR = 0.9
_TRIES = 3


@dataclass(frozen=True)
class Chooser:
    """Whatever it gives is a joint cause at the `probes`, if the front of `good` is."""

    support: Support
    known: Sequence[Feature]
    failures: Failures
    probes: Sequence[Instance]

    def early(self, good: Mask) -> Formula | None:
        """The front of `good` if that is short to say, and otherwise a short condition with other hits in `good`."""
        exact = word_front(self.support, self.known, front_mask(self.support, good), LONGEST)
        if exact and size(exact) <= SHORT:
            return exact
        for _ in range(_TRIES):
            short = short_condition(self.support, self.known, self.failures, good, SHORT)
            if not short or (exact and self._merit(short, good) < _NEAR * self._merit(exact, good)):
                break
            front = self._first_hits(short)
            failing = failing_hits(self.support, self.probes, front)
            if not failing.any():
                return word_front(self.support, self.known, front, size(short) - 1) or short
            good = good & ~failing
        return exact

    def late(self, good: Mask) -> Formula | None:
        """True at the last `good` state of each failure and at no other kind of state, so it has all their recall."""
        support = self.support
        beyond = masks.ancestors(support, support.is_effect, ~good[support.choice_state])
        last = good & support.mask(support.edge_state[beyond[support.targets]])
        formula = separate(self.known, last, support.is_reachable & ~good & ~support.is_effect, LONGEST)
        return formula if formula and not failing_hits(support, self.probes, self._first_hits(formula)).any() else None

    def _first_hits(self, formula: Formula) -> Mask:
        return front_mask(self.support, evaluate(formula, Comparison.truth) & ~self.support.is_effect)

    def _merit(self, formula: Formula, good: Mask) -> float:
        return self.failures.merit(evaluate(formula, Comparison.truth) & good)
