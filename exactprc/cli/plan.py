"""`exactprc plan`."""

import argparse

from exactprc import settings
from exactprc.cli.flags import quantity
from exactprc.cli.output import Output, json_object
from exactprc.pac.plan import plan
from exactprc.rationals import decimal_text
from exactprc.report.claims import plan_document


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--bound", type=quantity, required=True, metavar="T", help="the lower bound wanted for eta or zeta")
    add("--beta", type=quantity, default=settings.DEFAULT_BETA, metavar="B", help="the confidence (default 0.99)")
    add("--causes", type=int, default=1, metavar="N", help="how many causes will be validated (default 1)")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--failures", type=int, default=0, metavar="K", help="samples at which the claim may fail (default 0)")
    add("--share", type=quantity, default=0, metavar="S", help="or the share of samples at which it may fail")


def run(arguments: argparse.Namespace) -> Output:
    failing = {"failures": arguments.failures, "share": arguments.share}
    result = plan(arguments.bound, arguments.beta, causes=arguments.causes, **failing)
    facts = json_object(result)
    for key in ("validation", "same_sample"):
        facts[key]["lower"] = decimal_text(getattr(result, key).lower)
    return Output(facts, plan_document(result, arguments.bound, arguments.beta, arguments.causes))
