"""`exactprc verify`."""

import argparse
from typing import Any

from exactprc import checker, settings
from exactprc.cli.arguments import limits, options_from, question_options, shows_progress
from exactprc.cli.flags import add_limits, add_options, add_progress, add_question
from exactprc.cli.output import Output, json_object
from exactprc.jobs.verify import audit
from exactprc.options import Auditing, Sampling, StatedClaim
from exactprc.progress import working
from exactprc.sampling.law_syntax import assigned_laws


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("certificate", metavar="CERTIFICATE", help="plain, or compressed if it was written to a name in .gz")
    add("--model", metavar="MODEL", help="also confirm that this model or study file (.toml) is the certified one")
    add("--proved", action="store_true", help="also run the checker that is proved in Coq, on the claims or findings")
    add_progress(parser)
    add("--max-bytes", type=int, metavar="N", help="of the certificate, decompressed (default %(default)s)")
    add("--max-line-bytes", type=int, metavar="N", help="of one of its records (default %(default)s)")
    add("--max-work", type=int, metavar="N", help="products of numbers, for a mission time (default %(default)s)")

    add_options(parser, "for an auditor", Auditing)
    add_question(parser)
    title = "what it must be certified for, over what --model says; a count, seed or confidence needs no --model"
    add = add_options(parser, title, Sampling, StatedClaim).add_argument
    add("--among", metavar="EXPR", help="the states among which the findings were sought")
    add_limits(parser)
    parser.set_defaults(**checker.LIMITS)


def run(arguments: argparse.Namespace) -> Output:
    sizes = {name: settings.whole(getattr(arguments, name), name, 1) for name in checker.LIMITS}
    stated = options_from(arguments, Sampling, StatedClaim) | question_options(arguments)
    stated |= {"parameters": assigned_laws(arguments.param, "--param"), "among": arguments.among}
    demands = {"proved": arguments.proved, "require": bool(arguments.require)}
    with working("checking", shows_progress(arguments)):
        result, document = audit(arguments.certificate, arguments.model, stated, limits(arguments), sizes, **demands)
    facts: dict[str, Any] = {"reason": result.reason}
    if result.valid:
        facts = {"claims": result.claims, "assumptions": result.assumptions}
    facts = {"valid": result.valid, "holds": result.holds, **facts}
    return Output(json_object(facts), document, 0 if result.valid else 1)
