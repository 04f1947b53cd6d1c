"""One law for many parameters, and the means of laws."""

from fractions import Fraction

import pytest

import exactprc
from exactprc import InputError
from exactprc.sampling.distributions import expanded, independent, mean_point, mixture
from tests.commands import refusal
from tests.paths import MODELS

NAMES = [*(f"{place}_w{number}" for place in ("a", "b") for number in range(11)), "p1", "p2", "q1", "q2", "r"]
ELEVEN = f"dirichlet({','.join('1' * 11)})"


def groups(laws):
    return {",".join(names): str(law) for names, law in expanded(independent(laws), NAMES).components[0].parameters}


def test_a_pattern_gives_each_name_or_group_a_law_of_its_own():
    assert groups({"p*": "0.5", "p2": "0.1"}) == {"p1": "0.5", "p2": "0.1"}
    assert groups({"q{1..2}": "0.5"}) == {"q1": "0.5", "q2": "0.5"}
    assert list(groups({"p*, q*": "dirichlet(1, 2)"})) == ["p1,q1", "p2,q2"]
    assert list(groups({"*{0..10}": ELEVEN} | dict.fromkeys(NAMES[22:], "1")))[:2] == [
        ",".join(NAMES[:11]),
        ",".join(NAMES[11:22]),
    ]


@pytest.mark.parametrize(
    ("laws", "message"),
    [
        ({"z*": "0.5"}, "matches no parameter"),
        ({"p*": "0.5", "*1": "0.1"}, "p1 is given more than one"),
        ({"p*,r*": "dirichlet(1, 2)"}, "its group has no open parameter r1"),
        ({"p*,r": "dirichlet(1, 2)"}, r"the same number of \*"),
        ({"p*,q*": "dirichlet(1, 2)", "p1": "0.5"}, "p1 is given more than one"),
        ({"*_w{0..9}": ELEVEN}, "needs as many names"),
        ({"p{1..999999999}": "0.5"}, "at most 100,000"),
    ],
)
def test_refusal(laws, message):
    with pytest.raises(InputError, match=message):
        groups(laws)


def test_a_family_draws_what_its_names_would_and_can_be_overridden(tmp_path):
    path = tmp_path / "s.toml"
    path.write_text(f"model = '{MODELS / 'two_routes.prism'}'\neffect = 'bad'\n[parameters]\n'*' = 'beta(2, 5)'")
    spelt = exactprc.load_study(path, parameters={"p": "beta(2, 5)", "q": "beta(2, 5)"})
    assert exactprc.load_study(path).search[3] == spelt.search[3]
    assert exactprc.load_study(path, constants={"q": "0.5"}).search[3] == {"p": spelt.search[3]["p"]}
    assert exactprc.load_study(path, parameters={"q*": "0.5"}).search[3]["q"] == Fraction(1, 2)


def test_an_ill_formed_row_is_named_by_its_line(tmp_path):
    (tmp_path / "t.csv").write_text("Trials\n\np,q\n0.5,0.5\n\n1.5,0.5\n")
    flags = ["--effect", "bad", "--samples-file", tmp_path / "t.csv", "--jobs", "1"]
    assert "search sample 2 from t.csv, line 6" in refusal("analyze", MODELS / "two_routes.prism", *flags)


def test_rational_means_are_exact():
    laws = {"a": "triangular(0, 0, 1)", "b": "beta(1, 3, 1, 2)", "c": "discrete(0: 1/4, 1: 3/4)", "d": "1/7"}
    laws |= {"e,f": "dirichlet(1, 2)", "g": "truncnormal(1/3, 1, 0, 2/3)"}
    assert list(map(str, mean_point(independent(laws)).values())) == ["1/3", "5/4", "3/4", "1/7", "1/3", "2/3", "1/3"]
    parts = [(Fraction(1, 4), {"p": "1"}), (Fraction(3, 4), {"p": "uniform(0, 1)"})]
    assert mean_point(mixture(parts)) == {"p": Fraction(5, 8)}
