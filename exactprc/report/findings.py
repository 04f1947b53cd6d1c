"""The table of the ways to fail, on one screen, and the paths and figures that a page adds."""

import shlex
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial

from exactprc.causality.claims import first_hits
from exactprc.document.blocks import (
    Aside,
    Blocks,
    Code,
    Figure,
    Group,
    Lead,
    Note,
    OnPage,
    Paragraph,
    Row,
    Section,
    Table,
    Text,
)
from exactprc.document.markup import Markup, picture, tag
from exactprc.document.numbers import percent, share_text
from exactprc.findings.results import Coverage, Finding, Findings, Typical
from exactprc.language.conditions import definitions_in, read_condition
from exactprc.language.constants import defined_values
from exactprc.limits import DEFAULT_LIMITS
from exactprc.model.parametric import ModelType, ParametricMDP
from exactprc.model.support import Support
from exactprc.pac.bounds import lower_bound
from exactprc.pac.claims import FindingsTally
from exactprc.rationals import brief_text, exact_decimal, nearest, rounded
from exactprc.report.claims import CheckLine, check_command, claim_flags, counted, no_guarantee
from exactprc.report.figures.marks import NO_CAUSE, OTHER, UNCOVERED, Mark, Marks
from exactprc.report.figures.model import atlas_of, sets_figure
from exactprc.report.figures.samples import samples_figure
from exactprc.report.figures.tree import tree_figure
from exactprc.report.opening import has_choices, merged_hits
from exactprc.report.states import path_text
from exactprc.sampling.study import Study

_MOSTLY = Fraction(9, 10)
"""If a row holds at fewer of the samples, each row states its own bound."""

_BAR = 130
_TERMS = Note(
    "A run's first hit is the first state on it that satisfies the condition, and a failure is a run that reaches the "
    "effect. A failure may pass several rows, so their shares can add up to more than all. Each path is the likeliest "
    "at the search sample of median risk, and shows what changes at each step, with the first hit marked. What is in "
    "brackets was decided exactly at each sample, and each bound is rounded down. The bounds assume that the samples "
    "are independent, and were not picked for their result."
)


def findings_document(
    study: Study,
    found: Findings,
    command: CheckLine | None = None,
    *,
    opening: Blocks,
    closing: Blocks,
    details: bool,
    paths: Sequence[Sequence[int]] = (),
) -> Blocks:
    """The answer of `analyze`. `details` says that the paper's tables follow. A page shows the `paths` of the rows.

    `opening` and `closing` say how high the risk is, and what drives it.
    """
    advice, surer = " ".join(found.advice), found.surer_precision
    hints = [f"A later, surer warning: --precision {exact_decimal(surer)}."] if surer else []
    hints += [] if details or study.model.mission_time is not None else ["The paper's tables: --details."]
    more = Note("   ".join(hints))
    if not found.findings:
        empty = Lead(f"No finding. {advice}") if advice else None
        return Section(None, [opening, Group([empty, _uncovered(found), closing, more])], key="findings")
    under = ", under every policy," if has_choices(study.model) else ""
    checks = [_command(study, found, each, command, f"row {i}") for i, each in enumerate(found.findings, 1)]
    said = [
        opening,
        Lead(f"Ways to fail. Each raises the risk{under} the first time that it holds:"),
        _table(study, found, paths),
        Group(
            [
                Paragraph(_guarantee(study, found)),
                _remarks(found),
                *map(Paragraph, merged_hits(study.model)),
                _uncovered(found),
                Paragraph(advice),
            ]
        ),
        Group([closing, OnPage(lambda: checks, _command(study, found, found.findings[0], command, "the first")), more]),
        OnPage(lambda: _TERMS),
    ]
    return Section(None, said, key="findings")


def _table(study: Study, found: Findings, paths: Sequence[Sequence[int]]) -> Table:
    """A column is left out where it has no heading."""
    marks, is_split = _marks(len(found.findings)), _is_split(study, found)
    heads = {
        "row": "",
        "bar": "",
        "share": "share of failures",
        "lift": "raises the risk",
        "precision": "then fails in" if study.options.finding.precision else None,
        "probability": "happens in",
        "holds": ("holds for" if found.findings_guaranteed else "held at") if is_split else None,
    }

    def row(under: Blocks = None, **cells: Text) -> Row:
        return Row([cells.get(key) for key, head in heads.items() if head is not None], under)

    def holds(count: int | None, at_least: Fraction | None) -> str:
        basis = f"{count or 0:,} of {len(study.validation):,}"
        return f"{percent(at_least or Fraction(0), 2)} ({basis})" if found.findings_guaranteed else basis

    rows = []
    for i, each in enumerate(found.findings):
        assert each.typical
        region = Note(f"roughly where {each.fitted_region}") if is_split and each.fitted_region else None
        route = _route(study.model, each, paths[i]) if paths else None
        rows.append(
            row(
                [region, route],
                row=[Figure(marks[i].icon), Code(each.condition)],
                bar=Figure(partial(_bar, marks[i], each.typical.share, each.recall)),
                share=_with_least(_shares(each.typical), share_text(each.recall)),
                lift=_lift(each, each.typical),
                precision=_with_least(_about(each.typical.precision), share_text(each.precision)),
                probability=_runs(each.typical.probability) if i == 0 else _about(each.typical.probability),
                holds=holds(each.count, each.at_least),
            )
        )
    if (together := found.together) and len(rows) > 1:
        bar = Figure(partial(_bar, OTHER, together.typical, together.recall))
        share = _with_least(_about(together.typical), share_text(together.recall))
        rows.append(row(row="together", bar=bar, share=share, holds=holds(together.count, together.at_least)))
    return Table([head for head in heads.values() if head is not None], rows)


