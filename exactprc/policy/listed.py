"""The policy that a file lists, matched to the states and choices of a model."""

from collections.abc import Sequence

from exactprc.errors import InputError, warn
from exactprc.formats.policies.rules import Rule, Valuation
from exactprc.formats.tables.records import inert
from exactprc.model.parametric import ParametricMDP, value_text
from exactprc.policy.optimal import Whole
from exactprc.policy.restriction import Kept, cut_states, deciding_states, own_valuations
from exactprc.policy.storm_choices import StormChoices
from exactprc.words import plural, shorten


def listed_choices(model: ParametricMDP, rules: Sequence[Rule], whole: Whole, *, is_numbered: bool) -> Kept:
    """A rule may be about a state past the effect, so `whole` is built if the model alone cannot vouch for one.

    `is_numbered` says that the model's file lists the choices, in an order that other tools share.
    """
    asked = _expanded_states(model)
    reference, states, is_complete = model, asked, True
    for rule in rules:
        if not all(value in variable.domain for value, variable in zip(rule.values, model.variables, strict=False)):
            raise InputError(f"{rule.place}: the model has no state {_name(model, rule.values)}")
    if beyond := next((rule for rule in rules if rule.values not in states), None):
        try:
            reference = whole()
            states = {values: state for state, values in own_valuations(reference)}
        except InputError as error:
            is_complete = False
            warn(
                f"{beyond.place}: no run takes a step from {_name(model, beyond.values)} before the effect. "
                f"Such states are skipped unchecked, since the rest of the model cannot be built: {error}"
            )
    for rule in rules:
        if is_complete and rule.values not in states:
            raise InputError(f"{rule.place}: the model has no state {_name(model, rule.values)} that a run reaches")
    known = [(rule, states[rule.values]) for rule in rules if rule.values in states]
    storm = StormChoices(reference, known, is_numbered=is_numbered)
    chosen: dict[tuple[Valuation, int | None], set[int]] = {}
    unclear = []
    for rule, state in known:
        positions = storm.narrowed(rule, state, _named(reference, state, rule))
        if rule.values in asked and storm.is_contested(rule, state):
            raise InputError(
                f"{rule.place}: which choice the index means in the state {_name(model, rule.values)} "
                "depends on the states at which Storm stopped; export the scheduler with --buildchoiceorig"
            )
        chosen.setdefault((rule.values, rule.step), set()).update(positions)
        if len(positions) > 1:
            unclear.append((rule, [reference.choice_name(state, position) for position in positions]))
    if unclear:
        _warn_of_unclear(model, unclear)
    return _by_state(model, chosen)


def _expanded_states(model: ParametricMDP) -> dict[Valuation, int]:
    """The states whose choices are known. With a step counter, any copy will do."""
    cut = cut_states(model)
    return {values: state for state, values in own_valuations(model) if state not in cut}


def _named(model: ParametricMDP, state: int, rule: Rule) -> list[int]:
    """The positions of the choices that the rule's action may mean."""
    actions = [choice.action for choice in model.choices[state]]
    if rule.action is None:
        return [] if rule.number is None else list(range(len(actions)))
    spellings = [(action, f"[{action}]", f"{action}#{at}", f"#{at}") for at, action in enumerate(actions, 1)]
    for fits in (
        lambda names: rule.action == names[0],
        lambda names: rule.action in names,
        lambda names: rule.action in map(inert, names),
    ):
        if found := [at for at, names in enumerate(spellings) if fits(names)]:
            return found
    similar = [at for at, action in enumerate(actions) if action.casefold() == rule.action.casefold()]
    if len({actions[at] for at in similar}) == 1:
        return similar
    # Other tools give no name to the self-loop that they add, nor to a choice that does not matter.
    if rule.action in ("", "null") and not rule.commands:
        return []
    names = ", ".join(model.choice_name(state, position) for position in range(len(actions)))
    raise InputError(
        f"{rule.place}: the state {_name(model, rule.values)} has no action '{shorten(rule.action)}'; "
        f"it has {shorten(names, 200) or 'none'}"
    )


def _warn_of_unclear(model: ParametricMDP, unclear: list[tuple[Rule, list[str]]]) -> None:
    rule, names = unclear[0]
    others = f", and so in {plural(len(unclear) - 1, 'more place')}" if len(unclear) > 1 else ""
    advice = "a table can name one" if rule.number is None else "export with --buildchoicelab and --buildchoiceorig"
    warn(
        f"{rule.place}: in the state {_name(model, rule.values)} the action may be any of "
        f"{shorten(', '.join(names), 200)}, so all of them are kept{others}; {advice}"
    )


def _by_state(model: ParametricMDP, chosen: dict[tuple[Valuation, int | None], set[int]]) -> Kept:
    kept = {}
    for state in deciding_states(model):
        values = model.valuations[state]
        keys = [(values[:-1], None), (values[:-1], int(values[-1]))] if model.source.counter else [(values, None)]
        if positions := {position for key in keys for position in chosen.get(key, ())}:
            kept[state] = tuple(sorted(positions))
    return kept


def _name(model: ParametricMDP, values: Valuation) -> str:
    pairs = zip(model.variables, values, strict=False)
    return ",".join(f"{variable.name}={shorten(value_text(value))}" for variable, value in pairs)
