"""A check in words: each claim's standing, its counterexample, and a nearby claim that may hold."""

from functools import partial

from exactprc.causality.claims import Claim, Statement, Together, first_hits
from exactprc.causality.counterexamples import Counterexample
from exactprc.document.blocks import Blocks, Card, Code, Figure, Group, Lead, Note, OnPage, Paragraph, Section, Text
from exactprc.document.markup import Markup, captioned
from exactprc.document.numbers import percent
from exactprc.language.conditions import holds_in
from exactprc.model.exact import Instantiator
from exactprc.options import LEVELS
from exactprc.pac.claims import Check, CheckedClaim, Mend, Tally
from exactprc.rationals import brief_text, exact_decimal
from exactprc.report import counterexample
from exactprc.report.claims import CheckLine, check_command, claim_flags, counted
from exactprc.report.figures.marks import CAUSES, UNCOVERED, Marks
from exactprc.report.figures.model import atlas_of
from exactprc.report.figures.samples import samples_figure
from exactprc.report.opening import has_choices, merged_hits, opening, priors
from exactprc.sampling.study import Batch
from exactprc.timed.chain import Chains
from exactprc.words import plural, shorten

_TERMS = Note(
    "A condition is a cause if its first hit, the first state of a run that satisfies it, raises the probability of "
    "the effect under every policy. Recall is the share of the failures that have a hit first, and precision the share "
    "of the runs with a hit that fail. Lift is the factor by which each first hit raises the probability."
)
_BASIS = Note(
    "No verdict rests on a rounded number. The bounds are rounded down. They assume that the samples are independent, "
    "and that the claims were not picked from them."
)
_TOO_LATE = Paragraph(
    "The condition does hold where that path ends, but only once the effect does. That is a hit only for a last step, "
    "a condition that never holds earlier, so check that part with a --cause of its own."
)
_RELATIONS = {"<=": "at most", "<": "below", ">=": "at least", ">": "above"}


def verdicts_document(batch: Batch, result: Check) -> Blocks:
    """A card for each claim. It needs no counterexample, so it can be shown before any is sought."""
    claims = result.claims
    has_cause = any(each.condition for each in claims)
    answer = [
        Group(
            [
                opening(batch.model),
                priors(batch.distribution),
                *map(Paragraph, merged_hits(batch.model) if has_cause else ()),
            ]
        ),
        Lead(f"{sum(each.holds for each in claims)} of {len(claims)} claims hold.") if len(claims) > 1 else None,
        [_verdict(batch, result, each) for each in claims],
        OnPage(lambda: [_TERMS if has_cause else None, _BASIS]),
    ]
    return Section(None, answer, key="claims")


def explanations_document(batch: Batch, result: Check, tally: Tally, command: CheckLine | None = None) -> Blocks:
    """Why each claim fails that does, and what holds instead. A page adds each counterexample in full."""
    claims = result.claims
    return [
        Section(None, [_explanation(batch, each, len(claims) > 1, command) for each in claims], key="why"),
        [OnPage(partial(_refutation, batch, each, tally, i)) for i, each in enumerate(claims)],
    ]


def _verdict(batch: Batch, result: Check, claim: CheckedClaim) -> Blocks:
    is_refuted = claim.count + claim.undecided < result.samples
    word = "HOLDS: " if claim.holds else "FAILS: " if is_refuted or not claim.undecided else "UNDECIDED: "
    said = Group([Paragraph(_standing(batch, result, claim)), _undecided(claim), _remark(batch, claim)])
    return Card([word, _statement(batch, claim), "."], said, is_warning=not claim.holds)


def _explanation(batch: Batch, claim: CheckedClaim, is_one_of_many: bool, command: CheckLine | None) -> Blocks:
    if claim.holds or not claim.counterexample:
        return None
    said = [counterexample.in_brief(claim, claim.counterexample, has_choices=has_choices(batch.model))]
    end = claim.counterexample.path[-1] if claim.counterexample.part == "recall" and claim.counterexample.path else ""
    if end and claim.condition and holds_in(batch.model, claim.condition, end):
        said.append(_TOO_LATE)
    if claim.mend:
        required = [] if claim.required is None else ["--at-least", exact_decimal(claim.required)]
        flags = [*claim_flags(claim.mend), *required]
        said.append(Group([Paragraph(_mend_text(claim, claim.mend)), check_command("Check that", flags, command)]))
    return Card(["Why it fails", [" that ", _statement(batch, claim)] if is_one_of_many else None, ":"], said)


def _statement(batch: Batch, claim: CheckedClaim) -> Text:
    return _claim_text(claim) if claim.condition else _limit_text(batch, claim)


