"""`exactprc explain`."""

import argparse
from fractions import Fraction

from exactprc.cli.arguments import model_options, shows_progress
from exactprc.cli.flags import add_model, add_set
from exactprc.cli.output import FORMAT, Output, to_json
from exactprc.document.blocks import Verbatim
from exactprc.document.text import as_text
from exactprc.errors import located
from exactprc.formats.models import read_model
from exactprc.jobs.loading import load_model, read_study_or_model
from exactprc.jobs.regions import explain
from exactprc.model.parametric import ParametricMDP
from exactprc.progress import working
from exactprc.regions.document import explanation_document
from exactprc.regions.field import DEFAULT_MAX_TERMS
from exactprc.report.opening import repairs
from exactprc.sampling.law_syntax import parse_quantity
from exactprc.words import shorten


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    add = parser.add_argument
    add("--state", required=True, metavar="STATE", help="the state to explain, at the values of --const")
    add_set(parser, "its set")
    add("--symbolic", metavar="P,Q", help="the doubles to keep as symbols (default: all that the model leaves open)")
    add("--latex", action="store_true", help="print LaTeX in place of text")
    add("--full", action="store_true", help="cut no formula or list short in the text")
    add("--max-terms", type=int, default=DEFAULT_MAX_TERMS, metavar="N", help=f"default {DEFAULT_MAX_TERMS:,}")


def run(arguments: argparse.Namespace) -> Output:
    with working("eliminating states", shows_progress(arguments)):
        model, point = _model_and_point(arguments)
        found = explain(
            model,
            arguments.state,
            point,
            others=arguments.set or (),
            cause=arguments.cause,
            max_terms=arguments.max_terms,
        )
        if arguments.json:
            return Output(
                {"format": FORMAT, **to_json(found)} | {"latex": found.latex(), "repairs": list(model.source.repairs)}
            )
        if arguments.latex:
            return Output(
                {}, Verbatim([found.latex(), *(f"% {line}" for line in as_text(repairs(model)).splitlines())])
            )
        return Output({}, explanation_document(model, found, full=arguments.full))


def _model_and_point(arguments: argparse.Namespace) -> tuple[ParametricMDP, dict[str, Fraction]]:
    """The model and the point, both from --const: the symbols' values are the point, and the others are built in."""
    options = model_options(arguments)
    constants, limits = options["constants"], options["limits"]
    study = read_study_or_model(arguments.model, limits)
    if arguments.symbolic is None:
        symbols = [name for name in read_model(study.model, limits).undefined_doubles if name not in study.constants]
        symbols += study.distribution.names if study.distribution else ()
    else:
        symbols = [name.strip() for name in arguments.symbolic.split(",") if name.strip()]
    given = {**study.constants, **constants}
    point = {}
    for name in filter(given.__contains__, symbols):
        with located(f"--const {shorten(name)}"):
            point[name] = parse_quantity(given[name], limits)
    options["constants"] = {name: text for name, text in constants.items() if name not in symbols}
    if options["policy"] or study.options.question.policy:
        options["policy_at"] = point | options["policy_at"]
    return load_model(arguments.model, parameters=list(dict.fromkeys(symbols)), **options), point
