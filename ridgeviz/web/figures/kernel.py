"""The kernel, drawn to scale in the emptiest corner of the data's box: a ring one bandwidth from its centre."""

from itertools import product

import numpy as np

from ridgeviz.data.shapes import circle
from ridgeviz.geometry import joined, norms
from ridgeviz.types import Floats
from ridgeviz.web.figures.plots import ACCENT, Canvas, Json
from ridgeviz.web.figures.viewpoint import screen_axes


def kernel_trace(canvas: Canvas, data: Floats, bounds: Floats, bandwidth: float, side: Floats) -> Json:
    """`side` is the camera's, for three dimensions."""
    corners, ring = np.array(list(product(*bounds))), circle(np.linspace(0, 2 * np.pi, 41))
    screen, rings = np.eye(2), ring[None]
    if len(bounds) == 3:
        screen = screen_axes(side)
        right, level = screen[:, 0], np.cross(side[1], screen[:, 0])
        rings = np.stack([ring @ screen.T, ring @ [right, level]])
    clearances = norms((corners @ screen)[:, None] - (data[:: len(data) // 500 + 1] @ screen)).min(axis=1)
    corner = corners[clearances.argmax()]
    centre = corner + np.sign(bounds.mean(axis=1) - corner) * np.minimum(1.02 * bandwidth, np.ptp(bounds, axis=1) / 2)
    radius = min(bandwidth, 1e3 * np.ptp(bounds))  # a larger one is out of sight too, and may overflow float32
    made = canvas.lines("kernel", joined(centre + radius * rings), 1.8, key="kernel", color=ACCENT)
    made["meta"]["symbol"] = "circle"
    return made
