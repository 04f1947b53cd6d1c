"""What a certificate proves, in words. Each line rests on what the checker confirmed, or is listed as assumed."""

import re
import textwrap
from collections.abc import Iterator
from typing import Any

from exactprc.certificate.records import question_in
from exactprc.certificate.samples import flag, law_text
from exactprc.cli.output import WIDTH, set_text, table
from exactprc.jobs.verify import Verification
from exactprc.limits import Limits
from exactprc.rationals import brief_text, parse_number
from exactprc.words import plural, printable

Record = dict[str, Any]


class _Wrapper(textwrap.TextWrapper):
    """Also breaks a long state name, between two of its variables."""

    wordsep_simple_re = re.compile(r"( +|(?<=,)(?=[^ 0-9]))")


_WRAPPER = _Wrapper(WIDTH, subsequent_indent=" " * 6, break_on_hyphens=False)


def verification_lines(result: Verification) -> list[str]:
    if result.claims is None:
        return _wrapped(f"REJECTED: {result.reason}")
    claims = result.claims
    proved = {"claims": _claim_lines, "study": _study_lines, "instance": _instance_lines}[claims["kind"]](claims)
    lines = ["VALID", *(f"Warning: {each}" for each in claims["warnings"]), "", *proved, "", *_source_lines(claims)]
    lines += _sample_lines(claims)
    if claims.get("proved"):
        lines += ["", "The checker that is proved in Coq accepts the verdicts, counts and bounds too."]
    lines += ["", "Assumed, not checked:", *(f"  {each}" for each in result.assumptions)]
    return [part for line in lines for part in _wrapped(line)]


def _wrapped(line: str) -> list[str]:
    """A name in a certificate must not pose as a line of the result, so no line starts as deep as a continued one."""
    line = printable(line.replace("\n", "\\n").replace("\t", "\\t"))
    return _WRAPPER.wrap(line) or [""]


def _claim_lines(claims: Record) -> Iterator[str]:
    samples = None if "point" in claims else claims["samples"]
    for number, claim in enumerate(claims["claims"], 1):
        yield from _one_claim(f"Claim {number}" if len(claims["claims"]) > 1 else "Claim", claim, claims, samples)
    if samples:
        together = "Together these bounds have" if len(claims["claims"]) > 1 else "That bound has"
        yield f"{together} confidence {_brief(claims['beta'])}."


def _one_claim(title: str, claim: Record, claims: Record, samples: int | None) -> Iterator[str]:
    effect = claims["source"]["effect"]
    policies = "every policy" + " that --policy leaves open" * _has_policy(claims)
    yield f"{title}: under {policies}, the effect {effect} becomes more likely the first time that"
    yield from _condition_lines(claim)
    if (recall := _brief(claim["recall"])) != "0":
        yield f"  and a share of at least {recall} of the runs that reach the effect pass this first (recall)"
    if (precision := _brief(claim["precision"])) != "0":
        yield f"  and a share of at least {precision} of the runs that pass this reach the effect (precision)"
    count = claim["count"]
    if samples is None:
        yield f"  It is {'true' if count else 'FALSE'} of the one instance."
        return
    failing = f", and FALSE at {samples - count:,}" if count < samples else ""
    yield f"  It is true at {count:,} of {plural(samples, 'sample')}{failing}."
    if count:
        yield f"  So it is true for a share of at least {claim['at_least']} of the parameter values."


def _condition_lines(condition: Record) -> Iterator[str]:
    yield f"    {condition['condition']}"
    yield from (f"    where {name} is {body}" for name, body in condition["definitions"].items())
    yield from (f"    where {name} stands for a list of states in the certificate" for name in condition["marks"])


def _study_lines(claims: Record) -> Iterator[str]:
    validation = claims["validation"]
    if "claims" in claims:
        yield from _finding_lines(claims, validation["samples"])
        yield ""
    yield (
        f"The paper's Algorithm 1 gives {plural(len(claims['causes']), 'cause')}, none redundant; no other candidate "
        f"above delta = {_brief(claims['delta'])} covers a further search sample."
    )
    yield from (f"  C{number} = {set_text(cause['states'])}" for number, cause in enumerate(claims["causes"], 1))
    if validation:
        title = (
            "Bounds from reused rows, which are no guarantee" if _reuses(claims) else "Validated bounds, all together"
        )
        yield from _bound_lines(title, validation, claims["beta"], "no cause at all")
    yield from _bound_lines("Same-sample bounds", claims, claims["beta"], "no relevant cause")
    yield "Same-sample bounds are no guarantee for sets that were picked from those samples."
    yield from _risk_lines(claims)


