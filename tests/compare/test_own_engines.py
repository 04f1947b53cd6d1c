"""Engines written in Python: wrong ones, broken ones, and what the audit makes of them."""

import faulthandler
import math
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactprc import InputError, analyze, load_study
from exactprc.causality.instance import Instance
from exactprc.compare.engines import ValueIteration, with_coin
from exactprc.compare.trial import ask, judge, possible_causes
from exactprc.jobs.compare import compare_engine
from exactprc.model.exact import Instantiator
from tests.brute_force import BruteForce
from tests.compare.helpers import altered, converged, decimal_tie, detour
from tests.paths import EXAMPLES, ROOT
from tests.random_models import random_mdps, state_numbers, to_model
from tests.running.helpers import is_running
from tests.solve.witnesses import verdicts_of


class InProcess:
    def __init__(self, engine):
        self.engine = engine

    def solve(self, mdp, maximise, coin=None):
        return self.engine(with_coin(mdp, *coin) if coin else mdp, maximise)


@settings(max_examples=150)
@given(random_mdps(max_states=5), st.sampled_from([0.1, 1e-3, 1e-15]))
def test_errors_and_wrong_verdicts_match_enumerated_policies(mdp, threshold):
    model, truth = to_model(mdp), BruteForce(mdp)
    keys = {number: key for key, number in state_numbers(model).items()}
    instance = Instance(Instantiator(model)({}))
    answers = ask(InProcess(ValueIteration(threshold)), instance.mdp)
    trial = judge(model, "", {}, instance, answers)

    def overall(key):
        return truth.coin_risk(key, frozenset({key}))

    exact = [(answers.min, truth.min_risk), (answers.max, truth.max_risk), (answers.q, overall)]
    pairs = [(Fraction(value), risk(keys[state])) for values, risk in exact for state, value in values.items()]
    assert trial.absolute.error == max(abs(value - right) for value, right in pairs)
    relative = max((abs(value - right) / right for value, right in pairs if right), default=None)
    assert (trial.relative and trial.relative.relative_error) == relative
    causes = truth.causes()
    wrong = {keys[s] for s in possible_causes(instance.support) if answers.cause[s] != (keys[s] in causes)}
    margins = {f"s={key}": truth.min_risk(key) - overall(key) for key in wrong}
    assert {each.state: each.margin for each in trial.wrong} == margins


@settings(max_examples=150)
@given(random_mdps(max_states=5, shapes=[(1,), (1, 1), (1, 3)]).filter(lambda mdp: is_acyclic(mdp.transitions)))
def test_algorithm_is_right_where_doubles_are_exact(mdp):
    """So a wrong verdict is the engine's and not that of the loop around it, at ties too."""
    instance = Instance(Instantiator(to_model(mdp))({}))
    verdicts = ask(InProcess(converged), instance.mdp).cause
    assert verdicts == {state: verdict.is_cause for state, verdict in verdicts_of(instance).items()}


def is_acyclic(transitions):
    return all(target > state for state, rows in transitions.items() for row in rows.values() for target in row)


def test_conclusions_are_those_of_the_analysis():
    study = load_study(EXAMPLES / "two_routes.toml", samples=25, delta="0.01")
    found, analysis = compare_engine(study, converged), analyze(study)
    for ours, theirs in ((found.exact_conclusion, analysis), (found.exact_conclusion.validation, analysis.validation)):
        assert [(c.states, c.count, c.eta) for c in ours.causes] == [(c.states, c.count, c.eta) for c in theirs.causes]
        assert (ours.covered, ours.zeta) == (theirs.covered, theirs.zeta)


def test_a_bias_changes_eta_but_not_the_causes():
    study = detour(30)
    found = compare_engine(study, altered(lambda values, most: values if most else [v and v + 0.1 for v in values]))
    points = [*study.search, *study.validation]
    expected = [point for point in points if point["p"] < point["q"] < point["p"] + Fraction(1, 10)]
    assert [wrong.point for wrong in found.wrong_verdicts] == expected != []
    assert all(wrong.margin == wrong.point["p"] - wrong.point["q"] for wrong in found.wrong_verdicts)
    assert found.changes == ("eta",)
    scores = found.engine_conclusion, found.engine_conclusion.validation
    assert sum(score.causes[0].count for score in scores) == sum(p["q"] < p["p"] + Fraction(1, 10) for p in points)
    assert found.out_of_range == len(points)


