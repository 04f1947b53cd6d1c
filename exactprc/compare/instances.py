"""The instances of a study that an engine is tried on, and their export as DRN files for one that runs elsewhere."""

import csv
import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from flint import fmpq

from exactprc.errors import InputError
from exactprc.files import PathLike, new_folder
from exactprc.formats.drn.export import drn_text
from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.progress import counted
from exactprc.rationals import exact_text
from exactprc.running.workbench import Workbench
from exactprc.sampling.study import Listed, Sampled, Stream, Study, sample_name
from exactprc.timed.chain import Ctmc

SampleKey = tuple[Stream, int]

MANIFEST, TEMPLATE = "manifest.json", "template.csv"
RESULT_COLUMNS = ("min", "max", "q", "cause")


def is_single(study: Sampled) -> bool:
    """Whether no probability depends on a parameter, so that all samples give one and the same MDP."""
    return not study.model.needed_parameters


def without_copies(study: Study) -> Study:
    """`study`, cut to one sample if it has only one instance."""
    if not is_single(study):
        return study
    return replace(study, search=Listed(({},), ""), validation=Listed((), ""), delta=Fraction(0))


def sample_keys(study: Sampled) -> list[SampleKey]:
    return [(stream, index) for stream, samples in study.streams.items() for index in range(len(samples))]


def sample_label(study: Sampled, key: SampleKey) -> str:
    return "the instance" if is_single(study) else sample_name(*key)


def exported(workbench: Workbench, key: SampleKey) -> ExactMDP:
    """One sample as another tool gets it: its MDP, or with a mission time its `rate_matrix`."""
    model = workbench.study.model
    return workbench.mdp(*key) if model.mission_time is None else rate_matrix(model, workbench.timed(*key).chain)


def rate_matrix(model: ParametricMDP, chain: Ctmc) -> ExactMDP:
    """The chain with rates in place of probabilities, to be written out and never solved. A loop has the rate 1."""
    if model.has_added_start:
        raise InputError("other tools take a ctmc with one initial state; pick one with --initial EXPRESSION")
    support = chain.layout.support
    rates: list[tuple[fmpq, ...]] = [()] * len(model.distributions)
    for index in support.first_use:
        values = (chain.values[rate] for rate in model.distributions[index].rates)
        rates[index] = tuple(filter(None, values)) or (fmpq(1),)
    return ExactMDP(support, rates)


def instance_name(key: SampleKey, mdp: ExactMDP, time: Fraction | None = None) -> str:
    """The name of an instance for other tools, as in `search-7-3fa9c2d1b7`.

    The end is a hash of the numbered MDP, so results for other samples cannot pass.
    """
    support = mdp.support
    numbers = {state: number for number, state in enumerate(support.states)}
    fractions = [[exact_text(probability) for probability in row] for row in mdp.probabilities]
    digest = hashlib.sha256(b"" if time is None else exact_text(time).encode())
    for state in support.states:
        rows = (
            sorted(f"{numbers[t]}:{p}" for t, p in zip(targets, fractions[distribution], strict=True))
            for targets, distribution in support.rows[state]
        )
        text = ";".join(map(",".join, rows)) or f"{numbers[state]}:1"
        digest.update(f"{text}{' effect' if support.is_effect[state] else ''}\n".encode())
    return f"{key[0]}-{key[1] + 1}-{digest.hexdigest()[:10]}"


def export_study(study: Study, folder: PathLike, *, progress: bool = False) -> dict[str, Any]:
    """Fill a new `folder` with the instances, a template of the results table, and the manifest, which is returned."""
    study = without_copies(study)
    model, workbench, keys = study.model, Workbench(study), sample_keys(study)
    instances = []
    with new_folder(folder) as scratch, (scratch / TEMPLATE).open("w", encoding="utf-8", newline="") as stream:
        template = csv.writer(stream, lineterminator="\n")
        template.writerow(["instance", "state", "name", *RESULT_COLUMNS])
        for key in counted(keys, len(keys), "export", progress):
            mdp = exported(workbench, key)
            name = instance_name(key, mdp, model.mission_time)
            (scratch / f"{name}.drn").write_bytes(drn_text(model, mdp).encode())
            template.writerows(
                [name, number, model.state_name(state), *[""] * len(RESULT_COLUMNS)]
                for number, state in enumerate(mdp.support.states)
                if state == INITIAL or (model.mission_time is None and not mdp.support.is_effect[state])
            )
            point = {parameter: exact_text(value) for parameter, value in study.samples(key[0])[key[1]].items()}
            facts = {"instance": name, "file": f"{name}.drn", "sample": sample_label(study, key), "point": point}
            instances.append(facts | {"states": len(mdp.support.states)})
        manifest = source_facts(model) | {"instances": instances}
        write_json(scratch / MANIFEST, manifest)
    return manifest


def source_facts(model: ParametricMDP) -> dict[str, Any]:
    """How a manifest and a saved case begin."""
    source = model.source
    facts = {"format": 1, "model": source.name, "sha256": source.sha256, "effect": source.effect}
    facts |= {} if model.mission_time is None else {"mission_time": exact_text(model.mission_time)}
    return facts | {"constants": dict(source.constants), "repairs": list(source.repairs), **source.question()}


def write_json(path: Path, content: Mapping[str, Any]) -> None:
    """Write `content` to `path`. Fractions become exact text."""
    path.write_bytes(json.dumps(content, indent=2, default=exact_text).encode() + b"\n")
