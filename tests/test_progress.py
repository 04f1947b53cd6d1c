"""What the line of progress says."""

import threading

import pytest

from exactprc import progress


@pytest.fixture
def shown(monkeypatch, capsys):
    """Waits until standard error has shown a text."""
    monkeypatch.setattr(progress, "_DELAY", 0.001)
    monkeypatch.setattr(progress, "_TICK", 0.01)

    def wait(text):
        seen = ""
        for _ in range(1000):
            seen += capsys.readouterr().err
            if text in seen:
                return True
            threading.Event().wait(0.01)
        return False

    return wait


def test_inner_work_adds_to_the_clock(shown):
    with progress.working("building", True), progress.working("reading", False):
        with progress.detail(lambda: "5 states"):
            assert shown(", reading, 5 states")
        for item in progress.counted("ab", 2, "search", True):
            assert shown(f", reading, search, sample {'ab'.index(item) + 1} of 2")


def test_steps_estimate_the_time_left(shown, monkeypatch):
    now = [0]
    monkeypatch.setattr(progress, "monotonic", lambda: now[0])
    with progress.working("solving", True):
        items = progress.steps(range(4), 4, "state")
        next(items)
        now[0] = 30
        next(items)
        assert shown("state 2 of 4, about 01:30 left")
        items.close()


def test_a_bar_appears_during_its_first_item(shown):
    for _ in progress.counted([0], 1, "search", True):
        assert shown("0/1")


def test_nothing_is_shown_or_left_running_unless_asked_for(capsys):
    threads = threading.active_count()
    with progress.working("building", False), progress.detail(lambda: 1 / 0):
        assert list(progress.counted(progress.steps("ab", 2, "step"), 2, "search", False)) == ["a", "b"]
        assert threading.active_count() == threads
    assert not capsys.readouterr().err
