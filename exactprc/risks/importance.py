"""The classical importance measures of a fault tree's basic events, and their table."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from statistics import median

from exactprc.document.blocks import Blocks, Code, Facts, Group, Note, OnPage, Paragraph, Section, Table, Text
from exactprc.model.fault_tree import Element, FaultTree
from exactprc.rationals import Point, nearest
from exactprc.risks.derivatives import Shares
from exactprc.risks.drivers import slopes_at
from exactprc.risks.figures import estimate_text
from exactprc.risks.results import Importance, Span
from exactprc.risks.samples import solved_at, worst_risk
from exactprc.running.workbench import Workbench

_DIGITS = 6
_ROWS = 15
_CANCELLING = 1e-4
"""A share of the risk that is left below this is solved for, and not taken as a difference."""

_DEFINITIONS = Facts(
    [
        ("Birnbaum", "R1 - R0, where R1 is the risk if the event has failed, and R0 if it never fails by itself"),
        ("criticality", "1 - R0 / R, where R is the risk: the share of it that goes with the event"),
        ("achievement worth", "R1 / R"),
        ("reduction worth", "R / R0"),
    ]
)


def own_constant(event: Element) -> str:
    """The name of the event's rate or probability."""
    return event.constants.get("lambda") or event.constants["prob"]


def importance(workbench: Workbench, points: Sequence[Point]) -> dict[str, Importance]:
    """The measures of each event, the most critical first. Each one's own constant is a parameter of the model.

    Where only the fact of a failure counts, R = q R1 + (1 - q) R0 with q its probability. So one derivative gives both.
    """
    model = workbench.study.model
    assert model.tree and model.mission_time is not None
    events = [each for each in model.tree.elements.values() if each.kind == "event"]
    shares, solved = Shares.of(model, None, points[0]), []
    for point in points:
        instance = solved_at(workbench, point)
        if risk := float(worst_risk(instance)):
            own = slopes_at(workbench, shares, point, instance).slopes
            solved.append((point, risk, dict(zip(model.needed_parameters, own, strict=True))))
    found = {}
    for event in events:
        name, is_plain = own_constant(event), _is_plain(model.tree, event)
        rows = []
        for point, risk, slopes in (each for each in solved if each[0].get(name)):
            chance, growth = _chance(event, float(point[name]), float(model.mission_time))
            slope = slopes.get(name, 0)
            critical = slope * chance / growth if is_plain and slope is not None and chance < 1 - _CANCELLING else 1.0
            left = 1 - critical
            if left < _CANCELLING:
                left = float(worst_risk(solved_at(workbench, {**point, name: Fraction(0)}))) / risk
                critical = 1 - left
            rows.append((critical * risk / chance, critical, left + critical / chance, 1 / left if left else math.inf))
        if rows:
            birnbaum, criticality, achievement, reduction = zip(*rows, strict=True)
            found[event.name] = Importance(
                birnbaum=_span(birnbaum) if is_plain else None,
                criticality=_span(criticality),
                achievement_worth=_span(achievement) if is_plain else None,
                reduction_worth=None if math.inf in reduction else _span(reduction),
            )
    return dict(sorted(found.items(), key=lambda pair: -pair[1].criticality.median))


def _is_plain(tree: FaultTree, event: Element) -> bool:
    """Whether it matters only if the event fails, and not when. With any repair, the top event may pass again."""
    return event.name not in tree.dynamic and not any("repair" in each.constants for each in tree.elements.values())


def _chance(event: Element, value: float, time: float) -> tuple[float, float]:
    """The probability that the event fails by itself in the mission, and the derivative of that by its constant."""
    if "prob" in event.constants:
        return value, 1
    from scipy.special import gammainc

    mean, phases = value * time, event.phases
    density = math.exp((phases - 1) * math.log(mean) - mean - math.lgamma(phases))
    return max(float(gammainc(phases, mean)), math.ulp(0)), max(time * density, math.ulp(0))


def _span(values: Sequence[float]) -> Span:
    return Span(*(nearest(each, _DIGITS) for each in (min(values), median(values), max(values))))


def importance_section(found: Mapping[str, Importance], samples: int) -> Blocks:
    """The table of the events, with the definitions. It is from so many `samples`."""
    if not found:
        return None
    basis = f", with the range over {samples:,} samples in brackets" if samples > 1 else ""
    notes = [f"These are estimates{basis}."]
    if any(each.birnbaum is None for each in found.values()):
        notes.append(
            "A dash has no meaning: under a dynamic gate or with repairs it matters when an event fails, so there is "
            "no one R1."
        )
    tables = OnPage(lambda: _table(found, len(found)), _table(found, _ROWS))
    return Section("Importance of the events", [tables, _DEFINITIONS, Note(" ".join(notes))], key="importance")


def _table(found: Mapping[str, Importance], most: int) -> Blocks:
    def cell(span: Span | None, otherwise: str = "-") -> Text:
        if span is None:
            return otherwise
        least, middle, greatest = (estimate_text(each, 3) for each in (span.least, span.median, span.greatest))
        return middle if least == greatest else f"{middle} ({least} to {greatest})"

    rows = [
        [
            Code(name),
            cell(own.birnbaum),
            cell(own.criticality),
            cell(own.achievement_worth),
            cell(own.reduction_worth, "infinite"),
        ]
        for name, own in list(found.items())[:most]
    ]
    more = Paragraph(f"  and {len(found) - most:,} more, in --json") if len(found) > most else None
    return Group([Table(["", "Birnbaum", "criticality", "achievement worth", "reduction worth"], rows), more])
