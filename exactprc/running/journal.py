"""A file of the finished samples of a run, which is only ever appended to.

After the signature, each line is a checksum and a JSON value: first the fingerprint, then batches of results. A line
that a kill cut short or a disk spoilt fails its checksum, so it costs its own samples and never gives a wrong verdict.
"""

import hashlib
import json
import os
import sys
import threading
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any

from flint import fmpq
from numpy.typing import NDArray

from exactprc import version
from exactprc.errors import warn
from exactprc.files import lock
from exactprc.model.arrays import stored_choices, variable_column
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import brief_text
from exactprc.sampling.study import Drawn, Sampled, Samples, Study
from exactprc.words import shorten

_SIGNATURE = b"exactprc journal 1\n"
_FLUSH_SECONDS = 0.5

Fingerprint = dict[str, str]
"""Each part by the name that a message gives it. A value is `DIGEST`, or `DIGEST TEXT` if there is a text to show."""

_BUILT = "the model"
_MAKE_THE_MODEL = {
    "the model file",
    "the property file",
    "the effect",
    "the constants",
    "the parameters",
    "the repairs",
    "the question",
}
_BATCH = 10_000


def fingerprint(study: Sampled) -> Fingerprint:
    """All that must be the same for the saved samples of one run to serve another."""
    model, source = study.model, study.model.source
    constants = ",".join(f"{name}={value}" for name, value in sorted(source.constants.items()))
    return {
        "the version of exactprc": _shown(version.VERSION),
        "the model file": digest([source.sha256]),
        "the property file": digest([source.files[0][1] if source.properties else ""]),
        "the effect": _shown(source.effect),
        "the constants": _shown(constants or "none"),
        "the parameters": _shown(",".join(model.parameters) or "none"),
        "the repairs": digest(source.repairs),
        "the question": _shown(json.dumps(source.question(), sort_keys=True) if source.question() else "none"),
        _BUILT: _structure(model),
        **{name: _shown(value) for name, value in study.options.journaled()},
        "--beta": _shown(study.beta),
        **({"--delta": _shown(study.delta)} if isinstance(study, Study) else {}),
        **{name: part for stream in study.streams.items() for name, part in _samples(*stream).items()},
    }


def differences(old: Fingerprint, new: Fingerprint) -> list[str]:
    """A text such as `--seed (was 1, now 2)` for each part that differs; none only if the two are equal."""
    changed = [name for name in new if name in old and old[name] != new[name]]
    if _BUILT in changed and _MAKE_THE_MODEL.intersection(changed):
        changed.remove(_BUILT)
    texts = [(name, old[name].partition(" ")[2], new[name].partition(" ")[2]) for name in changed]
    found = [f"{name} (was {was}, now {now})" if was != now else name for name, was, now in texts]
    return found or ([] if old == new else ["the settings"])


def digest(values: Iterable[object]) -> str:
    """The SHA-256 of the values as JSON."""
    hashed, rest = hashlib.sha256(), iter(values)
    while batch := list(islice(rest, _BATCH)):
        hashed.update(json.dumps(batch, default=_plain, sort_keys=True, check_circular=False).encode())
    return hashed.hexdigest()


def _shown(value: object) -> str:
    if isinstance(value, list):
        return digest(value)
    text = brief_text(value) if isinstance(value, Fraction) else ",".join(value) if isinstance(value, tuple) else value
    return f"{digest([value])} {'not given' if text is None else shorten(str(text))}"


def _structure(model: ParametricMDP) -> str:
    """A digest of the built model, without the commands' origins, which name the file as it was typed.

    The names of the states count, since they order the candidates that saved results refer to by position.
    """
    distributions = (
        (each.probabilities, [command.probabilities for command in each.commands]) for each in model.distributions
    )
    names = [variable.name for variable in model.variables]
    choices = stored_choices(model.choices)
    columns = [variable_column(model, position) for position in range(len(names))]
    arrays = map(_array_digest, [*columns, *vars(choices.arrays).values(), choices.actions])
    parts = (names, arrays, choices.action_names, distributions, model.functions.terms, sorted(model.effect))
    return digest([*map(digest, parts), model.has_added_start])


def _array_digest(array: NDArray[Any]) -> str:
    if array.dtype.kind not in "biu":
        return digest(array.tolist())
    return hashlib.sha256(array.astype("<i8").tobytes()).hexdigest()


def _samples(stream: str, samples: Samples) -> Fingerprint:
    count = {f"the number of {stream} samples": _shown(len(samples))}
    if not len(samples):
        return count
    origin = f"the origin of the {stream} samples"
    if not isinstance(samples, Drawn):
        return count | {origin: _shown("supplied"), f"the {stream} samples": digest(samples)}
    # The seed of a check is a digest of all the rest, so it would be blamed for any change.
    seed = {} if samples.stream == "check" else {"--seed": _shown(samples.seed)}
    drawn = {"the distributions": digest([samples.distribution]), "--grid-digits": _shown(samples.grid_digits)}
    return count | {origin: f"{digest([samples.stream])} drawn"} | drawn | seed


