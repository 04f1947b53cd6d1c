"""PRISM's operators and functions. The expected values follow its manual."""

import warnings
from fractions import Fraction

import pytest

from exactprc.errors import InputError, InputWarning
from tests.formats.model_helpers import build, edges, refusal

VALUES = {
    "1-2-3": "-4",
    "12/3/2": "2",
    "2+3*4": "14",
    "22/7": "22/7",
    "7/2*2": "7",
    "0.1+0.2": "0.3",
    "1e-3+.5+2E1": "20.501",
    "--2": "2",
    "-2^2": "4",
    "2*3^2": "18",
    "2^-1.0": "1/2",
    "0^0": "1",
    "pow(9.0, 0.5)": "3",
    "pow(8/27, -2/3)": "9/4",
    "floor(pow(2, 0.5)*1000)": "1414",
    "floor(log(3, 2)+1)": "2",
    "floor(-log(10^40+1, 10)*1)": "-41",
    "round(log(3, 2))": "2",
    "floor(log(2, 10) + log(5, 10))": "1",
    "floor(pow(log(3, 2), 3))": "3",
    "floor(pow(-log(3, 2), 3))": "-4",
    "floor(max(log(9, 2), 3.1) * 10)": "31",
    "log(9, 2) / log(3, 2)": "2",
    "pow(2, 0.5) * pow(8, 0.5)": "4",
    "pow(2, log(3, 2))": "3",
    "1 / (log(3, 2) - log(3, 2))": None,
    "floor(pow(2.0, 2.5))": "5",
    "ceil(pow(2.0, 2.5))": "6",
    "floor(-13.5)": "-14",
    "ceil(-13.5)": "-13",
    "round(-1.5)": "-1",
    "round(2.5)": "3",
    "round(2.49)": "2",
    "mod(1977, 100)": "77",
    "mod(-7, 3)": "2",
    "2*7%4": "6",
    "mod(7, 0)": None,
    "mod(7, -3)": None,
    "log(8, 2)": "3",
    "log(1/8, 4)": "-3/2",
    "log(1, 7)": "0",
    "floor(log(1000, 10))": "3",
    "floor(log(999, 10))": "2",
    "ceil(log(1001, 10))": "4",
    "ceil(log(0.3, 2))": "-1",
    "min(3)": "3",
    "min(3, 1.5, 2)": "1.5",
    "max(3, 1.5, 4)": "4",
    "func(floor, 13.5)": "13",
    "func(max, 1, 2, 3)": "3",
    "pow(2, -1)": None,
    "1/0": None,
    "false ? 1 : true ? 2 : 3": "2",
    "true ? 1 : 1/0": "1",
    "true | false ? 1 : 2+3": "1",
}
TRUTHS = {
    "true | false & false": True,
    "!false & false": False,
    "!1=2": True,
    "true = !false & false": False,
    "1<2 = 2<3": True,
    "1+1 <= 2 != false": True,
    "false & false <=> false": True,
    "true | false <=> false": False,
    "false <=> true => true": True,
    "true | false => false": False,
    "log(3, 2) > 1": True,
    "log(3, 2) = 1.584962500721156": False,
    "log(3, 2) <= log(3, 2)": True,
    "log(true ? 3 : 2, 2) > 1.5": True,
    "(true ? log(3, 2) : 1) < 1.6": True,
    "log(true ? 9 : 2, 4) = log(3, 2)": True,
    "pow(true ? 2 : 1, 0.5) < 1.4142135623730950488016887242096980785696718753769": False,
    "0.1+0.2 = 0.3": True,
    "1 = 1.0": True,
    "0<-1": False,
    "true | 1/0=1": True,
    "false & 1/0=1": False,
    "false => 1/0=1": True,
    "exactlyOneOf(true, false, true)": False,
    "atMostOneOf(false, false)": True,
    "atLeastOneOf(false, 1=1)": True,
}


def holds(condition):
    """Evaluated both as a constant, and in a state, where nothing can be folded."""
    in_state = condition.replace("true", "(x=0)").replace("false", "(x=1)")
    answers = {bool(build("module m x:[0..1]; endmodule", effect=f"({each})").effect) for each in (condition, in_state)}
    (answer,) = answers
    return answer


@pytest.mark.parametrize(("expression", "value"), VALUES.items())
def test_value(expression, value):
    if value is None:
        with pytest.raises(InputError, match=r"irrational|positive divisor|negative exponent|division by zero"):
            holds(f"({expression}) = 0")
    else:
        assert holds(f"({expression}) = {value}")
        assert not holds(f"({expression}) = {value} + 1e-30")


@pytest.mark.parametrize(("condition", "truth"), TRUTHS.items())
def test_truth(condition, truth):
    assert holds(condition) == truth


def test_a_tower_groups_from_the_right_with_a_warning():
    with pytest.warns(InputWarning, match=r"column 5: a\^b\^c is read as a\^\(b\^c\)"):
        assert holds("2^3^2 = 512")


def test_implications_group_from_the_right_with_a_warning():
    with pytest.warns(InputWarning, match=r"a=>b=>c is read as a=>\(b=>c\)"):
        assert holds("false => false => false")
    with warnings.catch_warnings(action="error"):
        assert holds("false => (false => false)")
        assert not holds("(false => false) => false")


def test_an_irrational_probability_is_refused():
    assert "log(3, 2) is irrational" in refusal("module m x:[0..1]; [] x=0 -> log(x+3,2)/2:true + 0.2:true; endmodule")


def test_rounded_logarithms_agree_with_whole_numbers():
    text = "module m x:[1..300] init 1; [] x<300 -> (x'=x+1); endmodule"
    model = build(text, effect="floor(3*log(x,10)+1) != floor(log(x^3,10))+1 | (log(x,2)>3) != (x>8)")
    assert len(model.valuations) == 300 and not model.effect


@pytest.mark.parametrize(
    "expression",
    [
        "p^2",
        "pow(1+p, -2)",
        "min(p, 1/2, 1-p)",
        "max(p, 1/2)",
        "floor(3*p)/3",
        "ceil(3*p)/3",
        "round(2*p)/2",
        "mod(floor(7*p), 3)/3",
        "-(p-1)",
        "(p>0 ? p/p/2 : 1/3)",
        "(p<=1/4 | p=1 ? 1/5 : p>=1/2 & !(p!=1/2) ? 1/7 : p)",
        "((p<1/2 <=> p>0) => p=1/4 ? 1/5 : 1/6)",
    ],
)
def test_a_parameter_gives_what_its_value_gives(expression):
    text = f"const double p; module m x:[0..2]; [] x=0 -> {expression}:(x'=1) + 1-({expression}):(x'=2); endmodule"
    symbolic = build(text)
    for p in ("0", "1/4", "1/2", "0.9", "1"):
        assert edges(symbolic, p=p) == edges(build(text, constants={"p": p}))


def test_a_whole_quotient_may_stand_for_an_int():
    text = "const N; const int H = N/2; module m x:[0..H] init H; [] x>0 -> (x'=x/2); endmodule"
    assert "in state x=1, command [] at m.prism:1 cannot evaluate the new value of x: 0.5 is not an int" in refusal(
        text, constants={"N": "8"}
    )
    assert "the constant H: 3.5 is not an int" in refusal(text, constants={"N": "7"})
    assert edges(build(text, effect="x=1", constants={"N": "4"})) == {"x=2": [{"x=1": Fraction(1)}], "x=1": []}
