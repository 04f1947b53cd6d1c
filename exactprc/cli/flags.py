"""Declaring the flags that several commands share. `arguments` reads them."""

import argparse
from collections.abc import Collection
from dataclasses import fields
from fractions import Fraction
from functools import partial
from typing import Any

from exactprc.errors import InputError
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.options import LEVELS, SUBJECTS, Drawing, OptionGroup, Question, Rounding, Sampling, flag
from exactprc.rationals import brief_text
from exactprc.running.workers import Execution
from exactprc.sampling.law_syntax import parse_quantity

_FOR_SEARCH = ("validation", "validation_file", "delta")


_STATING = ("effect", "property", "time", *SUBJECTS, *LEVELS, "at_least")
"""One who repeats such a flag may mean a further claim, and not another value."""


CERTIFICATE_HELP = "write a proof of the result, for `exactprc verify`; compressed if the name ends in .gz"


def add_options(
    parser: argparse.ArgumentParser, title: str, *groups: type[OptionGroup], refused: Collection[str] = ()
) -> Any:
    """Add a flag for each option of the groups, and return their section of the help.

    Those that are `refused` belong to a search, and are taken only to say that this command makes none.
    """
    section = parser.add_argument_group(title)
    types = {"whole": int, "number": quantity}
    for name, option in (pair for group in groups for pair in group.declared().items()):
        if name in refused:
            section.add_argument(flag(name), action=_OnlyForSearch, help=argparse.SUPPRESS)
        elif option.kind.spelling == "truth":
            section.add_argument(flag(name), action="store_true", default=None, help=option.help)
        else:
            action = "append" if option.repeats else _Stating if name in _STATING else "store"
            convert = types.get(option.kind.spelling, str)
            section.add_argument(flag(name), action=action, type=convert, metavar=option.metavar, help=option.help)  # type: ignore[arg-type]
    if Sampling in groups:
        example = "as in 'p=uniform(0.1,0.5)' (repeatable)"
        section.add_argument("--param", action="append", default=[], metavar="'P=LAW'", help=example)
    return section


def add_model(parser: argparse.ArgumentParser, metavar: str = "MODEL") -> None:
    parser.add_argument("model", metavar=metavar, help="a model (PRISM, DRN, JANI or Galileo) or a study file (.toml)")
    add_question(parser).add_argument("--save-policy", metavar="CSV", help="write the policy as a table")
    add_progress(parser)
    add_limits(parser)


def add_question(parser: argparse.ArgumentParser) -> Any:
    """Add the flags that say what is asked of a model, and return their section of the help."""
    section = add_options(parser, "the question", Question)
    add = partial(section.add_argument, action="append", default=[])
    add("--const", metavar="A=1,B=0.3", help="fix constants (repeatable)")
    add(
        "--policy-at",
        metavar="P=0.3",
        help="where to choose an optimal policy (default: at --const and the mean of the distribution)",
    )
    return section


def add_digits(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "numbers", Rounding)


def add_progress(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--progress", action=argparse.BooleanOptionalAction, help="show progress on long work (default: on a terminal)"
    )


def add_limits(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("limits")
    for field in fields(Limits):
        default = getattr(DEFAULT_LIMITS, field.name)
        group.add_argument(flag(field.name), type=int, default=default, metavar="N", help="default %(default)s")


def add_study(parser: argparse.ArgumentParser, *, searches: bool = True) -> None:
    """Add the flags of a study.

    A command that never `searches` has one batch of samples. It takes the flags of a search only to refuse them.
    """
    add_model(parser, "STUDY")
    title = "samples (these override the study file)"
    add_options(parser, title, Sampling, Drawing, refused=() if searches else _FOR_SEARCH)


def add_set(parser: argparse.ArgumentParser, what: str, *, required: bool = False) -> None:
    add = parser.add_mutually_exclusive_group(required=required).add_argument
    add("--cause", metavar="EXPR", help=f"{what}: the first hits of this condition")
    add("--set", action="append", metavar="STATE", help="or one member of it (repeatable)")


def add_measures(parser: argparse.ArgumentParser, top: int, top_help: str) -> Any:
    add = parser.add_argument_group("measures").add_argument
    add(
        "--measures",
        action=argparse.BooleanOptionalAction,
        help="give recall, precision, effect size and a path (default: where that is quick)",
    )
    add("--top", type=int, default=top, metavar="K", help=f"{top_help} (default {top})")
    return add


def add_run(parser: argparse.ArgumentParser, *, searches: bool = False, certifies: bool = True) -> None:
    """Add the flags of a command that works through a study's samples: the study, the files and the execution."""
    add_study(parser, searches=searches)
    add = parser.add_argument_group("files").add_argument
    if certifies:
        add("--certificate", metavar="FILE", help=CERTIFICATE_HELP)
    add("--report", metavar="FILE.html", help="write the result as one page, with pictures")
    add_options(parser, "execution (no effect on the result)", Execution)


def quantity(text: str) -> Any:
    """The argparse type of an exact number."""
    try:
        return parse_quantity(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


class _Stating(argparse.Action):
    """An action that stores the value, and notes in `repeated` if that displaces another."""

    def __call__(self, _: argparse.ArgumentParser, arguments: argparse.Namespace, value: Any, *__: Any) -> None:
        if getattr(arguments, self.dest) not in (None, value):
            arguments.repeated = (*arguments.repeated, self.dest)
        setattr(arguments, self.dest, value)


class _OnlyForSearch(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        raise InputError(f"{self.option_strings[0]} has no meaning here: only analyze searches and then validates")


def add_number(section: Any, name: str, metavar: str, default: Fraction | int, help: str, type: Any = quantity) -> None:
    """Add a flag that takes a number, with its default at the end of its help."""
    text = f"{help} (default {brief_text(default)})"
    section.add_argument(name, type=type, default=default, metavar=metavar, help=text)
