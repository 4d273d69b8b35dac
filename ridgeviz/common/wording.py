"""The wording of messages. The library, the command and the page each name a parameter in their own way."""

import json
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Self

#: Spells a library parameter for one front end. It takes the name, and the value that a message recommends or None.
Spelling = Callable[[str, bool | None], str]

# The marks are control characters. Users' text enters a message only through `repr`, which escapes those.
_MENTION = re.compile("\x02(\\w+)=(true|false|null)\x03")


def named(parameter: str, value: bool | None = None) -> str:
    """A placeholder for a parameter in the text of a `Message`, which each front end spells in its own terms."""
    return f"\x02{parameter}={json.dumps(value)}\x03"


def in_python(parameter: str, value: bool | None) -> str:
    return f"`{parameter}`" if value is None else f"`{parameter}={value}`"


class Message(str):
    """A text in the library's terms, which remembers the parameters in it."""

    _template: str

    def __new__(cls, template: str) -> Self:
        message = super().__new__(cls, _filled(template, in_python))
        message._template = getattr(template, "_template", template)
        return message

    @property
    def parameters(self) -> list[str]:
        return [name for name, _ in _MENTION.findall(self._template)]


def worded(text: str, spelling: Spelling) -> str:
    """A message in a front end's terms. Any other text stays as it is."""
    return _filled(text._template, spelling) if isinstance(text, Message) else text


def template_of(text: str) -> str:
    """A message with its placeholders, for use within another."""
    return text._template if isinstance(text, Message) else text


def _filled(template: str, spelling: Spelling) -> str:
    return _MENTION.sub(lambda mention: spelling(mention[1], json.loads(mention[2])), template)


def quoted(text: str) -> str:
    """A user's text as it stands in a message: short, and with no control character to upset a terminal."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listing(names: Sequence[str], most: int = 6) -> str:
    shown = ", ".join(map(quoted, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def natural_order(text: str, *, decimals: bool = False) -> list[str | Decimal]:
    """A key for sorting, by which "day 2" comes before "day 10". Its parts are text and numbers in turn.

    With `decimals`, "1.10" is one number, and comes before "1.9".
    """
    fraction = r"(?:\.[0-9]{1,15})?" if decimals else ""
    parts = re.split(rf"([0-9]{{1,30}}{fraction})", text.casefold())
    return [Decimal(part) if index % 2 else part for index, part in enumerate(parts)]
