"""A given set of states as a condition."""

from exactprc.findings.comparisons import features
from exactprc.findings.proposal import LONGEST
from exactprc.findings.terrain import Terrain
from exactprc.findings.wording import word_front
from exactprc.model.exact import Instantiator, Support
from exactprc.model.parametric import ParametricMDP


def condition_for(model: ParametricMDP, members: frozenset[int], support: Support | None = None) -> str | None:
    """A short condition whose first hits are exactly `members`, in `support` or else with every edge of the model."""
    terrain = Terrain(support or Instantiator(model).support(frozenset()))
    front = terrain.mask(members)
    if not members or (terrain.front(front) != front).any():
        return None
    formula = word_front(terrain, features(model, None), front, LONGEST)
    return str(formula) if formula else None
