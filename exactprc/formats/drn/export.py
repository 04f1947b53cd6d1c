"""One instance of a model in Storm's explicit DRN format, with exact fractions."""

import re

from exactprc.model.exact import ExactMDP
from exactprc.model.parametric import INITIAL, ParametricMDP, Value
from exactprc.model.support import LiveChoice
from exactprc.rationals import exact_decimal, exact_text
from exactprc.words import unused_name

NO_ACTION = "__NOLABEL__"
"""Storm's name for a choice without an action."""


def drn_text(model: ParametricMDP, mdp: ExactMDP) -> str:
    """The reachable states, numbered in the order of `mdp.support.states`, with the labels "init" and "effect".

    DRN wants a choice in every state, so effect states and dead ends get a self-loop. It knows a label only
    from the states that bear it, so an effect that cannot be reached gets one more state, the last.
    If the model has a mission time, `mdp` holds rates, and the file is a CTMC.
    """
    support, time = mdp.support, model.mission_time

    def head(number: int, rows: tuple[LiveChoice, ...] = ()) -> str:
        if time is None:
            return f"state {number}"
        return f"state {number} !{exact_text(sum(mdp.probabilities[rows[0].distribution])) if rows else 1}"

    numbers = {state: number for number, state in enumerate(support.states)}
    fractions = [[exact_text(probability) for probability in row] for row in mdp.probabilities]
    extra = int(bool(model.source.effect) and not support.is_effect.any())
    choices = sum(len(support.rows[state]) or 1 for state in support.states) + extra
    kind = ["@type: MDP"] if time is None else [f'// Ask P=? [ F<={exact_decimal(time)} "effect" ]', "@type: CTMC"]
    lines = ["// Exported by exactprc", *kind, "@parameters", "", "@reward_models", ""]
    lines += ["@nr_states", str(len(numbers) + extra), "@nr_choices", str(choices), "@model"]
    for state, number in numbers.items():
        labels = (" init" if state == INITIAL else "") + (" effect" if support.is_effect[state] else "")
        lines.append(head(number, support.rows[state]) + labels)
        lines.append(f"//[{_valuation(model, model.valuations[state], is_start=model.is_added_start(state))}]")
        for choice, row in zip(model.choices[state], support.rows[state], strict=True):
            lines.append(f"\taction {_action(choice.action)}")
            edges = sorted(zip((numbers[target] for target in row.targets), fractions[row.distribution], strict=True))
            lines += [f"\t\t{target} : {probability}" for target, probability in edges]
        if not support.rows[state]:
            lines += [f"\taction {NO_ACTION}", f"\t\t{number} : 1"]
    if extra:
        lines += [f"{head(len(numbers))} effect", f"//[{_valuation(model, _unused_values(model), is_start=False)}]"]
        lines += [f"\taction {NO_ACTION}", f"\t\t{len(numbers)} : 1"]
    return "\n".join(lines) + "\n"


def _action(name: str) -> str:
    """A space ends the name, and a bracket starts the rewards."""
    return "_".join(name.replace("[", "(").replace("]", ")").split()) or NO_ACTION


def _unused_values(model: ParametricMDP) -> tuple[Value, ...]:
    """Values that no state has, if there are such nearby. Otherwise a reader tells the states apart by number."""
    used = set(model.valuations)
    last = max(used)
    for position, value in enumerate(last):
        other = not value if isinstance(value, bool) else value + 1 if isinstance(value, int) else f"{value}_"
        if (changed := (*last[:position], other, *last[position + 1 :])) not in used:
            return changed
    return last


def _valuation(model: ParametricMDP, values: tuple[Value, ...], *, is_start: bool) -> str:
    """As Storm writes it, but a true variable is named where Storm leaves a gap."""
    named = {variable.name: value for variable, value in zip(model.variables, values, strict=True)}
    if model.has_added_start:
        # The added first step has the values of another state.
        named[unused_name("start", named.__contains__)] = is_start
    parts = []
    for name, value in named.items():
        parts.append((name if value else f"!{name}") if isinstance(value, bool) else f"{name}={value}")
    # A model built in code may have any text as a value, and the separators must stay unique.
    return "\t& ".join(re.sub(r"\s", " ", part.replace("&", "and")) for part in parts)
