"""How recall falls as the required precision rises."""

from dataclasses import dataclass
from fractions import Fraction

from exactprc.findings.proposal import Proposer

_LEVELS = tuple(map(Fraction, ("0.01", "0.1", "0.25", "0.5", "0.75", "0.9", "1")))

# Each level tried costs as much as a finding does, so a large model gets fewer.
_TRIES, _TRIES_IF_LARGE = 4, 2
_LARGE = 20_000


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
    """By rising precision. The levels tried are spread over those between the last success and the least failure."""
    first = _point(proposer, Fraction(0))
    if first is None:
        return []
    points, levels = [first], [each for each in _LEVELS if each > first.precision]
    tries = _TRIES if len(proposer.evidence.model.valuations) <= _LARGE else _TRIES_IF_LARGE
    while levels and tries:
        level = levels[max(len(levels) // tries - 1, 0)]
        tries -= 1
        point = _point(proposer, level)
        if point is None:
            levels = [each for each in levels if each < level]
            continue
        levels = [each for each in levels if each > point.precision]
        if all(point.condition != each.condition for each in points):
            points.append(point)
    return points


def _point(proposer: Proposer, level: Fraction) -> CurvePoint | None:
    proposals, weights = proposer.proposals(1, level), proposer.evidence.weights
    if not proposals:
        return None
    claim, share = proposals[0].claim, Fraction(int(weights[proposals[0].kinds].sum()), int(weights.sum()))
    return CurvePoint(level, claim.condition.text, claim.recall, claim.precision, share)
