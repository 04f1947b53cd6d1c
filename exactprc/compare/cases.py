"""A disagreement saved as a folder that needs nothing else."""

import hashlib
import os
import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from exactprc.causality.instance import Instance
from exactprc.causality.results import Causes
from exactprc.compare.instances import instance_name, source_facts, write_json
from exactprc.compare.table import table_text
from exactprc.compare.trial import Answers, Judged
from exactprc.formats.drn.export import drn_text
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import Point

CASE, INSTANCE, RESULTS, CERTIFICATE = "case.json", "instance.drn", "results.csv", "answer.cert"

Certify = Callable[[Point, Path], Causes]
"""Gives the exact answer at a point, and writes its certificate."""


@dataclass(frozen=True, kw_only=True)
class CaseWriter:
    """Writes cases into `scratch`, which will become `folder`.

    `engine_flags` are None for an engine that the command line cannot name; its saved results are replayed instead.
    """

    scratch: Path
    folder: str
    model: ParametricMDP
    model_file: Path | None
    certify: Certify
    engine: str
    engine_flags: Sequence[str] | None
    tolerance_flags: Sequence[str]

    def __call__(self, trial: Judged, instance: Instance, answers: Answers | None) -> str:
        name = "-".join(re.findall(r"[\w-]+", trial.sample.removeprefix("the ").replace(" sample", "")))
        case = self.scratch / name
        case.mkdir()
        (case / INSTANCE).write_bytes(drn_text(self.model, instance.mdp).encode())
        flags = self.engine_flags
        if answers:
            table = table_text(self.model, instance_name(("search", 0), instance.mdp), instance.support, answers)
            (case / RESULTS).write_bytes(table.encode())
            flags = flags or ["--results", RESULTS]
        # The exported instance has the same doubles in the same order, and needs no constant or parameter.
        command = [
            "exactprc",
            "compare",
            INSTANCE,
            "--effect",
            "effect" if instance.support.is_effect.any() else "false",
        ]
        exact = asdict(self.certify(trial.point, case / CERTIFICATE))
        content = {
            **source_facts(self.model),
            "engine": self.engine,
            "sample": trial.sample,
            "point": trial.point,
            "reproduce": flags and shlex.join([*command, *flags, *self.tolerance_flags]),
            "verify": shlex.join(["exactprc", "verify", CERTIFICATE, *self._copy_model(case)]),
            "wrong_verdicts": [asdict(wrong) for wrong in trial.wrong],
            "max_error": trial.absolute and trial.absolute.error,
            "max_error_at": trial.absolute and asdict(trial.absolute),
            "faults": [asdict(trial.fault)] if trial.fault else [],
            "exact": {key: exact[key] for key in ("states", "min", "max", "causes", "canonical", "ties")},
        }
        write_json(case / CASE, content)
        return os.path.join(self.folder, name)

    def _copy_model(self, case: Path) -> list[str]:
        """The flags that check the certificate against the copy; none if the source is gone or has changed."""
        if not self.model_file:
            return []
        source, contents = self.model.source, {}
        for path, sha256 in [(self.model_file, source.sha256), *((Path(name), each) for name, each in source.files)]:
            if not path.is_file():
                return []
            contents[path.name] = path.read_bytes()
            if hashlib.sha256(contents[path.name]).hexdigest() != sha256:
                return []
        (case / "model").mkdir()
        for name, content in contents.items():
            (case / "model" / name).write_bytes(content)
        return ["--model", f"model/{self.model_file.name}"]