def _rows(found: Findings) -> list[Finding | Coverage]:
    """What the table shows. Together says nothing new of a single finding."""
    return [*found.findings, *([found.together] if found.together and len(found.findings) > 1 else [])]


def _is_split(study: Study, found: Findings) -> bool:
    return any(each.count is not None and each.count < _MOSTLY * len(study.validation) for each in _rows(found))


def _about(share: Fraction) -> str:
    """An estimate to two digits, which is 100% only if it is all."""
    return share_text(1 - rounded(1 - share, 1, up=True) if share > Fraction(99, 100) else nearest(share, 2))


def _runs(share: Fraction) -> str:
    text = _about(share)
    return f"{text} runs" if text.startswith("1 in") else f"{text} of runs"


def _shares(typical: Typical) -> str:
    """The share of the failures, or its range if the policy matters much."""
    least = _about(typical.recall)
    return least if typical.recall >= _MOSTLY * typical.share else f"{least} to {_about(typical.share)}"


def _with_least(typical: str, least: str) -> Text:
    return [typical, " ", Aside(f"({least})")]


def _lift(finding: Finding, typical: Typical) -> Text:
    factor = nearest(typical.lift, 2)
    times = f"{_number(factor)} times" if factor > 1 else "barely"
    amount = "to certainty" if finding.is_certain else times
    least = _number(finding.lift) + (" times" if finding.is_certain and finding.lift > 1 else "")
    kind = ", last step" if finding.is_last_step else ", weak" if finding.is_weak else ""
    return [_with_least(amount, least), kind]


def _number(factor: Fraction) -> str:
    return f"{float(factor):,.12g}" if factor < 10**12 else f"{Decimal(int(factor)).normalize():e}".replace("+", "")


def _bar(mark: Mark, typical: Fraction, least: Fraction) -> Markup:
    """The typical share on a scale to 100%, with a tick at the least."""
    return picture(
        _BAR,
        16,
        f"typically {_about(typical)} of the failures",
        tag("rect", x=0.5, y=1.5, width=_BAR - 1, height=13, class_="lines"),
        tag("rect", x=0.5, y=1.5, width=float(typical) * (_BAR - 1), height=13, class_=f"mark {mark.style}"),
        tag("path", d=f"M{0.5 + float(least) * (_BAR - 2):.1f} 0v16", class_="route"),
    )


def _route(model: ParametricMDP, finding: Finding, path: Sequence[int]) -> Blocks:
    """The path of a row, with its first hit marked."""
    hits, names = read_condition(model, finding.condition).states, [_located(model, state) for state in path]
    first = [name for name, state in zip(names, path, strict=True) if state in hits][:1]
    return Note(["Likeliest path: ", path_text(names, first)]) if path else None


def _located(model: ParametricMDP, state: int) -> str:
    """The name of the state, with JANI's locations by their names."""
    names = model.vocabulary.locations
    parts = (each.partition("=") for each in model.state_name(state).split(","))
    return ",".join(
        f"{key}={names[key][int(value)].replace(',', ' ')}" if key in names else key + sign + value
        for key, sign, value in parts
    )


def _guarantee(study: Study, found: Findings) -> str:
    """What is estimated and what is proved."""
    explained, model, rows = found.explained, study.model, _rows(found)
    typical = "Figures are typical, and for the worst policy." if has_choices(model) else "Figures are typical."
    if explained and not model.needed_parameters and all(each.count for each in rows):
        return f"Each row is at least as high as in brackets, exactly. {_how_to_vary(model)}"
    if explained is None or not found.findings_guaranteed:
        return f"{typical} In brackets are the least that are proposed. {no_guarantee(study)}"
    confidence = f"confidence {brief_text(study.beta)}"
    if _is_split(study, found):
        eligible = "no state within --among" if study.options.finding.among else "no state before the effect"
        empty = f", or {eligible} is a cause," if explained.without_cause else ""
        fitted = ' "Roughly where" is fitted, not proved.' if any(each.fitted_region for each in found.findings) else ""
        return (
            f"{typical} Each row is at least as high as in brackets for the share of parameter values beside it. Some "
            f"row holds{empty} for {percent(explained.at_least)} ({counted(explained.count, study.validation)}; "
            f"{confidence}).{fitted}"
        )
    count, bound = min((each.count or 0, each.at_least or Fraction(0)) for each in rows)
    basis = ("at least " if any(each.count != count for each in rows) else "") + counted(count, study.validation)
    return (
        f"{typical} Each row is at least as high as in brackets for {percent(bound)} of parameter values "
        f"({basis}; {confidence})."
    )


