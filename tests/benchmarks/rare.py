"""Rare events: what one more sample costs as the risk of one model falls by hundreds of decades."""

import tempfile
import time
from pathlib import Path

from tests.benchmarks.measuring import duration, figure, in_process, isolated, table

LADDER = """mdp
const double p;
module ladder
  x : [0..100] init 0;
  t : [0..100] init 0;
  [hurry] t<100 & x<100 -> p:(x'=x+1) + 0.1:(x'=max(0,x-1)) + 0.9-p:(t'=t+1);
  [spare] t<100 & x<100 -> p*0.9:(x'=x+1) + 0.08:(x'=max(0,x-1)) + 0.92-p*0.9:(t'=t+1);
endmodule
label "bad" = x=100;
"""
CHANCES = {"1e-2": 0.45, "1e-9": 0.33, "1e-30": 0.172, "1e-300": 2.6e-4, "1e-900": 2.6e-10}
"""For each order of magnitude of the risk, about the p that gives it."""

COMMANDS = {"risk": [], "check": ["--cause", "x=99 & t<99", "--recall", "0.1", "--lift", "1.5"], "analyze": []}


def run(arguments):
    """The CPU seconds of the whole process."""
    in_process(*arguments)
    yield time.process_time()


def seconds_for_one_more(command, chance, few, many):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "ladder.prism")).write_text(LADDER)
        words = [command, path, "--effect", "bad", "--param", f"p=loguniform({chance},{chance * 1.02})", "--jobs", 1]
        [short], [long] = (isolated(run, [*words, *COMMANDS[command], "--samples", n]).results for n in (few, many))
    return (long - short) / (many - few) / (2 if command == "analyze" else 1)


def falling_risk(quick, _models):
    sizes, rows, ordinary = (4, 12) if quick else (12, 36), [], None
    for risk, chance in CHANCES.items():
        seconds = [seconds_for_one_more(command, chance, *sizes) for command in COMMANDS]
        ordinary = ordinary or seconds
        rows.append([risk, *(f"{duration(a)} ({figure(a / b)}x)" for a, b in zip(seconds, ordinary, strict=True))])
    return table(["risk", *COMMANDS], rows)
