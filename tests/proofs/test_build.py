"""The build refuses a theorem that rests on more than the listed axioms, and the statement stays short."""

import re
import shutil
import subprocess

import pytest

from tests.paths import EXAMPLES
from tests.proofs.both import REQUIRED

PROOFS = EXAMPLES / "coq"
needs_coq = pytest.mark.skipif(not (REQUIRED or (shutil.which("coqc") and shutil.which("make"))), reason="no Coq")


@needs_coq
@pytest.mark.parametrize(
    ("lemma", "passes"),
    [
        ("Definition lemma := I.", True),
        ("Lemma lemma : False. Admitted.", False),
        ("Require ProofIrrelevance. Definition lemma := ProofIrrelevance.proof_irrelevance.", False),
        ("Axiom sig_not_dec : False. Definition lemma := I.", False),
        ("Unset Guard Checking. Fixpoint lemma (n : nat) : False := lemma n.", False),
    ],
)
def test_the_check_of_the_axioms(tmp_path, lemma, passes):
    for name in ("Makefile", "axioms.txt"):
        shutil.copy(PROOFS / name, tmp_path)
    report = 'Definition everything := (classic, lemma). Redirect "assumptions" Print Assumptions everything.'
    (tmp_path / "Theorems.v").write_text(f"Require Import Classical_Prop.\n{lemma}\n{report}\n")
    run = subprocess.run(["make", "-C", tmp_path, "axioms"], capture_output=True, text=True, check=False)
    assert (tmp_path / "build" / "Theorems.vo").exists(), run.stderr
    assert (run.returncode == 0) == passes, run.stdout


def test_the_axioms_of_every_theorem_are_printed():
    text = (PROOFS / "Theorems.v").read_text()
    listed = re.search(r"Definition everything := \((.*?)\)\.", text, re.DOTALL)[1]
    assert re.findall(r"\w+", listed) == re.findall(r"^Theorem (\w+)", text, re.MULTILINE)


def test_the_statement_is_short_and_stands_alone():
    text = (PROOFS / "Statement.v").read_text()
    assert len(text.splitlines()) <= 150
    assert "Exactprc" not in text
