"""Generated JANI networks against Storm's exact build: every state, choice, edge and transient value."""

import json
import re

import pytest

from exactprc.errors import InputError
from exactprc.language.conditions import Scope
from exactprc.language.names import name_text
from exactprc.limits import Limits
from tests.formats.model_helpers import build
from tests.formats.random_networks import network
from tests.formats.test_storm_oracle import our_graph, storm_graph, storm_model


def networks(seeds):
    """Those that are neither trivial nor slow."""
    for seed in seeds:
        try:
            model = build(network(seed, awkward=False), limits=Limits(max_states=150))
        except InputError as error:
            assert "the number of states is past the limit" in str(error), seed
        else:
            if len(model.valuations) > 4:
                yield seed, model


def storm_column(storm, name, default):
    """Storm drops a variable that is never assigned."""
    name = re.sub(r"\[(\d+)\]", r"_at_\1", re.sub(r"(A\d)_location", r"_loc_\1", "A0_x" if name == "x" else name))
    found = [each for each in storm.state_valuations.get_all_variables() if each.name == name]
    return storm.state_valuations.get_values_states(found[0]) if found else [default] * storm.nr_states


def values_of(model, name):
    scope = Scope(model)
    values, groups = scope.values(scope.compile(scope.parse(name)))
    return [values[group] for group in groups]


@pytest.mark.parametrize("first", [0, 40])
def test_networks(first, tmp_path):
    found = list(networks(range(first, first + 40)))
    assert len(found) >= 10
    for seed, model in found:
        compare(seed, model, tmp_path)


def compare(seed, model, tmp_path):
    print("seed", seed)
    text, awkward_text = network(seed, awkward=False), network(seed, awkward=True)
    (tmp_path / "m.jani").write_text(text)
    storm = storm_model(tmp_path / "m.jani")
    starts = zip(model.variables, model.valuations[0], strict=True)
    states = list(zip(*(storm_column(storm, each.name, start) for each, start in starts), strict=True))
    assert our_graph(model, model.valuations) == storm_graph(storm, states)

    # Storm cannot read every legal name, so the same network is built again with awkward ones.
    awkward = build(awkward_text)
    assert our_graph(awkward, awkward.valuations) == storm_graph(storm, states)
    last = len(awkward.valuations) - 1
    assert awkward.find_state(awkward.state_name(last)) == last
    for position, each in enumerate(awkward.variables):
        assert values_of(awkward, each.name) == [valuation[position] for valuation in awkward.valuations]
    for plain, odd in zip(json.loads(text)["variables"], json.loads(awkward_text)["variables"], strict=True):
        if plain.get("transient"):
            expected = dict(zip(states, storm_column(storm, plain["name"], plain["initial-value"]), strict=True))
            assert dict(zip(awkward.valuations, values_of(awkward, name_text(odd["name"])), strict=True)) == expected
