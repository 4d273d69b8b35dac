"""The four things that Explore and Sweep can show: a button for each, and a sentence on what one is looking at."""

import json

from dash import html

from ridgeviz.web.common.state import SHOWS, State
from ridgeviz.web.common.widgets import attributes
from ridgeviz.web.figures.landscape import Landscape
from ridgeviz.web.figures.layers import shown_layers
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.panels.drawing import Picture

#: Basins has colours of its own, which a colour that was chosen earlier must not hide.
_ALSO_SET = {"basins": {"colour": None}}


def buttons(view: str) -> html.Div:
    made = [
        html.Button(
            name.capitalize(),
            id=f"{view}-show-{name}",
            **attributes(data_set=json.dumps({"show": None if name == SHOWS[0] else name} | _ALSO_SET.get(name, {}))),
        )
        for name in SHOWS
    ]
    group = html.Div(made, className="four", role="group", **attributes(aria_label="What to show"))
    return html.Div([group, html.P(id=f"{view}-says", className="says")], className="showing")


def press(view: str, state: State, picture: Picture) -> None:
    for name in SHOWS:
        picture.set(f"{view}-show-{name}", **attributes(aria_pressed=str(name == state.show).lower()))


def sentence(scene: Scene) -> str:
    is_landscape = isinstance(scene.see, Landscape)
    if scene.state.show == "basins":
        if is_landscape:
            return "Each hill of the density is a basin: the points that flow uphill to one peak, its mode."
        return "Each colour is a basin: the points that flow along the ridge to one peak of the density, its mode."
    if scene.state.show == "geodesic":
        return "The geodesic is the shortest way between two points that stays on the ridge, unlike the straight line."
    if scene.state.show == "unwrapped":
        if scene.is_curve:
            return "The ridge is pulled straight, and each point's coordinate is its length along it."
        return "The ridge is laid flat with its lengths kept as well as can be, which gives each point its coordinates."
    if is_landscape and "uncorrected" in shown_layers(scene):
        return "The height is the density. Its crest, in rose, slips inside each bend; the ridge is corrected for that."
    if is_landscape:
        return "The height is the density of the noisy points, and the ridge is the curve along its crest."
    shape = "curve" if scene.is_curve else "surface"
    return f"The ridge is the {shape} along which the noisy points are densest, as seen through the kernel."
