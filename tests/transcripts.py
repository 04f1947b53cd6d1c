"""The commands that the manual shows with their output. `python -m tests.transcripts [PAGE ...]` renews that output.

In a `console` block, a line that starts with "$ " is a command, and what follows is what it prints. A line "..." stands
for any lines. A `text` block right after an `sh` block that starts with SET_UP is the output of the rest of that line.
The commands of a page share one shell, which starts in a copy of the checkout.
"""

import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from difflib import SequenceMatcher
from pathlib import Path

from tests.paths import EXAMPLES, ROOT

PAGES = ("README.md", "docs/tutorial.md", "docs/regions.md")
SET_UP = "python3 -m venv .venv && .venv/bin/pip install -q -e . && .venv/bin/"
GAP = "..."

_CONSOLE = re.compile(r"^```console\n(.*?)^```$", re.MULTILINE | re.DOTALL)
_STEP = re.compile(r"^\$ (?P<command>(?:.*\\\n)*.*)\n(?P<output>(?:(?!\$ ).*\n)*)", re.MULTILINE)
_FIRST_RUN = re.compile(rf"```sh\n{re.escape(SET_UP)}(?P<command>.*)\n```\n\n```text\n(?P<output>(?:(?!```).*\n)*)")
_END = "\x1e"


@dataclass(frozen=True)
class Step:
    command: str
    shown: list
    span: tuple  # where the output stands in the page


def steps_of(text):
    found = list(_FIRST_RUN.finditer(text))
    for block in _CONSOLE.finditer(text):
        found += _STEP.finditer(text, *block.span(1))
    found.sort(key=re.Match.start)
    return [Step(each["command"], each["output"].splitlines(), each.span("output")) for each in found]


def printed_by(steps, folder):
    """The lines that each step prints. A failure that no `echo $?` shows adds a line."""
    shutil.copytree(EXAMPLES, folder / EXAMPLES.name, ignore=shutil.ignore_patterns("coq"))
    (folder / "exactprc").mkdir()
    shutil.copy(ROOT / "exactprc" / "checker.py", folder / "exactprc")
    python = shlex.quote(sys.executable)
    script = ["exec 2>&1", f'python3() {{ {python} "$@"; }}', f'exactprc() {{ {python} -P -m exactprc "$@"; }}']
    for step in steps:
        script += [step.command, f"status=$?; printf '{_END}%s{_END}' $status; (exit $status)"]
    environment = {**os.environ, "PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(folder / "cache")}
    done = subprocess.run(
        ["bash", "-c", "\n".join(script)], cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    parts = done.stdout.split(_END)
    following = [step.command for step in steps[1:]] + [None]
    return [
        output.splitlines() + ([] if status == "0" or after == "echo $?" else [f"(exit code {status})"])
        for output, status, after in zip(parts[:-1:2], parts[1::2], following, strict=True)
    ]


def renewed(shown, printed):
    """What to show of `printed`: `shown` itself if it is true, and otherwise new lines with the gaps that still fit."""
    pattern = "".join(r"(?:(?!\(exit code).*\n)*" if line == GAP else re.escape(line) + "\n" for line in shown)
    if re.fullmatch(pattern, "".join(line + "\n" for line in printed)):
        return shown
    lines = []
    for _, start, stop, first, last in SequenceMatcher(None, shown, printed, autojunk=False).get_opcodes():
        old, new = shown[start:stop], printed[first:last]
        if GAP in old and not any(line.startswith("(exit code") for line in new):
            before, after = old.index(GAP), old[::-1].index(GAP)
            if before + after < len(new):
                new = [*new[:before], GAP, *new[len(new) - after :]]
        lines += new
    return lines


def renewed_page(text, folder):
    steps = steps_of(text)
    for step, printed in reversed(list(zip(steps, printed_by(steps, folder), strict=True))):
        start, stop = step.span
        text = text[:start] + "".join(line + "\n" for line in renewed(step.shown, printed)) + text[stop:]
    return text


def main(pages):
    for page in pages:
        with tempfile.TemporaryDirectory() as folder:
            text = renewed_page(page.read_text(encoding="utf-8"), Path(folder))
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]] or [ROOT / name for name in PAGES])
