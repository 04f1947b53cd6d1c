"""Put one certificate before both checkers."""

import os
import tempfile
from fractions import Fraction
from pathlib import Path

import pytest

from exactprc import checker
from exactprc.certificate import proved
from exactprc.errors import InputError

REQUIRED = bool(os.environ.get("EXACTPRC_REQUIRE_PROOFS"))


def _is_built():
    try:
        return bool(proved.find_checker())
    except InputError:
        return False


needs_proofs = pytest.mark.skipif(not (REQUIRED or _is_built()), reason="run make in proofs_examples/coq")


def answers(document):
    """What the Python checker proves or its Rejected, and the same of the proved checker or None."""
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "certificate")).write_text(document.text())
        second = proved.check(path).proved
        try:
            first = _figures(checker.check(path)[0])
        except checker.Rejected as rejection:
            first = rejection
    return first, second and _figures(second)


def agreed(document):
    """Whether both accept. They must give the same answer, with the same figures."""
    first, second = answers(document)
    assert (None if isinstance(first, checker.Rejected) else first) == second, (first, second, document.text())
    return second is not None


def _figures(found):
    claims = [[Fraction(each[key]) for key in ("recall", "precision", "count", "at_least")] for each in found["claims"]]
    return found["samples"], Fraction(found["beta"]), claims
