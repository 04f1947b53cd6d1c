"""The model in words: how a document opens, with the effect and all that was assumed, and what `info` says."""

from collections.abc import Mapping, Sequence

import numpy as np

from exactprc.document.blocks import Blocks, Code, Group, Lead, Paragraph, Section, Table, Text
from exactprc.model.arrays import choice_arrays
from exactprc.model.parametric import INITIAL, ParametricMDP
from exactprc.rationals import brief_text
from exactprc.sampling.distributions import Mixture
from exactprc.words import plural, shorten

_VIOLATION = "a violation of "

_MOST_NAMES = 40
_LONGEST_WORD = 80


def title(subject: str, model: ParametricMDP) -> str:
    """The title of a page, such as `Causes of crash in drone.prism`."""
    violation = _VIOLATION if model.source.negated else ""
    return f"{subject} {violation}{shorten(model.source.asked())} in {model.source.name}"


def effect_words(model: ParametricMDP) -> Text:
    """The effect as it was written. A property with G is not itself the effect."""
    written = Code(shorten(model.source.asked(), 200))
    return [_VIOLATION, written] if model.source.negated else written


def opening(model: ParametricMDP, *, states: int | None = None) -> Blocks:
    """The first lines of a result. `states` are those of one instance."""
    size = plural(states or len(model.valuations), "state")
    return Group([Lead([f"{model.source.name}: {size}. The effect is ", effect_words(model), "."]), assumptions(model)])


def assumptions(model: ParametricMDP) -> Blocks:
    """What was assumed beyond the model as it is written."""
    source, policy = model.source, model.source.policy
    time = model.mission_time
    mission = "" if time is None else f"The mission time is {brief_text(time)}"
    notes = [source.effect_note(), mission, f"Policy fixed: {policy.description}" if policy else "", source.start_note]
    return Group([[Paragraph(f"{note[0].upper()}{note[1:].rstrip('.')}.") for note in notes if note], repairs(model)])


def merged_hits(model: ParametricMDP) -> list[str]:
    """The caution that a tree forgets, if it does: late hits, which raise the risk less, then join early ones."""
    if model.mission_time is None or not (model.tree and model.tree.forgotten):
        return []
    forgotten = plural(len(model.tree.forgotten), "element")
    return [f"First hits that differ only in what this tree forgets ({forgotten}) count as one; see --keep."]


def priors(distribution: Mixture | None) -> Blocks:
    """The prior that was assumed for field data, if there is any."""
    if not (laws := distribution and distribution.posteriors):
        return None
    names, law = next(iter(laws.items()))
    more = f", and likewise for {len(laws) - 1:,} more" if len(laws) > 1 else ""
    given = Code(shorten(f"{names} = {law.data}", 80))
    return Paragraph(["By Jeffreys' prior, ", given, " is taken as ", Code(shorten(str(law), 80)), f"{more}."])


def repairs(model: ParametricMDP) -> Blocks:
    """A sentence on the model's repairs, with the first of them; None if it has none."""
    made = model.source.repairs
    return Paragraph(f"The result is for a repaired model ({plural(len(made), 'repair')}): {made[0]}") if made else None


def has_choices(model: ParametricMDP) -> bool:
    """Whether there is more than one policy to speak of."""
    return bool(np.diff(choice_arrays(model.choices).first_choice).max() > 1)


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
