"""Cliffs: what a command costs once its model has grown tenfold, in shapes that each strain another part."""

import contextlib
import io
import signal
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.measuring import duration, figure, isolated, table

MOST_GROWTH = 15
CPU_LIMIT = 60
_TICK = 0.05


class Shape(NamedTuple):
    """`model` gives the text for a size, in the parameter p. The claim that `no_cause` is a cause fails.

    In that and in the `effect`, {} stands for the size.
    """

    size: int
    model: Callable[[int], str]
    no_cause: str
    law: str = "uniform(0.3,0.4)"
    effect: str = "bad"


def _prism(kind, variables, commands, bad, rest=""):
    body = "".join(f"  [] {command};\n" for command in commands)
    return f'{kind}\nconst double p;\nmodule m\n  {variables}\n{body}endmodule\n{rest}\nlabel "bad" = {bad};\n'


def _step(up, guard):
    return f"{guard} -> {up}:(x'=x+1) + 1-{up}:(x'=x-1)"


def drift(n):
    return _prism("dtmc", f"x:[0..{n}] init {n // 2};", [_step("p", f"x>0 & x<{n}")], f"x={n}")


def drift_with_choices(n):
    steps = [_step(up, f"x>0 & x<{n}") for up in ("p", "p*0.99")]
    return _prism("mdp", f"x:[0..{n}] init {n // 2};", steps, f"x={n}")


def plateau(n):
    last = f"x={n} -> 1/3:(x'={n + 1}) + 2/3:(x'=0)"
    return _prism("dtmc", f"x:[0..{n + 1}] init {n // 2};", [_step("p", f"x>0 & x<{n}"), last], f"x={n + 1}")


def stiff(n):
    steps = [_step("(1-p)", f"x>0 & x<{n // 2}"), _step("p", f"x>={n // 2} & x<{n}")]
    return _prism("dtmc", f"x:[0..{n}] init {n // 2};", steps, f"x={n}")


def redundancy(n):
    steps = [
        f"!done & x<{n} -> {f}:(x'=x+1) + 0.1:(x'=max(0,x-1)) + {end}:(done'=true) + 0.9-{f}-{end}:true"
        for f, end in (("p", "0.001"), ("p/2", "0.0005"))
    ]
    return _prism("mdp", f"x:[0..{n}] init 0; done:bool init false;", steps, f"x={n}")


def field(n):
    side = round(n**0.5)
    inside = f"x>0 & x<{side} & y>0 & y<{side}"
    moves = [f"{inside} -> p:(x'=x+1) + {q}:(x'=x-1) + 0.2:(y'=y+1) + 0.8-p-{q}:(y'=y-1)" for q in ("0.3", "0.301")]
    return _prism("mdp", f"x:[0..{side}] init {side // 2}; y:[0..{side}] init {side // 2};", moves, f"x={side}")


def repairs(n):
    side = round(n**0.5)
    running = f"x<{side} & y<{side}"
    mending = [f"{running} & {v}>0 -> 1:({v}'={v}-1)" for v in "xy"]
    steps = [f"{running} -> p:(x'=x+1) + 1.1*p:(y'=y+1)", *mending]
    return _prism("ctmc", f"x:[0..{side}] init 0; y:[0..{side}] init 0;", steps, f"x={side}")


def mixing(n):
    jumps = (f"{q}:(x'=mod(x*{factor}+1,{n + 1}))" for q, factor in (("p", 7), ("0.3", 13), ("0.7-p", 101)))
    return _prism("dtmc", f"x:[0..{n}] init 1;", [f"x>0 & x<{n} -> {' + '.join(jumps)}"], "x=0")


def ties(n):
    steps = [f"x<{n} -> p:(x'=x+1) + 1-p:(x'=min(x+2,{n}))", f"x={n} -> p:(x'={n + 1}) + 1-p:(x'={n + 2})"]
    return _prism("dtmc", f"x:[0..{n + 2}] init 0;", steps, f"x={n + 1}")


def series(n):
    steps = [f"x<{n} -> p:(x'=x+1) + 1-p:true", f"x={n} -> p:(x'={n + 1}) + 1-p:(x'={n + 2})"]
    return _prism("dtmc", f"x:[0..{n + 2}] init 0;", steps, f"x={n + 1}")


_ENDING = [f"s=1 -> {q}:(s'=2) + 1-{q}:(s'=3)" for q in ("p", "p*0.9")]


def first_hits(n):
    steps = [f"s=0 & x<{n} -> 1/{n}:(s'=1) + 1-1/{n}:(x'=x+1)", *_ENDING]
    return _prism("mdp", f"x:[0..{n}] init 0; s:[0..3] init 0;", steps, "s=2")


def starts(n):
    steps = [f"s=0 -> p*(1+x/{n}):(s'=1) + 1-p*(1+x/{n}):(s'=3)", *_ENDING]
    return _prism("mdp", f"x:[0..{n}]; s:[0..3];", steps, "s=2", "init s=0 endinit")


def branching(n):
    fan = " + ".join(f"1/{n}:(x'={i + 1})" for i in range(n))
    steps = [f"x=0 -> {fan}", f"x>0 & s=0 -> p*x/{n}:(s'=1) + 1-p*x/{n}:(s'=3)", *_ENDING]
    return _prism("mdp", f"x:[0..{n}] init 0; s:[0..3] init 0;", steps, "s=2")


