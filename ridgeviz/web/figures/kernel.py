"""The kernel, drawn to scale where it is clear of the data: a ring whose radius is the bandwidth."""

from itertools import product

import numpy as np
from scipy.linalg import null_space

from ridgeviz.data.globe import RADIUS
from ridgeviz.data.shapes import circle
from ridgeviz.geometry import joined, norms, unit_vectors
from ridgeviz.types import Floats
from ridgeviz.web.figures.plots import ACCENT, Canvas, Json
from ridgeviz.web.figures.viewpoint import screen_axes

_RING = circle(np.linspace(0, 2 * np.pi, 41))


def kernel_trace(canvas: Canvas, data: Floats, bounds: Floats, bandwidth: float, side: Floats) -> Json:
    """The ring in the emptiest corner of the data's box. `side` holds the camera's directions, and is used in 3D."""
    corners = np.array(list(product(*bounds)))
    screen = np.eye(2)
    rings = _RING[None]
    if len(bounds) == 3:
        screen = screen_axes(side)
        right = screen[:, 0]
        level = np.cross(side[1], right)
        rings = np.stack([_RING @ screen.T, _RING @ [right, level]])
    inwards = np.sign(bounds.mean(axis=1) - corners)
    centres = corners + inwards * np.minimum(1.02 * bandwidth, np.ptp(bounds, axis=1) / 2)
    if len(bounds) == 3:  # the camera fits the points, and may leave a corner of their box out of sight
        middle = bounds.mean(axis=1)
        seen = (data - middle) @ screen
        places = (centres - middle) @ screen
        room = np.where(places > 0, seen.max(axis=0), -seen.min(axis=0)) - bandwidth
        shrink = np.clip(room / np.maximum(np.abs(places), np.finfo(np.float32).tiny), 0, 1).min(axis=1)
        centres = middle + shrink[:, None] * (centres - middle)
    centre = centres[_emptiest(centres @ screen, data @ screen)]
    radius = min(bandwidth, 1e3 * np.ptp(bounds))  # a larger one is out of sight too, and may overflow float32
    return _trace(canvas, joined(centre + radius * rings))


def kernel_on_globe(canvas: Canvas, data: Floats, bandwidth: float, side: Floats) -> Json:
    """The ring on the globe's surface, at the emptiest of some places that face the camera."""
    places = unit_vectors(side[0] + 0.4 * _RING @ screen_axes(side).T)
    centre = places[_emptiest(RADIUS * places, data)]
    angle = 2 * np.arcsin(min(bandwidth / RADIUS / 2, 1))  # the kernel measures chords
    return _trace(canvas, RADIUS * (np.cos(angle) * centre + np.sin(angle) * _RING @ null_space(centre[None]).T))


def _emptiest(places: Floats, data: Floats) -> int:
    return int(norms(places[:, None] - data[:: len(data) // 500 + 1]).min(axis=1).argmax())


def _trace(canvas: Canvas, line: Floats) -> Json:
    made = canvas.lines("kernel", line, 1.8, key="kernel", color=ACCENT)
    made["meta"]["symbol"] = "circle"
    return made
