"""Imports go one way: a package may use only those on lower lines of LAYERS."""

import ast
import re
import sys
from collections import Counter

import pytest

from tests.paths import ROOT

PACKAGE = ROOT / "exactprc"
LAYERS = [
    {"checker", "display", "document", "errors", "files", "limits", "progress", "rationals", "version", "words"},
    {"model"},
    {"settings"},
    {"options"},
    {"language", "sampling"},
    {"formats", "solve"},
    {"causality", "policy"},
    {"timed"},
    {"running"},
    {"pac"},
    {"findings"},
    {"report"},
    {"paper", "risks"},
    {"certificate", "compare", "regions"},
    {"jobs"},
    {"api", "cli"},
    {"__init__", "__main__"},
]
LEVEL = {name: level for level, names in enumerate(LAYERS) for name in names}
MODEL_FORMATS = {"drn", "galileo", "jani", "prism"}
FILES = sorted(path.relative_to(PACKAGE) for path in PACKAGE.rglob("*.py"))


def imported(path):
    """Every dotted name that the file imports, inside functions too."""
    for node in ast.walk(ast.parse((PACKAGE / path).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_go_downwards():
    upward = []
    for path in FILES:
        own = path.parts[0].removesuffix(".py")
        for other in {name[1] for name in imported(path) if name[0] == "exactprc"} - {own}:
            if LEVEL[other] >= max(LEVEL[own], 1):
                upward.append(f"{path} imports {other}")
    assert not upward


def test_the_manual_lists_every_module_in_its_layer():
    section = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8").split("## Layers")[1].split("\n## ")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", section, flags=re.MULTILINE)
    assert [set(re.findall(r"`(\w+)(?:/|\.py)`", cell)) for cell in first_cells] == LAYERS
    assert {path.parts[0].removesuffix(".py") for path in FILES} == LEVEL.keys()


@pytest.mark.parametrize("own", sorted(MODEL_FORMATS))
def test_no_model_format_reaches_into_another(own):
    names = [name for path in FILES if path.parts[:2] == ("formats", own) for name in imported(path)]
    reached = {name[2] for name in names if name[:2] == ["exactprc", "formats"]}
    assert names and reached & MODEL_FORMATS <= {own}


def test_the_checker_needs_only_the_standard_library():
    assert {name[0] for name in imported("checker.py")} <= sys.stdlib_module_names


def test_no_two_classes_share_a_name():
    """The checker stands alone, and has its own."""
    trees = (ast.parse((PACKAGE / path).read_text(encoding="utf-8")) for path in FILES if path.name != "checker.py")
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []
