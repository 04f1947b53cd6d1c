"""The closest calls at the samples: exact ties, and where w_c - q(s0) is nearest to 0 among the causes' members."""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from heapq import nsmallest
from itertools import takewhile
from typing import NamedTuple

from exactprc.causality.instance import Instance
from exactprc.causality.stage import Stage
from exactprc.causality.verdicts import ALONE
from exactprc.document.blocks import Aside, Blocks, Note, Paragraph, Section, Table, Text
from exactprc.document.numbers import span_text
from exactprc.model import masks
from exactprc.model.parametric import INITIAL
from exactprc.paper.outcomes import States
from exactprc.paper.run import Run
from exactprc.rationals import Point, point_text, to_fraction
from exactprc.report.states import state_text
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers
from exactprc.sampling.study import STREAMS, Stream, sample_name
from exactprc.solve import cost
from exactprc.solve.enclosure import EXACT, LONG_PRECISIONS
from exactprc.solve.value import Pair, Value
from exactprc.words import plural

MOST_MARGINS = 5
MOST_MEMBERS = 40
"""How many members get a program at one sample: those whose margins may be least."""

# Every sample looked at is solved again, with a program for each member. These bound that work, in states solved.
_BUDGET = 200_000
_MOST_SAMPLES = 1000
_DIGITS = 4

_MOST_TIES = 8


class CloseCall(NamedTuple):
    """Bounds on the margin w_c - q(s0) of `state` at one sample."""

    stream: Stream
    sample: int
    state: int
    lower: Fraction
    upper: Fraction
    is_cause: bool = False

    @property
    def least_size(self) -> Fraction:
        return max(self.lower, -self.upper, Fraction(0))


