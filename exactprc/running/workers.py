"""Running a function on many samples."""

import json
import pickle
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from types import TracebackType
from typing import Any, NamedTuple, Self, TypeVar

from exactprc import settings
from exactprc.errors import InputError, warn
from exactprc.files import PathLike
from exactprc.options import PATH, TEXT, TRUTH, Kind, OptionGroup, option
from exactprc.progress import counted
from exactprc.running.chunks import Crew, Spread, WorkersLost, pack
from exactprc.running.journal import Journal
from exactprc.running.pool import MAX_JOBS, Pool, usable_cores
from exactprc.running.resuming import Saved, open_journal
from exactprc.running.termination import tidy_termination
from exactprc.running.workbench import Workbench
from exactprc.sampling.study import Sampled, Stream
from exactprc.words import plural

Task = TypeVar("Task")
Result = TypeVar("Result")

_JOBS = Kind("whole", partial(settings.whole, least=1, most=MAX_JOBS))
_TRIAL_SECONDS = 0.15
_WORTH_A_POOL_SECONDS = 2.0
# From this size on a single sample may take seconds, which is too long a trial.
_LARGE_MODEL_STATES = 100_000
_WORTH_KEEPING_SECONDS = 10.0


@dataclass(frozen=True, kw_only=True)
class Execution(OptionGroup):
    """How the work is done. None of it changes a result. `jobs` None means all cores, where the work pays for them."""

    jobs: int | None = option(_JOBS, "N", "worker processes (default: all cores, where the work pays for them)", 1)
    scheduler: str | None = option(TEXT, "ADDRESS", "use this Dask scheduler's workers instead, as in tcp://HOST:8786")
    resume: bool = option(TRUTH, "", "go on from the samples that an unfinished run has saved", False)
    checkpoint: PathLike | None = option(PATH, "FILE", "where finished samples are saved (default: your cache folder)")
    progress: bool = False

    @classmethod
    def of(cls, given: Mapping[str, Any], progress: bool) -> Self:
        """The execution that a caller asks for among its options."""
        return cls(progress=progress, **{name: given[name] for name in cls.declared() if name in given})

    def __post_init__(self) -> None:
        if self.jobs is not None:
            object.__setattr__(self, "jobs", _JOBS.check(self.jobs, "--jobs"))
        if self.scheduler is not None and not (isinstance(self.scheduler, str) and self.scheduler.strip()):
            raise InputError("--scheduler takes the address of a Dask scheduler, such as tcp://127.0.0.1:8786")
        if self.checkpoint == "":
            raise InputError("--checkpoint takes the name of a file")
        if self.resume and self.checkpoint is None:
            raise InputError("resume=True needs the checkpoint that the unfinished run was given")


class Reading(NamedTuple):
    """What an analysis takes from each solved sample.

    `take` gives a JSON value of the instance, which is a timed one if the model has a mission time, and can be
    pickled. `restore` makes the analysis's own kind of value from that.
    """

    take: Callable[[Any], Any]
    restore: Callable[[Any], Any] = lambda value: value


