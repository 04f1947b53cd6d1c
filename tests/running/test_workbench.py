from unittest.mock import patch

from exactprc import check, load_study
from exactprc.causality.stage import Stage
from exactprc.running.workbench import Workbench
from tests.causality.test_instance import witness
from tests.paths import EXAMPLES

STUDY = EXAMPLES / "grid_two_way.toml"


def test_no_witness_depends_on_the_samples_that_were_solved_before():
    study = load_study(STUDY)
    busy = Workbench(study)
    for index in reversed(range(20)):
        assert witness(busy.instance("search", index)) == witness(Workbench(study).instance("search", index))


def test_a_check_asks_for_no_verdict_beyond_the_first_hits():
    study, asked, decide = load_study(STUDY, samples=30), set(), Stage.by_comparisons

    def recording(stage, states):
        asked.update(states.tolist())
        return decide(stage, states)

    with patch.object(Stage, "by_comparisons", recording):
        check(study, "x=5 & y=9")
    assert study.model.state_names(asked) == ("x=5,y=9",)
