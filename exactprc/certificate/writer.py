"""Writing a certificate as a stream of lines. Each function returns the SHA-256 of the file."""

import gzip
import hashlib
import json
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from itertools import chain

from exactprc.causality.instance import Instance
from exactprc.causality.results import Causes
from exactprc.certificate.records import Record, choice_records, instance_record, model_record, study_record
from exactprc.certificate.witness import risks_record, sample_record
from exactprc.files import PathLike, atomic_writer
from exactprc.model.parametric import ParametricMDP
from exactprc.pac.outcomes import States
from exactprc.pac.results import NotJoint
from exactprc.pac.search import Run
from exactprc.rationals import Point
from exactprc.running.workbench import Workbench
from exactprc.running.workers import Workers
from exactprc.sampling.study import Stream, sample_name

FORMAT_VERSION = 1


def write_study_certificate(path: PathLike, run: Run, workers: Workers) -> str:
    """The samples are solved once more, since the analysis keeps no witness in memory."""

    def samples(stream: Stream, sets: Sequence[States]) -> Iterator[bytes]:
        prove = partial(_prove_sample, stream, sets, run.analysis.not_joint)
        yield from workers.map(f"certificate, {stream}", prove, range(len(run.study.samples(stream))))

    lines = chain(samples("search", run.candidates), samples("validation", run.causes))
    return _write(path, run.study.model, study_record(run.study, run.analysis), lines)


def write_instance_certificate(
    path: PathLike, model: ParametricMDP, point: Point, instance: Instance, found: Causes
) -> str:
    """`found` must come from `instance`, which then holds the witnesses."""
    failures = [(found.canonical_failure, found.canonical)]
    if check := found.set:
        failures.append((check.joint_failure, check.states))
        if check.statewise_failure:
            failures.append((check.statewise_failure, (check.statewise_failure.member,)))
    distinct = dict.fromkeys((failure.member, states) for failure, states in failures if failure)
    risks = [risks_record(model, instance, member, states) for member, states in distinct]
    return _write(
        path, model, instance_record(model, found), [_line(sample_record("the instance", point, instance, [], risks))]
    )


def _prove_sample(
    stream: Stream, sets: Sequence[States], examples: Sequence[NotJoint], workbench: Workbench, index: int
) -> bytes:
    study, name = workbench.study, sample_name(stream, index)
    instance = workbench.instance(stream, index)
    joint = [i for i, members in enumerate(sets) if members <= instance.causes and instance.is_joint(members)]
    risks = [risks_record(study.model, instance, e.failure.member, e.states) for e in examples if e.sample == name]
    return _line(sample_record(name, study.samples(stream)[index], instance, joint, risks))


def _write(path: PathLike, model: ParametricMDP, claims: Record, samples: Iterable[bytes]) -> str:
    head = chain([{"exactprc-certificate": FORMAT_VERSION}, model_record(model)], choice_records(model), [claims])
    with atomic_writer(path) as file:
        # With no name and no time in its header, the compressed file is reproducible too.
        compressed = os.fspath(path).lower().endswith(".gz")
        with gzip.GzipFile("", "wb", 6, file, mtime=0) if compressed else nullcontext(file) as stream:
            stream.writelines(chain(map(_line, head), samples, [_line({"end": True})]))
    with open(path, "rb") as written:
        return hashlib.file_digest(written, "sha256").hexdigest()


def _line(record: object) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"