def _how_to_vary(model: ParametricMDP) -> str:
    """A flag that makes a constant uncertain. Outside a ctmc it is taken for a probability, whose law ends at 1."""
    is_rate, fixed = model.type is ModelType.CTMC, model.source.constants
    doubles = defined_values(definitions_in(model.vocabulary), {}, DEFAULT_LIMITS)
    fit = {name: v for name, each in doubles.items() if (v := each.value) and v > 0 and (is_rate or v < 1)}
    if not fit:
        return "The model has no parameter. To allow for uncertainty, make a probability a constant, and give --param."
    name = min(fit, key=fixed.__contains__)
    law = f"lognormal(median={exact_decimal(fit[name])}," if name in fixed else "around("
    example = shlex.quote(f"{name}={law}error_factor=3{'' if is_rate else ',high=1'})")
    how = f"give --param {example} in place of its value" if name in fixed else f"add for example --param {example}"
    return f"The model has no parameter. To make a constant uncertain, {how}."


def _remarks(found: Findings) -> Blocks:
    remarks = {
        "A last step is the failure itself, and gives no warning.": any(each.is_last_step for each in found.findings),
        "A weak cause does not double the odds of the effect.": any(each.is_weak for each in found.findings),
    }
    return Paragraph(" ".join(filter(remarks.get, remarks)))


def _uncovered(found: Findings) -> Blocks:
    steps = ", ".join(f"{each.step} ({_about(each.share)})" for each in found.uncovered)
    which = "The failures that pass no row" if found.findings else "The failures"
    return Paragraph(f"{which} end with: {steps}.") if steps else None


def _command(study: Study, found: Findings, finding: Finding, command: CheckLine | None, which: str) -> Blocks:
    """The check of one row. It asks only for a share of the parameter values that it is all but sure to show."""
    size, flags = len(study.validation), claim_flags(finding)
    if finding.at_least is not None and study.model.needed_parameters:
        unlucky = int(finding.at_least * size)
        part = rounded(lower_bound(size, size - unlucky, 1 - study.beta), 2)
        if not part and finding.count != size:
            return None
        # A share of 0 would hold whatever the samples show.
        flags += ["--at-least", exact_decimal(part or rounded(lower_bound(size, 0, 1 - study.beta), 2))]
    # A check on the rows that a finding was picked from would promise a bound that does not hold.
    is_spent = not found.findings_guaranteed and bool(study.validation or not study.distribution)
    how, line = ("on other rows than these", None) if is_spent else ("again", command)
    return check_command(f"Check {which if len(found.findings) > 1 else 'it'} {how}", flags, line)


def findings_figures(study: Study, found: Findings, supports: Sequence[Support], tally: FindingsTally | None) -> Blocks:
    """Where the findings lie in the model and among the samples. `supports` are the graphs of the search samples."""
    explained = Figure(lambda: _explained(study, tally)) if _is_split(study, found) else None
    return [
        Section("Where the first hits lie", Figure(lambda: _hits(study, found, supports)), key="hits"),
        Section("Which finding holds at which sample", explained, key="explained"),
    ]


def _hits(study: Study, found: Findings, supports: Sequence[Support]) -> Markup:
    """The first hits at all samples, since a probability that is 0 at only some of them changes the hits."""
    marks = _marks(len(found.findings))
    if study.model.tree:
        return tree_figure(study.model.tree, dict(enumerate(each.condition for each in found.findings)), marks)
    conditions = {i: read_condition(study.model, found.findings[i].condition) for i in marks.own}
    hits = {i: frozenset[int]().union(*(first_hits(each, conditions[i]) for each in supports)) for i in marks.own}
    return sets_figure(study.model, hits, marks, atlas_of(study)) if hits else None


def _explained(study: Study, tally: FindingsTally | None) -> Markup:
    """The validation samples by what holds there, unless one finding holds everywhere, which the text has said."""
    if tally is None or not tally.claims:
        return None
    marks = _marks(len(tally.claims))

    def mark(holds: tuple[bool, ...], without_cause: bool) -> Mark:
        return marks[holds.index(True)] if any(holds) else NO_CAUSE if without_cause else UNCOVERED

    classes = list(map(mark, tally.holds, tally.without_cause))
    if len(set(classes)) == 1 == len(tally.claims):
        return None
    names = {each: marks.text(position) for position, each in marks.own.items()}
    names |= {OTHER: "later findings", NO_CAUSE: "no eligible cause", UNCOVERED: "not explained"}
    caption = "Each mark is a validation sample, with the shape of the first finding that holds there."
    return samples_figure(study.model, [(study.validation, classes)], names, caption)


def _marks(count: int) -> Marks:
    return Marks(range(count), "finding ")
