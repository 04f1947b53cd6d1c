"""Public functions give the same results in threads, and leave the process's settings alone."""

import gc
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import flint
import matplotlib
import mpmath
import pytest

import exactprc
from tests.formats.model_helpers import build
from tests.paths import EXAMPLES


@pytest.fixture(autouse=True)
def frequent_switches():
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(usual)


def process_settings():
    precisions = flint.ctx.prec, mpmath.mp.prec, mpmath.iv.prec
    return precisions, list(warnings.filters), gc.isenabled(), dict(dict.items(matplotlib.rcParams))


def assert_safe(calls):
    """The first call runs beforehand, since imports add filters; the others meet empty caches."""
    calls[0]()
    before = process_settings()
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda call: call(), calls))
    assert process_settings() == before
    assert together == [call() for call in calls]


def test_bounds_with_different_digits():
    calls = [partial(exactprc.bound, 200 + digits, 3, "0.99", digits) for digits in range(20, 400, 25)]
    assert_safe([*calls, partial(exactprc.plan, "0.9", failures=2)])


def test_reading_models():
    def states(size):
        text = f"module m x:[1..{size}] init 1; [] log(x,2)<log({size * size},4) -> (x'=x+1); endmodule"
        return list(build(text).valuations)

    assert_safe([partial(states, size) for size in range(3, 15)])


def test_drawing_samples():
    def samples(digits):
        laws = {"p": f"beta({digits},3)", "q": "truncnormal(0.5,0.1,0,1)"}
        return list(
            exactprc.load_study(EXAMPLES / "detour.toml", parameters=laws, samples=20, grid_digits=digits).search
        )

    assert_safe([partial(samples, digits) for digits in range(10, 50, 5)])


def test_jobs_on_one_study(tmp_path):
    study = exactprc.load_study(EXAMPLES / "detour.toml", samples=5)

    def audit():
        return exactprc.compare_engine(study, exactprc.ValueIteration()).agree

    def regions(name):
        return exactprc.find_regions(study, ["s=1"], width="0.2", picture=tmp_path / name).lower

    def analysis():
        return exactprc.analyze(study, jobs=1).causes

    assert_safe([partial(regions, "a.svg"), audit, partial(regions, "b.svg"), audit, analysis, analysis])
