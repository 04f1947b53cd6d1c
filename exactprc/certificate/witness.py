"""The record of one sample of a study: the verdict on every state, and the bounds that prove them."""

from collections.abc import Sequence

import numpy as np

from exactprc.causality.instance import Instance
from exactprc.causality.stage import Stage
from exactprc.causality.verdicts import OPEN, Verdict
from exactprc.certificate.records import Record, point_record
from exactprc.certificate.vectors import common_scale, hexadecimals, numerators, table
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import Point, exact_text
from exactprc.solve.enclosure import EXACT, Enclosure

_LETTERS = {Verdict.CAUSE: "C", Verdict.TIED_CAUSE: "T", Verdict.TIED_NO_CAUSE: "t", Verdict.NO_CAUSE: "n", None: "-"}


def sample_record(name: str, point: Point, instance: Instance, joint: Sequence[int], risks: Sequence[Record]) -> Record:
    """Every other question must have been put to `instance` before, since its stages are the witness."""
    verdicts = "".join(_LETTERS[instance.verdicts.get(state)] for state in range(len(instance.support.rows)))
    return {
        "sample": name,
        "point": point_record(point),
        "verdicts": verdicts,
        "joint": joint,
        "risks": risks,
        "stages": [_stage(stage) for stage in _needed_stages(instance)],
        "claims": [],
    }


def risks_record(model: ParametricMDP, instance: Instance, member: str, states: Sequence[str]) -> Record:
    """w_c and q(s0) for the `member` that fails in the set of `states`."""
    numbers = {name: state for name in states if (state := model.find_state(name)) is not None}
    own, overall = instance.risks(numbers[member], frozenset(numbers.values()) - {numbers[member]})
    return {"member": member, "states": states, "member_risk": exact_text(own), "overall_risk": exact_text(overall)}


def _needed_stages(instance: Instance) -> list[Stage]:
    """Beside exact values, rounded ones are of use only for a program or a policy of their own."""
    stages = [stage for stage in instance.stages.values() if stage]
    exact = instance.stages.get(EXACT)
    if not exact:
        return stages
    left = np.flatnonzero(instance.codes != OPEN)
    left = left[exact.by_comparisons(left) == OPEN]
    left = left[exact.by_avoidance(left) == OPEN]

    def adds_to_exact(stage: Stage) -> bool:
        return not stage.programs.keys() <= exact.programs.keys() or bool((stage.by_avoidance(left) != OPEN).any())

    return [stage for stage in stages if stage is exact or adds_to_exact(stage)]


def _stage(stage: Stage) -> Record:
    least, most = stage.min_risk, stage.max_risk
    scale = _scale(most, _scale(least, 1))
    programs = [(state, others, q, _scale(q, scale)) for (state, others), q in stage.programs.items() if q]
    scaled = [(least, scale), (most, scale), *((q, own) for _, _, q, own in programs)]
    pairs = [[numerators(side, each.scale, own) for side in (each.lower, each.upper)] for each, own in scaled]
    values, positions = table((value for pair in pairs for side in pair for value in side), scale)

    def bounds(lower: list[int], upper: list[int]) -> Record:
        def text(side: list[int]) -> str:
            return hexadecimals(positions[value] for value in side)

        return {"lower": text(lower), "upper": None if upper == lower else text(upper)}

    visits = stage.visits and hexadecimals(stage.visits.get(state, 0) for state in range(len(most.policy)))
    return {
        "scale": hexadecimals([scale]),
        "values": values,
        "min": bounds(*pairs[0]),
        "max": None if pairs[1] == pairs[0] else bounds(*pairs[1]),
        "policy": hexadecimals(most.policy),
        "visits": visits or None,
        "programs": [
            {"state": state, "others": sorted(others), "factor": hexadecimals([own // scale]), **bounds(*pair)}
            for (state, others, _, own), pair in zip(programs, pairs[2:], strict=True)
        ],
    }


def _scale(enclosure: Enclosure, factor: int) -> int:
    return common_scale(enclosure.lower, enclosure.scale, factor)
