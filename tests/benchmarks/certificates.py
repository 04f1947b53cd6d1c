"""Claim certificates: their size, and the time to check them against Storm's to solve their samples."""

import tempfile
from fractions import Fraction
from pathlib import Path

import exactprc
from exactprc import checker
from exactprc.model.exact import Instantiator
from tests.benchmarks import subjects
from tests.benchmarks.measuring import cpu_timed, duration, figure, isolated, table
from tests.certificate.documents import Document

ZEROCONF = subjects.public(
    "zeroconf.prism", "l=4 & ip=1", {"N": "20", "K": "2", "reset": "true"}, loss=("0.05", "0.2"), old=("0.01", "0.05")
)
BRP = subjects.public("brp16_2.nm", "s=5", {"TOMsg": "1", "TOAck": "1"}, pL=("0.9", "0.99"), pK=("0.9", "0.99"))
CLAIMS = [
    (subjects.grid(1), "x=5 & y=9", "0.01"),
    (ZEROCONF, "l=2 & ip=1", "1"),
    (BRP, "nrtr=2 & T & (k=2 | l=2)", "0"),
]
STORM_SAMPLES = 10


def measure(subject, cause, recall, samples):
    """Its bytes, the seconds to check it, and Storm's seconds for W and V, from its first samples."""
    from tests.benchmarks.storm_baselines import StormInstance

    study = exactprc.load_study(
        subject.path, effect=subject.effect, constants=subject.constants, parameters=subject.laws(), samples=samples
    )
    document = Document(lambda path: exactprc.check(study, cause, recall=recall, certificate=path))
    with tempfile.TemporaryDirectory() as folder:
        size = Path(folder, "claim.cert").write_text(document.text())
        ours, _ = cpu_timed(checker.check, Path(folder, "claim.cert"))
    points = [{name: Fraction(text) for name, text in each["point"]} for each in document.samples[:STORM_SAMPLES]]
    solved = [StormInstance(study.model, mdp, exact=True) for mdp in map(Instantiator(study.model), points)]
    yield size, ours, sum(each.min_seconds + each.max_seconds for each in solved) * samples / len(solved)


def certificates(quick, models):
    rows, samples = [], 10 if quick else 100
    for named, cause, recall in CLAIMS:
        for subject in subjects.present([named], models):
            [(size, ours, storms)], _ = isolated(measure, subject, cause, recall, samples)
            rows.append([subject.name, f"{size / 1e6:.2f} MB", duration(ours), duration(storms), figure(ours / storms)])
    return table([f"one claim, {samples} samples", "certificate", "checking", "Storm, exact W and V", "ratio"], rows)
