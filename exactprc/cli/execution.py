"""The flags that say how the samples are worked through."""

import argparse
from typing import Any

from exactprc.cli.arguments import shows_progress
from exactprc.running.resuming import CachePlace


def add_execution(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("execution (no effect on the result)").add_argument
    add("--jobs", type=int, metavar="N", help="worker processes (default: all cores, where the work pays for them)")
    add("--scheduler", metavar="ADDRESS", help="use the workers of this Dask scheduler instead, as in tcp://HOST:8786")
    add("--resume", action="store_true", help="go on from the samples that an unfinished run has saved")
    add("--checkpoint", metavar="FILE", help="where finished samples are saved (default: in your cache folder)")


def execution_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments of `analyze`, and of `Execution`."""
    return {
        "jobs": arguments.jobs,
        "scheduler": arguments.scheduler,
        "progress": shows_progress(arguments),
        "checkpoint": CachePlace(arguments.model) if arguments.checkpoint is None else arguments.checkpoint,
        "resume": arguments.resume,
    }
