"""The paper's table of bounds, eta for each cause and zeta for them all, and that of its baselines."""

from collections.abc import Iterable
from fractions import Fraction

from exactprc.document.blocks import Blocks, Card, Code, Group, Items, Note, Paragraph, Table
from exactprc.document.numbers import rounded_text
from exactprc.paper.results import Baseline, Score
from exactprc.rationals import brief_text, decimal_text
from exactprc.report.states import set_text
from exactprc.words import plural, shorten

COVERING = Note(
    "A sample is covered if one of the causes holds there and lies on every path to the effect that passes any "
    "relevant cause state, or if it has no cause at all (in the search, no relevant one)."
)


def bounds_table(
    score: Score, beta: Fraction, shown: Iterable[int] | None = None, *, is_same_sample: bool, digits: int = 3
) -> Blocks:
    """The counts and bounds of the causes at the positions `shown` (default: all), under what they are worth."""
    if score.is_guaranteed:
        title = f"Guaranteed, all together with confidence {brief_text(beta)}"
        worth = (
            f"The share of parameter values at which each holds, validated on {plural(score.samples, 'fresh sample')}."
        )
    elif is_same_sample:
        title = "Same-sample bounds, which are no guarantee"
        worth = (
            f"Each has confidence {brief_text(beta)} for a set fixed beforehand. These sets were picked from the same "
            "samples, so the bounds can be far too high."
        )
    else:
        title = "Bounds from reused rows, which are no guarantee"
        worth = "Validation rows are also search rows, so the bounds can be far too high."
    causes = ((i, score.causes[i]) for i in (range(len(score.causes)) if shown is None else shown))
    counts = [(f"C{i + 1} (eta)", each.count, each.eta, each.joint_count, each.joint_eta) for i, each in causes]
    counts.append(("covered (zeta)", score.covered, score.zeta, score.joint_covered, score.joint_zeta))
    rows = [
        [name, *_cells(score, count, bound, digits), *_cells(score, joint_count, joint_bound, digits)]
        for name, count, bound, joint_count, joint_bound in counts
    ]
    lacking = "no relevant cause" if is_same_sample else "no cause at all"
    said: Blocks = [
        Paragraph(worth),
        Table(["", "statewise at", "at least", "joint too at", "at least"], rows),
        Note(f"Covered because they have {lacking}: {score.without_cause:,}") if score.without_cause else None,
    ]
    return Card(title, Group(said), is_warning=not score.is_guaranteed)


def baselines_table(ours: Score, baselines: Iterable[Baseline]) -> Blocks:
    """How the causes of Algorithm 1 and those of each baseline cover the validation samples."""
    rows, found = [_covering_row("this analysis", ours)], []
    for each in baselines:
        rows.append(_covering_row(each.name + (f" ({each.points:,})" if each.points > 1 else ""), each.validation))
        causes = each.validation.causes
        listed = shorten(", ".join(set_text(cause.states, 6) for cause in causes[:4]), 600)
        more = f", and {len(causes) - 4:,} more" if len(causes) > 4 else ""
        found.append([f"{each.name}: ", Code(listed) if causes else "no cause", more])
    worth = (
        "Each row is a statement of its own, at the same confidence."
        if ours.is_guaranteed
        else "No row is a guarantee."
    )
    key = (
        "A baseline takes the canonical cause at the mean of the parameters, or those at the vertices of their region."
    )
    heads = ("", "sets", "covered", "at least", "joint too", "at least")
    return Group([Table(heads, rows), Items(found), Note(f"{key} {worth}")])


def _covering_row(name: str, score: Score) -> list[str]:
    covered, joint = _cells(score, score.covered, score.zeta), _cells(score, score.joint_covered, score.joint_zeta)
    return [name, f"{len(score.causes):,}", *covered, *joint]


def _cells(score: Score, count: int, bound: Fraction, digits: int = 3) -> list[str]:
    """The count, and the bound rounded down."""
    text = decimal_text if bound >= Fraction(1, 10**5) else rounded_text
    return [f"{count:,} of {score.samples:,}", text(bound, digits)]
