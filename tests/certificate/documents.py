"""Certificates as records that a test can edit."""

import json
import math
import tempfile
from fractions import Fraction
from pathlib import Path

import exactprc
from exactprc import checker
from exactprc.causality.claims import Claim, RiskLimit, Together
from exactprc.causality.instance import Instance
from exactprc.causality.results import find_causes
from exactprc.certificate.claims import claim_witnesses
from exactprc.certificate.digest import claim_samples
from exactprc.certificate.writer import write_claim_certificate, write_instance_certificate, write_study_certificate
from exactprc.jobs.loading import exact_point
from exactprc.language.conditions import read_condition
from exactprc.model.exact import Instantiator
from exactprc.model.support import states_in
from exactprc.pac.bounds import lower_bound
from exactprc.pac.claims import FindingsTally, Tally
from exactprc.running.workers import Execution, Workers
from exactprc.sampling.study import Batch, Drawn
from exactprc.solve.reachability import EXACT
from tests.algorithm1 import run_study


class Document:
    separators = (",", ":")

    def __init__(self, write):
        with tempfile.TemporaryDirectory() as folder:
            write(path := Path(folder, "certificate"))
            self.header, self.model, *rest = map(json.loads, path.read_text().splitlines())
        size = len(self.model["states"])
        self.choices, self.statement, self.samples, self.tail = rest[:size], rest[size], rest[size + 1 : -1], rest[-1:]
        self.claims, self.sample = self.statement["claims"], self.samples[0]

    def as_format_2(self):
        """The same proof without the keys that format 3 added."""
        self.header["exactprc-certificate"] = 2
        del self.model["rates"], self.model["mission_time"]
        self.statement.get("check", {}).pop("is_one_instance", None)
        findings = self.statement.get("findings") or {}
        findings.pop("together", None)
        for claim in self.claims if "check" in self.statement else findings.get("claims", []):
            del claim["lift"]
        return self

    def as_format_1(self):
        """The same proof as the first release spelt it, with its vectors in full and no findings."""
        self.as_format_2().header["exactprc-certificate"] = 1
        del self.model["source"]["question"]
        self.statement.pop("findings", None)
        for sample in self.samples:
            del sample["claims"]
            for stage in sample["stages"]:
                values = checker.Meter(checker.LIMITS).table(stage.pop("values"))
                for pair in filter(None, [stage["min"], stage["max"], *stage["programs"]]):
                    for side in filter(pair.get, ("lower", "upper")):
                        pair[side] = " ".join(f"{values[int(position, 16)]:x}" for position in pair[side].split())
        return self

    def text(self):
        records = [self.model, *self.choices, self.statement, *self.samples, *self.tail]
        lines = [json.dumps(record, separators=self.separators) for record in records]
        return "\n".join([json.dumps(self.header, separators=(",", ":")), *lines, ""])

    def check(self):
        """The claims that the checker accepts."""
        return check_bytes(self.text().encode())

    def number(self, name):
        return self.model["states"].index(name)

    def vector(self, values):
        """The text of a vector, from its entries that are not 0."""
        return " ".join(f"{values.get(name, 0):x}" for name in self.model["states"])

    def fractions(self, values):
        """A vector of a claim's witness, from its entries that are not 0."""
        entries = [Fraction(values.get(name, 0)) for name in self.model["states"]]
        scale = math.lcm(*(each.denominator for each in entries))
        texts = " ".join(f"{int(each * scale):x}" for each in entries)
        return {"scale": f"{scale:x}", "values": texts, "index": " ".join(f"{i:x}" for i in range(len(entries)))}

    @property
    def witness(self):
        return self.sample["claims"][0]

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


def of_instance(model, point=None, members=None, precisions=(EXACT,), version=1):
    point = exact_point(model, point)
    instance = Instance(Instantiator(model)(point), precisions=precisions)
    found = find_causes(model, instance, members)
    document = Document(lambda path: write_instance_certificate(path, model, point, instance, found))
    return document.as_format_1() if version == 1 else document


def of_study(study, version=1):
    document = Document(lambda path: exactprc.analyze(study, certificate=path))
    return document.as_format_1() if version == 1 else document


def read_claims(model, stated):
    """Each is a condition and perhaps its recall, precision and lift; conditions and a recall; or a limit."""

    def read(first, *figures):
        if isinstance(first, list):
            return Together(tuple(read_condition(model, text) for text in first), *map(Fraction, figures))
        if first in ("<=", "<", ">=", ">"):
            return RiskLimit(first, *map(Fraction, figures))
        return Claim(read_condition(model, first), *map(Fraction, figures))

    return tuple(read(each) if isinstance(each, str) else read(*each) for each in stated)


def counted(model, samples, claims, risk):
    """The fields of a tally, by the witnesses' own verdicts."""
    mdps = map(Instantiator(model), samples)
    holds = [tuple(each["verdict"] == "holds" for each in claim_witnesses(Instance(mdp), claims)) for mdp in mdps]
    counts = tuple(map(sum, zip(*holds, strict=True)))
    bounds = tuple(lower_bound(len(holds), len(holds) - count, risk) for count in counts)
    return {"claims": claims, "holds": holds, "risk": risk, "counts": counts, "bounds": bounds}


def of_claims(study, *stated):
    claims, samples = read_claims(study.model, stated), study.search
    if isinstance(samples, Drawn):
        samples = claim_samples(study.model, samples, claims)
    tally = Tally(**counted(study.model, samples, claims, (1 - study.beta) / len(claims)))
    batch = Batch(model=study.model, beta=study.beta, options=study.options, points=samples)
    with Workers(batch, Execution(jobs=1)) as workers:
        return Document(lambda path: write_claim_certificate(path, batch, tally, workers))


def of_findings(study, *stated, among=None, together=None):
    """A study certificate with findings of the test's own choosing."""
    model, claims = study.model, read_claims(study.model, stated)
    fields = counted(model, study.validation, claims, (1 - study.beta) / (len(claims) + (2 if together else 1)))
    joined = together and (Together(tuple(each.condition for each in claims), Fraction(together)),)
    fields["together"] = joined and Tally(**counted(model, study.validation, joined, fields["risk"]))
    among = among and read_condition(model, among)
    causes = [states_in(Instance(mdp).cause_mask) for mdp in map(Instantiator(model), study.validation)]
    empty = [not (each & among.states if among else each) for each in causes]
    explained = sum(none or any(holds) for none, holds in zip(empty, fields["holds"], strict=True))
    bound = lower_bound(len(empty), len(empty) - explained, fields["risk"])
    findings = FindingsTally(**fields, among=among, without_cause=empty, explained=explained, explained_bound=bound)
    with Workers(study, Execution(jobs=1)) as workers:
        return Document(lambda path: write_study_certificate(path, run_study(study, workers), workers, findings))
