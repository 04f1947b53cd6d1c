"""`exactprc verify`."""

import argparse
from collections.abc import Iterator
from typing import Any

from exactprc import checker, settings
from exactprc.cli.arguments import add_limits, add_progress, assignments, limits, shows_progress
from exactprc.cli.output import Output, json_object, set_text, table
from exactprc.errors import InputError
from exactprc.jobs.verify import verify_with
from exactprc.limits import Limits
from exactprc.progress import working
from exactprc.rationals import brief_text, parse_number
from exactprc.words import plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("certificate", metavar="CERTIFICATE")
    add("--model", metavar="MODEL", help="also build this model file, and confirm that it is the certified one")
    add("--effect", metavar="EXPR", help="with --model: the effect that it must be certified for")
    add("--const", action="append", default=[], metavar="A=1,B=0.3", help="with --model: constants that it must have")
    add_progress(parser)
    add("--max-bytes", type=int, metavar="N", help="of the certificate, decompressed (default %(default)s)")
    add("--max-line-bytes", type=int, metavar="N", help="of one of its records (default %(default)s)")
    add_limits(parser)
    parser.set_defaults(**checker.LIMITS)


def run(arguments: argparse.Namespace) -> Output:
    if arguments.model is None and (arguments.effect is not None or arguments.const):
        raise InputError("--effect and --const say how to build a model, so they need --model")
    sizes = {name: settings.whole(getattr(arguments, name), name, 1) for name in checker.LIMITS}
    source = arguments.model, arguments.effect, assignments(arguments.const, "--const")
    with working("checking", shows_progress(arguments)):
        result = verify_with(arguments.certificate, *source, limits(arguments), sizes)
    if result.claims is None:
        facts: dict[str, Any] = {"valid": False, "reason": result.reason}
        lines = [f"REJECTED: {result.reason}"]
    else:
        facts = {"valid": True, "claims": result.claims, "assumptions": result.assumptions}
        assumed = [f"  {each}" for each in result.assumptions]
        lines = ["VALID", *_claim_lines(result.claims), "", "Assumed, not checked:", *assumed]
    # A name in a certificate must not be able to pose as a line of the result.
    return Output(json_object(facts), [line.replace("\n", "\\n") for line in lines], 0 if result.valid else 1)


def _claim_lines(claims: dict[str, Any]) -> Iterator[str]:
    source = claims["source"]
    constants = "".join(f", {'='.join(pair)}" for pair in source["constants"])
    yield f"{source['name']}: effect {source['effect']}{constants}"
    yield from (f"Repaired: {repair}" for repair in source["repairs"])
    yield from _instance_lines(claims) if claims["kind"] == "instance" else _study_lines(claims)
    for each in claims["risks"]:
        yield f"At {each['sample']}, for {each['member']} in {set_text(each['states'])}:"
        yield f"  least risk from there {_brief(each['member_risk'])}, greatest overall {_brief(each['overall_risk'])}"


def _instance_lines(claims: dict[str, Any]) -> Iterator[str]:
    yield from (f"{name} = {_brief(value)}" for name, value in claims["point"].items())
    yield f"{plural(claims['states'], 'state')}; probability from {_brief(claims['min'])} to {_brief(claims['max'])}"
    yield from (f"{key.capitalize()}: {set_text(claims[key])}" for key in ("causes", "ties", "canonical"))
    if claims["canonical"]:
        yield f"The canonical set is {_a(claims['canonical_joint'])} joint cause."
    if check := claims["set"]:
        yield f"{set_text(check['states'])} is {_a(check['statewise'])} statewise and {_a(check['joint'])} joint cause."


def _study_lines(claims: dict[str, Any]) -> Iterator[str]:
    for stream in ("search", "validation"):
        if claims[f"{stream}_origin"] is not None and (stream == "search" or claims["validation"]):
            yield f"The {stream} samples are not seeded. They were supplied as {claims[f'{stream}_origin']!r}."
    if drawn := claims["drawn"]:
        yield f"Seeded samples: seed {drawn['seed']}, {drawn['grid_digits']} digits"
        for part in drawn["mixture"]:
            laws = (
                f"{','.join(e['names'])} ~ {''.join(e['law'][:1])}({', '.join(e['law'][1:])})" for e in part["laws"]
            )
            yield f"  weight {part['weight']}: {'; '.join(laws)}"
    yield ""
    yield from (f"  C{number} = {set_text(cause['states'])}" for number, cause in enumerate(claims["causes"], 1))
    yield (
        f"{plural(len(claims['causes']), 'cause')}, none redundant; no other candidate above "
        f"delta = {_brief(claims['delta'])} covers a further search sample."
    )
    for title, score in (("Validated bounds, all together", claims["validation"]), ("Same-sample bounds", claims)):
        if score:
            yield ""
            yield f"{title}, at confidence {_brief(claims['beta'])} on {plural(score['samples'], 'sample')}:"
            yield from _bound_lines(score)
    yield "Same-sample bounds are no guarantee for sets that were picked from those samples."


def _bound_lines(score: dict[str, Any]) -> list[str]:
    rows = [["", "statewise at", "at least", "joint too at", "at least"]]
    for number, cause in enumerate(score["causes"], 1):
        rows.append([f"C{number}", *(str(cause[key]) for key in ("count", "eta", "joint_count", "joint_eta"))])
    rows.append(["covered", *(str(score[key]) for key in ("covered", "zeta", "joint_covered", "joint_zeta"))])
    empty = (
        [f"  Of those covered, {score['without_cause']:,} have no cause to cover."] if score["without_cause"] else []
    )
    return [*table(rows), *empty]


def _a(holds: bool) -> str:
    return "a" if holds else "no"


def _brief(number: str) -> str:
    return brief_text(parse_number(number, Limits(max_number_digits=len(number))))
