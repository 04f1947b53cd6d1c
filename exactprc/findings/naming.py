"""A given set of states as a condition."""

from exactprc.causality.sets import front_mask
from exactprc.findings.comparisons import features
from exactprc.findings.wording import LONGEST, word_front
from exactprc.model.exact import Instantiator
from exactprc.model.parametric import ParametricMDP
from exactprc.model.support import Support


def condition_for(model: ParametricMDP, members: frozenset[int], support: Support | None = None) -> str | None:
    """A short condition whose first hits are exactly `members`, in `support` or else with every edge of the model."""
    support = support or Instantiator(model).support(frozenset())
    front = support.mask(members)
    if not members or (front_mask(support, front) != front).any():
        return None
    formula = word_front(support, features(model, None), front, LONGEST)
    return str(formula) if formula else None
