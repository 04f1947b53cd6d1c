"""A small change that mends a claim which fails: one or two more comparisons, or lower levels."""

from collections.abc import Sequence

import numpy as np

from exactprc.causality.claims import Claim, first_hits
from exactprc.causality.sets import front_mask
from exactprc.findings import tuning
from exactprc.findings.comparisons import Comparisons, Conjunction
from exactprc.findings.conjunctions import bad_hits, for_states
from exactprc.findings.estimates import lift_below, share_below
from exactprc.findings.probes import Probe, probes_at
from exactprc.findings.readings import holds
from exactprc.language.conditions import Condition, read_condition
from exactprc.language.parser import parse_expression
from exactprc.limits import DEFAULT_LIMITS
from exactprc.pac.claims import Mend
from exactprc.running.workbench import Workbench


def mend(workbench: Workbench, claim: Claim, fails: Sequence[bool]) -> Mend | None:
    """A claim that holds at some samples of a check, where this one `fails` and where it does not."""
    model, condition, excluded = workbench.study.model, claim.condition, None
    probes = probes_at(
        workbench, "check", sorted(range(len(fails)), key=lambda i: not fails[i]), tuning.PROBES[-1] // 10
    )

    def is_met(claim: Claim) -> bool:
        return all(holds(each.instance, claim) for each in probes)

    if not is_met(Claim(condition)):
        known, text = Comparisons(model, None, sorted(first_hits(probes[0].support, condition))), condition.text
        if not (added := _narrowing(known, condition, probes)):
            return None
        is_loose = parse_expression(text, DEFAULT_LIMITS).operator in ("|", "=>", "<=>", "?")
        condition = read_condition(model, f"{f'({text})' if is_loose else text} & {known.text(added)}")
        excluded = " | ".join(known[each ^ 1].text for each in added)
    figures = [each for probe in probes if (each := probe.figures(probe.support.mask(condition.states)))]
    if len(figures) < len(probes):
        return None
    levels = {part: getattr(claim, part) for part in ("recall", "precision", "lift")}
    for part, below in zip(levels, (share_below, share_below, lift_below), strict=True):
        if not is_met(Claim(condition, **{part: levels[part]})):
            levels[part] = below([getattr(each, part) for each in figures])
    is_mended = is_met(Claim(condition, **levels))
    return Mend(condition=condition.text, **levels, excluded=excluded, tried=len(probes)) if is_mended else None


def _narrowing(known: Comparisons, condition: Condition, probes: Sequence[Probe]) -> Conjunction:
    """Comparisons with which the condition's first hits are causes at all probes; none if they would lose most."""
    support = probes[0].support
    states = support.mask(condition.states)
    good = support.is_reachable & np.all([(each.lifts > 0) | ~each.support.is_reachable for each in probes], axis=0)
    wanted = hits if (hits := front_mask(support, states) & good).any() else states & good
    added = for_states(known, wanted, lambda own: bad_hits(support, good, own & states), 2)
    return added if added and (~known.states(added))[wanted].mean() <= tuning.MOSTLY else ()
