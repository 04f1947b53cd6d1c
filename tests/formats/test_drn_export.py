"""An instance that cannot reach the effect still declares its label, so that one query serves every file."""

from fractions import Fraction

import pytest

from exactprc.formats.drn.export import drn_text
from tests.formats.model_helpers import build, edges, instance

SOMETIMES = "const double p; module m s:[0..2]; [] s=0 -> p:(s'=1) + 1-p:(s'=2); endmodule"


@pytest.mark.parametrize("p", ["0", "1/2"])
def test_the_label_is_always_there(p, tmp_path):
    model = build(SOMETIMES, effect="s=1")
    text = drn_text(model, instance(model, p=p))
    assert edges(build(text, effect="effect"))["s=0"] == edges(model, p=p)["s=0"]
    stormpy = pytest.importorskip("stormpy")
    (tmp_path / "m.drn").write_text(text)
    query = stormpy.parse_property('Pmax=? [F "effect"]')
    assert stormpy.model_checking(stormpy.build_model_from_drn(tmp_path / "m.drn"), query).get_value(0) == Fraction(p)


def test_the_added_first_step_is_told_apart():
    model = build("module m s:[0..2]; [] s<2 -> (s'=2); endmodule init s<2 endinit", effect="s=2")
    read_back = build(drn_text(model, instance(model)), effect="effect")
    assert edges(read_back)["s=0,start=true"] == [{"s=0,start=false": 1}, {"s=1,start=false": 1}]
