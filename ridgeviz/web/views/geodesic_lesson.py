"""The figures of the lesson on geodesics: two ways from one digit to another, and the pictures along each."""

import numpy as np

from ridgeviz.common.geometry import path_length, points_along
from ridgeviz.common.types import Floats
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.plots import INK, MARK, PAGE
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.space import space_figure
from ridgeviz.web.figures.thumbnails import thumbnail
from ridgeviz.web.panels.drawing import Results
from ridgeviz.web.views.lesson_figures import Panel

STOPS = 5  # of the lesson's slider, each with a picture on either way
AVERAGED = 12  # the picture at a place on the ridge is the mean of this many that land nearest
FAINT = 0.3  # the opacity of the pictures that the walk has not reached


def _path(scene: Scene, results: Results) -> Floats:
    path = results.get("geodesic", scene.state)["path"]
    return points_along(path, np.linspace(0, path_length(path), STOPS))


def pictures_along(scene: Scene, results: Results) -> tuple[Floats, Floats]:
    """The pictures at the stops of the geodesic, and at those of the straight line between its two ends' pixels."""
    images = scene.dataset.images
    assert images is not None
    on_ridge = images[Neighbours(scene.result.ridge)(_path(scene, results), AVERAGED)[1]].mean(axis=1)
    return on_ridge, np.linspace(on_ridge[0], on_ridge[-1], STOPS)


def ways(scene: Scene, results: Results) -> Panel:
    path = scene.see(_path(scene, results))
    stop = scene.state.knob or 0
    walkers = (path[[stop]], MARK), (np.linspace(path[0], path[-1], STOPS)[[stop]], INK)
    figure = space_figure(scene, unrolls=False)
    figure["data"] = [made for made in figure["data"] if made["name"] not in ("picked", "legs", "grid")]
    figure["data"] += [
        scene.canvas.dots("walker", at, 17, color=ink, line={"color": PAGE, "width": 2}) for at, ink in walkers
    ]
    along, straight = results.get("geodesic", scene.state)["lengths"][:2]
    return Panel("Two ways", f"the geodesic is {along:.1f} long, and the straight line {straight:.1f}", figure)


def pictures(scene: Scene, results: Results) -> Panel:
    stop = scene.state.knob or 0
    frame = {"xref": "x", "yref": "y", "xanchor": "center", "yanchor": "middle", "sizex": 0.9, "sizey": 0.9}
    images, labels, frames = [], [], []
    rows = zip(
        pictures_along(scene, results),
        (0.8, -0.8),
        ("along the geodesic", "along the straight line"),
        (MARK, INK),
        strict=True,
    )
    for row, height, name, colour in rows:
        for at, picture in enumerate(row):
            source = thumbnail((255 * picture / picture.max()).astype(np.uint8))
            images.append({"source": source, "x": at, "y": height, "opacity": 1 if at <= stop else FAINT} | frame)
        font = {"color": colour, "size": 18}
        labels.append(
            {"text": name, "x": -0.45, "y": height + 0.68, "xanchor": "left", "showarrow": False, "font": font}
        )
        corners = [stop, height] + 0.48 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
        frames.append(scene.canvas.lines("frame", corners, 5, color=colour))
    bounds = np.array([[-0.6, STOPS - 0.4], [-1.5, 1.8]])
    figure = plots.plane(frames, ("", ""), bounds, images=images, annotations=labels, dragmode=False)
    figure["layout"]["margin"] = dict.fromkeys("lrtb", 6)
    for name in ("xaxis", "yaxis"):
        figure["layout"][name]["visible"] = False
    return Panel("What one meets on the way", "", figure)
