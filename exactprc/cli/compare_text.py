"""An engine's audit in words."""

from fractions import Fraction

from exactprc.cli.output import paragraph, repair_lines, set_text, table
from exactprc.compare.instances import is_single
from exactprc.compare.results import Comparison, Conclusion, Deviation, Fault, Stress
from exactprc.rationals import brief_text, decimal_text, point_text
from exactprc.report.sentences import setting
from exactprc.sampling.study import Study
from exactprc.words import plural

_MOST_ROWS = 12
_QUANTITIES = {
    "min": "the least probability from {}",
    "max": "the greatest probability from {}",
    "q": "the overall probability that {} is measured against",
}


def comparison_lines(study: Study, found: Comparison) -> list[str]:
    source, single = study.model.source, is_single(study)
    extent = "one instance" if single else plural(found.samples, "sample")
    header = [
        f"{source.name}: {plural(len(study.model.choices), 'state')}; effect {source.effect}",
        *(line for note in setting(study.model) for line in paragraph(note)),
        f"Engine: {found.engine}",
        f"Compared at {extent}: {plural(found.verdicts, 'verdict')} and "
        f"{found.probabilities:,} probabilit{'y' if found.probabilities == 1 else 'ies'}",
        *(line for gap in found.not_compared for line in paragraph(f"Not compared: {gap}")),
    ]
    sections = [
        paragraph(_verdict(found)),
        _fault_lines(found.faults),
        _error_lines(found),
        _wrong_lines(found),
        _change_lines(found, single),
        paragraph(_stress_text(found.stress)) if found.stress and found.stress.boundaries else [],
        [f"{plural(len(found.cases), 'case')} saved, the first in {found.cases[0]}"] if found.cases else [],
    ]
    return [*header, *(line for lines in sections if lines for line in ("", *lines)), *repair_lines(found.repairs)]


def _verdict(found: Comparison) -> str:
    if found.agree:
        scope = " on what was compared" if found.not_compared else ""
        return f"The engine agrees with the exact answer{scope}."
    reasons = [plural(len(found.wrong_verdicts), "wrong verdict")] if found.wrong_verdicts else []
    if found.max_error and found.max_error > found.tolerance:
        reasons.append(f"an error above the tolerance of {_size(found.tolerance)}")
    if found.faults:
        reasons.append(f"no usable answer for {plural(len(found.faults), 'instance')}")
    return f"The engine does not agree with the exact answer: {'; '.join(reasons)}."


def _fault_lines(faults: tuple[Fault, ...]) -> list[str]:
    lines = []
    for fault in faults[:_MOST_ROWS]:
        point = f" ({point_text(fault.point)})" if fault.point else ""
        lines += paragraph(f"At {fault.sample}{point} the engine {fault.message}.")
    return lines + _rest(len(faults))


def _error_lines(found: Comparison) -> list[str]:
    def described(kind: str, size: Fraction | None, place: Deviation | None) -> list[str]:
        if not (size and place):
            return [] if size is None else [f"Largest {kind} error: 0"]
        quantity = _QUANTITIES[place.quantity].format(place.state)
        numbers = f"{brief_text(place.engine)} for {brief_text(place.exact)}"
        return paragraph(f"Largest {kind} error: {_size(size)}, at {place.sample}, in {quantity} ({numbers})")

    lines = described("absolute", found.max_error, found.max_error_at)
    lines += described("relative", found.max_relative_error, found.max_relative_error_at)
    return lines + ([f"Values outside [0,1]: {found.out_of_range:,}"] if found.out_of_range else [])


def _wrong_lines(found: Comparison) -> list[str]:
    if not found.wrong_verdicts:
        return []
    rows = [["sample", "state", "exact", "engine", "exact margin", "engine's margin"]]
    for wrong in sorted(found.wrong_verdicts, key=lambda each: -abs(each.margin))[:_MOST_ROWS]:
        claimed = "" if wrong.engine_margin is None else _size(wrong.engine_margin)
        margin = "0 (a tie)" if wrong.tie else _size(wrong.margin)
        rows.append([wrong.sample, wrong.state, wrong.exact, wrong.engine, margin, claimed])
    title = "Wrong verdicts, largest margin first. The margin is the state's least risk minus the overall risk."
    return [title, *table(rows), *_rest(len(found.wrong_verdicts))]


def _change_lines(found: Comparison, single: bool) -> list[str]:
    exact, theirs = found.exact_conclusion, found.engine_conclusion
    subject = "the canonical cause" if single else "the final causes, eta or zeta"
    if not (exact and theirs):
        return [f"Without all of the engine's verdicts, it is unknown whether {subject} would change."]
    if not found.changes:
        return [f"The engine would not change {subject}."]
    if single:
        after, before = (set_text(each.causes[0].states) if each.causes else "none" for each in (theirs, exact))
        return paragraph(f"The engine would change {subject} from {before} to {after}.")
    lines = [f"The engine would change: {', '.join(found.changes)}."]
    for title, ours, other in (
        ("On the search samples, with same-sample bounds:", exact, theirs),
        ("On the fresh samples, with validated bounds:", exact.validation, theirs.validation),
    ):
        if ours and other and (ours.causes, ours.zeta) != (other.causes, other.zeta):
            rows = [["", "cause", "count", "eta", "covered", "zeta"], *_rows("exact", ours), *_rows("engine", other)]
            lines += [title, *table(rows)]
    return lines


def _rows(label: str, score: Conclusion) -> list[list[str]]:
    causes = [[set_text(c.states, 4), f"{c.count:,}", decimal_text(c.eta, 6)] for c in score.causes[:_MOST_ROWS]]
    first, *others = causes or [["none", "", ""]]
    rows = [[label, *first, f"{score.covered:,}", decimal_text(score.zeta, 6)], *(["", *c, "", ""] for c in others)]
    left = len(score.causes) - _MOST_ROWS
    return rows + ([["", f"and {left:,} more", "", "", "", ""]] if left > 0 else [])


def _stress_text(stress: Stress) -> str:
    boundaries = f"{stress.boundaries:,} boundar{'y' if stress.boundaries == 1 else 'ies'}"
    tried = f"Stress: {plural(stress.probes, 'probe')} at {boundaries}, {stress.ties:,} of them hit as an exact tie."
    if stress.largest_wrong_margin is None:
        return f"{tried} No verdict there was wrong."
    wrong = plural(stress.wrong, "wrong verdict")
    return f"{tried} {wrong}; the largest margin that the engine got wrong is {_size(stress.largest_wrong_margin)}."


def _rest(total: int) -> list[str]:
    return [f"  and {total - _MOST_ROWS:,} more; --json lists them all"] if total > _MOST_ROWS else []


def _size(value: Fraction) -> str:
    """Three digits, where a double can hold the number."""
    return f"{float(value):.3g}" if 1e-300 < abs(value) < 1e300 else brief_text(value)
