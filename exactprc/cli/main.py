"""The `exactprc` command: pick the subcommand, run it, print its output, and turn errors into exit codes."""

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout, suppress
from importlib import import_module
from itertools import takewhile
from typing import Any, TextIO, cast

from exactprc.errors import InputError, InputWarning, suggestion
from exactprc.limits import ONE_THREAD
from exactprc.running.termination import prompt_termination, stopped_with
from exactprc.version import VERSION
from exactprc.words import printable, say

# Each is a module of this package, with add_arguments(parser) and run(arguments) -> Output.
COMMANDS = {
    "analyze": "find what makes the effect more likely across the parameters, with confidence bounds",
    "check": "decide a claim of your own: that the risk keeps to a limit, or that a condition is a cause",
    "risk": "the distribution of the risk, a bound on it, what drives it, and how other designs compare",
    "causes": "find the causes at one value of the parameters",
    "reach": "the least and greatest probability of the effect",
    "info": "the size, parameters and labels of a model",
    "verify": "check a certificate",
    "compare": "audit a floating-point engine against the exact answer",
    "export": "write instances as DRN files with exact fractions",
    "explain": "the margin of one state as a function of the parameters",
    "regions": "prove where in parameter space a set is a cause",
    "bound": "the confidence bound t* for given counts",
    "plan": "how many samples a wanted bound needs",
}
BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    if "numpy" not in sys.modules:
        os.environ.update(ONE_THREAD | os.environ)
    output = Guarded(sys.stdout)
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, Guarded(sys.stderr))):
        try:
            code = _exit_code(sys.argv[1:] if argv is None else list(argv))
        except SystemExit:  # --help and --version end here
            output.flush()
            if output.failure is None:
                raise
        output.flush()
        if isinstance(output.failure, BrokenPipeError):
            return BROKEN_PIPE
        if output.failure:
            say(f"error: cannot write to standard output: {output.failure.strerror or output.failure}")
            return BAD_INPUT
        return code


def _exit_code(argv: list[str]) -> int:
    try:
        with prompt_termination():
            return _run(argv)
    except InputError as error:
        say(f"error: {error}")
        return BAD_INPUT
    except MemoryError:
        say("error: out of memory")
        return BAD_INPUT
    except KeyboardInterrupt as interruption:
        say(f"interrupted: {stopped_with(interruption)}")
        return INTERRUPTED


def _run(argv: list[str]) -> int:
    arguments = _parse(argv)
    from exactprc.cli.output import show  # only now, so that --help stays instant

    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        output = arguments.run(arguments)
    show(output, arguments.json)
    return int(output.exit_code)


def _parse(argv: list[str]) -> argparse.Namespace:
    command = argv[0] if argv else ""
    parser, own = build_parsers(command)
    if command and command[0] != "-" and (near := suggestion(command, COMMANDS)) and command not in COMMANDS:
        parser.error(f"there is no command '{printable(command)}'{near}")
    # Before parsing, since the value of a mistyped flag would be taken for something else.
    flags = re.findall(r"(?<![\w-])--[a-z][a-z-]*", own.format_usage()) if own else []
    for word in takewhile("--".__ne__, argv[1:]):
        flag = word.partition("=")[0]
        if own and re.fullmatch(r"--?[A-Za-z][\w-]+", flag) and flag not in own._option_string_actions:
            own.exit(BAD_INPUT, f"exactprc: error: {command} has no flag {flag}{_flag_hint(flag, flags, command)}\n")
    return parser.parse_args(argv)


def _flag_hint(flag: str, flags: Sequence[str], command: str) -> str:
    if command in ("analyze", "risk", "reach") and flag in ("--risk-at-most", "--risk-at-least"):
        return f"; to test a limit, use `exactprc check {flag} X`"
    if command == "analyze" and flag in ("--cause", "--set", "--recall", "--at-least"):
        return "; to test a claim of your own, use `exactprc check --cause EXPR`"
    if command == "check" and flag == "--set":
        return "; state the claim as a condition, with --cause"
    longer = [each for each in flags if each.startswith(flag)]
    return suggestion(longer[0] if longer else flag, flags) or f"; see exactprc {command} --help"


def build_parsers(command: str) -> tuple[argparse.ArgumentParser, argparse.ArgumentParser | None]:
    """The whole parser, and that of `command` if it is one. Only that command's module is imported."""
    own = None
    parser = argparse.ArgumentParser(
        prog="exactprc",
        description="Decide whether a risk is under its limit, and find what raises it, in exact arithmetic.",
        epilog="Exit codes: 0 done; 1 a negative verdict; 2 bad input or usage. See also: exactprc COMMAND --help",
    )
    parser.add_argument("--version", action="version", version=f"exactprc {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # An abbreviated flag would stop working when a later release adds a similar one.
        subparser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == command:
            module = import_module(f"exactprc.cli.{name}")
            module.add_arguments(subparser)
            subparser.add_argument("--json", action="store_true", help="print one JSON object in place of text")
            subparser.set_defaults(run=module.run, repeated=())
            own = subparser
    return parser, own


class Guarded:
    """A stream that keeps its first `failure` and does not raise it, so that files are still written afterwards."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream or io.StringIO()
        self.failure: OSError | None = None if stream else OSError("it is closed")
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = self.failure or error
            # Python flushes the stream once more on exit, and would complain again.
            with suppress(OSError), open(os.devnull, "wb") as nothing:
                os.dup2(nothing.fileno(), self._stream.fileno())
