"""One instance of a model in Storm's explicit DRN format, with exact fractions."""

from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.rationals import exact_text

NO_ACTION = "__NOLABEL__"
"""Storm's name for a choice without an action."""


def drn_text(model: ParametricMDP, mdp: ExactMDP) -> str:
    """The reachable states, numbered in the order of `mdp.support.states`, with the labels "init" and "effect".

    DRN wants a choice in every state, so effect states and dead ends get a self-loop.
    """
    support = mdp.support
    numbers = {state: number for number, state in enumerate(support.states)}
    fractions = [[exact_text(probability) for probability in row] for row in mdp.probabilities]
    choices = sum(len(support.rows[state]) or 1 for state in support.states)
    lines = ["// Exported by exactprc", "@type: MDP", "@parameters", "", "@reward_models", ""]
    lines += ["@nr_states", str(len(numbers)), "@nr_choices", str(choices), "@model"]
    for state, number in numbers.items():
        lines.append(f"state {number}{' init' * (state == INITIAL)}{' effect' * (state in support.effect)}")
        lines.append(f"//[{_valuation(model, state)}]")
        for choice, row in zip(model.choices[state], support.rows[state], strict=True):
            lines.append(f"\taction {'_'.join(choice.action.split()) or NO_ACTION}")
            edges = sorted(zip((numbers[target] for target in row.targets), fractions[row.distribution], strict=True))
            lines += [f"\t\t{target} : {probability}" for target, probability in edges]
        if not support.rows[state]:
            lines += [f"\taction {NO_ACTION}", f"\t\t{number} : 1"]
    return "\n".join(lines) + "\n"


def _valuation(model: ParametricMDP, state: int) -> str:
    """As Storm writes it, but a true variable is named where Storm leaves a gap."""
    parts = []
    for (name, _), value in zip(model.variables, model.valuations[state], strict=True):
        parts.append((name if value else f"!{name}") if isinstance(value, bool) else f"{name}={value}")
    # A model built in code may have any text as a value, and the separators must stay unique.
    return "\t& ".join(" ".join(part.replace("&", "and").split()) for part in parts)
