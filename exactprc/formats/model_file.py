"""What the reader of every format gives."""

from collections.abc import Collection, Mapping
from typing import Protocol

from exactprc.model.parametric import ParametricMDP


class ModelFile(Protocol):
    """A model that has been read but not explored."""

    @property
    def undefined_doubles(self) -> tuple[str, ...]:
        """The declared parameters."""

    @property
    def defined_doubles(self) -> tuple[str, ...]:
        """The double constants to which the file gives a value; they may be taken over as parameters."""

    def build(
        self,
        *,
        effect: str | None,
        constants: Mapping[str, str] = ...,
        parameters: Collection[str] = (),
        repair: bool = False,
    ) -> ParametricMDP:
        """Explore the model from its initial state, up to the `effect` states.

        `constants` fixes values, given as text. `parameters` names doubles to keep symbolic; the undefined ones
        are anyway. `repair` rescales constant probabilities whose sum misses 1 by rounding, and records that.
        """
