"""Sample tables as people save them."""

from fractions import Fraction

import pytest

from exactprc.errors import InputError, InputWarning
from exactprc.formats.tables.samples import read_samples

pytestmark = pytest.mark.filterwarnings("error::exactprc.errors.InputWarning")

CLEAN = [{"p": Fraction(1, 8), "q": Fraction(1, 2)}, {"p": Fraction(1, 1000), "q": Fraction(1)}]


@pytest.fixture
def samples(tmp_path):
    def read(text, required=("p", "q"), optional=()):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        return read_samples(tmp_path / "t.csv", required, optional)

    return read


VARIANTS = {
    "plain": "p,q\n0.125,0.5\n0.001,1\n",
    "other order, no last line end": "q,p\n0.5,0.125\n1,0.001",
    "semicolons and decimal commas": "p;q\n0,125;0,5\n0,001;1\n",
    "semicolons and points": "p;q\n0.125;0.5\n0.001;1\n",
    "quoted decimal commas": '"p","q"\n"0,125","0,5"\n"0,001",1\n',
    "tabs": "p\tq\n0,125\t0,5\n0,001\t1\n",
    "aligned with spaces": "# p     q\n0.125   0.5\n0.001   1\n",
    "title": "Trials, by p and q\n\np,q\n0.125,0.5\n0.001,1\n",
    "padded title": "Trials;;\n;;\np;q;\n0,125;0,5;\n0,001;1;\n",
    "declared separator": "sep=;\np;q\n0,125;0,5\n0,001;1\n",
    "blank rows": "\np,q\n\n0.125,0.5\n,\n  \n0.001,1\n\n",
    "extra columns": ',p,note,q\n0,0.125,"wet, ""cold""\nday",0.5\n1,0.001,,1\n',
    "empty remarks left off": "p,q,note\n0.125,0.5\n0.001,1,wet\n",
    "letter case and spaces": " P ,\u00a0Q\n 0.125 , 0.5\n0.001,1\n",
    "fractions": "p,q\n1/8,1 / 2\n1/1000,1/1\n",
    "percentages": "p;q\n12,5%;50 %\n0,1%;100%\n",
    "exponents": "p,q\n1.25E-01,.5\n1e-3,+1.\n",
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_variant_gives_the_clean_result(samples, variant):
    assert samples(VARIANTS[variant]) == CLEAN


def test_one_column_keeps_its_decimal_commas(samples):
    assert samples("p\n0,5\n0,25\n", ["p"]) == [{"p": Fraction(1, 2)}, {"p": Fraction(1, 4)}]


def test_other_cells_settle_a_doubtful_mark(samples):
    assert samples("p;q\n1,250;1\n0,5;1\n")[0]["p"] == Fraction(5, 4)


def test_names_that_differ_in_case_only(samples):
    assert samples("P,p\n1,0\n", ["p", "P"]) == [{"p": 0, "P": 1}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p,q\n0.1,0.2\n\n0.3,\n", "t.csv, line 4, column 'q': the cell is empty"),
        ("p,q\n0.1,#N/A\n", "line 2, column 'q': '#N/A' is not a number"),
        ("p,q\n0.1,nan\n", "'nan' is not a number"),
        ("p,q\n0.1,1e999999999\n", "--max-number-digits"),
        ("p;q\n1.250;1\n", "'1.250' is ambiguous"),
        ("p,q\n0,1,0,2\n", "decimal commas need quotes"),
        ("p,q\n0.1\n", "line 2, column 'q': the cell is empty"),
        ("p,q,weight\n0.1,1\n0.1,0.2,1\n", "line 2: the row '0.1,1' has 2 cells, but the header names 3"),
        ("p,q\n[-],[%]\n0.1,20\n", "column 'p': '[-]' is not a number; if this row gives units, delete it"),
        ("p,r\n0.1,0.2\n", "has no column 'q'"),
        ("p,q,q\n1,1,1\n", "columns 2 and 3 could each be 'q'"),
        ("0.1,0.2\n0.3,0.4\n", "has no header"),
        ("0.1,0.2\np,q\n0.3,0.4\n", "a row of numbers stands above the header"),
        ("run,p,q\n1,0.1,0.2\nMean,0.1,0.2\n", "line 3: the row labelled 'Mean' looks like a summary"),
        ("p,q\n", "no samples"),
        ("", "is empty"),
    ],
)
def test_refusal(samples, text, message):
    with pytest.raises(InputError) as caught:
        samples(text)
    assert message in str(caught.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p\n0.1\n\n0.2\n", "line 3: in a table of one column, this blank row may be a missing value"),
        ("p\n0.1\n0.2\n0.3\n0.6\n", "is the sum of the rows above it"),
        ("p,fial\n0.1,0.2\n", "the column 'fial' is ignored; did you mean 'fail'"),
    ],
)
def test_warning(samples, text, message):
    with pytest.warns(InputWarning, match=message):
        samples(text, ["p"], ["fail"])