def test_an_engine_that_finds_nothing_changes_the_causes():
    found = compare_engine(detour(30), lambda mdp, maximise: dict.fromkeys(range(len(mdp.choices)), 0))
    assert (found.changes, found.engine_conclusion.causes, found.max_error) == (("causes", "eta", "zeta"), (), 1)


@pytest.mark.parametrize("value", [-1.5, 1e308])
def test_values_outside_the_unit_interval_are_errors(value):
    found = compare_engine(decimal_tie(), lambda mdp, maximise: [value] * len(mdp.choices))
    assert (found.agree, found.max_error) == (False, max(abs(Fraction(value) - end) for end in (0, 1)))


def segfault(mdp, maximise):
    faulthandler.disable()
    os.kill(os.getpid(), signal.SIGSEGV)


@pytest.mark.parametrize(
    ("engine", "kind", "message"),
    [
        (segfault, "crash", "signal 11"),
        (lambda mdp, maximise: sys.exit(0), "crash", "exited with code 0"),
        (lambda mdp, maximise: 1 / 0, "crash", "raised ZeroDivisionError"),
        (lambda mdp, maximise: None, "invalid", "returned None"),
        (altered(lambda values, _: values[1:]), "invalid", "3 values for 4 states"),
        (altered(lambda values, _: dict(enumerate(values, 1))), "invalid", "no value for state number 0"),
        (altered(lambda values, _: [None, *values[1:]]), "invalid", "not a number"),
        (altered(lambda values, _: [math.nan, *values[1:]]), "invalid", "nan as min of s=0"),
        (altered(lambda values, _: [*values[:-1], -math.inf]), "invalid", "-inf as min of s=1"),
    ],
)
def test_a_fault_is_never_agreement(engine, kind, message):
    found = compare_engine(detour(1), engine, tolerance=10)
    assert (found.agree, found.changes, [fault.kind for fault in found.faults]) == (False, None, [kind, kind])
    assert message in found.faults[0].message
    assert not multiprocessing.active_children()


def test_the_audit_goes_on_after_a_crash(tmp_path):
    def once(mdp, maximise):
        if not (tmp_path / "crashed").exists():
            (tmp_path / "crashed").touch()
            os._exit(3)
        return converged(mdp, maximise)

    found = compare_engine(detour(3), once)
    assert ([fault.sample for fault in found.faults], found.verdicts) == (["search sample 1"], 10)


def assert_ended(processes):
    deadline = time.monotonic() + 30
    while any(map(is_running, processes)) and time.monotonic() < deadline:
        time.sleep(0.02)
    assert not any(map(is_running, processes))


def test_a_hang_stops_the_audit_and_all_that_the_engine_started(tmp_path):
    def hang(mdp, maximise):
        tool = subprocess.Popen(["sleep", "600"])
        (tmp_path / "pids").write_text(f"{os.getpid()} {tool.pid}")
        tool.wait()

    found = compare_engine(detour(), hang, time_limit=1.5, stress=1)
    assert (found.agree, found.samples, found.faults[0].kind, found.exact_conclusion) == (False, 1, "timeout", None)
    assert "the last 23 of 24 samples" in found.not_compared[0]
    assert_ended([int(pid) for pid in (tmp_path / "pids").read_text().split()])


@pytest.mark.parametrize("ending", [signal.SIGKILL, signal.SIGINT])
def test_an_engine_in_a_script_ends_with_the_script(ending):
    psutil = pytest.importorskip("psutil")
    script = (
        "import signal, time; from exactprc.jobs.compare import compare_engine\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def engine(mdp, maximise): time.sleep(0.3); print('solving', flush=True); time.sleep(600)\n"
        "compare_engine('proofs_examples/detour.toml', engine, time_limit=600)"
    )
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert process.stderr.readline() == "solving\n"
            started = [child.pid for child in psutil.Process(process.pid).children()]
        finally:
            process.send_signal(ending)
        assert started
        assert_ended([process.pid, *started])


@pytest.mark.parametrize("arguments", [{}, {"engine": "vi"}, {"engine": ValueIteration}])
def test_what_is_no_engine(arguments):
    with pytest.raises(InputError, match="give either results=FILE or an engine"):
        compare_engine(decimal_tie(), **arguments)
