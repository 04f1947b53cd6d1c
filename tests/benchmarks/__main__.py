"""`python -m tests.benchmarks`: the tables of docs/performance.md. Exit code 1 if Storm disagrees or a run fails."""

import argparse
import os
import platform
import sys
from importlib import metadata, util
from pathlib import Path

from exactprc.limits import ONE_THREAD
from tests.benchmarks import building, certificates, growth, per_sample, rare, studies, timed, whole_runs

SECTIONS = {
    "studies": ("One more sample", studies.one_more_sample),
    "risk": ("One more sample of the risk", studies.one_more_risk),
    "exact": ("Verdicts against Storm's exact engine", studies.exact_checks),
    "storm": ("Algorithm 2 in Storm", per_sample.against_storm),
    "ties": ("Ties and near ties", per_sample.ties),
    "timed": ("One more sample with a mission time", timed.against_storm),
    "missions": ("Larger, longer and stiffer missions", timed.growth),
    "large": ("Large models", whole_runs.large_models),
    "building": ("Building and drawing", building.building),
    "long": ("Long runs", whole_runs.long_runs),
    "rare": ("One more sample of a rare event", rare.falling_risk),
    "growth": ("Tenfold growth", growth.tenfold),
    "commands": ("Commands", whole_runs.commands),
    "certificates": ("Certificates", certificates.certificates),
}
NEED_STORM = ("risk", "studies", "exact", "storm", "timed", "large", "building", "certificates")


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description="Measure speed and memory.")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--quick", action="store_true", help="fewer samples and a smaller large model")
    parser.add_argument("--models", type=Path, metavar="DIR", help="a folder with the public models, at any depth")
    arguments = parser.parse_args()
    if arguments.models and not arguments.models.is_dir():
        parser.error(f"{arguments.models} is not a folder")
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    storm = f"stormpy {metadata.version('stormpy')}" if util.find_spec("stormpy") else None
    print(f"{os.cpu_count()} cores ({platform.machine()}), Python {platform.python_version()}, {storm or 'no Storm'}.")
    os.environ.update(ONE_THREAD | os.environ)  # as in the command; each measurement starts a process
    failed = False
    for name in arguments.sections or SECTIONS:
        title, measure = SECTIONS[name]
        print(f"\n### {title}\n", flush=True)
        if name in NEED_STORM and not storm:
            print("Skipped: it needs the storm extra.")
            continue
        try:
            print(measure(arguments.quick, arguments.models), flush=True)
        except RuntimeError as error:
            print(f"Failed: {error}", flush=True)
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