def actions(n):
    steps = [f"s=0 -> p*{n + i}/{2 * n}:(s'=1)&(x'={i}) + 1-p*{n + i}/{2 * n}:(s'=3)" for i in range(n)]
    return _prism("mdp", f"x:[0..{n}] init 0; s:[0..3] init 0;", [*steps, *_ENDING], "s=2")


def dawdling(n):
    steps = [_step(up, f"x>1 & x<{n}") for up in ("0.9", "0.1")]
    ends = [f"x={at} -> {q}:(x'={n + 1}) + 1-{q}:(x'=0)" for at, q in ((1, "p"), (n, "0.5"))]
    return _prism("mdp", f"x:[0..{n + 1}] init {n // 2};", steps + ends, f"x={n + 1}")


SHAPES = {
    "drift": Shape(1000, drift, "x=1", "uniform(0.45,0.55)"),
    "drift with choices": Shape(1000, drift_with_choices, "x=1", "uniform(0.45,0.55)"),
    "drift to a plateau": Shape(500, plateau, "x=1", "uniform(0.53,0.55)"),
    "rare exits": Shape(200, stiff, "x=1"),
    "rare events": Shape(10, redundancy, "done", "loguniform(1e-10,2e-10)"),
    "long horizon": Shape(1000, lambda _: redundancy(3), "done", "loguniform(1e-9,2e-9)", 'P=? [F<={} "bad"]'),
    "one large component": Shape(1000, field, "y=1"),
    "quick repairs": Shape(400, repairs, "y=1", "loguniform(0.01,0.02)"),
    "well mixed": Shape(2001, mixing, "x=1"),
    "many ties": Shape(1000, ties, "x=5"),
    "long series": Shape(1000, series, "x=5"),
    "many first hits": Shape(1000, first_hits, "s=1 | x={}"),
    "many starts": Shape(1000, starts, "s=3"),
    "wide branching": Shape(300, branching, "x>0"),
    "many actions": Shape(300, actions, "s=3"),
    "dawdling": Shape(100, dawdling, "x=1"),
}
COMMANDS = ("analyze", "failing check", "--json", "--report", "--certificate")


class Cost(NamedTuple):
    """`deaf` is the longest time for which no signal was heard. `seconds` is None past the limit."""

    seconds: float | None
    megabytes: float
    output: int
    deaf: float


class _TooLong(BaseException):
    pass


def run(arguments, limit):
    """The CPU seconds of a command without its imports, the bytes that it prints, and the longest deaf spell."""
    import scipy.sparse.csgraph  # noqa: F401

    from exactprc.cli import analyze, check, main  # noqa: F401

    start = heard = time.process_time()
    deaf = 0.0

    def hear(*_):
        nonlocal deaf, heard
        deaf, heard = max(deaf, time.process_time() - heard), time.process_time()
        if heard - start > limit:
            signal.setitimer(signal.ITIMER_PROF, 0)
            raise _TooLong

    signal.signal(signal.SIGPROF, hear)
    signal.setitimer(signal.ITIMER_PROF, _TICK, _TICK)
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()) as errors:
        try:
            code = main.main(arguments)
        except _TooLong:
            code = None
    signal.setitimer(signal.ITIMER_PROF, 0)
    if code not in (None, int(arguments[0] == "check")):
        raise RuntimeError(f"exactprc {' '.join(arguments)} ended with {code}: {errors.getvalue()}")
    yield None if code is None else time.process_time() - start, len(output.getvalue()), deaf


def arguments_for(shape, size, command, folder):
    """The command line, once the model has been written into `folder`."""
    (path := Path(folder, "model.prism")).write_text(shape.model(size))
    study = [path, "--effect", shape.effect.format(size), "--param", f"p={shape.law}", "--samples", 3, "--jobs", 1]
    own = {"analyze": [], "failing check": ["--cause", shape.no_cause.format(size)], "--json": ["--json"]}
    flags = own.get(command, [command, Path(folder, "output")])
    words = ["check" if command == "failing check" else "analyze", *study, *flags]
    return [str(word) for word in (*words, "--checkpoint", Path(folder, "journal"))]


def cost(shape, size, command, limit=CPU_LIMIT):
    with tempfile.TemporaryDirectory() as folder:
        [(seconds, printed, deaf)], megabytes = isolated(run, arguments_for(shape, size, command, folder), limit)
        return Cost(
            seconds, megabytes, printed + sum(each.stat().st_size for each in Path(folder).glob("output")), deaf
        )


def growth_text(small, large):
    """The time of the large model and its growth, in bold if it or that of the memory is more than the output's."""
    if small.seconds is None or large.seconds is None:
        return "**out of time**"
    growth, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    text = f"{duration(large.seconds)} ({figure(growth)}x), {large.megabytes:.0f} MB"
    return f"**{text}**" if max(growth, memory) > max(MOST_GROWTH, large.output / small.output) else text


def tenfold(quick, _models):
    commands, rows = COMMANDS[:2] if quick else COMMANDS, []
    for name, shape in SHAPES.items():
        costs = [[cost(shape, size, command) for size in (shape.size, 10 * shape.size)] for command in commands]
        deaf = max(each.deaf for pair in costs for each in pair)
        rows.append([name, f"{10 * shape.size:,}", *(growth_text(*pair) for pair in costs), duration(deaf)])
    return table(["shape", "size", *commands, "deaf to Ctrl-C"], rows)
