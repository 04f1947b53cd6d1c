"""Claims and findings together with the other ways to ask: study keys, several starts and odd names."""

import json
import shlex

import pytest

import exactprc
from exactprc.findings.comparisons import observable
from tests.commands import run, run_json

STARTS = """mdp const double p;
module m k : [0..3]; [] k<2 -> (k+1)*p : (k'=2) + 1-(k+1)*p : (k'=3); endmodule
init k<2 endinit label "k" = k=1;"""


@pytest.fixture
def study(tmp_path):
    """From a uniform start, k=1 has recall 2/3 at every sample."""
    (tmp_path / "starts.prism").write_text(STARTS)

    def written(keys="", claims="", law="uniform(0.1, 0.3)"):
        head = f'model = "starts.prism"\neffect = "k=2"\ninitial = "uniform"\nsamples = 10\n{keys}\n'
        (path := tmp_path / "starts.toml").write_text(f'{head}[parameters]\np = "{law}"\n{claims}')
        return path

    return written


def test_levels_at_the_top_of_a_study_serve_the_claims_that_state_none(study):
    claims = '[[claim]]\ncause = "k=1"\n[[claim]]\ncause = "k=1"\nrecall = 0.6\n'
    facts = run_json("check", study("recall = 0.7\nat_least = 0.5", claims), code=1)
    found = [(each["recall"], each["required"], each["count"]) for each in facts["claims"]]
    assert found == [("0.7", "0.5", 0), ("0.6", "0.5", 10)]


def test_a_counterexample_names_the_start_that_the_policy_picks(study):
    command = ("check", study(), "--initial", "any", "--cause", "k=1")
    assert "\n    the initial state k=1\n" in run(*command).out
    (choice,) = run_json(*command, code=1)["claims"][0]["counterexample"]["before"]
    assert choice == {"state": "start", "action": "#2", "origin": "the initial state k=1"}


def test_observe_tells_a_label_from_the_variable_of_that_name(study):
    model = exactprc.load_model(study())
    assert (observable(model, ['"k"']), observable(model, ["k"])) == (('"k"',), ("k",))


def test_a_name_in_backticks_is_observed_as_a_condition_would_spell_it(tmp_path):
    name = "a,b"

    def edge(source, *targets):
        ends = [
            {"location": "l", "probability": {"exp": 0.5}, "assignments": [{"ref": name, "value": target}]}
            for target in targets
        ]
        return {"location": "l", "guard": {"exp": {"op": "=", "left": name, "right": source}}, "destinations": ends}

    automaton = {"name": "A", "locations": [{"name": "l"}], "initial-locations": ["l"]}
    document = {"jani-version": 1, "name": "m", "type": "dtmc", "system": {"elements": [{"automaton": "A"}]}}
    document["variables"] = [{"name": name, "type": "int", "initial-value": 0}]
    document["automata"] = [automaton | {"edges": [edge(0, 1, 3), edge(1, 2, 3)]}]
    (path := tmp_path / "m.jani").write_text(json.dumps(document))
    done = run("analyze", path, "--effect", "`a,b`=2", "--observe", "`a,b`")
    assert "    `a\\x2cb`=1\n" in done.out
    assert run(*shlex.split(done.out.partition("Check it again:")[2].splitlines()[0])[1:]).code == 0
