"""Certificates as records that a test can edit."""

import json
import tempfile
from pathlib import Path

import exactprc
from exactprc import checker
from exactprc.causality.instance import Instance
from exactprc.causality.results import find_causes
from exactprc.certificate.writer import write_instance_certificate
from exactprc.jobs.loading import exact_point
from exactprc.model.exact import Instantiator
from exactprc.solve.reachability import EXACT


class Document:
    def __init__(self, write):
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, "certificate"))
            self.header, self.model, *rest = map(json.loads, path.read_text().splitlines())
        size = len(self.model["states"])
        self.choices, self.statement, self.samples, self.tail = rest[:size], rest[size], rest[size + 1 : -1], rest[-1:]
        self.claims, self.sample = self.statement["claims"], self.samples[0]

    def text(self):
        records = [self.header, self.model, *self.choices, self.statement, *self.samples, *self.tail]
        return "".join(json.dumps(record, separators=(",", ":")) + "\n" for record in records)

    def check(self):
        """The claims that the checker accepts."""
        return check_bytes(self.text().encode())

    def number(self, name):
        return self.model["states"].index(name)

    def vector(self, values):
        """The text of a vector, from its entries that are not 0."""
        return " ".join(f"{values.get(name, 0):x}" for name in self.model["states"])

    def call(self, name, letter):
        """Change a verdict of an instance, and the lists of causes and ties with it."""
        verdicts, state = self.sample["verdicts"], self.number(name)
        self.sample["verdicts"] = verdicts = verdicts[:state] + letter + verdicts[state + 1 :]
        pairs = list(zip(self.model["states"], verdicts, strict=True))
        self.claims["causes"] = [name for name, each in pairs if each in "CT"]
        self.claims["ties"] = [name for name, each in pairs if each in "Tt"]
        self.claims["canonical"] = self.claims["causes"]
        return self


def check_bytes(content, limits=checker.LIMITS):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "certificate")).write_bytes(content)
        return checker.check(path, limits)[0]


def of_instance(model, point=None, members=None, precisions=(EXACT,)):
    point = exact_point(model, point)
    instance = Instance(Instantiator(model)(point), precisions=precisions)
    found = find_causes(model, instance, members)
    return Document(lambda path: write_instance_certificate(path, model, point, instance, found))


def of_study(study):
    return Document(lambda path: exactprc.analyze(study, certificate=path))
