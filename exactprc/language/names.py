"""How a name is spelled in expressions and state names. A variable goes by its spelling everywhere."""

import re

_BARE = r"[^\W\d]\w*(?:\.\w+)*"

NAME = rf"(?:{_BARE}|`[^`\n]*`)(?:\[[0-9]+\])*"
"""The pattern of a name in an expression: `x`, `t.1`, one in backticks, or an array's element such as `a[0]`."""

_SEPARATORS = ',=;&"`\\/'
"""State names, lists of them and comments are cut at these, so no spelling holds one."""

_ESCAPE = re.compile(r"\\(x[0-9a-fA-F]{2}|U00(?:0[0-9a-fA-F]|10)[0-9a-fA-F]{4})")


def name_text(name: str) -> str:
    r"""The spelling of any name. It reads back as that name, and as no other.

    >>> print(name_text("t.1"), name_text("crash risk"), name_text("a=b"))
    t.1 `crash risk` `a\x3db`
    """
    if re.fullmatch(_BARE, name) and name not in ("true", "false"):
        return name
    return f"`{''.join(map(_escaped, name))}`"


def respelled(written: str) -> str:
    """The one spelling of a name that may have needless backticks, or lack its escapes."""
    quoted, closing, indices = written[1:].partition("`")
    if not written.startswith("`") or not closing:
        return written
    return name_text(unescaped(quoted)) + indices


def unescaped(text: str) -> str:
    return _ESCAPE.sub(lambda match: chr(int(match[1][1:], 16)), text)


def flattened(name: str) -> str:
    """A name in ASCII letters, digits and `_`. It may be used for the name wherever no other name flattens to it."""
    return re.sub(r"[^A-Za-z0-9_]|^(?=[0-9])|^$", "_", name)


def _escaped(letter: str) -> str:
    if letter.isprintable() and letter not in _SEPARATORS:
        return letter
    return f"\\x{ord(letter):02x}" if ord(letter) < 256 else f"\\U{ord(letter):08x}"
