"""Results at a prompt and in a notebook: a short `repr`, their document and fields, and states as dictionaries."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any, ClassVar, TypeVar

from exactprc.document.blocks import Blocks, Facts, Fold, Group, Note, Paragraph, Strong, Table
from exactprc.document.html import as_notebook
from exactprc.errors import InputError
from exactprc.rationals import brief_text, decimal_text
from exactprc.words import shorten

_ROOM = 800
"""About the most characters of a `repr`."""
_ROOM_FOR_LIST = 120
_LONGEST_TEXT = 240
_MOST_ROWS = 10


class Displayed:
    """The base of a dataclass that may be too long to print whole. If it names `leading` fields, the rest recede."""

    _leading: ClassVar[Sequence[str]] = ()
    _worded = ""

    def __init_subclass__(cls, leading: Sequence[str] = ()) -> None:
        super().__init_subclass__()
        cls._leading = leading
        # `dataclass` writes a `repr` for every class that has none of its own.
        cls.__repr__ = Displayed.__repr__  # type: ignore[method-assign]

    def __repr__(self) -> str:
        return _brief(self, _ROOM)

    def _repr_html_(self) -> str:
        name = type(self).__name__
        if self._worded:
            return f"<div>{self._worded}{as_notebook(Fold(f'The fields of this {name}', _blocks(self)))}</div>"
        return as_notebook([Paragraph(Strong(name)), _blocks(self)])


Result = TypeVar("Result", bound=Displayed)


def shown_as(result: Result, document: Blocks) -> Result:
    """The result, which a notebook now shows as this document. It stays plain data, and keeps no model alive."""
    object.__setattr__(result, "_worded", as_notebook(document))
    return result


def state_dict(state: str) -> dict[str, int | bool | str]:
    """The values of the variables in a state, as any result or JSON names it. The added `start` has none.

    A value that spells a whole number, `true` or `false` becomes one.

    >>> state_dict("x=3,lost=true,road=ice")
    {'x': 3, 'lost': True, 'road': 'ice'}
    """
    if state == "start":
        return {}
    if not isinstance(state, str) or not all("=" in part for part in state.split(",")):
        raise InputError(f"{shorten(repr(state), 200)} is not the name of one state, such as 'x=3,y=5'")
    pairs = (part.rpartition("=") for part in state.split(","))
    return {name.strip(): _value(text.strip()) for name, _, text in pairs}


def _value(text: str) -> int | bool | str:
    if text in ("true", "false"):
        return text == "true"
    try:
        return int(text) if str(int(text)) == text else text
    except ValueError:
        return text


def _is_record(value: Any) -> bool:
    """Whether it is a dataclass without a `repr` of its own making, such as a model has."""
    return isinstance(value, Displayed) or (is_dataclass(value) and vars(type(value))["__dataclass_params__"].repr)


def _parts(record: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The leading fields, and the others."""
    values = {field.name: getattr(record, field.name) for field in fields(record) if field.repr}
    leading = getattr(record, "_leading", ()) or list(values)
    return {name: values.pop(name) for name in leading}, values


def _brief(value: Any, room: int) -> str:
    if _is_record(value):
        first, rest = _parts(value)
        texts = (f"{name}={_brief(each, room * 3 // 4)}" for name, each in first.items())
        fitting = _fitting(texts, room)
        more = ", ..." if len(fitting) < len(first) + len(rest) else ""
        return f"{type(value).__name__}({', '.join(fitting)}{more})"
    if isinstance(value, Mapping):
        texts = (f"{key!r}: {_brief(each, room // 4)}" for key, each in value.items())
        return "{" + _listing(texts, len(value), room // 2) + "}"
    if isinstance(value, tuple | list):
        room = room if value and _is_record(value[0]) else min(room, _ROOM_FOR_LIST)
        listing = _listing((_brief(each, room) for each in value), len(value), room)
        return f"[{listing}]" if isinstance(value, list) else f"({listing}{',' if len(value) == 1 else ''})"
    if isinstance(value, Fraction):
        text = brief_text(value)
        return text if len(text) <= 12 or "e" in text else f"{decimal_text(value, 6)}..."
    return repr(shorten(value, _LONGEST_TEXT)) if isinstance(value, str) else shorten(repr(value), _LONGEST_TEXT)


def _fitting(texts: Iterable[str], room: int) -> list[str]:
    """The first text, and as many more as there is room for."""
    found: list[str] = []
    for text in texts:
        room -= len(text) + 2
        if room < 0 and found:
            break
        found.append(text)
    return found


def _listing(texts: Iterable[str], count: int, room: int) -> str:
    found = _fitting(texts, room)
    return ", ".join([*found, f"<{count - len(found):,} more>"] if len(found) < count else found)


def _blocks(value: Any) -> Blocks:
    """A value with all its fields."""
    if _is_record(value):
        first, rest = (Facts([(name, _blocks(each)) for name, each in part.items()]) for part in _parts(value))
        return Group([first, Fold("Other fields", rest)])
    if isinstance(value, tuple | list) and value:
        more = Note(f"and {len(value) - _MOST_ROWS:,} more") if len(value) > _MOST_ROWS else None
        return Group([_items(value[:_MOST_ROWS]), more])
    return shorten(value or "''", 1000) if isinstance(value, str) else _brief(value, _ROOM)


def _items(items: Sequence[Any]) -> Blocks:
    """Records side by side in one table, unless they hold further records."""
    rows = [_parts(each)[0] for each in items if _is_record(each)]
    if not rows or any(_is_record(value) for row in rows for value in row.values()):
        return [_blocks(each) if _is_record(each) else Paragraph(_flat(each)) for each in items]
    return Table(list(rows[0]), [list(map(_flat, row.values())) for row in rows])


def _flat(value: Any) -> str:
    return shorten(value, 1000) if isinstance(value, str) else _brief(value, _ROOM_FOR_LIST)
