"""What every kind of policy file comes to."""

from typing import NamedTuple

from exactprc.model.parametric import Value

Valuation = tuple[Value, ...]


class PrintedBranch(NamedTuple):
    """A branch of a command as Storm prints it: the texts of its probability and of each new value."""

    probability: str
    assignments: tuple[tuple[str, str], ...]


class Rule(NamedTuple):
    """In the state with `values`, at `step` or else at every step, keep `action`.

    The action is "" for a choice without a name, and None if the file does not say. `place` starts a message.
    Only Storm gives the `number` of the choice among those of all states, and the `commands` that make it up.
    """

    place: str
    values: Valuation
    action: str | None
    step: int | None = None
    number: int | None = None
    commands: tuple[tuple[PrintedBranch, ...], ...] = ()
    is_from_jani: bool = False
