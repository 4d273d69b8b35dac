"""The kernel, drawn to scale on the data: a ring whose radius is the bandwidth. A fault is marked there too."""

import numpy as np
from scipy.linalg import null_space

from ridgeviz.common.geometry import joined, unit_vectors
from ridgeviz.common.types import Floats
from ridgeviz.data.builtin.shapes import circle
from ridgeviz.data.tables.globe import RADIUS
from ridgeviz.web.figures.landscape import Landscape
from ridgeviz.web.figures.plots import ACCENT, INK, MARK, PAGE, Canvas, Json, as_text
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.viewpoint import screen_axes

_RING = circle(np.linspace(0, 2 * np.pi, 41))


def kernel_traces(scene: Scene, bounds: Floats) -> list[Json]:
    """The ring lies where a fault is worst, and otherwise at the same place for every bandwidth."""
    place = scene.fault_place if scene.fault_place is not None else scene.arrays["kernel_place"]
    result = scene.result
    bandwidth = result.local_bandwidths[np.linalg.norm(result.ridge[scene.rows] - place, axis=1).argmin()]
    if scene.on_globe:
        return [kernel_on_globe(scene.canvas, place, bandwidth)]
    centre = scene.see(place[None])[0]
    radius = min(bandwidth, 1e3 * np.ptp(bounds))  # a larger one is out of sight too, and may overflow float32
    if isinstance(scene.see, Landscape):
        line = scene.see.lifted(centre[:2] + radius * _RING)
    elif len(centre) == 3:
        screen = screen_axes(scene.arrays["side"])
        level = np.cross(scene.arrays["side"][1], screen[:, 0])
        line = joined(centre + radius * np.stack([_RING @ screen.T, _RING @ [screen[:, 0], level]]))
    else:
        line = centre + radius * _RING
    return [_trace(scene.canvas, line, ACCENT if scene.fault_place is None else MARK)]


def kernel_on_globe(canvas: Canvas, place: Floats, bandwidth: float) -> Json:
    """The ring on the globe's surface."""
    centre = unit_vectors(place)
    angle = 2 * np.arcsin(min(bandwidth / RADIUS / 2, 1))  # the kernel measures chords
    ring = RADIUS * (np.cos(angle) * centre + np.sin(angle) * _RING @ null_space(centre[None]).T)
    return _trace(canvas, ring, ACCENT)


def _trace(canvas: Canvas, line: Floats, colour: str) -> Json:
    made = canvas.lines("kernel", line, 2.6, key="kernel", color=colour)
    made["meta"]["symbol"] = "circle"
    return made


def fault_labels(scene: Scene, bounds: Floats) -> list[Json]:
    """An annotation that points at the fault, from the side of the plot that has more room."""
    if scene.fault_place is None:
        return []
    place = scene.see(scene.fault_place[None])[0]
    rightwards = screen_axes(scene.side)[:, 0] if len(place) == 3 else np.array([1, 0])
    is_right = (place - bounds.mean(axis=1)) @ rightwards > 0
    label = {"text": as_text(str(scene.verdict["label"])), "font": {"color": INK, "size": 15}, "bgcolor": PAGE}
    frame = {"bordercolor": MARK, "borderwidth": 2, "borderpad": 4, "arrowcolor": MARK, "arrowwidth": 2, "arrowhead": 2}
    where = dict(zip("xyz", place.tolist(), strict=False)) | {"ax": -90 if is_right else 90, "ay": -80, "standoff": 4}
    return [label | frame | where]
