"""The manual's commands print what it shows, and its links lead somewhere."""

import re
import shutil

import pytest

from tests.paths import EXAMPLES, ROOT
from tests.transcripts import PAGES, renewed, renewed_page, steps_of

MANUAL = sorted([ROOT / "README.md", EXAMPLES / "README.md", *(ROOT / "docs").glob("*.md")])
needs_bash = pytest.mark.skipif(not shutil.which("bash"), reason="the manual's commands are for bash")


@needs_bash
@pytest.mark.parametrize("page", PAGES)
def test_commands_print_what_the_page_shows(page, tmp_path):
    text = (ROOT / page).read_text(encoding="utf-8")
    assert steps_of(text)
    assert text == renewed_page(text, tmp_path), f"run `python -m tests.transcripts {page}`, and read the changes"


@needs_bash
def test_wrong_output_and_hidden_failures_are_noticed(tmp_path):
    page = "```console\n$ echo 1\n{}\n$ false\n$ echo $?\n1\n$ seq 2; false\n{}\n```\n"
    assert renewed_page(page.format("2", "..."), tmp_path) == page.format("1", "1\n2\n(exit code 1)")


def test_a_gap_outlasts_changes_beside_it():
    assert renewed(["a", "...", "e"], list("abcde")) == ["a", "...", "e"]
    assert renewed(["a", "x", "...", "y"], list("abcde")) == ["a", "b", "...", "e"]


def prose(page):
    return re.sub(r"^```.*?^```$", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def links(page):
    """The file and the anchor of each link that stays in the checkout."""
    for link in re.findall(r"\]\(([^)]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if "://" not in link:
            name, _, anchor = link.partition("#")
            yield (page.parent / name).resolve() if name else page, anchor


def anchors(page):
    """As GitHub makes them of headings."""
    headings = re.findall(r"^#+ (.*)$", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_and_anchors_resolve():
    dead = [
        f"{page.name}: {target.name}#{anchor}"
        for page in MANUAL
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not dead


def test_the_readme_leads_to_every_page():
    readme = ROOT / "README.md"
    assert set(MANUAL) - {target for target, _ in links(readme)} == {readme}
