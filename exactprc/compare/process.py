"""An engine in a process of its own, where it may hang, crash or print without harm."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Mapping
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, Self

from exactprc.compare.engines import Engine, FloatCTMC, FloatMDP, with_coin
from exactprc.compare.results import FaultKind
from exactprc.words import describe, shorten

_HAS_FORK = hasattr(os, "fork")
_SECONDS_TO_EXIT = 5


class EngineError(Exception):
    """The engine gave no usable answer. The message completes "the engine ..."."""

    def __init__(self, kind: FaultKind, message: str) -> None:
        super().__init__(kind, message)
        self.kind = kind
        self.message = message


class EngineProcess:
    """A context that starts the engine when it is needed, and again after a fault."""

    def __init__(self, engine: Engine, time_limit: float) -> None:
        self.engine = engine
        self.time_limit = time_limit
        self._processes: list[Any] = []
        self._pipe: Connection | None = None
        self._loaded: FloatMDP | FloatCTMC | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop()

    def solve(self, mdp: FloatMDP | FloatCTMC, maximise: bool, coin: tuple[int, float] | None = None) -> list[float]:
        """The engine's value for each state of `mdp`, in which a state may be replaced by a `coin`."""
        pipe = self._pipe or self._start()
        try:
            pipe.send((None if mdp is self._loaded else mdp, maximise, coin))
            self._loaded = mdp
            if pipe.poll(self.time_limit):
                answer = pipe.recv()
            elif self._processes[0].is_alive():
                answer = EngineError("timeout", f"gave no answer within {self.time_limit:g} s")
            else:
                answer = self._death()
        except (EOFError, OSError):
            answer = self._death()
        if isinstance(answer, EngineError):
            self._stop()
            raise answer
        return list(answer)

    def _start(self) -> Connection:
        # Only a fork carries over an engine that cannot be pickled: a closure, or one from a script or a notebook.
        context: Any = multiprocessing.get_context("fork" if _HAS_FORK else "spawn")
        ours, theirs = multiprocessing.Pipe()
        self._pipe = ours
        with theirs:
            self._launch(context.Process(target=_serve, args=(self.engine, theirs)))
        if _HAS_FORK:
            self._launch(context.Process(target=_guard, args=(self._processes[0].pid,)))
        return ours

    def _launch(self, process: Any) -> None:
        process.start()
        self._processes.append(process)

    def _death(self) -> EngineError:
        self._processes[0].join(_SECONDS_TO_EXIT)
        code = self._processes[0].exitcode
        if code is not None and code < 0:
            return EngineError("crash", f"was ended by signal {-code} ({signal.strsignal(-code)})")
        return EngineError("crash", "closed its connection" if code is None else f"exited with code {code}")

    def _stop(self) -> None:
        if self._processes and _HAS_FORK:
            _kill_group(self._processes[0].pid)
        for process in self._processes:
            process.kill()
        for process in self._processes:
            process.join()
        if self._pipe:
            self._pipe.close()
        self._processes, self._pipe, self._loaded = [], None, None


def _serve(engine: Engine, pipe: Connection) -> None:
    if _HAS_FORK:
        os.setsid()  # whatever the engine starts is then ended with it
        signal.set_wakeup_fd(-1)  # or the parent would take this process's signals for its own
    # Standard output is kept for the result.
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    mdp = FloatMDP((), frozenset())
    with suppress(EOFError, OSError):
        while True:
            new, maximise, coin = pipe.recv()
            mdp = new or mdp
            pipe.send(_answer(engine, with_coin(mdp, *coin) if coin else mdp, maximise))


def _answer(engine: Engine, mdp: FloatMDP | FloatCTMC, maximise: bool) -> list[float] | EngineError:
    try:
        values: Any = engine(mdp, maximise)
    except Exception as error:
        return EngineError("crash", f"raised {type(error).__name__}: {shorten(str(error), 300)}")
    size = len(mdp.rates if isinstance(mdp, FloatCTMC) else mdp.choices)
    try:
        if len(values) != size:
            return EngineError("invalid", f"returned {len(values):,} values for {size:,} states")
        if isinstance(values, Mapping) and (missing := [state for state in range(size) if state not in values]):
            return EngineError("invalid", f"returned no value for state number {missing[0]}")
        return [float(values[state]) for state in range(size)]
    except (TypeError, ValueError, OverflowError, LookupError):
        return EngineError("invalid", f"returned {describe(values)}, not a number for each state")


def _guard(engine: int) -> None:
    """End the engine if exactprc is killed: a solver stuck in native code would never notice."""
    os.setsid()
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    _kill_group(engine)
    with suppress(ProcessLookupError):
        os.kill(engine, signal.SIGKILL)  # it may not have formed its group yet


def _kill_group(leader: int) -> None:
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, signal.SIGKILL)
