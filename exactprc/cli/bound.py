"""`exactprc bound`."""

import argparse

from exactprc import settings
from exactprc.cli.flags import quantity
from exactprc.cli.output import Output, json_object
from exactprc.pac.bounds import SIGNIFICANT_DIGITS, bound
from exactprc.rationals import decimal_text
from exactprc.report.claims import bound_document


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--samples", type=int, required=True, metavar="N")
    parser.add_argument("--failures", type=int, required=True, metavar="K", help="samples at which the claim fails")
    parser.add_argument("--beta", type=quantity, default=settings.DEFAULT_BETA, metavar="B", help="default 0.99")
    parser.add_argument("--digits", type=int, default=30, metavar="D", help="enclose t* within 10^-D (default 30)")


def run(arguments: argparse.Namespace) -> Output:
    result = bound(arguments.samples, arguments.failures, arguments.beta, arguments.digits)
    digits = max(arguments.digits, SIGNIFICANT_DIGITS)
    lower, upper = decimal_text(result.lower, digits), decimal_text(result.upper, digits, round_up=True)
    document = bound_document(arguments.samples, arguments.failures, arguments.beta, lower, upper)
    return Output(json_object({"lower": lower, "upper": upper}), document)
