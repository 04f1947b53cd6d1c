"""The mean of a study's distribution."""

from fractions import Fraction

from exactprc.sampling.distributions import Dirichlet, Mixture
from exactprc.sampling.quantiles import mean


def mean_point(mixture: Mixture) -> dict[str, Fraction]:
    point = dict.fromkeys(mixture.names, Fraction(0))
    for component in mixture.components:
        for names, law in component.parameters:
            means = mean(law) if isinstance(law, Dirichlet) else [mean(law)]
            for name, value in zip(names, means, strict=True):
                point[name] += component.weight * value
    return point
