import pytest


@pytest.fixture
def folder(request, tmp_path, monkeypatch):
    """The working folder, which holds the `FILES` of the test's module."""
    monkeypatch.chdir(tmp_path)
    for name, text in request.module.FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path
