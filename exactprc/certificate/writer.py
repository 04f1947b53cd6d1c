"""Writing a certificate as a stream of lines. Each `write_` function returns the SHA-256 of the file."""

import gzip
import hashlib
import json
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from itertools import chain, starmap
from typing import Any

from exactprc import checker
from exactprc.causality.claims import Statement
from exactprc.causality.instance import Instance
from exactprc.causality.results import Causes, reachability
from exactprc.certificate import records
from exactprc.certificate.claims import claim_witnesses
from exactprc.certificate.records import Record
from exactprc.certificate.witness import Failing, instance_sample_record, sample_record
from exactprc.errors import warn
from exactprc.files import PathLike, atomic_writer
from exactprc.model.parametric import ParametricMDP
from exactprc.pac.claims import FindingsTally, Tally
from exactprc.paper.outcomes import States
from exactprc.paper.run import Run
from exactprc.rationals import Point
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers
from exactprc.sampling.study import Batch, Sampled, Stream, Study, sample_name
from exactprc.solve.value import exactly

FORMAT_VERSION = 3
LARGE_BYTES = 20 * 10**6

Task = tuple[int, tuple[bool, ...]]
"""The index of a sample, and whether each claim was counted there."""


def write_claim_certificate(path: PathLike, batch: Batch, tally: Tally, workers: Workers) -> str:
    statement = records.check_record(batch, tally)
    if batch.model.mission_time is not None:
        return _write_timed(path, batch, "check", statement, [tally])
    lines = _proved(workers, "certificate", "check", partial(_prove_claims, tally.claims), tally.holds)
    return _write(path, batch.model, statement, lines, len(batch.points))


def write_study_certificate(path: PathLike, run: Run, workers: Workers, findings: FindingsTally | None = None) -> str:
    """The samples are solved once more, since the analysis keeps no witness in memory."""
    study = run.study
    findings = findings if len(study.validation) else None
    failures = [(each.sample, (each.failure.member, each.states)) for each in run.result.not_joint]

    def samples(stream: Stream, sets: Sequence[States], tallies: Sequence[Tally]) -> Iterator[bytes]:
        prove = partial(_prove_sample, stream, sets, failures, [claim for each in tallies for claim in each.claims])
        counted = [sum((each.holds[index] for each in tallies), ()) for index in range(len(study.samples(stream)))]
        yield from _proved(workers, f"certificate, {stream}", stream, prove, counted)

    count = len(study.search) + len(study.validation)
    lines = chain(samples("search", run.candidates, []), samples("validation", run.causes, _tallies(findings)))
    return _write(path, study.model, records.study_record(study, run.result, findings), lines, count)


def write_timed_findings_certificate(path: PathLike, study: Study, findings: FindingsTally) -> str:
    """With a mission time an analysis has only its findings, which the validation samples alone bear on."""
    return _write_timed(path, study, "validation", records.timed_findings_record(study, findings), _tallies(findings))


def write_instance_certificate(
    path: PathLike, model: ParametricMDP, point: Point, instance: Instance, found: Causes[Any]
) -> str:
    reason = "the certificate of one instance states its exact risks; that of `exactprc check` does not"
    risks = exactly(reachability(model, instance), reason)
    sample, found = instance_sample_record(model, point, instance, found), replace(found, min=risks.min, max=risks.max)
    return _write(path, model, records.instance_record(model, found), [_line(sample)], 1)


def _tallies(findings: FindingsTally | None) -> list[Tally]:
    """In the order of a sample's witnesses."""
    return [each for each in (findings, findings and findings.together) if each]


def _proved(
    workers: Workers,
    phase: str,
    stream: Stream,
    prove: Callable[[Workbench, Task], bytes],
    counted: Sequence[tuple[bool, ...]],
) -> Iterator[bytes]:
    """The line of each sample. Without a parameter the later ones share a proof; only the first may hold examples."""
    tasks, study, line = list(enumerate(counted)), workers.study, b"{}"
    distinct = len(tasks) if study.model.needed_parameters else 2
    for line in workers.map(phase, prove, tasks[:distinct]):
        yield line
    for index in range(distinct, len(tasks)):
        own = {"sample": sample_name(stream, index), "point": records.point_record(study.samples(stream)[index])}
        yield _line(json.loads(line) | own)


