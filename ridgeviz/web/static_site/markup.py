"""Dash's plain components as HTML text, for a page that has no server and so no Dash."""

import json
import re
from html import escape
from typing import Any

from dash.development.base_component import Component

#: The fields of the address that work without a server.
_STILL_FIELDS = {"lesson", "knob", "camera", "pan", "zoom", "t", "dataset", "show", "above", "right"}
_ATTRIBUTES = {"className": "class", "tabIndex": "tabindex"}


class Markup(str):
    """HTML that is written as it is. Any other text is escaped."""


def markup(part: Any) -> str:
    """What only a server could answer is left out: a button that changes a setting, and the list of checks."""
    if isinstance(part, list | tuple):
        return "".join(map(markup, part))
    if part is None:
        return ""
    if isinstance(part, Markup):
        return part
    if not isinstance(part, Component):
        return escape(str(part))
    tag = type(part).__name__.lower()
    properties = dict(part.to_plotly_json()["props"])
    children = properties.pop("children", None)
    if tag == "details" or (tag == "button" and not _works_alone(properties)):
        return f'<span class="swatch">{markup(children)}</span>' if properties.get("className") == "swatch" else ""
    attributes = "".join(_attribute(name, value) for name, value in properties.items())
    return f"<{tag}{attributes}>" if tag == "img" else f"<{tag}{attributes}>{markup(children)}</{tag}>"


def _works_alone(button: dict[str, Any]) -> bool:
    """Whether a button works without a server."""
    if "data-set" in button:
        changes = json.loads(button["data-set"])
        return "show" in changes or changes.keys() <= _STILL_FIELDS
    return bool(button["id"] in ("play", "left-free", "right-free") or "data-step" in button)


def _attribute(name: str, value: Any) -> str:
    if value is None or value is False:
        return ""
    if name == "style":
        value = "; ".join(f"{re.sub('(?=[A-Z])', '-', key).lower()}: {part}" for key, part in value.items())
    return f' {_ATTRIBUTES.get(name, name)}="{escape(str(value))}"'
