"""The flat view of pictures as a mosaic: each cell of a grid shows the sample nearest to its middle, in its colour."""

import numpy as np

from ridgeviz.common.arrays import best_of_each
from ridgeviz.common.types import Floats
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.thumbnails import tinted

CELLS = 120  # in the whole plot, so that one is about 45 pixels wide on a laptop
PANEL_ASPECTS = {"unwrapped": 1.6, "": 1.15}  # about the width of the flat view over its height
FILLED = 0.94  # the share of a cell's side that its picture takes


def mosaic(scene: Scene, flat: Floats, bounds: Floats, *, equal: bool) -> list[Json]:
    """Plotly's images for the drawn points at `flat`. They lie beneath every trace, so they never cover a path."""
    images = scene.dataset.images
    assert images is not None
    sides = np.ptp(bounds, axis=1)
    shape = np.array([images.shape[2], images.shape[1]])
    # Where the axes' scales differ, the plot fills its panel, so a cell's shape on the screen depends on the panel's.
    on_screen = sides if equal else np.array([PANEL_ASPECTS.get(scene.state.show, PANEL_ASPECTS[""]), 1])
    cell = shape * np.sqrt(on_screen.prod() / shape.prod() / CELLS) * sides / on_screen
    places = (flat - bounds.mean(axis=1)) / cell
    nodes = np.rint(places)
    is_inside = (np.abs(nodes) + FILLED / 2 <= sides / cell / 2).all(axis=1)
    cells = np.unique(nodes, axis=0, return_inverse=True)[1].ravel()
    chosen = best_of_each(cells, -np.abs(places - nodes).max(axis=1))
    frame = {"xref": "x", "yref": "y", "xanchor": "center", "yanchor": "middle", "layer": "below"}
    frame |= {"sizex": FILLED * cell[0], "sizey": FILLED * cell[1]}
    centres = bounds.mean(axis=1) + cell * nodes
    chosen = chosen[is_inside[chosen]]
    sources = tinted(images[scene.rows[chosen]], scene.colours.of(chosen))
    return [
        {"source": source, "x": x, "y": y} | frame
        for source, (x, y) in zip(sources, centres[chosen].tolist(), strict=True)
    ]
