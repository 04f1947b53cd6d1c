"""The likeliest path to each state. A shortest one is often absurdly unlikely, and misleads."""

import math
from functools import cache
from heapq import heappop, heappush

from exactprc.model.exact import ExactMDP
from exactprc.model.graph import Allowed
from exactprc.model.parametric import INITIAL


def likeliest(mdp: ExactMDP, allowed: Allowed) -> dict[int, tuple[int, int]]:
    """For each state that `allowed` choices reach, the state and choice before it; the likeliest states come first."""

    @cache
    def costs(distribution: int) -> list[float]:
        return [math.log(int(p.q)) - math.log(int(p.p)) for p in mdp.probabilities[distribution]]

    came_by: dict[int, tuple[int, int]] = {}
    waiting = [(0.0, 0, INITIAL, (INITIAL, 0))]
    while waiting:
        cost, steps, state, last = heappop(waiting)
        if state in came_by:
            continue
        came_by[state] = last
        for choice, (targets, distribution) in enumerate(mdp.support.rows[state]):
            if allowed(state, choice):
                for target, more in zip(targets, costs(distribution), strict=True):
                    if target not in came_by:
                        heappush(waiting, (cost + more, steps + 1, target, (state, choice)))
    return came_by
