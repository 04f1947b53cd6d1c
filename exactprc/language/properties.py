"""The properties that a property file or a JANI file lists, and the choice of one."""

from typing import Literal, NamedTuple

from exactprc.language.syntax import Node


class Until(NamedTuple):
    """`left U<=bound right`, or `U<bound` if `is_strict`. `F right` has no `left`."""

    left: Node | None
    right: Node
    bound: Node | None = None
    is_strict: bool = False


class Property(NamedTuple):
    """One that has no `path` cannot be an effect, and `refusal` completes "it is ...": "a reward property".

    `name` is empty if it has none. `place` is "robot.props:3". `text` is as it was written, if that is short to read.
    """

    name: str
    place: str
    path: Until | None = None
    direction: Literal["min", "max"] | None = None
    refusal: str = ""
    text: str = ""
