"""A model's size, names and properties."""

from collections.abc import Mapping, Sequence

from exactprc.document.blocks import Blocks, Group, Lead, Section, Table
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.rationals import brief_text
from exactprc.report.opening import repairs
from exactprc.words import shorten

_MOST_NAMES = 40
_LONGEST_WORD = 80


def info_document(
    model: ParametricMDP, sizes: Mapping[str, int], names: Mapping[str, Sequence[str]], starts: Sequence[int]
) -> Blocks:
    """What the model holds. `starts` are its initial states, if it has several."""
    source = model.source
    rows = [("type", model.type.value)]
    if model.mission_time is not None:
        rows.append(("mission time", brief_text(model.mission_time)))
    rows += [(key.replace("_", " "), f"{count:,}") for key, count in sizes.items()]
    rows += [(key, _some(each)) for key, each in names.items()]
    if starts:
        rows.append(("initial states", f"{len(starts):,}, such as {_state(model, starts[0])}"))
    else:
        rows.append(("initial state", _state(model, INITIAL)))
    if source.policy:
        rows.append(("policy", source.policy.description))
    properties = [
        (str(position), shorten(name), shorten(text, 60), f"no: it is {why}" if why else "yes")
        for position, (name, text, why) in enumerate(source.listed, 1)
    ]
    listing = Table(("#", "name", "", "can be the effect"), properties) if properties else None
    return [
        Group([Lead(source.name), Table(("", ""), rows)]),
        Section(f"Properties of {source.properties or source.name}, for --property", listing),
        repairs(model),
    ]


def _state(model: ParametricMDP, state: int) -> str:
    """The state's name, with spaces if it is so long that a line must break."""
    name = model.state_name(state)
    return name if len(name) <= _LONGEST_WORD else name.replace(",", ", ")


def _some(names: Sequence[str]) -> str:
    more = f", and {len(names) - _MOST_NAMES:,} more (all in --json)" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more or "none"
