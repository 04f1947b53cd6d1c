import signal

import pytest


@pytest.fixture
def journals(tmp_path, monkeypatch):
    """Lists the journals in a cache folder that belongs to this test."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return lambda: sorted((tmp_path / "cache").rglob("*.journal"))


@pytest.fixture(autouse=True)
def _interruptible():
    """A suite that was started in the background ignores SIGINT, and its subprocesses would inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