def samples_examined(run: Run, members: States) -> int:
    """How many of the first samples of each stream are looked at."""
    choices = run.study.model.choices
    programs = 1 if all(len(each) <= 1 for each in choices) else 2 + min(len(members), MOST_MEMBERS)
    return max(1, min(_MOST_SAMPLES, _BUDGET // (len(choices) * programs)))


def smallest_margins(run: Run, workers: Workers, members: States) -> list[CloseCall]:
    """The smallest margin of each sample, for the samples at which it is least. Exact ties are left out."""
    most = samples_examined(run, members)
    tasks = [
        (stream, index, members & outcome.pattern.ties)
        for stream, outcomes in zip(STREAMS, (run.search, run.validation), strict=True)
        for index, outcome in enumerate(outcomes[:most])
    ]
    found = filter(None, workers.map("margins", partial(_closest_call, members), tasks))
    # Samples at the same point have the same margin, and one of them says it all.
    distinct: dict[tuple[int, Fraction, Fraction], CloseCall] = {}
    for margin in found:
        distinct.setdefault(margin[2:5], margin)
    return nsmallest(MOST_MARGINS, distinct.values(), key=lambda margin: margin.least_size)


def _closest_call(members: States, workbench: Workbench, task: tuple[Stream, int, States]) -> CloseCall | None:
    stream, index, tied = task
    instance = workbench.instance(stream, index)
    # A state with w_c = 0 is no cause whatever q is.
    states = [state for state in sorted(members - tied) if masks.at_risk(instance.support)[state]]
    first = next(instance.all_stages())

    def call(state: int, bounds: Pair) -> CloseCall:
        return CloseCall(stream, index, state, to_fraction(bounds[0]), to_fraction(bounds[1]))

    rough = sorted((call(state, _rough(first, state)) for state in states), key=lambda each: each.least_size)
    best = None
    for margin in rough[:MOST_MEMBERS]:
        if best and margin.least_size >= best.least_size:
            break
        sharp = call(margin.state, _enclosure(instance, margin.state))
        best = sharp if best is None or sharp.least_size < best.least_size else best
    return best and best._replace(is_cause=instance.verdict(best.state).is_cause)


def _rough(stage: Stage, state: int) -> Pair:
    """Bounds on a margin from W and V alone: q(s0) lies below V(s0), by at most V(c) - W(c)."""
    overall_low, overall_high = stage.max_risk.bounds_at(INITIAL)
    least, most = stage.min_risk.bounds_at(state)[0], stage.max_risk.bounds_at(state)[1]
    return least - overall_high, most - overall_low


def _enclosure(instance: Instance, state: int) -> Pair:
    """Bounds on w_c - q(s0) that have its sign and leading digits, if those can be had without a long wait."""

    def is_worth(bits: int) -> bool:
        """Whether to try this precision: a slow one only if the verdict takes it too."""
        if bits not in (*LONG_PRECISIONS, EXACT) or instance.seconds_at(bits) <= cost.CHEAP_SECONDS:
            return True
        deciding = instance.ruling(state).stage
        return bool(deciding and (deciding.bits or math.inf) >= (bits or math.inf))

    def bounds() -> Iterator[Pair]:
        yield _rough(next(instance.all_stages()), state)
        for stage in filter(None, map(instance.stage, takewhile(is_worth, instance.precisions()))):
            if q := stage.max_risk if instance.support.is_chain else stage.coin_risk((state, ALONE)):
                (low, high), (under, over) = stage.min_risk.bounds_at(state), q.bounds_at(INITIAL)
                yield low - over, high - under

    return Value(bounds()).enclose(_DIGITS)


def close_calls(run: Run, workers: Workers, members: frozenset[int]) -> Blocks:
    """The exact ties of all states, and the smallest margins of these members."""
    intro = (
        "A state's margin is the least probability of the effect once it is reached, less the greatest probability "
        "overall when the policy is that careful from there on. The state is a cause if its margin is positive, and is "
        "none if it is negative. A margin of exactly 0 is a tie, which the graph decides."
    )
    return Section("Ties and smallest margins", [Paragraph(intro), _ties(run), _margins(run, workers, members)])


def _ties(run: Run) -> Blocks:
    patterns = Counter(outcome.pattern for outcomes in (run.search, run.validation) for outcome in outcomes)
    tied, won = Counter[int](), Counter[int]()
    for pattern, times in patterns.items():
        tied.update(dict.fromkeys(pattern.ties, times))
        won.update(dict.fromkeys(pattern.ties & pattern.causes, times))
    if not tied:
        return Paragraph("There was no exact tie at any sample.")
    states = sorted(tied, key=lambda state: (-tied[state], state))[:_MOST_TIES]
    rows = [[state_text(run.study.model, s), f"{tied[s]:,}", f"{won[s]:,}", f"{tied[s] - won[s]:,}"] for s in states]
    text = f"{plural(tied.total(), 'exact tie')} arose, at {plural(len(tied), 'state')}."
    return [
        Paragraph(f"{text} These {len(states)} had the most." if len(states) < len(tied) else text),
        Table(["State", "Samples with a tie", "Cause", "No cause"], rows),
    ]


def _margins(run: Run, workers: Workers, members: frozenset[int]) -> Blocks:
    found = smallest_margins(run, workers, members) if members else []
    if not found:
        return None
    most, study = samples_examined(run, members), run.study
    examined = min(most, len(study.search)) + min(most, len(study.validation))
    total = len(study.search) + len(study.validation)
    among = (
        f"all {plural(total, 'sample')}" if examined == total else f"{examined:,} of the {total:,} samples, the first"
    )

    def row(margin: CloseCall) -> list[Text]:
        kind = "exact" if margin.lower == margin.upper else "enclosed"
        size: Text = [span_text(margin.lower, margin.upper, 4), " ", Aside(kind)]
        where = _sample(sample_name(margin.stream, margin.sample), study.samples(margin.stream)[margin.sample])
        return [state_text(run.study.model, margin.state), size, "cause" if margin.is_cause else "no cause", where]

    which = "the members" if len(members) <= MOST_MEMBERS else f"the {MOST_MEMBERS} members, likely the closest,"
    return [
        Paragraph(f"The smallest margins other than ties, among {which} of the causes shown and {among}:"),
        Table(["State", "Margin", "Verdict", "Sample"], list(map(row, found))),
        Note("An enclosed margin lies between the two numbers for certain. Each sample is listed once at most."),
    ]


def _sample(name: str, point: Point) -> Text:
    return [name, [" ", Aside(f"({point_text(point, 200)})")] if point else None]
