"""Whole commands and studies."""

import contextlib
import io
import json
import tempfile
import time
from pathlib import Path
from statistics import median
from unittest.mock import patch

from tests.benchmarks.measuring import against, command, cpu_timed, duration, isolated, table
from tests.benchmarks.per_sample import storm_call
from tests.benchmarks.subjects import LARGE
from tests.paths import EXAMPLES

STUDY = EXAMPLES / "grid_two_way.toml"
HEADER = ["what", "measured", "target"]


def commands(quick):
    helping = median(command("--help")[0] for _ in range(5))
    repeats = range(1 if quick else 3)
    with tempfile.TemporaryDirectory() as folder:
        certificate = Path(folder, "grid.cert")
        study = median(command("analyze", STUDY)[0] for _ in repeats)
        writing = median(command("analyze", STUDY, "--certificate", certificate)[0] for _ in repeats)
        checking = median(command("verify", certificate)[0] for _ in repeats)
        size = certificate.stat().st_size / 1e6
    return table(
        HEADER,
        [
            ["`exactprc --help`", duration(helping), against("under 0.3 s", helping < 0.3)],
            ["`analyze`, two-way grid, 100 + 100 samples", duration(study), against("under 15 s", study < 15)],
            ["the same with `--certificate`", duration(writing), ""],
            ["the certificate", f"{size:.2f} MB", against("under 5 MB", size < 5)],
            [
                "`verify`",
                f"{duration(checking)}, {checking / study:.2f} times the analysis",
                against("at most 2 times", checking <= 2 * study),
            ],
        ],
    )


def run_study(samples, jobs):
    """Seconds on the clock, CPU seconds of this process in all and in the cover and t*, and the result."""
    from exactprc import analyze, load_study
    from exactprc.pac import bounds, search

    spent = []

    def clocked(module, name):
        function = getattr(module, name)

        def wrapper(*arguments):
            seconds, result = cpu_timed(function, *arguments)
            spent.append(seconds)
            return result

        return patch.object(module, name, wrapper)

    start = time.perf_counter()
    with clocked(search, "smallest_cover"), clocked(bounds, "t_star"), clocked(bounds, "exceeds"):
        study = load_study(STUDY, samples=samples, validation=0)
        seconds, analysis = cpu_timed(analyze, study, jobs=jobs)
    yield time.perf_counter() - start, seconds, sum(spent), analysis


def long_runs(quick):
    few, many = (250, 2_500) if quick else (2_500, 25_000)
    [(_, short, _, _)], _ = isolated(run_study, few, 1)
    [(alone, long, aside, result)], peak = isolated(run_study, many, 1)
    [(shared, _, _, same)], _ = isolated(run_study, many, 2)
    assert result == same, "the result depends on the number of jobs"
    busy = "The machine was busy, so the times on the clock mean little.\n\n" * (alone > 1.15 * long + 1)
    return busy + table(
        HEADER,
        [
            [f"{few:,} samples, one job, CPU time", duration(short), ""],
            [
                f"{many:,} samples, one job, CPU time",
                f"{duration(long)}, {long / short:.1f} times as long",
                against("about 10 times", long / short < 12),
            ],
            ["its peak memory", f"{peak:.0f} MB", against("under 500 MB", peak < 500)],
            ["its cover and t*", f"{duration(aside)}, {aside / long:.2%}", against("under 10%", aside < long / 10)],
            [
                f"{many:,} samples, two jobs, on the clock",
                f"{duration(shared)} against {duration(alone)}, {alone / shared:.2f} times as fast",
                against("at least 1.7 times", alone / shared >= 1.7),
            ],
        ],
    )


def run_causes(subject):
    from exactprc.cli.main import main

    constants = ",".join(f"{name}={value}" for name, value in subject.constants.items())
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()) as output:
        main(["causes", str(subject.path), "--effect", subject.effect, "--const", constants, "--json"])
    yield time.perf_counter() - start, json.loads(output.getvalue())["states"]


def run_build(subject):
    yield cpu_timed(subject.build)[0]


def large_model(quick):
    if not LARGE.path.exists():
        return f"Skipped: {LARGE.name} is not there."
    subject = LARGE._replace(constants={"N": "10", "K": "1"}) if quick else LARGE
    [(seconds, states)], peak = isolated(run_causes, subject)
    [ours], _ = isolated(run_build, subject)
    [(storms, storm_states)], _ = isolated(storm_call, "exact_build", subject)
    assert states == storm_states, "Storm builds another number of states"
    return table(
        HEADER,
        [
            [
                f"`causes` on {subject.name}, {states:,} states, building included",
                duration(seconds),
                against("under 60 s", seconds < 60),
            ],
            ["its peak memory", f"{peak:.0f} MB", against("under 2 GB", peak < 2000)],
            ["Storm's exact build", duration(storms), ""],
            [
                "our build",
                f"{duration(ours)}, {ours / storms:.1f} times as long",
                against("at most 10 times", ours <= 10 * storms),
            ],
        ],
    )
