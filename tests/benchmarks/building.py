"""Building and drawing. Each figure is the CPU time of a fresh process."""

import re
import tempfile
from pathlib import Path

from exactprc.errors import InputError
from exactprc.formats.models import read_model
from exactprc.jobs.loading import load_study
from tests.benchmarks import subjects
from tests.benchmarks.measuring import cpu_timed, duration, figure, isolated, table

PAST_THE_LIMIT = {
    "one counter": "x : int; [] true -> 0.5 : (x'=x+1) + 0.5 : (x'=0);",
    "three counters": "x : int; y : int; z : int; [] true -> 0.5 : (x'=x+1) + 0.5 : (y'=y+1); [] true -> (z'=z+1);",
}


def building(quick, models):
    rows = []
    for subject in subjects.present(subjects.STUDIES, models):
        with tempfile.TemporaryDirectory() as folder:
            [(ours, drawing)] = isolated(_load, subject.write_study(folder)).results
        [storms] = isolated(_storm_build, subject).results
        rows.append([subject.name, duration(ours), duration(storms), figure(ours / storms), duration(drawing)])
    refusals = [
        f"The state limit refuses {name} in {duration(isolated(_refuse, body).results[0])}."
        for name, body in ({} if quick else PAST_THE_LIMIT).items()
    ]
    return "\n".join([table(["model", "loading", "Storm's exact build", "ratio", "one draw"], rows), "", *refusals])


def _load(path):
    """From the study file to the model, and one draw. The first of each pays for imports, and does not count."""
    load_study(path).search[0]
    seconds, study = cpu_timed(load_study, path)
    yield seconds, cpu_timed(lambda: [study.search[index] for index in range(1, 6)])[0] / 5


def _storm_build(subject):
    """Storm needs numbers, so parameters that sum to 1 share it equally and the others are 0.6."""
    import stormpy

    values = dict(subject.constants)
    undefined = set(re.findall(r"const double (\w+)\s*;", subject.path.read_text(encoding="utf-8")))
    for names in (key.split(",") for key in subject.laws()):
        values |= dict.fromkeys(undefined.intersection(names), f"1/{len(names)}" if len(names) > 1 else "0.6")

    def build():
        constants = ",".join(f"{name}={value}" for name, value in values.items())
        program = stormpy.instantiate_constants(stormpy.parse_prism_program(subject.path), constants)[0]
        return stormpy.build_model[stormpy.Rational](program)

    build()
    yield cpu_timed(build)[0]


def _refuse(body):
    def attempt(model_file):
        try:
            model_file.build(effect=None)
        except InputError as error:
            assert "--max-states" in str(error)
        else:
            raise AssertionError("the model was built")

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "endless.prism")
        path.write_text(f"mdp module m {body} endmodule", encoding="utf-8")
        yield cpu_timed(attempt, read_model(path))[0]
