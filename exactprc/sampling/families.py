"""One law for many parameters: names with a range such as `p{0..12}`, or with `*` for any text."""

import re
from collections.abc import Collection, Iterable, Sequence

from exactprc.errors import InputError
from exactprc.words import shorten

Names = tuple[str, ...]

_RANGE = re.compile(r"\{\s*([0-9]{1,9})\s*\.\.\s*([0-9]{1,9})\s*\}")
_MOST_NAMES = 100_000
_MOST_STARS = 4


def written_names(label: str) -> Names:
    """The names between its commas, with each range written out.

    >>> written_names("a*{0..2}, b*")
    ('a*0', 'a*1', 'a*2', 'b*')
    """
    pending, names = [name.strip() for name in reversed(label.split(","))], list[str]()
    while pending:
        name = pending.pop()
        if not (match := _RANGE.search(name)):
            names.append(name)
            continue
        numbers = range(int(match[1]), int(match[2]) + 1)
        if not numbers or len(names) + len(pending) + len(numbers) > _MOST_NAMES:
            raise InputError(f"its ranges must run upwards, and give at most {_MOST_NAMES:,} names")
        width = len(match[1]) if match[1].startswith("0") else 0
        pending += [f"{name[: match.start()]}{number:0{width}}{name[match.end() :]}" for number in reversed(numbers)]
    return tuple(names)


def is_pattern(names: Sequence[str]) -> bool:
    return any("*" in name for name in names)


def matching(pattern: str, names: Iterable[str]) -> list[str]:
    """The names that one pattern matches."""
    if pattern.count("*") > _MOST_STARS:
        raise InputError(f"the pattern {shorten(pattern)} has more than {_MOST_STARS} *")
    return list(filter(_expression(pattern).fullmatch, names))


def matching_groups(patterns: Names, parameters: Sequence[str], named: Collection[str]) -> list[Names]:
    """The groups of `parameters` in which each `*` stands for the same text throughout.

    A group whose members all have a law under their own names, those in `named`, is left out.
    """
    label = shorten(",".join(patterns))
    if len({pattern.count("*") for pattern in patterns}) > 1 or patterns[0].count("*") > _MOST_STARS:
        raise InputError(f"parameters {label}: each name must have the same number of *, and at most {_MOST_STARS}")
    pieces = [pattern.split("*") for pattern in patterns]
    expressions = [_expression(pattern) for pattern in patterns]
    matches = [(name, match.groups()) for name in parameters for each in expressions if (match := each.fullmatch(name))]
    if not matches:
        listing = shorten(", ".join(parameters), 100) or "none"
        raise InputError(
            f"the pattern {label} matches no parameter that the model leaves open; those are {listing}. For constants "
            "that it defines, give each name, or the law around(error_factor=3)"
        )
    known = set(parameters)
    groups = {texts: tuple(_filled(each, texts) for each in pieces) for texts in dict.fromkeys(t for _, t in matches)}
    complete = [group for group in groups.values() if known.issuperset(group)]
    covered = {name for group in complete for name in group}
    for name, texts in matches:
        if name not in covered and name not in named:
            missing = next(each for each in groups[texts] if each not in known)
            raise InputError(f"the pattern {label} matches {name}, but its group has no open parameter {missing}")
    return [group for group in complete if not all(name in named for name in group)]


def _expression(pattern: str) -> re.Pattern[str]:
    return re.compile("(.*)".join(map(re.escape, pattern.split("*"))))


def _filled(pieces: list[str], texts: Sequence[str]) -> str:
    return "".join(piece + text for piece, text in zip(pieces, [*texts, ""], strict=True))
