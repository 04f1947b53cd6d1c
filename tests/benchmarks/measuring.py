"""Running something in a process of its own, and laying out what was measured."""

import contextlib
import io
import multiprocessing
import os
import resource
import subprocess
import sys
import time
from typing import Any, NamedTuple

from tests.paths import ROOT


class Isolated(NamedTuple):
    results: list[Any]
    megabytes: float | None  # None if the time ran out


def isolated(generator, *arguments, limit=900):
    """What `generator(*arguments)` yields in a fresh process within `limit` seconds, and that process's peak memory."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_relay, args=(sender, generator, arguments))
    child.start()
    sender.close()
    results, deadline = [], time.monotonic() + limit
    try:
        while (left := deadline - time.monotonic()) > 0 and receiver.poll(left):
            finished, value = receiver.recv()
            if finished:
                child.join()
                return Isolated(results, value)
            results.append(value)
    except EOFError:
        raise RuntimeError(f"{generator.__name__} failed") from None
    finally:
        child.kill()
        child.join()
    return Isolated(results, None)


def _relay(sender, generator, arguments):
    for value in generator(*arguments):
        sender.send((False, value))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    sender.send((True, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)))


def cpu_timed(function, *arguments, **options):
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def command(*arguments):
    """The CPU seconds that `exactprc` takes with these arguments, and its output."""
    start = sum(os.times()[2:4])
    done = subprocess.run(
        [sys.executable, "-m", "exactprc", *map(str, arguments)], cwd=ROOT, capture_output=True, text=True, check=False
    )
    if done.returncode:
        raise RuntimeError(f"exactprc {arguments[0]} ended with {done.returncode}: {done.stderr}")
    return sum(os.times()[2:4]) - start, done.stdout


def in_process(*arguments):
    """The output of `exactprc` with these arguments, run here so that its CPU time counts."""
    from exactprc.cli.main import main

    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.redirect_stderr(io.StringIO()) as errors:
        code = main(list(map(str, arguments)))
    if code:
        raise RuntimeError(f"exactprc {arguments[0]} ended with {code}: {errors.getvalue()}")
    return output.getvalue()


def duration(seconds):
    if seconds >= 3600:
        return f"{seconds / 3600:.1f} h"
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(seconds * 1000)} ms"


def figure(number):
    return f"{number:,.0f}" if number >= 10 else f"{number:.1f}" if number >= 1 else f"{number:.2g}"


def table(header, rows):
    """Markdown."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
