"""What the probes suggest: the claims to count, and the estimates that go with them."""

import math
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from itertools import combinations, permutations
from statistics import median, median_high, median_low
from typing import NamedTuple

import numpy as np

from exactprc.causality.claims import Claim
from exactprc.findings import tuning
from exactprc.findings.probes import Probe, logit, number, spread
from exactprc.findings.results import Typical, Uncovered
from exactprc.language.conditions import Condition
from exactprc.model import masks
from exactprc.model.parametric import ModelType, ParametricMDP, value_text
from exactprc.model.sparse import Mask
from exactprc.model.support import Support
from exactprc.options import FindingsOptions
from exactprc.rationals import brief_text, nearest, rounded
from exactprc.sampling.study import Samples


class Proposal(NamedTuple):
    """A claim and what is estimated of it. By `rank` the largest share is first, but one for few of the probes last."""

    claim: Claim
    comparisons: int
    typical: Typical
    is_weak: bool
    rank: tuple[bool, Fraction, Fraction]


def proposal(condition: Condition, length: int, probes: Sequence[Probe], asked: FindingsOptions) -> Proposal | None:
    """The claim with levels that fresh samples are likely to meet; None if the condition is a cause at no probe."""
    stops = probes[0].support.mask(condition.states)
    measured = [(figures, probe.risk) for probe in probes if (figures := probe.figures(stops))]
    if not measured:
        return None
    recalls, precisions, lifts, *_ = columns = list(zip(*(figures for figures, _ in measured), strict=True))
    typical, floors = Typical(*map(estimate, columns)), (asked.precision or Fraction(0), asked.lift or Fraction(1))
    claim = Claim(condition, share_below(recalls), *map(max, (share_below(precisions), lift_below(lifts)), floors))
    # The odds double if the lift does, or if the chance to escape is halved.
    doubling = median(figures.lift + math.log1p((tuning.STRONG - 1) * math.exp(risk)) for figures, risk in measured)
    is_weak = doubling < math.log(tuning.STRONG) and not (min(precisions) == 0 and typical.lift > 1)
    rank = 2 * len(measured) <= len(probes), -typical.recall, -typical.share
    return Proposal(claim, length, typical, bool(is_weak), rank)


def likeliest_failure(probe: Probe, condition: Condition) -> list[int]:
    """The states of the likeliest path to the condition and on to the effect; empty if there is none."""
    support, surprises = probe.support, -np.log(probe.steps.clip(np.finfo(float).tiny, 1))
    stops, effect = support.mask(condition.states), support.is_effect
    path = masks.likeliest_path(support, surprises, stops, stops)
    return path and path[:-1] + masks.likeliest_path(support, surprises, effect, effect, path[-1])


def estimate(logs: Sequence[float]) -> Fraction:
    """The median of numbers with these logarithms, to three digits; or just below 1, its distance from 1 to two."""
    value = median(map(number, (median_low(logs), median_high(logs))))
    return 1 - nearest(1 - value, 2) if Fraction(999, 1000) < value < 1 else nearest(value, 3)


def share_below(logs: Sequence[float]) -> Fraction:
    """A short recall or precision below all those with these logarithms, or 1 if they are all 1."""
    if (least := min(logs)) in (0, -math.inf):
        return number(least)
    odds = _below([logit(min(each, -1e-9)) for each in logs], 3)
    level = odds / (1 + odds)
    return rounded(level, 2) if level < Fraction(99, 100) else 1 - rounded(1 - level, 1, up=True)


def lift_below(logs: Sequence[float]) -> Fraction:
    """A short lift below all those with these logarithms, and at least 1."""
    excess = _below([-logit(-each) for each in logs], 1) if min(logs) > 0 else Fraction(0)
    unit: int = 10 ** max(math.floor(math.log10(int(excess) + 1)) - 1, 0)
    return unit * rounded((1 + excess) / unit, 2 if excess > Fraction(1, 2) else 3)


def _below(logs: Sequence[float], widest: float) -> Fraction:
    """A number below those with these logarithms: the further, the fewer they are and the more they differ.

    No more than the `widest` difference counts. A lift has a long tail upwards, and a short one down.
    """
    least, slack = min(logs), min(tuning.SLACK / min(len(logs), 5 * tuning.SLACK), 2)
    # A few estimates may lie close together by chance. A single one is that of a model without parameters.
    gap = min(median(logs) - least, max(widest, abs(least) / 4)) + (1 / len(logs) if len(logs) > 1 else 0)
    return number(least - slack * gap - 2 * tuning.ERROR)