class Workers:
    """A context in which the phases of one study run."""

    def __init__(self, study: Sampled, execution: Execution = Execution()) -> None:
        self.study = study
        self.execution = execution
        self.workbench = Workbench(study)
        self._jobs = execution.jobs or usable_cores()
        self._crew: Crew | None = None
        self._journal: Journal | None = None
        self._saved: Saved = {}
        self._phases: Counter[str] = Counter()
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        execution = self.execution
        with ExitStack() as cleanup:
            cleanup.enter_context(tidy_termination())
            if execution.checkpoint is not None:
                self._journal, self._saved = open_journal(self.study, execution.checkpoint, execution.resume)
            if self._journal:
                cleanup.push(partial(_settle, self._journal, self._journal.count, time.monotonic()))
            if execution.scheduler is not None:
                from exactprc.running.cluster import Cluster

                self._crew = cleanup.enter_context(closing(Cluster(execution.scheduler, pack(self.study))))
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *exception: Any) -> None:
        self._crew = self._journal = None
        self._cleanup.__exit__(*exception)

    def map(
        self, phase: str, function: Callable[[Workbench, Task], Result], tasks: Sequence[Task], *, keep: bool = False
    ) -> Iterator[Result]:
        """`function(workbench, task)` for each task, in their order. The function and the tasks can be pickled.

        `phase` labels the progress bar. With `keep`, results are JSON values, and are saved under `phase` for resuming.
        """
        saved, record = self._journaled(phase, len(tasks)) if keep else ({}, None)
        fresh = self._compute(function, tasks, [i for i in range(len(tasks)) if i not in saved], record)
        results = (json.loads(saved[i]) if i in saved else next(fresh) for i in range(len(tasks)))
        return counted(results, len(tasks), phase, self.execution.progress)

    def read(self, stream: Stream, readings: Mapping[str, Reading], phase: str = "") -> dict[str, list[Any]]:
        """Each reading at every sample of the stream, in one pass that solves a sample once for all of them.

        They are saved by name, so a run that resumes takes over those that it needs, whichever others were made.
        """
        count, phase = len(self.study.samples(stream)) if readings else 0, phase or stream
        saved, record = self._journaled(phase, count)
        known = {index: json.loads(text) for index, text in saved.items()}
        # Without a parameter, all samples are the same one.
        distinct = count if self.study.model.needed_parameters else min(count, 1)
        tasks = [(index, known.get(index, {})) for index in range(distinct)]
        missing = [index for index, own in tasks if not readings.keys() <= own.keys()]
        take = partial(_take, stream, {name: each.take for name, each in readings.items()})
        fresh = self._compute(take, tasks, missing, record)
        results = (own if readings.keys() <= own.keys() else next(fresh) for _, own in tasks)
        read: dict[str, list[Any]] = {name: [] for name in readings}
        for result in counted(results, distinct, phase, self.execution.progress):
            for name, reading in readings.items():
                read[name].append(reading.restore(result[name]))
        return {name: values * (count // distinct) for name, values in read.items()} if distinct else read

    def _journaled(self, phase: str, count: int) -> tuple[dict[int, str], Callable[[int, Any], None] | None]:
        """The saved results of a phase, and the function that saves another."""
        if not self._journal:
            return {}, None
        self._phases[phase] += 1
        key = f"{phase}/{self._phases[phase]}/{count}"
        return self._saved.pop(key, {}), partial(self._journal.record, key)

    def _compute(
        self,
        function: Callable[[Workbench, Task], Result],
        tasks: Sequence[Task],
        positions: Sequence[int],
        finished: Callable[[int, Result], None] | None,
    ) -> Generator[Result, None, None]:
        """Work in this process, until it is clear that the rest is better done by others."""
        first, later, can_leave = 0.0, 0.0, True
        for done, position in enumerate(positions):
            if can_leave and (self._crew or self._pool_pays(done, first, later, len(positions) - done)):
                if packed := _packed(function):
                    yield from Spread(self._crew or self._start_pool(), packed, tasks, positions[done:], finished)
                    return
                can_leave = False
            start = time.perf_counter()
            result = function(self.workbench, tasks[position])
            seconds = time.perf_counter() - start
            first, later = (first, later + seconds) if done else (seconds, 0.0)
            if finished:
                finished(position, result)
            yield result

    def _pool_pays(self, done: int, first: float, later: float, left: int) -> bool:
        """Whether to start processes. The `first` task also pays for imports, so the `later` ones judge the rest."""
        if min(self._jobs, left) < 2:
            return False
        if self.execution.jobs or len(self.study.model.valuations) >= _LARGE_MODEL_STATES:
            return True
        if first > _WORTH_A_POOL_SECONDS:
            return True
        return later > _TRIAL_SECONDS and later / (done - 1) * left > _WORTH_A_POOL_SECONDS

    def _start_pool(self) -> Crew:
        self._crew = Pool(pack(self.study), self._jobs)
        self._cleanup.callback(self._crew.close)
        return self._crew


def _take(
    stream: Stream, takes: Mapping[str, Any], workbench: Workbench, task: tuple[int, dict[str, Any]]
) -> dict[str, Any]:
    """The readings of one sample: those that are known, and those that were missing."""
    index, known = task
    instance = workbench.solved(stream, index)
    return known | {name: take(instance) for name, take in takes.items() if name not in known}


def _packed(function: object) -> bytes | None:
    try:
        return pack(function)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        warn(f"working in one process, as the work cannot be sent to others: {error}")
        return None


def _settle(
    journal: Journal,
    earlier: int,
    start: float,
    kind: type[BaseException] | None,
    error: BaseException | None,
    traceback: TracebackType | None,
) -> None:
    """Remove the journal, unless the run failed and there is work to save: then say so in the error."""
    is_bad_input = isinstance(error, InputError) and not isinstance(error, WorkersLost)
    is_short = not earlier and time.monotonic() - start < _WORTH_KEEPING_SECONDS
    journal.stop()
    if error is None or not journal.count or (is_bad_input and is_short):
        journal.remove()
        return
    journal.close()
    if not is_bad_input:
        hint = f"{plural(journal.count, 'finished sample')} saved; repeat the command with --resume to go on"
        if isinstance(error, WorkersLost):
            error.args = (f"{error}; {hint}",)
        else:
            error.add_note(hint)
