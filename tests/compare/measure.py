"""Print the table of docs/compare.md: each engine on each model. Run: python -m tests.compare.measure"""

import argparse
import time
from pathlib import Path

from exactprc import load_study
from exactprc.compare.engines import Storm, ValueIteration
from exactprc.jobs.compare import compare_engine
from tests.paths import EXAMPLES, MODELS

TIME_LIMIT = 10
ENGINES = {"vi": ValueIteration(), "storm": Storm(), "storm, sound": Storm("sound")}
INSTANCES = [
    ("decimal_tie.prism", "bad", ""),
    ("idle_loop.prism", "bad", "p=0.5"),
    ("member_not_cause.prism", "bad", ""),
    ("set_not_cause.prism", "bad", ""),
    ("many_causes.prism", "bad", "u=0.3"),
    ("grid.prism", "red", "p0=0.875,p1=0.55,p2=0.55,two_way=true,Z=1"),
    ("brp.prism", "s=5", "N=16,MAX=2"),
    ("brp16_2.nm", "s=5", "pL=0.9,pK=0.8,TOMsg=1,TOAck=1"),
    ("coin2_2.nm", '"finished"&!"all_coins_equal_1"', "p1=0.4,p2=0.55"),
    ("consensus.2.prism", '"finished"&!"agree"', "K=2"),
    ("crowds.prism", "observe0>1", "TotalRuns=3,CrowdSize=5"),
    ("crowds3_5.pm", "observe0>1", "PF=0.8,badC=0.1"),
    ("csma.2-2.prism", "min_backoff_after_success<K", ""),
    ("haddad-monmege.pm", "Target", "N=100,p=0.7"),
    ("nand-5-2.pm", "target", "perr=0.02,prob1=0.9"),
    ("pacman.nm", "Crash", "MAXSTEPS=5"),
    ("two_dice.drn", "seven", ""),
    ("zeroconf.prism", "l=4&ip=1", "N=20,K=2,reset=true"),
]
STUDIES = ["two_routes", "detour", "grid_one_way", "grid_two_way"]
SAMPLES = 20


def cell(found):
    if found.faults:
        return f"**{found.faults[0].kind}**"
    wrong = found.wrong_verdicts
    ties = sum(each.tie for each in wrong)
    verdicts = f"{len(wrong)} wrong" + (f" ({ties} tied)" if ties else "") if wrong else "right"
    text = f"{verdicts}, {float(found.max_error):.1g}" + ", changes causes" * ("causes" in found.changes)
    return text if found.agree else f"**{text}**"


def margin(found):
    largest = found.stress.largest_wrong_margin
    return "none" if largest is None else f"{float(largest):.1g}"


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names):
    print_row(*names, *ENGINES)
    print_row(*["---"] * (len(names) + len(ENGINES)))


def audits(study, **options):
    return [compare_engine(study, engine, time_limit=TIME_LIMIT, **options) for engine in ENGINES.values()]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.compare.measure", description=__doc__)
    parser.add_argument("--models", type=Path, metavar="DIR", help="a folder with the public models, at any depth")
    public = parser.parse_args().models
    if public and not public.is_dir():
        parser.error(f"{public} is not a folder")
    started = time.monotonic()
    print_header("model", "effect and constants", "states")
    for file, effect, constants in INSTANCES:
        paths = [*MODELS.glob(file), *(sorted(public.rglob(file)) if public else ())]
        if not paths:
            print_row(file, "not found: see --models")
            continue
        fixed = dict(pair.split("=") for pair in constants.split(",") if pair)
        study = load_study(paths[0], effect=effect, constants=fixed)
        given = " ".join(f"`{text}`" for text in (effect, constants) if text)
        print_row(file, given, f"{len(study.model.choices):,}", *map(cell, audits(study)))
    print()
    print_header("study", "")
    for name in STUDIES:
        study = load_study(EXAMPLES / f"{name}.toml", samples=SAMPLES)
        print_row(name, f"{SAMPLES} + {SAMPLES} samples", *map(cell, audits(study)))
        print_row("", "largest wrong margin under `--stress`", *map(margin, audits(study, stress=True)))
    print(f"\n{time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
