"""Pages that need no server. Their pictures are drawn ahead, and shown by the app's own scripts (scripts/still.js).

A still is a view's picture with its components as HTML. The stills of one slider's stops are packed together, as
gzipped JSON in base64, in a script that adds them to the global `stills`.
"""

import base64
import gzip
import json
import re
from collections.abc import Mapping, Sequence
from html import escape
from importlib.resources import files
from typing import Any, NamedTuple
from urllib.parse import quote

from dash import html
from plotly.utils import PlotlyJSONEncoder

from ridgeviz.common.resources import shipped
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.web.common.messages import Config
from ridgeviz.web.common.widgets import attributes
from ridgeviz.web.figures.plots import Json, packed
from ridgeviz.web.figures.thumbnails import thumbnail
from ridgeviz.web.panels.drawing import Picture
from ridgeviz.web.static_site.markup import Markup, markup

_PROPERTIES = ("className", "hidden", "href", "disabled", "title")  # those of a component that a still may set
LONG_TEXT = 200  # characters. A longer text, such as a packed array, is stored once however many stills have it
SLIDER = Markup('<input type="range" id="stop" min="0" step="1" aria-labelledby="label-knob">')


class Ladder(NamedTuple):
    """The stops of a dataset's bandwidth slider."""

    bandwidths: list[float]
    opening: int
    sound: list[bool | None]  # each one's verdict, where it is known


def bandwidth_control(*before: Any) -> html.Div:
    label = html.Label(
        [html.Span("Bandwidth", id="label-knob", className="label"), SLIDER, html.Output(id="bandwidth-value")]
    )
    return html.Div([*before, label], id="still-controls")


def still(picture: Picture, label: str, body: Any) -> Json:
    """`label` names the slider's stop. Only the components that are in the page's `body` are kept."""
    present = set(re.findall(r' id="([^"]+)"', markup(body)))
    parts: dict[str, Json] = {}
    for name, properties in picture.props.items():
        if name in present:
            parts[name] = {key: properties[key] for key in _PROPERTIES if key in properties}
            parts[name]["attributes"] = {key: value for key, value in properties.items() if "-" in key}
            if "children" in properties:
                parts[name]["markup"] = markup(properties["children"])
    drawn = packed(
        {"figures": picture.figures, "paints": picture.paints, "samples": picture.samples, "tiles": picture.tiles}
    )
    return {**drawn, "parts": parts, "label": label, "title": picture.title}


def stills_script(name: str, pictures: Json, dataset: Dataset | None = None) -> str:
    """The script that holds these stills. If a dataset is given, its images are included, to be shown on hover."""
    images = None if dataset is None or dataset.images is None else list(map(thumbnail, dataset.images))
    texts: dict[str, int] = {}

    def sharing(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: sharing(part) for key, part in value.items()}
        if isinstance(value, list | tuple):
            return list(map(sharing, value))
        is_long = isinstance(value, str) and len(value) > LONG_TEXT
        return {"sharedText": texts.setdefault(value, len(texts))} if is_long else value

    content = {"pictures": sharing(pictures), "images": images, "texts": list(texts)}
    text = json.dumps(content, cls=PlotlyJSONEncoder)
    return f'stills["{name}"] = "{base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()}";\n'


def plotly_script() -> str:
    return files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")


def page(body: Any, config: Config, ladders: Mapping[str, Ladder], inline: Sequence[str] = ()) -> str:
    """`inline` are scripts to put in the page. Without any, it loads plotly.js and its pictures from its own folder."""
    assets = shipped("assets")
    styles = "".join(path.read_text(encoding="utf-8") for path in sorted(assets.glob("*.css")))
    about = json.dumps({name: ladder._asdict() for name, ladder in ladders.items()})
    content = html.Div(body, id="page", **attributes(data_config=json.dumps(config), data_ladders=about))
    entries = {"explore": ("still", "scrubber"), "compare": ("still", "knobs"), "article": ("article",)}.get(
        config["still"] or "", ("still",)
    )
    scripts = "".join(f"<script>{script}</script>" for script in ("var stills = {};", *inline))
    return f"""<!doctype html>
<html lang="en"><meta charset="utf-8"><title>ridgeviz</title>
<meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">
<link rel="icon" href="data:image/svg+xml,{quote((assets / "icon.svg").read_text())}">
<link id="plotly" href="plotly.js">
<style>{styles}</style>
<script type="importmap">{json.dumps({"imports": _modules(entries)})}</script>
<body class="still" data-view="{escape(config["still"] or "")}">{markup(content)}{scripts}
<script type="module">{"".join(f'import "ridgeviz/{name}.js";' for name in entries)}</script>
"""


def _modules(entries: Sequence[str]) -> dict[str, str]:
    """These scripts and all that they import, as data URLs. A browser loads no module from a folder on disk."""
    found: dict[str, str] = {}
    waiting = [f"{name}.js" for name in entries]
    while waiting:
        name = waiting.pop()
        if f"ridgeviz/{name}" not in found:
            source = (shipped("assets") / "scripts" / name).read_text(encoding="utf-8")
            waiting += re.findall(r'(?m)^import [^;]*?"\./(\w+\.js)";', source)
            source = re.sub(r'(?m)^(import [^;]*?")\./', r"\1ridgeviz/", source)
            found[f"ridgeviz/{name}"] = f"data:text/javascript;charset=utf-8,{quote(source)}"
    return found
