from unittest.mock import patch

from tests import soak


def test_the_soak_counts_its_cases_and_would_name_a_wrong_one(capsys):
    assert soak.main(["--cases", "30"]) == 0
    assert "30 models from number 0" in capsys.readouterr().out
    with patch.object(soak.BruteForce, "causes", lambda _: {0}):
        assert soak.main(["--first", "7", "--cases", "1"]) == 1
    assert "case 7 failed" in capsys.readouterr().out
