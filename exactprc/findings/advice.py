"""Why there is no finding, and what to try for a better one."""

import math
from collections.abc import Sequence

from exactprc.findings import tuning
from exactprc.findings.probes import Probe
from exactprc.findings.results import Findings
from exactprc.language.conditions import Condition
from exactprc.model import masks
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.model.support import Support
from exactprc.policy.restriction import deciding_states
from exactprc.rationals import brief_text
from exactprc.sampling.study import Study
from exactprc.solve.program import risk_program


def narrowing(model: ParametricMDP) -> str:
    """How to ask about fewer policies; empty if there is only one."""
    if deciding_states(model):
        return "If you mean one controller, fix it with --policy safest or --policy FILE."
    if model.has_added_start and len(model.choices[INITIAL]) > 1:
        return "Choosing the start counts as a policy; to leave it to chance use --initial uniform, or --initial EXPR."
    return ""


def for_findings(study: Study, supports: Sequence[Support], found: Findings) -> tuple[str, ...]:
    """What to try if the findings say little. `supports` are those of the search samples."""
    remedy, explained = narrowing(study.model), found.explained
    if explained and 2 * explained.count < len(study.validation) and not study.options.finding.precision:
        return (
            "The causes differ from sample to sample, so these findings explain few of them. "
            "Narrow the distributions, or raise --findings and --samples.",
        )
    if remedy and _may_be_certain(supports):
        return (f"Some policy makes the effect certain, which leaves few causes, and late ones. {remedy}",)
    if remedy and not any(each.recall for each in found.findings):
        return (f"A policy can steer clear of any one row, so none is sure of a share. {remedy}",)
    return ()


def why_none(study: Study, supports: Sequence[Support], probes: Sequence[Probe], among: Condition | None) -> str:
    """The reason that there is no finding."""
    is_all = len(probes) == len(study.search) or not study.model.needed_parameters
    nowhere = "no search sample" if is_all else f"none of the {len(probes)} search samples tried"
    if not any(probe.causes.any() for probe in probes):
        return _why_no_cause(study.model, supports, probes, nowhere)
    if among and not any(probe.causes[list(among.states)].any() for probe in probes):
        return f"There are causes, but at {nowhere} does one satisfy --among. Widen it, or leave it out."
    asked = study.options.finding
    limits = [
        *(["in the names of --observe"] if asked.observe is not None else []),
        *(["within --among"] if among else []),
        *([f"with precision {brief_text(asked.precision)}"] if asked.precision else []),
        *([f"with lift {brief_text(asked.lift)}"] if asked.lift else []),
    ]
    remedy = "Ask for less, or see" if limits else "See"
    wanted = " ".join(["short condition for them", *limits])
    return f"There are causes, but no {wanted} was found. {remedy} the sets of states with --details."


def _why_no_cause(model: ParametricMDP, supports: Sequence[Support], probes: Sequence[Probe], nowhere: str) -> str:
    remedy, is_fixed = narrowing(model), model.source.policy is not None
    under = "under this policy" if is_fixed else "under every policy"
    if not any(support.is_effect.any() for support in supports):
        if is_fixed:
            return (
                "The effect is impossible under this policy: no run reaches it at any search sample. "
                "Try another controller, or check --effect and the constants."
            )
        return "The effect is impossible: no run reaches it at any search sample. Check --effect and the constants."
    if model.mission_time is not None:
        if model.mission_time and all(probe.risk == -math.inf for probe in probes):
            return "The risk within the mission is too small for the search, which follows a mission in floating point."
        if all(probe.risk >= -tuning.ERROR for probe in probes):
            return "The effect is all but certain within the mission, so little can raise it. Try a shorter --time."
        return "No state before the effect seems to raise its probability; a model with more steps may show one."
    if not any(masks.uncertain(support)[INITIAL] for support in supports):
        return (
            f"The effect is certain {under}, so nothing can make it more likely. "
            "Ask about it happening soon, as in --effect 'F<=20 ...', or before something else, as in 'a U b'."
        )
    if deciding_states(model) and all((masks.at_risk(support) == support.is_effect).all() for support in supports):
        return (
            "The effect is avoidable from everywhere: from each state some policy is sure to stay clear of it, so no "
            "state raises its probability under every policy. If you mean one controller, fix it with --policy FILE, "
            "or with a property for it to optimise."
        )
    reason = f"At {nowhere} does a state raise the probability of the effect"
    reason += " under every policy." if remedy else f" {under}." if is_fixed else "."
    if remedy:
        certain = " Some policy even makes the effect certain." if _may_be_certain(supports) else ""
        return f"{reason}{certain} {remedy}"
    return f"{reason} No state on the way is riskier than the start; a model with more steps may show one."


def _may_be_certain(supports: Sequence[Support]) -> bool:
    return any(risk_program(support, True).certain[INITIAL] for support in supports)