def _plain(value: Any) -> object:
    if isinstance(value, Fraction | fmpq):
        return f"{int(value.numerator):x}/{int(value.denominator):x}"  # hexadecimal has no limit on digits
    if is_dataclass(value):
        return [type(value).__name__, *(getattr(value, field.name) for field in fields(value))]
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"cannot fingerprint a {type(value).__name__}")


class NotAJournal(Exception):
    """The file holds something else."""


class Journal:
    """An open journal, which is locked and as yet unchanged. `fingerprint` is None if it has none intact."""

    def __init__(self, path: Path, *, create: bool = True) -> None:
        self.path = path
        self.count = 0
        self._unwritten: deque[tuple[str, int, str]] = deque()
        self._stop = threading.Event()
        self._writer = threading.Thread(target=self._keep_writing, name="exactprc journal", daemon=True)
        flags = os.O_RDWR | os.O_APPEND | getattr(os, "O_BINARY", 0) | (os.O_CREAT if create else 0)
        self._file = os.fdopen(os.open(path, flags, 0o666), "r+b")
        try:
            lock(self._file.fileno())
            self._file.seek(0)
            start = self._file.read(len(_SIGNATURE))
            if start and start != _SIGNATURE:
                raise NotAJournal
            self.is_new = not start
            self.fingerprint: Fingerprint | None = _decode(self._file.readline())
        except BaseException:
            self._file.close()
            raise

    def read(self) -> dict[str, dict[int, str]]:
        """For each phase, the JSON text of each saved result by the position of its task."""
        saved: dict[str, dict[int, str]] = defaultdict(dict)
        damaged = 0
        for line in self._file:
            if (batch := _decode(line)) is None:
                # Only a line with its closing bracket was ever complete; any other is the mark of a kill.
                damaged += line.endswith(b"}\n")
                continue
            for phase, results in batch.items():
                for text, positions in results.items():
                    saved[phase].update(dict.fromkeys(positions, sys.intern(text)))
        if damaged:
            message = f"the journal {self.path} is damaged in places; the samples there will be solved again"
            warn(message)
        self.count = sum(map(len, saved.values()))
        return saved

    def begin(self, fingerprint: Fingerprint) -> None:
        """Start saving, after what is there if it has this fingerprint, and otherwise in its place."""
        if self.fingerprint == fingerprint:
            self._append(b"\n")
        else:
            self._file.truncate(0)
            self._append(_SIGNATURE + _encode(fingerprint))
        self._writer.start()

    def record(self, phase: str, position: int, result: object) -> None:
        if not self._stop.is_set():
            self._unwritten.append((phase, position, json.dumps(result, separators=(",", ":"))))

    def close(self) -> None:
        self.stop()
        self._file.close()

    def remove(self) -> None:
        self.stop()
        with suppress(OSError):
            # A result of the run may have been written under the same name since.
            if os.path.samestat(os.fstat(self._file.fileno()), self.path.stat()):
                if os.name != "posix":
                    self._file.close()  # elsewhere the lock is best held until the file has gone
                self.path.resolve().unlink()
        self._file.close()

    def stop(self) -> None:
        """Write what is left, after which `count` is final."""
        self._stop.set()
        if self._writer.is_alive():
            self._writer.join()

    def _keep_writing(self) -> None:
        """Write what is recorded, from a thread: a sample is saved while a long one runs, and Ctrl-C tears no line."""
        try:
            while not self._stop.wait(_FLUSH_SECONDS):
                self._flush()
                os.fsync(self._file.fileno())
            self._flush()
        except OSError as error:
            self._stop.set()
            message = f"cannot write the journal {self.path}: {error.strerror or error}; later samples are not saved"
            warn(message)

    def _flush(self) -> None:
        batch: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        count = len(self._unwritten)
        for _ in range(count):
            phase, position, text = self._unwritten.popleft()
            batch[phase][text].append(position)
        if batch:
            self._append(_encode(batch))
            self.count += count

    def _append(self, data: bytes) -> None:
        while data:
            data = data[os.write(self._file.fileno(), data) :]


def _encode(value: object) -> bytes:
    text = json.dumps(value, separators=(",", ":")).encode()
    return _checksum(text) + b" " + text + b"\n"


def _decode(line: bytes) -> Any:
    checksum, _, text = line.removesuffix(b"\n").partition(b" ")
    return json.loads(text) if checksum == _checksum(text) else None


def _checksum(text: bytes) -> bytes:
    return hashlib.sha256(text).hexdigest()[:32].encode()
