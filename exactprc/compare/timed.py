"""The audit of an engine on a question with a mission time: its risk from the start, against the proved enclosure."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction

from exactprc.compare.answers import Value, is_finite
from exactprc.compare.engines import FloatCTMC, in_doubles
from exactprc.compare.instances import SampleKey, instance_name, rate_matrix, sample_keys, sample_label
from exactprc.compare.process import EngineError, EngineProcess
from exactprc.compare.results import Comparison, Deviation, Fault
from exactprc.compare.table import ResultsTable
from exactprc.compare.trial import Trial, summed
from exactprc.model.parametric import INITIAL
from exactprc.progress import counted
from exactprc.running.workbench import Workbench
from exactprc.timed.instance import TimedInstance

_SPARE_DIGITS = 2
"""The enclosure has so many digits more than the tolerance."""
_MOST_DIGITS = 17


def audit_timed(
    workbench: Workbench, source: EngineProcess | ResultsTable, engine: str, tolerance: Fraction, progress: bool
) -> Comparison:
    """The engine's errors. Each is its distance from the enclosure, so the true error is at least that.

    `tolerance` is relative, since an absolute one would let an engine answer 0 for every rare effect.
    """
    study, keys = workbench.study, sample_keys(workbench.study)
    digits = min(len(str(tolerance.denominator // max(tolerance.numerator, 1))) + _SPARE_DIGITS, _MOST_DIGITS)
    trials: list[Trial] = []
    gaps = ["causes, and the risks from other states than the initial one"]
    with source if isinstance(source, EngineProcess) else nullcontext():
        for done, key in enumerate(counted(keys, len(keys), "compare", progress), 1):
            sample, point = sample_label(study, key), dict(study.samples(key[0])[key[1]])
            instance = TimedInstance(workbench.timed(*key).chain, digits if tolerance else _MOST_DIGITS)
            try:
                answers = list(_answers(workbench, source, key, instance))
            except EngineError as error:
                trials.append(Trial(sample, point, fault=Fault(sample, point, error.kind, error.message)))
                if error.kind == "timeout" and done < len(keys):
                    gaps.append(f"the last {len(keys) - done:,} samples: the audit stops when the engine hangs")
                    break
                continue
            risk, start = instance.enclosure(), study.model.state_name(INITIAL)
            for value in answers:
                found = Deviation(sample, start, "max", min(max(value, risk.lower), risk.upper), value)
                trial = Trial(sample, point, absolute=found, relative=found if found.exact else None, probabilities=1)
                trials.append(replace(trial, out_of_range=int(not 0 <= value <= 1)))
    agree = all(each.absolute and each.absolute.error <= tolerance * each.absolute.exact for each in trials)
    return replace(summed(study.model, engine, trials, tolerance, done, gaps), agree=agree)


def _answers(
    workbench: Workbench, source: EngineProcess | ResultsTable, key: SampleKey, instance: TimedInstance
) -> Iterator[Fraction]:
    """What the engine gives as the risk. A table may give it twice, as min and as max."""
    model = workbench.study.model
    assert model.mission_time is not None
    rates = rate_matrix(model, instance.chain)
    if isinstance(source, ResultsTable):
        given = source.risks_at_start(instance_name(key, rates, model.mission_time))
        values: list[Value] = list(given) or [float("nan")]
    else:
        doubles = in_doubles(rates)
        ctmc = FloatCTMC(tuple(choices[0] for choices in doubles.choices), doubles.effect, float(model.mission_time))
        values = [source.solve(ctmc, True)[INITIAL]]
    for value in values:
        if not is_finite(value):
            raise EngineError("invalid", f"returned {value} as the risk")
        yield Fraction(value)
