"""Building blocks of figures. A colour written "var(--name)" is filled in by the browser from the page's theme."""

import base64
import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridgeviz.types import Floats

Json = dict[str, Any]

INK, MUTED, GRID, PAGE = "var(--ink)", "var(--muted)", "var(--grid)", "var(--panel)"
ACCENT, MARK, DUST = "var(--accent)", "var(--mark)", "var(--dust)"

LONGEST_ASPECT = 12  # a flat view that is thinner than this has its short side enlarged


def packed(value: Any) -> Any:
    """The value with each array in plotly's binary form, which is a fifth the size of JSON's and quicker to read."""
    if isinstance(value, np.ndarray):
        array = np.ascontiguousarray(value, {"f": "<f4", "i": "<i4"}.get(value.dtype.kind, "u1"))
        shape = {"shape": ",".join(map(str, array.shape))} if array.ndim > 1 else {}
        return {"dtype": array.dtype.str[1:], "bdata": base64.b64encode(array.data).decode(), **shape}
    if isinstance(value, dict):
        return {name: packed(part) for name, part in value.items()}
    return [packed(part) for part in value] if isinstance(value, list | tuple) else value


def as_text(text: str) -> str:
    """Plotly reads titles as HTML, and as TeX between dollar signs."""
    return html.escape(text[:60]).replace("$", "&#36;")


@dataclass(frozen=True)
class Canvas:
    """Makes traces of points in two or three dimensions."""

    webgl: bool = True

    def dots(self, role: str, points: Floats, size: float, **marker: Any) -> Json:
        size = size * 0.62 if points.shape[1] == 3 else size  # plotly draws 3D markers larger
        marker = {"size": size, "line": {"width": 0}, **marker}
        return self._trace(role, points) | {"mode": "markers", "marker": marker}

    def lines(self, role: str, points: Floats, colour: str, width: float, **line: Any) -> Json:
        width = width * 1.8 if points.shape[1] == 3 else width
        return self._trace(role, points) | {"mode": "lines", "line": {"color": colour, "width": width, **line}}

    def _trace(self, role: str, points: Floats) -> Json:
        kind = "scatter3d" if points.shape[1] == 3 else "scattergl" if self.webgl else "scatter"
        return {"type": kind, "name": role, "hoverinfo": "skip", **dict(zip("xyz", points.T, strict=False))}


def dot_size(count: int) -> float:
    return float(np.clip(230 / np.sqrt(count), 2.6, 8))


def axis(title: str, **more: Any) -> Json:
    quiet = {"gridcolor": GRID, "zeroline": False, "nticks": 7, "exponentformat": "e"}
    return {"title": {"text": as_text(title), "standoff": 6}, **quiet, **more}


def figure(traces: Sequence[Json], **layout: Any) -> Json:
    base = {
        "font": {"family": "var(--font)", "color": MUTED},
        "paper_bgcolor": PAGE,
        "plot_bgcolor": PAGE,
        "margin": {"l": 52, "r": 14, "t": 10, "b": 44},
        "showlegend": False,
    }
    return {"data": list(traces), "layout": base | layout}


def ranges(points: Floats, margin: float = 0.04) -> Floats:
    """A range per axis, (k, 2), that holds the points."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    pad = margin * np.maximum(high - low, 0.02 * (high - low).max()) + (high == low).all()
    return np.column_stack([low - pad, high + pad])


def plane(traces: Sequence[Json], titles: Sequence[str], bounds: Floats, *, equal: bool = True, **layout: Any) -> Json:
    scale = {"scaleanchor": "x"} if equal else {}
    x, y = axis(titles[0], range=bounds[0].tolist()), axis(titles[1], range=bounds[1].tolist(), **scale)
    return figure(traces, xaxis=x, yaxis=y, hovermode=False, **layout)


def space(traces: Sequence[Json], titles: Sequence[str], bounds: Floats) -> Json:
    quiet = {"showbackground": False, "showspikes": False, "nticks": 4, "tickangle": 0}
    axes = {
        f"{name}axis": axis(title, range=side.tolist(), **quiet)
        for name, title, side in zip("xyz", titles, bounds, strict=True)
    }
    sides = np.ptp(bounds, axis=1)  # in these proportions all three axes have one scale
    scene = {
        **axes,
        "aspectmode": "manual",
        "aspectratio": dict(zip("xyz", (1.8 * sides / np.linalg.norm(sides)).tolist(), strict=True)),
        "camera": {"eye": {"x": 0, "y": -0.8, "z": 1.95}, "center": {"x": 0, "y": 0, "z": 0}},
        "dragmode": "orbit",  # data have no upright, and a turntable's camera forgets its heading at the pole
        "hovermode": False,
    }
    return figure(traces, scene=scene, margin=dict.fromkeys("lrtb", 0))
