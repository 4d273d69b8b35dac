"""One of Explore's figures as a small picture, which assets/scripts/cards.js paints."""

from dataclasses import replace

from dash import html

from ridgeviz.common.types import Arrays
from ridgeviz.web.common.messages import Card
from ridgeviz.web.common.widgets import attributes
from ridgeviz.web.figures.flat import flat_figure, flat_plane
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.space import space_figure

MARGIN = 4  # pixels


def card(scene: Scene, *, unrolls: bool = False) -> Card:
    """The figure that `scene.state.show` is about, without what is hidden or only moves."""
    if scene.state.show == "unwrapped":
        figure = flat_figure(scene, flat_plane(scene)) | {"long": False}
    else:
        figure = space_figure(replace(scene, state=replace(scene.state, pan=())), unrolls=unrolls)
    if not unrolls:
        # The camera is fitted to the data, so those stay even if they are hidden.
        shown = [made for made in figure["data"] if made.get("visible", True) or made["name"] == "data"]
        figure["data"] = [made | {"meta": made["meta"] | {"flat": None}} for made in shown]
    figure["layout"]["margin"] = dict.fromkeys("lrtb", MARGIN)
    return Card(scene=f"{scene.state.query()} {scene.webgl}", figure=figure, palette=list(scene.colours.palette))


def canvas_place(name: str, description: str) -> html.Div:
    return html.Div(id=name, className="card-picture", role="img", **attributes(aria_label=description))


def grade(verdict: Arrays) -> str:
    """ "good", "too small" or "too large", or "doubtful" where the bandwidth is not known to be the cause."""
    if verdict["sound"]:
        return "good"
    return f"too {verdict['size']}" if str(verdict["size"]) else "doubtful"
