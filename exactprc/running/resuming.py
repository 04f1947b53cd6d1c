"""Which journal a run uses, what it takes over from it, and when it refuses."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from exactprc.errors import InputError, warn
from exactprc.files import InUse, PathLike
from exactprc.running.journal import Fingerprint, Journal, NotAJournal, differences, digest, fingerprint
from exactprc.sampling.study import Sampled
from exactprc.words import plural, say

Saved = dict[str, dict[int, str]]

_STALE_SECONDS = 30 * 24 * 3600
_SUFFIX = ".journal"


@dataclass(frozen=True)
class CachePlace:
    """A checkpoint in the user's cache folder. There each variant of the study at `study_path` has its own journal."""

    study_path: str

    def __fspath__(self) -> str:
        """What the paths of those journals start with."""
        return str(_cache_folder() / "exactprc" / "journals" / digest([os.path.realpath(self.study_path)])[:16])


def open_journal(study: Sampled, checkpoint: PathLike, resume: bool) -> tuple[Journal | None, Saved]:
    """The journal, ready for results, and with `resume` those that it has. Only a cache may fail to give one."""
    current = fingerprint(study)
    if not isinstance(checkpoint, CachePlace):
        return _open_chosen(Path(checkpoint), current, resume)
    try:
        return _open_cached(Path(checkpoint), current, resume)
    except InUse:
        if resume:
            raise InputError("cannot resume: the same run is still going on in another process") from None
        warn("the same run is going on in another process, so this one keeps no journal")
    except OSError as error:
        warn(
            f"cannot keep a journal in {Path(checkpoint).parent}: {error.strerror or error}; "
            "this run cannot be resumed, unless --checkpoint FILE gives another place"
        )
    return None, {}


def _open_chosen(path: Path, current: Fingerprint, resume: bool) -> tuple[Journal, Saved]:
    problem = f"cannot use {path} as a checkpoint"
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{problem}: it is not a regular file")
        journal = Journal(path)
        if journal.is_new or journal.fingerprint == current:
            return _begin(journal, current, resume)
    except InUse:
        raise InputError(f"{problem}: another run is using it") from None
    except NotAJournal:
        raise InputError(f"{problem}: it exists and is not a journal of exactprc") from None
    except OSError as error:
        raise InputError(f"{problem}: {error.strerror or error}") from None
    journal.close()
    way_out = "delete it or choose another file"
    if journal.fingerprint is None:
        raise InputError(f"{problem}: the journal is damaged at its start; {way_out}")
    changed = differences(journal.fingerprint, current)
    if resume:
        raise _refusal(path, changed, way_out)
    raise InputError(f"{problem}: it holds an unfinished run that differs in {', '.join(changed)}; {way_out}")


def _open_cached(prefix: Path, current: Fingerprint, resume: bool) -> tuple[Journal, Saved]:
    path = prefix.with_name(f"{prefix.name}-{digest([current])[:16]}{_SUFFIX}")
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    if resume and not path.exists():
        variants = [
            (differences(other.fingerprint, current), other.path)
            for other in _idle(path.parent, f"{prefix.name}-*{_SUFFIX}")
            if other.fingerprint
        ]
        if variants:
            changed, nearest = min(variants, key=lambda variant: len(variant[0]))
            raise _refusal(nearest, changed, "leave out --resume")
    _remove_stale(path)
    try:
        journal = Journal(path)
        is_damaged = not journal.is_new and journal.fingerprint != current
    except NotAJournal:
        path.unlink()
        journal, is_damaged = Journal(path), True
    if is_damaged:
        warn(f"the journal {path} is damaged at its start, so none of it can be used")
    return _begin(journal, current, resume)


def _begin(journal: Journal, current: Fingerprint, resume: bool) -> tuple[Journal, Saved]:
    try:
        saved = journal.read() if journal.fingerprint == current else {}
        found = plural(journal.count, "finished sample")
        if resume:
            say(f"resuming: {found} taken over" if saved else "nothing to resume; starting afresh")
        elif saved:
            warn(f"starting afresh, though an unfinished run saved {found}; they are kept, and --resume uses them")
        journal.begin(current)
    except BaseException:
        journal.close()
        raise
    return journal, saved if resume else {}


def _refusal(path: Path, changed: list[str], way_out: str) -> InputError:
    return InputError(
        f"cannot resume, as something changed since the unfinished run: {', '.join(changed)}. "
        f"Its journal {path} is intact: undo the change to go on, or {way_out} to start afresh"
    )


def _idle(folder: Path, pattern: str, before: float = float("inf")) -> Iterator[Journal]:
    """The journals that no run is using, and that were last written before that time."""
    for path in sorted(folder.glob(pattern)):
        with suppress(InUse, NotAJournal, OSError):
            if path.stat().st_mtime < before:
                with closing(Journal(path, create=False)) as journal:
                    yield journal


def _remove_stale(own: Path) -> None:
    for journal in _idle(own.parent, f"*{_SUFFIX}", time.time() - _STALE_SECONDS):
        if journal.path != own:
            journal.remove()


def _cache_folder() -> Path:
    if os.path.isabs(chosen := os.environ.get("XDG_CACHE_HOME", "")):
        return Path(chosen)
    usual = {"win32": os.environ.get("LOCALAPPDATA", "~/AppData/Local"), "darwin": "~/Library/Caches"}
    return Path(os.path.expanduser(usual.get(sys.platform, "~/.cache")))
