"""Transition functions from sympy."""

from fractions import Fraction

import pytest
import sympy
from sympy.abc import p, q

from exactprc.errors import InputError
from exactprc.model.builder import from_sympy
from exactprc.model.functions import FunctionTable

HALF = sympy.Rational(1, 2)


@pytest.mark.parametrize(
    "expression",
    [
        1 - p,
        (p**3 - q / 3) / (1 + p * q) ** 2,
        sympy.Min(p, q, HALF) + sympy.Max(p, q),
        sympy.Abs(p - q),
        sympy.floor(3 * p) - sympy.ceiling(3 * q),
        sympy.Piecewise((p, p < q), (q / 2, sympy.Eq(p, q)), (0, True)),
        sympy.Piecewise((1, (p >= HALF) & (q <= HALF)), (2, (p > q) | sympy.Ne(q, 1)), (3, True)),
    ],
    ids=str,
)
def test_the_table_keeps_the_value(expression):
    table = FunctionTable()
    index = from_sympy(table, expression)
    for a, b in [("0", "1"), ("1/2", "1/2"), ("1/3", "3/4"), ("9/10", "1/7")]:
        point = {p: sympy.Rational(a), q: sympy.Rational(b)}
        assert str(table.evaluate({"p": Fraction(a), "q": Fraction(b)})[index]) == str(expression.subs(point))


def test_a_long_sum():
    table = FunctionTable()
    index = from_sympy(table, sympy.Add(*sympy.symbols("p:5000")))
    assert table.evaluate({f"p{i}": Fraction(i) for i in range(5000)})[index] == 4999 * 2500


@pytest.mark.parametrize(
    ("expression", "message"),
    [
        (sympy.sqrt(p), "fixed whole exponent"),
        (2**p, "fixed whole exponent"),
        (sympy.exp(p), "no exact rational value"),
        (sympy.pi / 4, "no exact rational value"),
        (p < q, "is a condition"),
        ("1 - p", "is not a number"),
    ],
    ids=str,
)
def test_refusal(expression, message):
    with pytest.raises(InputError, match=message):
        from_sympy(FunctionTable(), expression)