def _finding_lines(claims: Record, samples: int) -> Iterator[str]:
    for number, finding in enumerate(claims["claims"], 1):
        yield from _one_claim(f"Finding {number}", finding, claims, samples)
    explained, among = claims["explained"], claims["among"]
    yield (
        f"{explained['count']:,} of {plural(samples, 'validation sample')} are explained, and so is a share of "
        f"at least {explained['at_least']} of the parameter values: a finding is true there, or "
        f"({explained['without_cause']:,} of them) no state is a cause{' that satisfies' if among else '.'}"
    )
    if among:
        yield from _condition_lines(among)
    if _reuses(claims):
        yield "These bounds are from reused rows, and are no guarantee."
    else:
        yield f"Together these bounds have confidence {_brief(claims['beta'])}, apart from those below."


def _has_policy(claims: Record) -> bool:
    return any(key == "policy" for key, _ in claims["source"].get("question", []))


def _reuses(claims: Record) -> bool:
    return bool(claims["tables"].get("validation", {}).get("also_search"))


def _bound_lines(title: str, score: Record, beta: str, lacking: str) -> Iterator[str]:
    rows = [["", "statewise at", "at least", "joint too at", "at least"]]
    for number, cause in enumerate(score["causes"], 1):
        rows.append([f"C{number}", *(str(cause[key]) for key in ("count", "eta", "joint_count", "joint_eta"))])
    rows.append(["covered", *(str(score[key]) for key in ("covered", "zeta", "joint_covered", "joint_zeta"))])
    yield ""
    yield f"{title}, at confidence {_brief(beta)} on {plural(score['samples'], 'sample')}:"
    header, *body = table(rows)
    yield from ("  set" + header[5:], *body)
    if score["without_cause"]:
        yield f"  Counted as covered: {plural(score['without_cause'], 'sample')} with {lacking}."


def _instance_lines(claims: Record) -> Iterator[str]:
    yield f"{plural(claims['states'], 'state')}; probability from {_brief(claims['min'])} to {_brief(claims['max'])}"
    yield from (f"{key.capitalize()}: {set_text(claims[key])}" for key in ("causes", "ties", "canonical"))
    if claims["canonical"]:
        yield f"The canonical set is {_a(claims['canonical_joint'])} joint cause."
    if check := claims["set"]:
        yield f"{set_text(check['states'])} is {_a(check['statewise'])} statewise and {_a(check['joint'])} joint cause."
    yield from _risk_lines(claims)


def _risk_lines(claims: Record) -> Iterator[str]:
    for each in claims["risks"]:
        yield f"At {each['sample']}, for {each['member']} in {set_text(each['states'])}:"
        yield (
            f"  the least risk from there is {_brief(each['member_risk'])}; "
            f"with that, the greatest overall is {_brief(each['overall_risk'])}"
        )


def _source_lines(claims: Record) -> Iterator[str]:
    source = claims["source"]
    constants = "".join(f", {name}={value}" for name, value in source["constants"])
    yield f"Model: {source['name']}, effect {source['effect']}{constants}"
    question = question_in(source.get("question", []))
    if "policy_at" in question:
        question["policy_at"] = ",".join(f"{name}={value}" for name, value in question["policy_at"].items())
    yield from (f"  {flag(key)} {text}" for key, text in question.items() if key != "policy_sha256")
    yield from (f"  Repaired: {repair}" for repair in source["repairs"])
    if point := claims.get("point"):
        yield "  at " + ", ".join(f"{name}={_brief(value)}" for name, value in point.items())


def _sample_lines(claims: Record) -> Iterator[str]:
    if drawn := claims.get("drawn"):
        yield f"Seeded samples: seed {drawn['seed']}, on a grid of {plural(drawn['grid_digits'], 'digit')}"
        for part in drawn["mixture"]:
            if len(drawn["mixture"]) > 1:
                yield f"  with weight {part['weight']}:"
            yield from (f"    {','.join(each['names'])} ~ {law_text(*each['law'])}" for each in part["laws"])
    for stream, rows in claims.get("tables", {}).items():
        name, what = (
            (claims["origin"], "Samples") if stream == "check" else (claims[f"{stream}_origin"], stream.title())
        )
        counts = f"{plural(rows['rows'], 'row')} without a seed, {rows['distinct']:,} distinct"
        yield f"{what}: {counts}, which the certificate calls {name!r}"
        yield f"  digest of the rows: {rows['digest']}"


def _a(holds: bool) -> str:
    return "a" if holds else "no"


def _brief(number: str) -> str:
    return brief_text(parse_number(number, Limits(max_number_digits=len(number))))
