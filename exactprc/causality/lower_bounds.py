"""Lower bounds on q that cost less than its program. Each is a witness of the same form, with V as the upper bound."""

import numpy as np

from exactprc.model import masks
from exactprc.model.exact import ExactMDP
from exactprc.model.sparse import Mask
from exactprc.solve.enclosure import Enclosure, Numbers
from exactprc.solve.program import Program
from exactprc.solve.reachability import solve
from exactprc.solve.visits import Chain


def discounted(most: Enclosure, chain: Chain, discounts: Numbers, shift: int) -> Enclosure:
    """V, less the loss at the coin times the chance that `chain` gets there, which is `discounts` times 2^shift."""
    lows = np.where(chain.support.is_effect, most.lows, 0).astype(most.lows.dtype)
    lows[chain.states] = np.maximum(most.lows[chain.states] - (discounts.astype(lows.dtype) << shift), 0)
    return Enclosure(lows, most.highs, most.scale, most.choices)


def with_coins(mdp: ExactMDP, least: Enclosure, most: Enclosure, states: list[int]) -> Enclosure | None:
    """The greatest risk with a coin of W at each of `states`. It serves as q for any one of them."""
    support = mdp.support
    coins = support.mask(states)

    def build() -> tuple[Mask, Program]:
        affected = masks.ancestors(support, coins)
        return affected, Program(support, affected & masks.reached(support, coins) & ~coins, maximise=True)

    affected, program = support.remember(("shared program", frozenset(states)), build)
    lows, highs = np.where(affected, least.lows, most.lows), np.where(coins, least.highs, most.highs)
    found = solve(mdp, program, Enclosure(lows, highs, most.scale, most.choices.copy()))
    # W is a sub-solution for every choice, so the greater of the two is one at the other coins too.
    return found and Enclosure(np.maximum(found.lows, least.lows), most.highs, most.scale, found.choices)
