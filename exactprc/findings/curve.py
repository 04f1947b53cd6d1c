"""How recall falls as the required precision rises."""

from dataclasses import dataclass
from fractions import Fraction

from exactprc.findings.proposal import Proposer

_LEVELS = tuple(map(Fraction, ("0", "0.001", "0.01", "0.03", "0.1", "0.25", "0.5", "0.75", "0.9", "1")))
_MOST_POINTS = 6


@dataclass(frozen=True)
class CurvePoint:
    """The first finding that `--precision required` proposes, and the `share` of search samples it is meant for.

    None of it is validated.
    """

    required: Fraction
    condition: str
    recall: Fraction
    precision: Fraction
    share: Fraction


def precision_curve(proposer: Proposer) -> list[CurvePoint]:
    """By rising precision. It ends where no finding is that sure."""
    points: list[CurvePoint] = []
    weights, levels = proposer.evidence.weights, list(_LEVELS)
    while levels:
        level = levels.pop(0)
        proposals = proposer.proposals(1, level)
        if not proposals:
            break
        claim, share = proposals[0].claim, Fraction(int(weights[proposals[0].kinds].sum()), int(weights.sum()))
        if all(claim.condition.text != each.condition for each in points):
            points.append(CurvePoint(level, claim.condition.text, claim.recall, claim.precision, share))
        levels = [each for each in levels if each > claim.precision]
        if len(levels) > _MOST_POINTS - len(points):
            levels = levels[1:]
    return points
