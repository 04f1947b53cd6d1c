"""The steps of an engine's audit in order, for the API and the command line alike."""

import os
from contextlib import ExitStack
from fractions import Fraction

from exactprc import settings
from exactprc.compare.audit import Audit, audit_timed
from exactprc.compare.cases import CaseWriter
from exactprc.compare.document import comparison_document
from exactprc.compare.engines import Engine, ValueIteration, engine_flags, engine_name
from exactprc.compare.instances import exported, instance_name, sample_keys, without_copies
from exactprc.compare.process import EngineProcess
from exactprc.compare.results import Comparison
from exactprc.compare.table import ResultsTable
from exactprc.display import shown_as
from exactprc.errors import InputError
from exactprc.files import PathLike, check_new_folder, new_folder
from exactprc.formats.study import read_as_study
from exactprc.jobs.instance import causes
from exactprc.jobs.loading import study_for
from exactprc.limits import DEFAULT_LIMITS, Limits
from exactprc.rationals import brief_text, exact_number, exact_text
from exactprc.running.workbench import Workbench
from exactprc.sampling.study import Study
from exactprc.settings import Number
from exactprc.words import describe

DEFAULT_TOLERANCE = Fraction(1, 10**5)
DEFAULT_TIME_LIMIT = 30
DEFAULT_BOUNDARIES = 6

_MAX_TIME_LIMIT = 10**6


def compare_engine(
    study: Study | PathLike,
    engine: Engine | None = None,
    *,
    results: PathLike | None = None,
    tolerance: Number = DEFAULT_TOLERANCE,
    time_limit: float = DEFAULT_TIME_LIMIT,
    stress: int = 0,
    save: PathLike | None = None,
    progress: bool = False,
) -> Comparison:
    """Hold `engine`, or the table of `results` from another tool, to the exact answer at every sample of a study.

    `time_limit` is in seconds for each call of the engine. `stress` is the number of boundaries between samples to
    probe. `save` names a new folder for a case of each disagreement.

    >>> from exactprc import ValueIteration, load_study
    >>> laws = {"p": "uniform(0.1, 0.5)", "q": "uniform(0.3, 0.7)"}
    >>> study = load_study("proofs_examples/models/two_routes.prism", effect="bad", parameters=laws, samples=3)
    >>> compare_engine(study, ValueIteration()).agree
    True
    """
    path = None if isinstance(study, Study) else study
    if save is not None:
        check_new_folder(save)
    study = study_for(study, [])
    found = audit(study, path, engine, results, tolerance, time_limit, stress, save, progress, DEFAULT_LIMITS)
    return shown_as(found, comparison_document(study, found))


def audit(
    study: Study,
    path: PathLike | None,
    engine: Engine | None,
    results: PathLike | None,
    tolerance: Number,
    time_limit: float,
    stress: int,
    save: PathLike | None,
    progress: bool,
    limits: Limits,
) -> Comparison:
    """The audit of `compare_engine`, for a study from `path`, whose model then goes into each saved case."""
    tolerance = _tolerance(tolerance)
    boundaries = DEFAULT_BOUNDARIES if stress is True else settings.whole(stress or 0, "--stress", 0)
    workbench = Workbench(without_copies(study))
    source: EngineProcess | ResultsTable
    if results is not None and engine is None:
        if boundaries:
            raise InputError("--stress tries new instances, so it needs an engine and not a table of results")
        name, flags, source = os.path.basename(results), None, _results_table(workbench, results, limits)
    elif results is None and callable(engine) and not isinstance(engine, type):
        name, source = engine_name(engine), EngineProcess(engine, _seconds(time_limit))
        flags = (named := engine_flags(engine)) and [*named, "--time-limit", repr(source.time_limit)]
    else:
        raise InputError("give either results=FILE or an engine: ValueIteration(), Storm() or a function of your own")
    if study.model.mission_time is not None:
        if boundaries or save is not None or isinstance(engine, ValueIteration):
            flag = "--stress" if boundaries else "--engine vi" if save is None else "--save"
            raise InputError(f"{flag} does not apply with a mission time")
        return audit_timed(workbench, source, name, tolerance, progress)
    with ExitStack() as stack:
        keep = None
        if save is not None:
            keep = CaseWriter(
                scratch=stack.enter_context(new_folder(save)),
                folder=os.fspath(save),
                model=study.model,
                model_file=None if path is None else read_as_study(path, limits).model,
                certify=lambda point, certificate: causes(study.model, point, certificate=certificate),
                engine=name,
                engine_flags=flags,
                tolerance_flags=["--tolerance", exact_text(tolerance)],
            )
        return Audit(workbench, source, tolerance, keep, progress).run(name, boundaries)


def _results_table(workbench: Workbench, path: PathLike, limits: Limits) -> ResultsTable:
    mdps = ((key, exported(workbench, key)) for key in sample_keys(workbench.study))
    time = workbench.study.model.mission_time
    return ResultsTable(path, {instance_name(key, mdp, time): mdp.support for key, mdp in mdps}, limits)


def _tolerance(value: Number) -> Fraction:
    # A tolerance is no measurement: 1e-6 means the decimal, and needs no warning about floats.
    tolerance = exact_number(repr(float(value)) if isinstance(value, float) else value, "the tolerance")
    if tolerance < 0:
        raise InputError(f"the tolerance must be at least 0, not {brief_text(tolerance)}")
    return tolerance


def _seconds(value: float) -> float:
    if not isinstance(value, int | float | Fraction) or not 0 < value <= _MAX_TIME_LIMIT:
        raise InputError(f"the time limit must be over 0 and up to {_MAX_TIME_LIMIT:,} seconds, not {describe(value)}")
    return float(value)
