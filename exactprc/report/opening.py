"""How a document opens: the model, the effect, and all that was assumed beyond them."""

import numpy as np

from exactprc.document.blocks import Blocks, Code, Group, Lead, Paragraph, Text
from exactprc.model.arrays import choice_arrays
from exactprc.model.parametric import ParametricMDP
from exactprc.rationals import brief_text
from exactprc.sampling.distributions import Mixture
from exactprc.words import plural, shorten

_VIOLATION = "a violation of "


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
