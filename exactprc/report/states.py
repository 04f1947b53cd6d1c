"""States, sets of states and paths, named briefly."""

from collections.abc import Collection, Sequence

from exactprc.document.blocks import Aside, Code, Marked, Text, joined
from exactprc.model.parametric import INITIAL, START, ParametricMDP
from exactprc.words import shorten

SHORT_NAME = 60


def set_text(states: Sequence[str], most: int = 12) -> str:
    """The set as `{(x=1,y=2), (x=2,y=2)}`, cut short if it is long."""
    names = [f"({name})" if "," in name else name for name in states[:most]]
    return "{" + ", ".join(names) + (f", and {len(states) - most:,} more" if len(states) > most else "") + "}"


def state_text(model: ParametricMDP, state: int) -> Text:
    """The name of the state or, if that is long, how it differs from the start."""
    name = model.state_name(state)
    if len(name) <= SHORT_NAME or state == INITIAL or model.has_added_start:
        return Code(name)
    return [spaced(changes(model.state_name(INITIAL), name)), ", otherwise as at the start"]


def spaced(name: str) -> Code:
    """The name with a space after each value, so that a line may break there."""
    return Code(name.replace(",", ", "))


def changes(before: str, after: str) -> str:
    """The part of a state's name that differs from another's. The added start shares no part with any."""
    if START in (before, after):
        return "" if before == after else after
    return ",".join(new for old, new in zip(before.split(","), after.split(","), strict=True) if old != new)


def path_text(path: Sequence[str], members: Collection[str], actions: Sequence[str] = ()) -> Text:
    """The path by what changes, as in `s=0 > [s=2] > go: s=3`, with the members marked and any `actions`."""
    if not path:
        return "none"
    is_short = len(path[0]) <= 24
    steps = [(0, path[0] if is_short else "start"), *path_steps(path, members, around=8 if is_short else 2)]

    def step(i: int, text: str) -> Text:
        if i < 0:
            return text
        action = Aside(f"{shorten(actions[i - 1], 30)}: ") if i and actions and actions[i - 1] else None
        return action, Marked(Code(path[i] if is_short else text)) if path[i] in members else Code(text)

    return tuple(joined((step(*each) for each in steps), " > "))


def path_steps(path: Sequence[str], members: Collection[str], around: int) -> list[tuple[int, str]]:
    """The position of each state shown, and what changes there. Long stretches give way to (-1, "... 7 more ...").

    States within `around` steps of the start, of the first member and of the end are shown.
    """
    first = next(i for i, name in enumerate(path) if name in members)
    steps, last = [], 0
    for i in range(1, len(path)):
        if min(i, abs(i - first), len(path) - 1 - i) <= around:
            if i - last > 1:
                steps.append((-1, f"... {i - last - 1:,} more ..."))
            steps.append((i, changes(path[last], path[i])))
            last = i
    return steps
