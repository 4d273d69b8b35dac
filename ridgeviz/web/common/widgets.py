"""Labelled controls, each bound to one field of the state, and the other small parts that views share."""

import json
from collections.abc import Mapping
from typing import Any

from dash import dcc, html

PREFIX = "field-"


def field_id(name: str) -> str:
    return PREFIX + name


def attributes(**values: str | None) -> dict[str, Any]:
    """Keywords for a component's aria-* and data-* attributes, whose hyphens Python names cannot contain."""
    return {name.replace("_", "-"): value for name, value in values.items()}


def options(choices: Mapping[Any, str]) -> list[dict[str, Any]]:
    return [{"label": label, "value": value} for value, label in choices.items()]


def labelled(name: str, label: str, about: str, *controls: Any, aside: Any = None) -> html.Div:
    """A control with its label and help text. scripts/controls.js ties both to the element that takes the focus."""
    head = html.Div([html.Span(label, id=f"label-{name}", className="label"), aside], className="control-head")
    return html.Div(
        [head, *controls, html.P(about, id=f"help-{name}", className="help")], f"control-{name}", className="control"
    )


def menu(name: str, label: str, about: str, choices: Mapping[Any, str], **more: Any) -> html.Div:
    settings = {"clearable": False, "searchable": False, "maxHeight": 460} | more
    return labelled(name, label, about, dcc.Dropdown(options(choices), id=field_id(name), **settings))


def entry(name: str, label: str, about: str, **more: Any) -> html.Div:
    """A box for a number or a word. It takes any text, so that only the server validates it, and explains errors."""
    return labelled(name, label, about, dcc.Input(id=field_id(name), type="text", debounce=True, value="", **more))


def switch(name: str, label: str, about: str) -> html.Div:
    box = dcc.Checklist(options({"1": label}), [], id=field_id(name), className="switch")
    return html.Div([box, html.P(about, id=f"help-{name}", className="help")], f"control-{name}", className="control")


def slider(name: str, **more: Any) -> dcc.Slider:
    return dcc.Slider(id=field_id(name), allow_direct_input=False, updatemode="mouseup", included=False, **more)


def setter(label: Any, changes: Mapping[str, Any], *, path: str | None = None, **more: Any) -> html.Button:
    """A button that changes the state, and perhaps the view. None returns a field to its default."""
    return html.Button(label, **attributes(data_set=json.dumps(changes), data_path=path), **more)


def panel(name: str, title: str = "", *more: Any) -> html.Figure:
    """A place for a plotly graph, under its caption. The page's scripts draw it."""
    caption = html.Figcaption([html.B(title, id=f"{name}-title"), html.Span(id=f"{name}-note")])
    key = html.P(id=f"{name}-key", className="key")
    return html.Figure([caption, key, html.Div(id=name, className="graph"), *more], f"{name}-panel", className="panel")