def _prove_claims(claims: Sequence[Statement], workbench: Workbench, task: Task) -> bytes:
    index, counted = task
    name, point = sample_name("check", index), workbench.study.samples("check")[index]
    witnesses = _agreed(claim_witnesses(workbench.instance("check", index), claims), counted, name)
    return _line({"sample": name, "point": records.point_record(point), "claims": witnesses})


def _prove_sample(
    stream: Stream,
    sets: Sequence[States],
    examples: Sequence[tuple[str, Failing]],
    claims: Sequence[Statement],
    workbench: Workbench,
    task: Task,
) -> bytes:
    index, counted = task
    study, name = workbench.study, sample_name(stream, index)
    instance = workbench.instance(stream, index)
    failures = [failure for sample, failure in examples if sample == name]
    record = sample_record(study.model, name, study.samples(stream)[index], instance, sets, failures)
    return _line({**record, "claims": _agreed(claim_witnesses(instance, claims), counted, name)})


def _agreed(witnesses: list[Record], counted: Sequence[bool], sample: str) -> list[Record]:
    if [each["verdict"] == "holds" for each in witnesses] != list(counted):
        raise AssertionError(f"at {sample}, the witnesses contradict the verdicts that were counted")
    return witnesses


def _write_timed(path: PathLike, study: Sampled, stream: Stream, statement: Record, tallies: Sequence[Tally]) -> str:
    """With a mission time the witnesses are the verdicts that were counted, and the checker computes for itself."""

    def line(index: int, point: Point) -> bytes:
        verdicts = [
            {"verdict": "holds" if holds else "undecided" if (index, position) in tally.undecided else "fails"}
            for tally in tallies
            for position, holds in enumerate(tally.holds[index])
        ]
        return _line({"sample": sample_name(stream, index), "point": records.point_record(point), "claims": verdicts})

    points = study.samples(stream)
    digest = _write(path, study.model, statement, starmap(line, enumerate(points)), len(points))
    _warn_if_slow_to_check(path)
    return digest


def _warn_if_slow_to_check(path: PathLike) -> None:
    """A checker that is allowed no work stops with its own estimate."""
    try:
        checker.check(path, {**checker.LIMITS, "max_work": 0})
    except checker.TooMuchWork as refusal:
        if refusal.products > checker.SLOW_WORK:
            limit = ", and a higher --max-work" if refusal.products > checker.LIMITS["max_work"] else ""
            needs = f"{checker.duration(refusal.products)}{limit}"
            warn(f"the checker computes each probability of the mission itself, so `exactprc verify` will need {needs}")
    except checker.Refused as refusal:
        warn(f"`exactprc verify` will refuse the certificate at first: {refusal}")


def _write(path: PathLike, model: ParametricMDP, statement: Record, samples: Iterable[bytes], count: int) -> str:
    # With no name and no time in its header, the compressed file is reproducible too.
    with (
        atomic_writer(path) as file,
        gzip.GzipFile("", "wb", 6, file, mtime=0) if _is_compressed(path) else nullcontext(file) as stream,
    ):
        stream.writelines(_model_lines(model))
        stream.write(_line(statement))
        stream.writelines(_announced(path, samples, count, stream.tell()))
        stream.write(_line({"end": True}))
    with open(path, "rb") as written:
        return hashlib.file_digest(written, "sha256").hexdigest()


def _announced(path: PathLike, samples: Iterable[bytes], count: int, head: int) -> Iterator[bytes]:
    """The lines of the `count` samples. It warns as soon as those so far suggest a large file after `head` bytes.

    Samples differ in size, so it warns again whenever that estimate has doubled.
    """
    size, large = 0, LARGE_BYTES
    for number, line in enumerate(samples, 1):
        yield line
        size += len(line)
        if (expected := head + size * count // number) >= large:
            advice = [] if _is_compressed(path) else ["a name that ends in .gz compresses it"]
            if expected > checker.LIMITS["max_bytes"]:
                advice.append("`exactprc verify` will need a higher --max-bytes")
            warn("; ".join([f"the certificate will be large, about {expected / 10**6:,.0f} MB uncompressed", *advice]))
            large = 2 * expected


def _is_compressed(path: PathLike) -> bool:
    return os.fspath(path).lower().endswith(".gz")


def _model_lines(model: ParametricMDP) -> Iterator[bytes]:
    head = [{"exactprc-certificate": FORMAT_VERSION}, records.model_record(model)]
    return map(_line, chain(head, records.choice_records(model)))


def _line(record: object) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"
