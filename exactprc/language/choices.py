"""From the moves that were taken in each state to a model's choices: distinct targets, and a distribution over them."""

from collections.abc import Callable, Sequence
from functools import cache
from math import prod
from typing import NamedTuple

import numpy as np
from flint import fmpq

from exactprc.errors import InputError
from exactprc.language.distributions import DistributionTable, without_collection
from exactprc.language.moves import Kind
from exactprc.model.arrays import ChoiceArrays, Indices, StoredChoices
from exactprc.model.parametric import ModelType, RawCommand
from exactprc.model.sparse import offsets

_LOOP = -1
"""The place of a branch of a ctmc that leads back to its own state."""


class Taken(NamedTuple):
    """State s has the moves `first_move[s]:first_move[s + 1]`. `targets` has an entry for each branch of each move.

    From the state `merged_from` on, the moves of a state form one choice that takes each with the same probability,
    or in a ctmc at its own rate.
    """

    first_move: Indices
    kinds: Indices
    targets: Indices
    merged_from: int


@without_collection()
def form_choices(
    taken: Taken, kinds: Sequence[Kind], table: DistributionTable, blame: Callable[[int, InputError], InputError]
) -> StoredChoices:
    """Distributions are numbered in the order in which choices first use them. `blame` names the state of an error."""
    widths = np.array([prod(len(each.probabilities) for each in outcomes) for _, outcomes in kinds], np.int64)
    has_rates = table.type is ModelType.CTMC
    if has_rates:
        # A move whose rates are all 0 is none, so its state may be a dead end.
        happens = widths[taken.kinds] > 0
        taken = taken._replace(first_move=offsets(happens)[taken.first_move], kinds=taken.kinds[happens])
    first_choice, first_move = _group_moves(taken)
    states = np.repeat(np.arange(len(first_choice) - 1), np.diff(first_choice))
    first_edge = offsets(widths[taken.kinds])[first_move]
    owners = np.repeat(np.arange(len(first_edge) - 1, dtype=np.int64), np.diff(first_edge))
    repeats, earlier = _repeated(owners * len(first_choice) + taken.targets)
    # Which branches meet: for each, the place in its choice of the first with the same target.
    places = np.arange(len(owners))
    places[repeats] = earlier
    places -= first_edge[owners]
    if has_rates:
        places[taken.targets == states[owners]] = _LOOP
        repeats = np.union1d(repeats, np.flatnonzero(places == _LOOP))

    # Choices of one shape share their action and distribution. Most are one move whose branches stay apart.
    shapes = taken.kinds[first_move[:-1]]
    is_odd = np.diff(first_move) > 1
    is_odd[owners[repeats]] = True
    odd = np.flatnonzero(is_odd)
    bounds = (each.tolist() for each in (first_move[odd], first_move[odd + 1], first_edge[odd], first_edge[odd + 1]))
    keys = ((taken.kinds[a:b].tobytes(), places[c:d].tobytes()) for a, b, c, d in zip(*bounds, strict=True))
    numbers: dict[tuple[bytes, bytes], int] = {}
    shapes[odd] = [numbers.setdefault(key, len(kinds) + len(numbers)) for key in keys]

    examples = np.full(len(kinds) + len(numbers), len(shapes))
    np.minimum.at(examples, shapes, np.arange(len(shapes)))
    distributions, actions, may_idle = np.zeros((3, len(examples)), np.int64)
    rated = cache(lambda number: _rates(kinds[number], table))
    names: dict[str, int] = {}
    for choice in np.sort(examples[examples < len(shapes)]).tolist():
        moves = taken.kinds[first_move[choice] : first_move[choice + 1]].tolist()
        own = [kinds[number] for number in moves]
        action = own[0][0] if len({action for action, _ in own}) == 1 else ""
        actions[shapes[choice]] = names.setdefault(action, len(names))
        try:
            meeting = places[first_edge[choice] : first_edge[choice + 1]].tolist()
            if has_rates and states[choice] >= taken.merged_from:
                rates = [rate for move in moves for rate in rated(move)[0]]
                commands = [command for move in moves for command in rated(move)[1]]
                distributions[shapes[choice]], may_idle[shapes[choice]] = table.add_jump(
                    meeting, rates, commands, _LOOP
                )
            else:
                distributions[shapes[choice]] = _distribution(own, meeting, table)
        except InputError as error:
            raise blame(int(states[choice]), error) from None

    first_edge -= np.searchsorted(np.sort(repeats), first_edge)
    targets = np.delete(taken.targets, repeats)
    if len(idling := np.flatnonzero(may_idle[shapes])):
        targets = np.insert(targets, first_edge[idling + 1], states[idling])
        first_edge += offsets(may_idle[shapes])
    arrays = ChoiceArrays(first_choice, first_edge, targets, distributions[shapes])
    return StoredChoices(arrays, actions[shapes], list(names))


def _group_moves(taken: Taken) -> tuple[Indices, Indices]:
    """The first choice of each state, and the first move of each choice."""
    opens = np.ones(len(taken.kinds) + 1, np.int64)
    opens[taken.first_move[taken.merged_from] :] = 0
    opens[taken.first_move[taken.merged_from :]] = 1
    return offsets(opens)[taken.first_move], np.flatnonzero(opens)


def _repeated(keys: Indices) -> tuple[Indices, Indices]:
    """The positions of the keys that came before, and where each first came."""
    order = np.argsort(keys, kind="stable")
    ordered = keys[order]
    again = np.flatnonzero(ordered[1:] == ordered[:-1]) + 1
    return order[again], order[np.searchsorted(ordered, ordered[again])]


def _rates(move: Kind, table: DistributionTable) -> tuple[list[int], list[RawCommand]]:
    """The rate of each branch of a move, which is the product over its commands; and those commands."""
    functions = table.functions
    terms, commands = [functions.constant(1)], []
    for outcome in move[1]:
        if outcome.rate:
            terms = [functions.apply("mul", term, outcome.rate.probabilities[0]) for term in terms]
            commands.append(outcome.rate)
        terms = [functions.apply("mul", term, factor) for term in terms for factor in outcome.probabilities]
        commands.append(outcome.command)
    return terms, commands


def _distribution(moves: list[Kind], places: list[int], table: DistributionTable) -> int:
    functions = table.functions
    probabilities = []
    for _, outcomes in moves:
        terms = [functions.constant(fmpq(1, len(moves)))]
        for outcome in outcomes:
            terms = [functions.apply("mul", term, factor) for term in terms for factor in outcome.probabilities]
        probabilities += terms
    return table.add(places, probabilities, (outcome.command for _, outcomes in moves for outcome in outcomes))
