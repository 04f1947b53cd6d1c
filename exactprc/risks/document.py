"""The risk in words: its size and bound, its drivers, and the variants."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import partial

from exactprc.document.blocks import (
    Blocks,
    Card,
    Code,
    Command,
    Figure,
    Group,
    Lead,
    Note,
    OnPage,
    Paragraph,
    Section,
    Strong,
    Table,
    Text,
    joined,
)
from exactprc.document.numbers import percent, rounded_text
from exactprc.formats.tables.records import csv_text
from exactprc.rationals import brief_text, exact_decimal, nearest
from exactprc.report.opening import assumptions, effect_words, has_choices, priors
from exactprc.report.provenance import batch_origin, provenance
from exactprc.risks.figures import bar, estimate_text, limits
from exactprc.risks.importance import importance_section
from exactprc.risks.results import Driver, Lever, Risk, SampleRisk, Variant, middle
from exactprc.risks.samples import Design, summary, wilks_bound
from exactprc.sampling.study import Batch, Listed
from exactprc.words import plural

_ROWS, _ROWS_ON_PAGE = 10, 30
_MOST_NAMES = 6


def risk_document(batch: Batch, result: Risk, designs: Sequence[Design], figures: Blocks = None) -> Blocks:
    """The answer first, and then the distribution, the drivers and the variants."""
    distribution = None if batch.is_one_instance else _statistics(batch, result)
    variants = [_variant(batch, result, *pair) for pair in zip(result.variants, designs, strict=True)]
    return [
        Section(None, [headline(batch, result.risks), distribution, figures], key="risk"),
        drivers_section(result.drivers, result.driver_samples, result.samples),
        importance_section(result.importance, result.importance_samples),
        Section("Variants", variants, key="variants"),
    ]


def headline(batch: Batch, risks: Sequence[SampleRisk]) -> Blocks:
    """The model, the typical risk and its bound, and all that was assumed."""
    best, worst = summary([each.best for each in risks]), summary([each.worst for each in risks])
    bound = wilks_bound(batch, risks)
    model, limit = batch.model, rounded_text(bound.risk_at_most, round_up=True)
    digits = 3 if batch.is_one_instance else 2
    most, least = (estimate_text(each.median, digits) for each in (worst, best))
    policies = f" under the worst policy, and {least} under the best" if least != most else ""
    if batch.is_one_instance:
        shown = zip((risks[0].worst, risks[0].best), (most, least), strict=True)
        is_exact = all(each.lower == each.upper and brief_text(each.lower) == text for each, text in shown)
        amount = f"{'' if is_exact else 'about '}{most}{policies}."
    else:
        rows = ", if they are independent" if isinstance(batch.points, Listed) else ""
        amount = (
            f"typically {most}{policies}. It is at most {limit} for {percent(bound.at_least)} of parameter values "
            f"({plural(len(batch.points), 'sample')}{rows}; confidence {brief_text(batch.beta)})."
        )
    start = f"{model.source.name}: {plural(len(model.valuations), 'state')}. The risk of "
    lead = Lead([start, effect_words(model), " is ", amount])
    return Group([lead, assumptions(model), priors(batch.distribution), _breaches(batch, risks)])


def _breaches(batch: Batch, risks: Sequence[SampleRisk]) -> Blocks:
    """That a limit of the study is certainly exceeded, if it is. Only `check` says that one holds."""
    levels = [level for level, is_upper in limits(batch) if is_upper]
    if not levels or not (count := sum(each.worst.lower > levels[0] for each in risks)):
        return None
    where = "" if batch.is_one_instance else f" at {count:,} of these samples"
    return Paragraph(Strong(f"The risk is above the limit {brief_text(levels[0])}{where}."))


def _statistics(batch: Batch, result: Risk) -> Blocks:
    rows = {"worst policy": result.worst, "best policy": result.best}
    rows = rows if has_choices(batch.model) else {"risk": result.worst}
    return Table(
        ["", "5%", "median", "mean", "95%", "greatest"],
        [
            [name, *(estimate_text(x, 3) for x in (each.p5, each.median, each.mean, each.p95, each.greatest))]
            for name, each in rows.items()
        ],
    )


def drivers_line(drivers: Mapping[str, Driver], command: str) -> Blocks:
    """What the three strongest changes would buy, in one sentence, and the `command` that says more."""
    strongest = [lever for lever, _ in _levers(drivers)[:3]]
    helpful = [(lever, lever.ratio) for lever in strongest if lever.ratio is not None and lever.ratio < 1]
    helpful.sort(key=lambda pair: pair[1])
    said: list[Text] = []
    for (lever, ratio), (before, _) in zip(helpful, [(None, None), *helpful], strict=False):
        verb = "" if before and before.factor == lever.factor else "halving " if lever.factor < 1 else "doubling "
        cut = " by " if before else " would cut the risk by "
        said.append([verb if before else verb.capitalize(), Code(lever.name), cut, _share(1 - ratio)])
    return [Paragraph([joined(said), "."]), Command("More", command)] if said else None


def drivers_section(drivers: Mapping[str, Driver], taken: int, samples: int) -> Blocks:
    """The strongest drivers in a table, which has bars on a page. They are from the first `taken` of the `samples`."""
    if not drivers:
        return None
    levers = [(lever, spread) for lever, spread in _levers(drivers) if lever.elasticity or spread]
    if not levers:
        return Paragraph("No small change of one parameter moves the risk.")
    has_spread = any(spread is not None for _, spread in levers)
    terms = "A change of 1% moves the risk by as many percent as the elasticity. "
    terms += "More data would help most where the share of the spread is greatest. " if has_spread else ""
    terms += f"These are estimates from the first {taken:,} samples." if 1 < taken < samples else "These are estimates."
    tables = OnPage(partial(_drivers_table, levers, _ROWS_ON_PAGE), _drivers_table(levers, _ROWS))
    return Section("Drivers, strongest first", [tables, Note(terms)], key="drivers")


def _drivers_table(levers: Sequence[tuple[Lever, Fraction | None]], most: int) -> Blocks:
    longest = max(abs(lever.elasticity) for lever, _ in levers) or 1
    has_spread = any(spread is not None for _, spread in levers)

    def row(lever: Lever, spread: Fraction | None) -> list[Text]:
        change = lever.ratio is not None and f"{'halved' if lever.factor < 1 else 'doubled'}: {_change(lever.ratio)}"
        strength: Text = [
            Figure(partial(bar, abs(lever.elasticity) / longest)),
            estimate_text(nearest(lever.elasticity, 2)),
        ]
        share: Text = [Figure(partial(bar, spread or 0, is_faint=True)), _share(spread or Fraction(0))]
        return [Code(lever.name), strength, change or "", *([share] if has_spread else [])]

    heads = ["", "elasticity", "the risk, if it is", *(["share of the spread"] if has_spread else [])]
    # One that is weak but very uncertain is worth a row too.
    shown = [each for rank, each in enumerate(levers) if rank < most or (each[1] or 0) >= Fraction(1, 10)]
    more = Paragraph(f"  and {len(levers) - len(shown):,} more, in --json") if len(shown) < len(levers) else None
    return Group([Table(heads, [row(*each) for each in shown]), more])


def _levers(drivers: Mapping[str, Driver]) -> list[tuple[Lever, Fraction | None]]:
    """Each lever with its share of the spread. The two shares of a whole have one lever between them."""
    found: dict[str, tuple[Lever, Fraction | None]] = {}
    for each in drivers.values():
        lever, spread = found.get(each.lever.name, (each.lever, None))
        found[lever.name] = lever, each.spread if spread is None else spread + (each.spread or 0)
    return list(found.values())


def _share(share: Fraction) -> str:
    """An estimate as a percentage, which is 0% or 100% only if it is that."""
    if share >= 1 or share == 0:
        return f"{int(nearest(100 * share, 3)):,}%"
    return "under 0.1%" if share < 0.001 else "over 99%" if share > 0.99 else f"{estimate_text(100 * share)}%"


def _change(ratio: Fraction) -> str:
    return "the same" if ratio == 1 else f"{_share(abs(1 - ratio))} {'lower' if ratio < 1 else 'higher'}"


def _variant(batch: Batch, result: Risk, variant: Variant, design: Design) -> Blocks:
    ratio, is_one = variant.ratio, batch.is_one_instance
    size = f"The {'worst ' if has_choices(design.batch.model) else ''}risk is {'about' if is_one else 'typically'} "
    size += estimate_text(variant.worst.median, 3 if is_one else 2)
    if ratio:
        size += f", or {estimate_text(ratio.median, 3)} times the study's"
        low, high = estimate_text(ratio.p5, 3), estimate_text(ratio.p95, 3)
        size += "" if low == high else f" ({low} to {high} times, at 90% of the samples)"
    standing = _one_standing(variant) if is_one else _standing(result, variant)
    said = [Paragraph(f"{size}."), Paragraph(standing), _differences(batch, variant, design)]
    return Card([Code(variant.name), ":"], Group(said), is_warning=2 * variant.safer <= result.samples)


def _one_standing(variant: Variant) -> str:
    if variant.undecided:
        return "The two risks are too close to tell apart."
    return "It is safer." if variant.safer else "The risk is exactly the same." if variant.tied else "It is less safe."


def _standing(result: Risk, variant: Variant) -> str:
    said = f"It is safer at {variant.safer:,} of {plural(result.samples, 'sample')}"
    if variant.safer:
        together = ", for all variants together" if len(result.variants) > 1 else ""
        confidence = f"confidence {brief_text(result.beta)}{together}"
        said += f", and so for at least {percent(variant.at_least)} of parameter values ({confidence})"
    said += f"; it is exactly as safe at {variant.tied:,}" if variant.tied else ""
    return said + (f"; at {variant.undecided:,} the risks are too close to tell apart." if variant.undecided else ".")


def _differences(batch: Batch, variant: Variant, design: Design) -> Blocks:
    """What is drawn apart, and where the variant is asked another question than the study."""
    ours, theirs = batch.model, design.batch.model
    said: list[Text] = []
    if not batch.is_one_instance:
        if variant.drawn_apart:
            said.append(["Drawn in only one of the two: ", _names(variant.drawn_apart), "."])
        if variant.other_laws:
            said.append(["Drawn from other laws, with the same random bits: ", _names(variant.other_laws), "."])
        if set(ours.needed_parameters) - {*variant.drawn_apart, *variant.other_laws}:
            said.append(f"The {'other ' if said else ''}parameters have the same values in both.")
    if theirs.source.effect != ours.source.effect:
        said.append(["Its effect is ", effect_words(theirs), "."])
    asked = [(each.mission_time, each.source.question(), each.source.repairs) for each in (ours, theirs)]
    if asked[0] != asked[1] and theirs.mission_time is None and ours.mission_time is not None:
        said.append("It has no mission time.")
    laws = priors(design.batch.distribution)
    return [
        Paragraph(joined(said, " ")) if said else None,
        assumptions(theirs) if asked[0] != asked[1] else None,
        laws if laws != priors(batch.distribution) else None,
    ]


def _names(names: Sequence[str]) -> Text:
    more = f" and {len(names) - _MOST_NAMES:,} more" if len(names) > _MOST_NAMES else None
    return [joined(map(Code, names[:_MOST_NAMES])), more]


def risk_provenance(batch: Batch, designs: Sequence[Design]) -> Blocks:
    """The model, the samples, the settings and the model of each variant."""
    sources = ((each.name, each.batch.model.source) for each in designs)
    variants = [Paragraph([Code(name), f": {source.name}, SHA-256 ", Code(source.sha256)]) for name, source in sources]
    own = [("Samples", batch_origin(batch)), ("Settings", f"beta = {brief_text(batch.beta)}"), ("Variants", variants)]
    return provenance(batch, [*own, ("Certificate", "none covers this page; `exactprc check` certifies a limit")])


def table_text(batch: Batch, result: Risk) -> str:
    """Each sample's exact parameters, its least and greatest risk, and the greatest in each variant, as CSV."""
    names = batch.model.needed_parameters
    heads = [*names, "risk_min", "risk_max", *(f"risk_max if {each.name}" for each in result.variants)]

    def row(index: int, risk: SampleRisk) -> list[str]:
        point, risks = result.points[index], [risk.best, risk.worst, *(v.risks[index].worst for v in result.variants)]
        return list(map(exact_decimal, [*(point[name] for name in names), *(nearest(middle(each)) for each in risks)]))

    return csv_text([heads, *(row(*each) for each in enumerate(result.risks))])
