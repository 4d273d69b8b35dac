"""The Explore view's two figures as one plotly figure, with no server."""

import re
import time
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from ridgeviz.analysis.fitting import result_of
from ridgeviz.common.errors import InputError
from ridgeviz.common.resources import shipped
from ridgeviz.common.wording import named
from ridgeviz.data.readers.common.arrays import plain_column
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.estimators.inspection import fitted_points, shape_arrays
from ridgeviz.estimators.unwrapper import RidgeUnwrapper
from ridgeviz.web.common.state import State
from ridgeviz.web.common.variables import RESULTS, Variable, column_variable
from ridgeviz.web.figures.colours import Colouring
from ridgeviz.web.figures.flat import flat_figure, flat_plane
from ridgeviz.web.figures.plots import Json, as_text
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.space import space_figure
from ridgeviz.web.tasks.framing import own_framing

BOX = 1.75  # the diagonal of a scene's box, which fills half of a notebook's width
MOST_TICKS = 20


def both_views(model: RidgeUnwrapper, color: ArrayLike | None) -> go.Figure:
    scene = _scene(model, color)
    space = space_figure(scene, unrolls=False)
    flat = flat_figure(scene, flat_plane(scene))
    layout = _side_by_side(space["layout"], flat["layout"])
    traces = [*space["data"], *(trace | {"xaxis": "x2", "yaxis": "y2"} for trace in flat["data"])]
    traces = [trace | {"meta": None} for trace in traces if trace.get("visible", True) and trace["name"] != "kernel"]
    for trace in traces:
        if trace["name"] in ("data", "ridge"):
            trace |= {"customdata": scene.rows, "hoverinfo": None, "hovertemplate": "row %{customdata}<extra></extra>"}
    first_flat_trace = next(trace for trace in traces if "xaxis" in trace)
    first_flat_trace["marker"] |= _colour_bar(scene.colours)
    return go.Figure(_in_light_theme({"data": traces, "layout": layout}, scene.colours))


def _scene(model: RidgeUnwrapper, color: ArrayLike | None) -> Scene:
    points = fitted_points(model)
    result = result_of(model, time.perf_counter())
    axes = getattr(model, "feature_names_in_", [f"x{index + 1}" for index in range(points.shape[1])])
    dataset = Dataset("data", points, tuple(axes), model.n_components, np.ones(len(points), bool))
    arrays = result.to_arrays() | shape_arrays(model, result.modes)
    variable = Variable("u1", RESULTS["u1"], result.embedding[:, 0])
    if color is not None:
        if np.shape(color) != (len(points),):
            raise InputError(
                f"{named('color')} has shape {np.shape(color)}. Give one value for each of {len(points)} rows."
            )
        variable = column_variable("color", str(getattr(color, "name", "") or ""), plain_column(np.asarray(color)))
    state = State(method=model.method, above=True, layers=("data", "ridge", "modes", "axes"))
    return Scene(state, dataset, arrays | own_framing(dataset, result, arrays), True, variable)


def _side_by_side(space: Json, flat: Json) -> Json:
    right = {
        "xaxis2": flat["xaxis"] | {"domain": [0.57, 1], "anchor": "y2"},
        "yaxis2": flat["yaxis"] | {"anchor": "x2"},
    }
    if "scaleanchor" in flat["yaxis"]:
        right["yaxis2"]["scaleanchor"] = "x2"
    if "scene" in space:
        space["scene"] |= {"domain": {"x": [0, 0.5]}, "hovermode": "closest"}
        for axis in "xyz":
            del space["scene"][f"{axis}axis"]["title"]["standoff"]  # plotly.js accepts it, but plotly.py rejects it
        space["scene"]["aspectratio"] = {axis: BOX * side for axis, side in space["scene"]["aspectratio"].items()}
    else:
        space["xaxis"]["domain"] = [0, 0.48]
    place = {"xref": "paper", "yref": "paper", "xanchor": "center", "y": 1, "yanchor": "bottom", "showarrow": False}
    titles = [{"text": text, "x": x, **place} for text, x in (("Data and ridge", 0.25), ("Unwrapped", 0.78))]
    frame = {"margin": {"l": 40, "r": 10, "t": 36, "b": 44}, "height": 520, "hovermode": "closest", "template": "none"}
    return space | right | frame | {"annotations": titles}


def _colour_bar(colours: Colouring) -> Json:
    variable = colours.variable
    shades = len(colours.palette) - 1  # the last colour is for a missing value
    if variable.kind == "class":
        texts = list(variable.classes[:MOST_TICKS])
        ticks = np.arange(len(texts), dtype=float)
    else:
        texts = list(map(variable.text, np.linspace(*colours.ends, 5)))
        ticks = np.linspace(0, shades - 1, 5)
    title = {"text": as_text(variable.title), "side": "right"}
    bar = {"title": title, "tickvals": ticks, "ticktext": list(map(as_text, texts)), "thickness": 12, "outlinewidth": 0}
    return {"showscale": True, "colorbar": bar}


def _in_light_theme(figure: Json, colours: Colouring) -> Json:
    """Replace the palette's name and the CSS variables by their light-theme values, as the page's scripts would."""
    theme = dict(re.findall(r"--([\w-]+): ([^;]+);", (shipped("assets") / "theme.css").read_text())[::-1])
    used = len(colours.palette)
    if not np.isnan(colours.variable.values).any():
        used = min(len(colours.variable.classes) or used, used - 1)
    steps = [((at + side) / used, colour) for at, colour in enumerate(colours.palette[:used]) for side in (0, 1)]

    def filled(value: Any, name: str = "") -> Any:
        if isinstance(value, dict):
            scale = {"colorscale": steps, "cmin": -0.5, "cmax": used - 0.5} if "colorscale" in value else {}
            return {key: filled(part, key) for key, part in (value | scale).items()}
        if isinstance(value, list | tuple):
            return [filled(part, name) for part in value]
        if isinstance(value, str) and re.search("color|family", name):
            value = theme[value[6:-1]] if value.startswith("var(--") else value
            return re.sub(r"light-dark\((#\w+|rgb\([^)]*\)),.*", r"\1", value)
        return value

    return dict(filled(figure))