def _claim_text(claim: CheckedClaim | Mend) -> Text:
    levels = ((name, getattr(claim, name), least) for name, least in LEVELS.items())
    *others, last = [f"{name} at least {brief_text(level)}" for name, level, least in levels if level > least] or [""]
    wanted = " and ".join(filter(None, [", ".join(others), last]))
    return [Code(claim.condition or ""), " is a cause", f", with {wanted}" if wanted else None]


def _limit_text(batch: Batch, claim: CheckedClaim) -> str:
    assert claim.limit
    policies = " under every policy" if has_choices(batch.model) else ""
    return f"the risk is {_RELATIONS[claim.limit.relation]} {brief_text(claim.limit.level)}{policies}"


def _undecided(claim: CheckedClaim) -> Blocks:
    if not claim.undecided:
        return None
    return Paragraph(
        f"At {plural(claim.undecided, 'sample')} it is undecided, which counts as not holding: the finest enclosures "
        "that are affordable cannot tell the two sides apart. If they may be equal, claim a little less."
    )


def _remark(batch: Batch, claim: CheckedClaim) -> Blocks:
    """How far the risk is from a limit, or that a cause gives no warning."""
    if claim.is_last_step:
        return Paragraph("It is a last step: it holds only once the effect has occurred, so it gives no warning.")
    if not (claim.limit and claim.risk) or (batch.is_one_instance and not claim.count):
        return None
    lower, upper = brief_text(claim.risk.lower), brief_text(claim.risk.upper)
    which = ("greatest " if claim.limit.is_upper else "least ") if has_choices(batch.model) else ""
    where = "" if batch.is_one_instance else " at these samples"
    return Paragraph(f"The {which}risk{where} is {lower if lower == upper else f'between {lower} and {upper}'}.")


def _standing(batch: Batch, result: Check, claim: CheckedClaim) -> str:
    """At how many samples a claim held, and what follows from that."""
    if batch.is_one_instance and claim.undecided:
        return "That could be shown neither true nor false of this one instance."
    if batch.is_one_instance:
        how = "exactly" if batch.model.mission_time is None else "by proved bounds"
        return f"That is {'true' if claim.count else 'false'} of this one instance, {how}."
    basis = f"It is true at {counted(claim.count, batch.points)}"
    if claim.count:
        confidence = f"confidence {brief_text(result.beta)}"
        basis += f", and so for at least {percent(claim.at_least)} of parameter values ({confidence})"
    if claim.required is not None:
        return f"{basis}; {percent(claim.required, 12)} is required."
    is_mixed = 0 < claim.count < result.samples
    return f"{basis}. Without --at-least, it has to be true at all of them." if is_mixed else f"{basis}."


def _mend_text(claim: CheckedClaim, mend: Mend) -> Text:
    only = "only " if (mend.recall, mend.precision) == (claim.recall, claim.precision) else ""
    blame: Text = [f"It fails {only}because of states with ", Code(mend.excluded), ". "] if mend.excluded else None
    tried = "this instance" if mend.tried == 1 else f"the {mend.tried} samples tried"
    return [blame, f"At {tried}, ", _claim_text(mend), "."]


def _refutation(batch: Batch, claim: CheckedClaim, tally: Tally, position: int) -> Blocks:
    example = claim.counterexample
    if example is None:
        return None
    said: list[Blocks] = []
    if claim.holds:
        said.append(Paragraph("The claim holds all the same, since it asks only for a share of the parameter values."))
        said.append(counterexample.in_brief(claim, example, has_choices=has_choices(batch.model)))
    said.append(
        counterexample.in_full(example, Figure(partial(_map, batch, tally.claims[position], example, position)))
    )
    if claim.count:
        classes = [CAUSES[0] if each[position] else UNCOVERED for each in tally.holds]
        names = {CAUSES[0]: "true", UNCOVERED: "false or undecided" if claim.undecided else "false"}
        draw = partial(samples_figure, batch.model, [(batch.points, classes)], names, "Each mark is a sample.")
        said.append(Section("Where the claim is true, and where false", Figure(draw)))
    return Section(
        f"Counterexample to claim {position + 1} ({shorten(claim.condition or _limit_text(batch, claim))})",
        said,
        key=f"counterexample{position + 1}",
    )


def _map(batch: Batch, claim: Statement, example: Counterexample, position: int) -> Markup:
    model, atlas = batch.model, atlas_of(batch)
    if not atlas or not example.path or isinstance(claim, Together):
        return None
    is_timed = model.mission_time is not None
    support = Chains(model)(example.point).layout.support if is_timed else Instantiator(model)(example.point).support
    hits = first_hits(support, claim.condition) if isinstance(claim, Claim) else frozenset()
    path = [state for state in map(model.find_state, example.path) if state is not None]
    drawing = atlas.draw({position: hits}, Marks([position], "claim "), 360, path=path)
    shown = "The first hits at that sample, and the path" if hits else "The path"
    return captioned(f"{shown} as a line. S is the start, and E the effect.", drawing)
