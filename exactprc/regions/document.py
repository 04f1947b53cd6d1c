"""Proved regions, and the margin of a state as a formula, in words."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from exactprc.document.blocks import Blocks, Code, Formula, Group, Items, Lead, Note, Paragraph, Table
from exactprc.document.numbers import formula_text, rounded_text
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import brief_text, decimal_text, point_text
from exactprc.regions.explanation import Explanation, Optimality
from exactprc.regions.refinement import VERDICTS, Regions
from exactprc.report.opening import assumptions
from exactprc.report.states import set_text

_REASONS = {
    "time": "The time budget ran out; raise it with --seconds",
    "interrupt": "The work was interrupted",
    "resolution": "What is left is too improbable to cut further",
}
_LONGEST_FORMULA = 400
_MOST_CONDITIONS = 12
_AIMS = {"W": "w_c", "V": "the other members' greatest risk", "q": "q(s0)"}


def regions_document(model: ParametricMDP, found: Regions, width: Fraction) -> Blocks:
    """The enclosure of the probability that the set is a cause, and the boxes behind it."""
    lower, upper = enclosure_texts(found, 6)
    amount = f"exactly {brief_text(found.lower)}" if found.lower == found.upper else f"between {lower} and {upper}"
    kind = "a joint cause" if len(found.states) > 1 else "a cause"
    said = [
        assumptions(model),
        Lead(["The probability that ", Code(set_text(found.states)), f" is {kind} is {amount}."]),
        Paragraph("This is proved for the study's distribution, with no sampling and no confidence level."),
    ]
    if not found.width_met:
        apart = f"more than {brief_text(width)} apart"
        said.append(Paragraph(f"The bounds hold, but are {apart}. {_REASONS[found.stopped]}."))
    counts = Counter(box.verdict for box in found.boxes)
    # A proved share is a lower bound, and the undecided one an upper bound.
    rows = [
        (each, f"{counts[each]:,}", rounded_text(share, 6, round_up=each == "undecided"))
        for each, share in zip(VERDICTS, (found.lower, 1 - found.upper, found.upper - found.lower), strict=True)
    ]
    return [Group(said), Table(("", "boxes", "probability"), rows)]


def enclosure_texts(found: Regions, fewest: int) -> tuple[str, str]:
    """The two bounds, with enough digits that rounding hardly widens the enclosure."""
    gap = found.upper - found.lower
    digits = max(fewest, len(str(int(found.upper / gap))) + 3) if gap else fewest
    return decimal_text(found.lower, digits), decimal_text(found.upper, digits, round_up=True)


def explanation_document(model: ParametricMDP, found: Explanation, *, full: bool = False) -> Blocks:
    """The verdict, the formulas and where they hold. Long formulas and lists are cut short, unless `full`."""
    cut = _Cutter(full)
    subject = f"{found.state}, beside {set_text(found.others)}," if found.others else found.state
    yes, no = ("passes the joint check", "fails the joint check") if found.others else ("is a cause", "is no cause")
    place = f" at {point_text(found.point)}" if found.point else ""
    verdict = f"{subject} {yes if found.is_cause else no}{place}, with the margin {brief_text(found.margin_value)}"
    terms = "The least risk once it is reached, the greatest overall risk that goes with that, and their difference:"
    named = {"w_c    =": found.member_risk, "q(s0)  =": found.overall_risk, "margin =": found.margin}
    formulas = [Formula(cut.text(formula), name) for name, formula in named.items()]
    where: list[Blocks] = []
    if found.domain:
        where += [Paragraph("These formulas hold for"), Items([", ".join(map(cut.text, cut.some(found.domain)))])]
    if found.optimality:
        where.append(
            Paragraph(f"{'and' if found.domain else 'These formulas hold'} while the same policies are optimal:")
        )
        where += [_optimality(each, cut) for each in cut.some(found.optimality)]
    elif found.domain:
        where.append(Paragraph("and the same policies are optimal throughout."))
    signs = [Paragraph(f"There it {yes} if the margin is positive, and {no} if it is negative.")]
    for tie in found.ties:
        on = "The margin is 0 everywhere, and" if tie.where is None else f"On the tie {cut.text(tie.where)}"
        proviso = f", provided {' and '.join(map(cut.text, cut.some(tie.provided)))}" if tie.provided else ""
        reason = f"{'no' if tie.is_cause else 'some'} policy that attains q(s0) reaches it"
        signs.append(Paragraph(f"{on} it {yes if tie.is_cause else no}{proviso}: {reason}."))
    whole = Note("Some formulas or lists are cut short (...); --full, --latex and --json give them whole.")
    return [
        Group([assumptions(model), Lead(verdict)]),
        Group([Paragraph(terms), formulas]),
        Group(where),
        Group(signs),
        whole if cut.has_cut else None,
    ]


class _Cutter:
    def __init__(self, full: bool) -> None:
        self._full, self.has_cut = full, False

    def text(self, formula: Any) -> str:
        text = formula if isinstance(formula, str) else formula_text(formula)
        if self._full or len(text) <= _LONGEST_FORMULA:
            return text
        self.has_cut = True
        return f"{text[: _LONGEST_FORMULA // 2]} ... {text[-_LONGEST_FORMULA // 4 :]}"

    def some(self, items: tuple[Any, ...]) -> Iterable[Any]:
        if self._full or len(items) <= _MOST_CONDITIONS:
            return items
        self.has_cut = True
        return [*items[:_MOST_CONDITIONS], f"... and {len(items) - _MOST_CONDITIONS:,} more"]


def _optimality(condition: Optimality | str, cut: _Cutter) -> Blocks:
    if isinstance(condition, str):
        return Items([condition])
    first, more = condition.preferences[0], len(condition.preferences) - 1
    reason = f"for {_AIMS[first.program]}, [{first.taken}] is as good as [{first.instead_of}] at {first.state}"
    others = f" (and {more:,} more like it)" if more else ""
    return Items([[Code(cut.text(condition.relation)), f": {reason}{others}"]])
