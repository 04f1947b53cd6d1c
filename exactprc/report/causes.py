"""One instance in words: the probability of the effect, its causes, and the measures of sets of states."""

from collections.abc import Sequence
from fractions import Fraction

from exactprc.causality.measures import Extremes, Measures
from exactprc.causality.results import Causes, Failure, InstanceMeasures, Reachability, SetCheck
from exactprc.document.blocks import Blocks, Code, Formula, Group, Items, Lead, Note, Paragraph, Section, Table, Text
from exactprc.document.numbers import span_text
from exactprc.document.text import WIDTH
from exactprc.findings.advice import narrowing
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import brief_text
from exactprc.report.opening import opening
from exactprc.report.states import path_text, set_text
from exactprc.solve.value import SHOWN_DIGITS, Value
from exactprc.words import plural

_GAP_DIGITS = 2

Named = Sequence[tuple[str, Measures[Value]]]

_MEASURE_DIGITS = 5

SKIPPED = Note("Recall, precision and effect size were left out, as they may take long here; --measures computes them.")


def reach_document(model: ParametricMDP, result: Reachability[Value], digits: int = SHOWN_DIGITS) -> Blocks:
    """The least and the greatest probability of the effect."""
    remedy = narrowing(model) if result.min.enclose(digits)[0] < result.max.enclose(digits)[0] == 1 else ""
    return Group(
        [
            opening(model, states=result.states),
            Paragraph("Probability of the effect over all policies:"),
            Items([f"min  {result.min.text(digits)}", f"max  {result.max.text(digits)}"]),
            Paragraph(f"Some policy makes the effect certain. {remedy}") if remedy else None,
        ]
    )


def timed_reach_document(model: ParametricMDP, states: int, risk: Value, digits: int) -> Blocks:
    """The probability of the effect within the mission time."""
    return Group([opening(model, states=states), Paragraph("Probability of the effect:"), Items([risk.text(digits)])])


def causes_document(model: ParametricMDP, found: Causes[Value], cause: str | None, measures: bool | None) -> Blocks:
    """The causes of an instance. `cause` and `measures` are as they were asked for."""
    is_skipped = measures is None and not found.measures and (found.causes or found.set)
    return [
        reach_document(model, found),
        _causes(found),
        Paragraph(_set_verdict(found.set, cause)) if found.set else None,
        _measures_section(found.measures) if found.measures else None,
        SKIPPED if is_skipped else None,
    ]


def failure_text(failure: Failure[Value], *, joint: bool = True) -> str:
    """Why a member of a set does not raise the probability of the effect."""
    own, overall = failure.member_risk, failure.overall_risk
    return (
        f"the probability of the effect can be as low as {own.text()} given that {failure.member} is "
        f"{'the first member ' if joint else ''}reached, while overall it is up to {overall.text()} "
        f"({_gap(own, overall)})"
    )


def _gap(own: Value, overall: Value) -> str:
    gap = (Value.of(0) if own is overall else overall - own).interval(_GAP_DIGITS)
    if gap.lower > 0:
        return f"higher by about {brief_text(gap.lower)}"
    return f"higher by at most {brief_text(gap.upper)}" if gap.upper else "a tie"


def _causes(found: Causes[Value]) -> Blocks:
    where = f", at {_listed(found.ties, 6)}" if found.ties else ""
    ties = Paragraph(f"Exact ties decided: {len(found.ties):,}{where}")
    if not found.causes:
        return Group([Lead("No state is a cause: none raises the probability of the effect under every policy."), ties])
    verdict = "This set is a cause as a whole too (a joint cause)."
    if found.canonical_failure:
        verdict = f"Each member is a cause alone, but together they are not: {failure_text(found.canonical_failure)}."
    condition, causes = found.canonical_condition, plural(len(found.causes), "state")
    subject = "That is" if condition else "No short condition was found for"
    listing: Blocks = [
        Paragraph(
            f"{subject} the canonical cause, the first cause on each path ({plural(len(found.canonical), 'state')}):"
        ),
        Items([Code(_listed(found.canonical))]),
        Paragraph(verdict),
        Paragraph(f"Reaching any one of these raises the probability under every policy ({causes}):"),
        Items([Code(_listed(found.causes))]),
    ]
    lead_in = Lead("It becomes more likely, under every policy, the first time that")
    return [[lead_in, Formula(condition)] if condition else None, Group([listing, ties])]


def _listed(states: Sequence[str], most: int = WIDTH) -> str:
    """The set in words, with as many of its states as fit in a few lines."""
    return set_text(states, min(most, max(1, 3 * WIDTH // (len(states[0]) + 4))))


def _measures_section(measures: InstanceMeasures[Value]) -> Blocks:
    both = (("canonical cause", measures.canonical), ("the set", measures.set))
    whole = [(name, each) for name, each in both if each]
    if not whole:
        return None
    singles = [(each.states[0], each) for each in measures.causes if each != measures.canonical]
    key = []
    if any(len(name) > 30 for name, _ in singles):
        key = [f"state {number}: {name}" for number, (name, _) in enumerate(singles, 1)]
        singles = [(f"state {number}", each) for number, (_, each) in enumerate(singles, 1)]
    table = Group([measures_table([*whole, *singles]), Items(key)])
    return Section("How much they matter", [table, shortest_paths(whole)])


def _set_verdict(check: SetCheck[Value], cause: str | None) -> str:
    name = f"The set {_listed(check.states)}"
    if cause:
        name = f"The set of first hits of {cause} ({plural(len(check.states), 'state')})"
    if check.blocked:
        return f"{name} is no cause: {check.blocked[0]} cannot be reached, or only by way of another member."
    alone, together = check.statewise_failure, check.joint_failure
    statewise = f"is not a statewise cause: {failure_text(alone, joint=False)}" if alone else "is a statewise cause"
    joint = f"is not a joint cause: {failure_text(together)}" if together else "is a joint cause"
    return f"{name} {statewise}. It {joint}."


def measures_table(named: Named) -> Blocks:
    """A row for each set, and what the columns mean."""
    rows = [[name, _range(each.recall), _range(each.precision), _effect_size(each)] for name, each in named]
    key = Note(
        "Recall is the share of the runs to the effect E that pass the set C; precision, the share of the runs through "
        "C that reach E. Each range runs from the least to the greatest value over all policies, rounded outwards. The "
        "effect size is Pr(E | C) - Pr(E | not C); 'within' marks an enclosure, whose ends no policy need attain. A "
        "measure is undefined if its condition cannot occur."
    )
    return Group([Table(["", "recall Pr(C | E)", "precision Pr(E | C)", "effect size"], rows), key])


def _range(extremes: Extremes[Value] | None) -> str:
    return span_text(*_outer(extremes.min, extremes.max)) if extremes else "undefined"


def _effect_size(measures: Measures[Value]) -> str:
    if not (size := measures.effect_size):
        return "undefined"
    lower, upper = _outer(size.lower, size.upper)
    return ("within " if lower < upper else "") + span_text(lower, upper)


def _outer(least: Value, greatest: Value) -> tuple[Fraction, Fraction]:
    return least.ends(_MEASURE_DIGITS)[0], greatest.ends(_MEASURE_DIGITS)[1]


def shortest_paths(named: Named) -> Blocks:
    """A path through each set to the effect. Sets that have the same path share a line."""
    names: dict[Text, list[str]] = {}
    for name, each in named:
        names.setdefault(path_text(each.path, set(each.states)), []).append(name)
    title = "A shortest path through each to the effect, by what changes at each step, with [members] marked:"
    return Group([Paragraph(title), Items([[", ".join(each), ": ", path] for path, each in names.items()])])
