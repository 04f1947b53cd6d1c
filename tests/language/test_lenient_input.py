"""Models that other tools accept: rounded rows, guards that divide by zero, and observables."""

from fractions import Fraction
from functools import partial

import numpy as np
import pytest

from exactprc import InputError, InputWarning
from exactprc.language.conditions import read_condition
from exactprc.language.distributions import only_constant_repairs
from tests.commands import run
from tests.formats.model_helpers import build, edges, effect_names, refusal
from tests.language.test_questions import risks

THIRDS = "p*0.3333333333333333:(s'=1) + p*0.6666666666666666:(s'=2) + 1-p:(s'=3)"


def chain(row):
    return f"dtmc const double p; const double q; module m s:[0..3]; [] s=0 -> {row}; endmodule"


def test_a_rounded_row_with_a_parameter_is_divided_by_its_sum():
    with pytest.raises(InputError, match="let --repair rescale"):
        edges(build(chain(THIRDS)), p="1/2")
    model = build(chain(THIRDS), repair=True)
    total = 1 - Fraction(1, 2 * 10**16)
    assert edges(model, p="1/2")["s=0"][0]["s=3"] == Fraction(1, 2) / total
    assert edges(model, p=0)["s=0"] == [{"s=3": 1}]
    assert "1 row with a parameter" in model.source.repairs[0]
    with only_constant_repairs():
        assert build(chain(THIRDS), repair=True).source.repairs == ()


@pytest.mark.parametrize("sign", [1, -1])
def test_the_tolerance_is_checked_at_each_sample(sign):
    model, half, gap = build(chain("p:(s'=1) + q:(s'=2)"), repair=True), Fraction(1, 2), Fraction(sign, 10**5)
    assert edges(model, p=half, q=half + gap)["s=0"][0]["s=1"] == half / (1 + gap)
    with pytest.raises(InputError, match="that is not rounding"):
        edges(model, p=half, q=half + gap * Fraction(1001, 1000))
    with pytest.raises(InputError, match=r"outside \[0,1\]"):
        edges(model, p=-abs(gap), q=1)


@pytest.mark.parametrize("risk", ["p", "p*q/(1+p)", "pow(p,2)", "min(p,q)", "(p>q ? p : 0.1)"])
def test_a_row_that_always_sums_to_one_needs_no_repair(risk):
    assert build(chain(f"{risk}/3:(s'=1) + 2*{risk}/3:(s'=2) + 1-{risk}:(s'=3)"), repair=True).source.repairs == ()


def test_a_certificate_of_a_repaired_model_verifies(tmp_path):
    model, certificate = tmp_path / "m.prism", tmp_path / "c.json"
    model.write_text(chain(THIRDS).replace("endmodule", "[] s=2 -> 0.9:(s'=1) + 0.1:(s'=3); endmodule"))
    flags = ["--effect", "s=1", "--param", "p=uniform(0.1,0.9)", "--repair", "--cause", "s=2", "--samples", 3]
    assert run("check", model, *flags, "--jobs", 1, "--certificate", certificate).code == 0
    assert run("verify", certificate, "--model", model).code == 0


def counter(guard):
    """y runs through -4 to 4 beside each x, so that the guard is met in many states."""
    return f"""dtmc formula ratio = y/x; module m x:[-1..1]; y:[-4..4]; fired:bool;
    [] !fired & ({guard}) -> (fired'=true); endmodule init !fired & y!=0 endinit"""


@pytest.mark.parametrize(
    ("guard", "fires"),
    [
        ("y/x>3", lambda y: y > 0),
        ("ratio<=-1000", lambda y: y < 0),
        ("2-ratio*y<0 | x=1", lambda y: True),
        ("min(y/x, 2)=2", lambda y: y > 0),
        ("1/(y/x)=0", lambda y: True),
        ("y/x=1/x", lambda y: y > 0),
        ("(y>9 ? (y-y)/x : -(y/x))>1", lambda y: y < 0),
    ],
)
def test_a_guard_that_divides_by_zero_compares_infinity(guard, fires):
    with pytest.warns(InputWarning, match="divides by zero") as caught:
        model = build(counter(guard), effect="fired")
    assert len(caught) == 1
    found = {name for name in effect_names(model) if name.startswith("x=0,")}
    assert found == {f"x=0,y={y},fired=true" for y in range(-4, 5) if y and fires(y)}


@pytest.mark.parametrize("guard", ["x/x>0", "y/x-y/x<1", "x*(y/x)<1", "y/(-x)>0", "floor(y/x)>0"])
def test_a_guard_without_a_value_is_refused_with_a_way_out(guard):
    assert "test the divisor first" in refusal(counter(guard))


@pytest.mark.filterwarnings("error")
def test_a_guard_that_tests_its_divisor_gives_no_warning():
    assert len(build(counter("x!=0 & y/x>3"), effect="fired").effect) == 2


def test_observables_serve_as_labels():
    text = """mdp observables x, observable endobservables observable "near" = x=1; observable "twice" = 2*x;
    module m x:[0..3]; observable:bool; [] x=0 -> 0.3:(x'=1) + 0.7:(x'=2); [] x=2 -> (x'=3); endmodule"""
    model = build(text, effect="near")
    assert risks(model) == (Fraction(3, 10),) * 2
    assert model.state_names(read_condition(model, '"twice"=4').states) == ("x=2,observable=false",)


def test_a_step_bound_does_not_rely_on_the_width_of_numpys_default_integer(monkeypatch):
    """It has 32 bits on Windows before NumPy 2, too few for steps times states."""
    monkeypatch.setattr(
        np, "arange", partial(lambda arange, *ends, dtype=np.int32: arange(*ends, dtype=dtype), np.arange)
    )
    model = build("dtmc module m x:[0..47000]; [] true -> (x'=x+1); endmodule", effect="F<=47000 x=47000")
    assert model.choices.arrays.targets.tolist() == list(range(1, 47001))