def uncovered(model: ParametricMDP, probes: Sequence[Probe], stops: Mask) -> tuple[Uncovered, ...]:
    """The commonest last steps of the failures that pass none of `stops`, under the policy that leaves most of them."""
    shares, probes = Counter[str](), spread(probes, tuning.FEW)
    for probe in probes:
        flows = max((each.last_steps for each in probe.failures(stops)), key=np.sum)
        for edge in np.argsort(-flows)[: min(np.count_nonzero(flows), tuning.RUNS)].tolist():
            shares[_step_name(model, probe.support, edge)] += flows[edge] / len(probes)
    return tuple(Uncovered(step, nearest(share, 3)) for step, share in shares.most_common(3) if share >= tuning.RARE)


def _step_name(model: ParametricMDP, support: Support, edge: int) -> str:
    """`command [go] at robot.prism:12`; or if several commands may make the step, its action or what it changes."""
    state = int(support.edge_state[edge])
    taken = model.choices[state][int(support.edge_choice[edge] - support.first_choice[state])]
    _, commands, rates, _ = model.distributions[taken.distribution]
    # All the commands of a ctmc race in one choice. If no rates were multiplied or added, a rate tells which it is.
    written = Counter(term for each in commands for term in each.probabilities)
    if rates and not model.tree and written <= Counter(rates):
        rate = rates[taken.targets.index(support.targets[edge])]
        commands = tuple(each for each in commands if rate in each.probabilities)
    if len(origins := {each.origin for each in commands}) == 1:
        return origins.pop()
    if taken.action and model.type is ModelType.MDP:
        return f"action {taken.action}"
    steps = zip(model.variables, model.valuations[state], model.valuations[int(support.targets[edge])], strict=True)
    changes = {name: (old, new) for (name, _), old, new in steps if old != new}
    events = [each.name for each in model.tree.elements.values() if each.kind == "event"] if model.tree else []
    if failed := [name for name in events if name in changes and changes[name][1] is True]:
        return "the failure of " + " and ".join(failed[:3])
    said = [f"{name} from {value_text(old)} to {value_text(new)}" for name, (old, new) in changes.items()]
    return "a step of " + " and ".join(said[:3])


def fitted_region(points: Samples, names: Sequence[str], holds: Sequence[bool]) -> str | None:
    """`p2 > p1`, or two such tests, true mostly at the `points` where a finding `holds`; None if none fits."""
    truth, most = np.array(holds[: tuning.RUNS], bool), 3 * tuning.FEW
    baseline = min(truth.sum(), (~truth).sum())
    # With few samples or many parameters, some rule would fit by chance.
    if len(truth) < tuning.VALUES // 2 or baseline < 3 or not 0 < len(names) <= most:
        return None
    table = np.array([[float(point[name]) for name in names] for point in map(points.__getitem__, range(len(truth)))])
    columns = {name: column for name, column in zip(names, table.T, strict=True) if column.min() < column.max()}
    tests = {f"{one} > {other}": columns[one] > columns[other] for one, other in permutations(columns, 2)}
    for name, column in columns.items():
        quantiles = np.quantile(column, np.arange(1, tuning.VALUES) / tuning.VALUES)
        digits = 2 if np.ptp(column) > np.abs(column).max() / 5 else 3
        for cut in sorted({rounded(Fraction(each), digits) for each in quantiles}):
            tests[f"{name} > {brief_text(cut)}"] = above = column > float(cut)
            tests[f"{name} <= {brief_text(cut)}"] = ~above
    errors, pairs = {text: each != truth for text, each in tests.items()}, dict[str, Mask]()
    # The tests of a conjunction must miss few samples where the finding holds, and those of a disjunction few others.
    for word, join, grave in (("and", np.logical_and, truth), ("or", np.logical_or, ~truth)):
        best = sorted(tests, key=lambda text: errors[text] @ (1 + tuning.FEW * grave))[:most]
        pairs |= {f"{a} {word} {b}": join(tests[a], tests[b]) != truth for a, b in combinations(best, 2)}
    counts = {text: each.sum() for text, each in (errors | pairs).items()}
    text = min(counts, key=lambda text: 2 * counts[text] + 5 if text in pairs else counts[text], default=None)
    return text if text and 3 * counts[text] <= baseline else None
