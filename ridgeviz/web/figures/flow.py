"""The flow towards the modes, as lines with arrowheads."""

import numpy as np

from ridgeviz.common.geometry import arc_lengths, joined, points_along, unit_vectors
from ridgeviz.common.types import Floats
from ridgeviz.web.figures.landscape import Landscape
from ridgeviz.web.figures.marks import laid_lines
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.scene import Scene

HEAD = 0.016  # the length of an arrowhead, as a share of the size of the data
HEAD_AT = 0.55  # the share of a line's length at which its arrowhead is
WIDTH = 1.5


def flow_in_space(scene: Scene) -> list[Json]:
    """On a landscape the flow is the density's own, and ends on the hilltops. Elsewhere it follows the drawn ridge."""
    lines = scene.see(scene.arrays["uphill" if isinstance(scene.see, Landscape) else "flow"])
    return [_with_arrowheads(scene, lines, scene.see_data(scene.rows))]


def flow_in_flat(scene: Scene) -> list[Json]:
    if scene.is_curve or scene.is_pictured:  # it would lie on the ridge's own line, or scribble over the pictures
        return []
    lines = laid_lines(scene, scene.arrays["flow"], scene.arrays["flat_flow"])
    return [_with_arrowheads(scene, lines, scene.flat[scene.rows])]


def _with_arrowheads(scene: Scene, lines: Floats, points: Floats) -> Json:
    """A row of NaN ends each line. In 3D an arrowhead lies across the camera's first direction."""
    length = HEAD * float(np.linalg.norm(np.ptp(points, axis=0)))
    heads = []
    for line in np.split(lines, np.flatnonzero(np.isnan(lines[:, 0]))):
        line = line[~np.isnan(line[:, 0])]
        if len(line) > 1 and (whole := arc_lengths(line)[-1]) > 2 * length:
            tail, tip = points_along(line, HEAD_AT * whole + np.array([-length, length]) / 2)
            back = length * unit_vectors(tail - tip)
            aside = np.cross(back, scene.side[0]) / 2 if len(back) == 3 else back[::-1] * [0.5, -0.5]
            heads.append([tip + back + aside, tip, tip + back - aside])
    arrows = joined(np.reshape(heads, (-1, 3, lines.shape[1])))
    return scene.canvas.lines("flow", np.vstack([lines, arrows]), WIDTH, key="flow to a mode")
