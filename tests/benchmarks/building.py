"""Building and drawing. Each figure is the CPU time of a fresh process, beside what it is held to."""

import re
import tempfile
import tomllib
from pathlib import Path

from exactprc.errors import InputError
from exactprc.formats.models import read_model
from exactprc.jobs.loading import load_study
from tests.benchmarks.measuring import against, cpu_timed, duration, figure, isolated, table
from tests.paths import PUBLIC, SHARED

FIELD = SHARED / "field"
STUDIES = ("zeroconf_large", "nand_large", "consensus_large", "grid_large", "drone")
TENFOLD = {
    "nand.prism": ("s=4 & z/N>=0.5", {"N": "20", "K": "1"}, {"N": "38", "K": "1"}),
    "zeroconf.prism": ("l=4 & ip=1", *({"N": "20", "K": probes, "reset": "false"} for probes in "14")),
}
PAST_THE_LIMIT = {
    "one counter": "x : int; [] true -> 0.5 : (x'=x+1) + 0.5 : (x'=0);",
    "three counters": "x : int; y : int; z : int; [] true -> 0.5 : (x'=x+1) + 0.5 : (y'=y+1); [] true -> (z'=z+1);",
}


def building(quick):
    studies = [path for name in STUDIES if (path := FIELD / f"{name}.toml").exists()]
    rows = [_against_storm(path) for path in studies]
    if not quick:
        rows += [_tenfold(PUBLIC / name, *case) for name, case in TENFOLD.items() if (PUBLIC / name).exists()]
        rows += [_state_limit(name, body) for name, body in PAST_THE_LIMIT.items()]
    rows += [_drawing(path) for path in studies if path.stem == "drone"]
    return table(["", "exactprc", "held to", "ratio", "target"], rows)


def _against_storm(path):
    [(ours, states)], [storms] = isolated(_load, path).results, isolated(_storm_build, path).results
    held, ratio = f"Storm's exact build, {duration(storms)}", ours / storms
    return [f"load {path.stem}, {states:,} states", duration(ours), held, figure(ratio), against(3, ratio <= 3)]


def _tenfold(path, effect, *sizes):
    small, large = (isolated(_build, path, effect, constants) for constants in sizes)
    [(before, few)], [(after, many)] = small.results, large.results
    ratios = after / before, large.megabytes / small.megabytes
    return [
        f"build {path.name}, {many:,} states",
        f"{duration(after)}, {figure(large.megabytes)} MB",
        f"{few:,} states: {duration(before)}, {figure(small.megabytes)} MB",
        ", ".join(map(figure, ratios)),
        against(15, max(ratios) <= 15),
    ]


def _state_limit(name, body):
    [seconds] = isolated(_refuse, f"mdp module m {body} endmodule").results
    return [f"refuse {name} at the state limit", duration(seconds), "", "", ""]


def _drawing(path):
    [seconds] = isolated(_draw, path).results
    return [f"draw one sample of {path.stem}", duration(seconds), "", "", ""]


def _load(path):
    """From the study file to the model. The first load pays for the imports and the grammar, so the second counts."""
    load_study(path)
    seconds, study = cpu_timed(load_study, path)
    yield seconds, len(study.model.choices)


def _storm_build(path):
    """Storm needs numbers, so parameters that sum to 1 share it equally and the others are 0.6."""
    import stormpy

    study = tomllib.loads(path.read_text(encoding="utf-8"))
    model = path.parent / study["model"]
    values = {name: str(value).lower() for name, value in study.get("constants", {}).items()}
    undefined = set(re.findall(r"const double (\w+)\s*;", model.read_text(encoding="utf-8")))
    for names in (key.split(",") for key in study["parameters"]):
        values |= dict.fromkeys(undefined.intersection(names), f"1/{len(names)}" if len(names) > 1 else "0.6")

    def build():
        constants = ",".join(f"{name}={value}" for name, value in values.items())
        program = stormpy.instantiate_constants(stormpy.parse_prism_program(model), constants)[0]
        return stormpy.build_model[stormpy.Rational](program)

    build()
    yield cpu_timed(build)[0]


def _build(path, effect, constants):
    seconds, model = cpu_timed(read_model(path).build, effect=effect, constants=constants)
    yield seconds, len(model.choices)


def _refuse(text):
    def attempt(model_file):
        try:
            model_file.build(effect=None)
        except InputError as error:
            assert "--max-states" in str(error)
        else:
            raise AssertionError("the model was built")

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "endless.prism")
        path.write_text(text, encoding="utf-8")
        yield cpu_timed(attempt, read_model(path))[0]


def _draw(path):
    samples = load_study(path).search
    samples[0]
    yield cpu_timed(lambda: [samples[index] for index in range(1, 6)])[0] / 5
