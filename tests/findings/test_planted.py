"""Models of different kinds, each with planted ways to fail and with variables that only distract."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

from tests.commands import run_json

PLANTED = Path(__file__).parent / "planted"


def findings(name, *flags):
    samples = 3 if name == "reactor" else 8
    return run_json("analyze", PLANTED / f"{name}.toml", "--samples", samples, "--no-measures", "--jobs", 1, *flags)


@pytest.mark.parametrize(
    ("name", "ways", "distractors"),
    [
        ("infusion", ["valve_open", "wrong_dose", "surge"], "screen|on_battery|phase|overdose"),
        ("rover", ["cracked", "blind"], "heading|heater|impaired|tipped"),
        ("quorum", ["down", "canary_off|rollout"], "leader|busy|lost"),
        ("crossing", ["location=undetected", "location=jammed"], "clock|night|collision"),
        ("reactor", ["blocked", "seized"], "shift|storm|retired|meltdown"),
        ("lift", ["brake_worn", "governor_stuck", "quake"], "floor|door|lamp|unguarded|falling"),
        ("dock", ["code=1", "code=2", "radio_a & radio_b"], "phase|camera|alarm|hit"),
        ("pumps", ["a1 & a2", "b1 & b2", "c1 & c2"], "alarm|melt"),
        ("flight", ["icing", "birdstrike"], "cloud|leg|stall|crash"),
    ],
)
def test_each_planted_way_is_one_row_and_no_distractor_is_named(name, ways, distractors):
    facts = findings(name)
    rows = [each["condition"] for each in facts["findings"]]
    assert len(rows) == len(ways) and all(sum(bool(re.search(way, row)) for row in rows) == 1 for way in ways), rows
    assert not any(re.search(distractors, row) for row in rows), rows
    assert Fraction(facts["together"]["typical"]) > Fraction("0.9")
    assert all(each["count"] >= facts["samples"] * 3 // 4 for each in facts["findings"])


def test_the_stages_of_one_count_are_one_row():
    rows = [each["condition"] for each in findings("drive")["findings"]]
    assert sorted(re.match("[a-z]+", row)[0] for row in rows) == ["fog", "ice", "tyre"], rows


def test_an_alarm_gives_way_to_its_causes_though_one_of_them_has_an_earlier_row():
    facts = run_json("analyze", PLANTED / "pumps.toml", "--validation", 1, "--no-measures", "--jobs", 1)
    assert sorted(each["condition"][0] for each in facts["findings"]) == ["a", "b", "c"]
    assert not any("alarm" in each["condition"] for each in facts["findings"])
