"""The flags that several commands share."""

import argparse
import os
import re
import sys
from collections.abc import Iterable
from dataclasses import fields
from typing import Any

from exactprc import settings
from exactprc.errors import InputError
from exactprc.formats.study import read_as_study
from exactprc.jobs.loading import load_model, load_study
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.model.parametric import ParametricMDP
from exactprc.progress import working
from exactprc.rationals import shorten
from exactprc.sampling.law_syntax import parse_quantity
from exactprc.sampling.study import Study

_PATH_FLAGS = ("model", "samples_file", "validation_file", "properties", "policy", "save_policy")


def add_model(parser: argparse.ArgumentParser, metavar: str = "MODEL") -> None:
    parser.add_argument("model", metavar=metavar, help="a model (PRISM, DRN or JANI) or a study file (.toml)")
    parser.add_argument("--effect", metavar="EXPR", help="the undesired outcome: a label, expression or property")
    parser.add_argument("--const", action="append", default=[], metavar="A=1,B=0.3", help="fix constants (repeatable)")
    parser.add_argument("--repair", action="store_true", help="rescale rounded probabilities whose sum misses 1")
    add_question(parser).add_argument("--save-policy", metavar="CSV", help="write the policy as a table")
    add_progress(parser)
    add_limits(parser)


def add_question(parser: argparse.ArgumentParser) -> Any:
    """Returns the group of these flags."""
    group = parser.add_argument_group("the question")
    add = group.add_argument
    add("--properties", metavar="FILE", help="a PRISM property file")
    add("--property", metavar="NAME", help="the effect: a property of that file or of a JANI model, or its position")
    add("--initial", metavar="any|uniform|EXPR", help="of several initial states: any (default), by chance, or some")
    add("--policy", metavar="safest|PROPERTY|FILE", help="analyse one controller, in place of every policy")
    add(
        "--policy-at",
        action="append",
        default=[],
        metavar="P=0.3",
        help="where to choose an optimal policy (default: at --const and the mean of the distribution)",
    )
    return group


def add_progress(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, help="show progress on long work (default: on a terminal)"
    )


def add_limits(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("limits")
    for field in fields(Limits):
        default = getattr(DEFAULT_LIMITS, field.name)
        group.add_argument(_flag(field.name), type=int, default=default, metavar="N", help="default %(default)s")


def add_study(parser: argparse.ArgumentParser, *, searches: bool = True) -> None:
    """A command that never `searches` has one batch of samples. It takes the flags of a search only to refuse them."""
    add_model(parser, "STUDY")
    add = parser.add_argument_group("samples (these override the study file)").add_argument

    def add_for_search(flag: str, **options: Any) -> None:
        add(flag, **(options if searches else {"action": _OnlyForSearch, "help": argparse.SUPPRESS}))

    add("--param", action="append", default=[], metavar="'P=LAW'", help="as in 'p=uniform(0.1,0.5)' (repeatable)")
    add("--samples", type=int, metavar="N", help=f"how many samples to draw (default {settings.DEFAULT_SAMPLES})")
    add("--samples-file", metavar="CSV", help="take the samples from a table")
    add_for_search(
        "--validation", type=int, metavar="N", help="fresh samples for validation (default: as many again; 0 for none)"
    )
    add_for_search("--validation-file", metavar="CSV", help="take the validation samples from a table")
    add_for_search(
        "--delta", type=quantity, metavar="D", help="keep only causes whose bound eta exceeds this (default 0)"
    )
    add("--beta", type=quantity, metavar="B", help="the confidence (default 0.99)")
    add("--seed", type=int, metavar="N", help="default 0")
    add("--grid-digits", type=int, metavar="N", help="how finely values are drawn (default 9)")
    add("--axes", metavar="X,Y", help="two state variables to draw the model by")


class _OnlyForSearch(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        parser.error(f"{self.option_strings[0]} has no meaning here: a claim that is fixed beforehand needs no search")


def model_from(arguments: argparse.Namespace) -> ParametricMDP:
    with working("building the model", shows_progress(arguments)):
        return load_model(arguments.model, **model_options(arguments))


def study_from(arguments: argparse.Namespace, **overrides: Any) -> Study:
    """`overrides` are keywords of `load_study`, for a command's own flags."""
    same = ("samples", "samples_file", "validation", "validation_file", "delta", "beta", "seed", "grid_digits")
    options: dict[str, Any] = {name: getattr(arguments, name) for name in same} | overrides
    if arguments.axes is not None:
        options["axes"] = tuple(name.strip() for name in arguments.axes.split(","))
    with working("building the model", shows_progress(arguments)):
        return load_study(arguments.model, parameters=laws(arguments.param), **options, **model_options(arguments))


def model_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in ("effect", "repair", "save_policy")}
    options |= {"constants": assignments(arguments.const, "--const"), "limits": limits(arguments)}
    return options | question_options(arguments)


def question_options(arguments: argparse.Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in ("properties", "property", "initial", "policy")}
    return options | {"policy_at": assignments(arguments.policy_at, "--policy-at")}


def limits(arguments: argparse.Namespace) -> Limits:
    names = [field.name for field in fields(Limits)]
    return Limits(**{name: settings.whole(getattr(arguments, name), _flag(name), 1) for name in names})


def shows_progress(arguments: argparse.Namespace) -> bool:
    return bool(sys.stderr.isatty() if arguments.progress is None else arguments.progress)


def assignments(texts: Iterable[str], flag: str) -> dict[str, str]:
    """The names and values in flags of the form `a=1,b=0.3`."""
    return _pairs((part for text in texts for part in text.split(",") if part.strip()), flag, "a=1,b=0.3")


def laws(texts: Iterable[str]) -> dict[str, str]:
    """One flag may hold several laws, and one Dirichlet law has several names: `p=0.5,a,b=dirichlet(1,2)`."""
    parts = (part for text in texts for part in re.findall(r"[^=]+=(?:\([^)]*\)|[^,])*,?|.+", text, re.DOTALL))
    return _pairs((part.removesuffix(",") for part in parts), "--param", "'p=uniform(0.1,0.5)'")


def quantity(text: str) -> Any:
    """The argparse type of an exact number."""
    try:
        return parse_quantity(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def protect_inputs(arguments: argparse.Namespace, *outputs: str | None) -> None:
    """Refuse to write over a file that the command reads, or to write one file twice."""
    sources = (arguments, read_as_study(arguments.model, limits(arguments)))
    taken = {os.path.realpath(path) for each in sources for name in _PATH_FLAGS if (path := getattr(each, name, None))}
    for output in filter(None, outputs):
        if os.path.realpath(output) in taken:
            raise InputError(f"cannot write {output}: this command also reads or writes that file")
        taken.add(os.path.realpath(output))


def _pairs(parts: Iterable[str], flag: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for part in parts:
        name, _, value = (piece.strip() for piece in part.partition("="))
        if not name or not value:
            raise InputError(f"{flag} takes names with values, as in {example}, not '{shorten(part)}'")
        if found.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {shorten(name)} twice: as {shorten(found[name])} and as {shorten(value)}")
    return found


def _flag(field: str) -> str:
    return "--" + field.replace("_", "-")
