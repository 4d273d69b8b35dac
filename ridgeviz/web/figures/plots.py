"""Building blocks of figures. A colour written "var(--name)" is filled in by the browser from the page's theme."""

import base64
import html
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ridgeviz.common.types import Floats

Json = dict[str, Any]

INK, MUTED, GRID, PAGE = "var(--ink)", "var(--muted)", "var(--grid)", "var(--panel)"
OWN_RIDGE = "var(--own)"
ACCENT, MARK, SEAM = "var(--accent)", "var(--mark)", "var(--seam)"

#: An opacity just under 1. Plotly draws translucent 3D traces in list order and ignores depth, so these end on top.
ON_TOP = 0.99
EYE_DISTANCE = 2.6  # of the camera, for a box whose diagonal is about 2

LONGEST_ASPECT = 3  # a curve's offsets are enlarged if its flat view has width / height >= this


def packed(value: Any) -> Any:
    """The value with each array in plotly's binary form, which is a fifth the size of JSON's and quicker to read."""
    if isinstance(value, np.ndarray):
        array = np.ascontiguousarray(value, _packed_type(value.dtype))
        shape = {"shape": ",".join(map(str, array.shape))} if array.ndim > 1 else {}
        return {"dtype": array.dtype.str[1:], "bdata": base64.b64encode(array.data).decode(), **shape}
    if isinstance(value, dict):
        return {name: packed(part) for name, part in value.items()}
    return [packed(part) for part in value] if isinstance(value, list | tuple) else value


def _packed_type(own: np.dtype[Any]) -> str:
    return "<u2" if own == np.uint16 else {"f": "<f4", "i": "<i4"}.get(own.kind, "u1")


def as_text(text: str) -> str:
    """Escape text for a 2D plot, where plotly interprets HTML, TeX between dollar signs, and templates after "%"."""
    return html.escape(_printable(text)[:60], quote=False).replace("$", "&#36;").replace("%", "&#37;")


def as_text_in_space(text: str) -> str:
    """Escape text for a 3D plot, where plotly decodes no HTML entities but interprets templates and some tags.

    A zero-width space after the "<" or "%" disables them.
    """
    return re.sub(r"(?i)(<(?=/?(b|i|br|sub|sup)\b)|%(?=\{))", "\\1\N{ZERO WIDTH SPACE}", _printable(text))


def _printable(text: str) -> str:
    """Plotly exports a plot as SVG, which may hold no control character."""
    return re.sub("[\0-\x1f\ufffe\uffff]", " ", text)


@dataclass(frozen=True)
class Canvas:
    """Makes traces of points in two or three dimensions.

    `key` is the trace's label in the plot's key. `flat` holds its points' positions in the flat view, to which the
    unrolling animation moves them.
    """

    webgl: bool = True

    def dots(
        self, role: str, points: Floats, size: float, *, key: str = "", flat: Floats | None = None, **marker: Any
    ) -> Json:
        if points.shape[1] == 3:
            size *= 0.42 if marker.get("symbol") == "diamond" else 0.62  # plotly draws 3D markers larger
        marker = {"size": size, "line": {"width": 0}, **marker}
        if points.shape[1] == 3 and marker.get("symbol") == "x":  # plotly would take it from an emoji font, if any
            marker["symbol"] = "cross"
        return self._trace(role, points, key, flat) | {"mode": "markers", "marker": marker}

    def lines(
        self, role: str, points: Floats, width: float, *, key: str = "", flat: Floats | None = None, **line: Any
    ) -> Json:
        line = {"color": INK, "width": width * 1.8 if points.shape[1] == 3 else width, **line}
        return self._trace(role, points, key, flat) | {"mode": "lines", "line": line}

    def _trace(self, role: str, points: Floats, key: str, flat: Floats | None) -> Json:
        if points.shape[1] == 3:
            kind = "scatter3d"
        elif self.webgl:
            kind = "scattergl"
        else:
            kind = "scatter"
        return trace(kind, role, points, key, flat)


def trace(kind: str, role: str, points: Floats, key: str = "", flat: Floats | None = None) -> Json:
    meta: Json = {}
    if key:
        meta["key"] = key
    if flat is not None:
        meta["flat"] = list(flat.T)
    made = {"type": kind, "name": role, "hoverinfo": "skip", "meta": meta, **dict(zip("xyz", points.T, strict=False))}
    return made | {"opacity": ON_TOP} if points.shape[1] == 3 else made


def in_depth(made: Json) -> Json:
    """The trace made opaque, so that plotly respects depth and a surface in front of it covers it. See `ON_TOP`."""
    return made | {"opacity": 1}


def dot_size(count: int) -> float:
    return float(np.clip(230 / np.sqrt(count), 2.6, 8))


def axis(title: str, **more: Any) -> Json:
    quiet = {"gridcolor": GRID, "zeroline": False, "nticks": 7, "exponentformat": "e", "minexponent": 4}
    return {"title": {"text": as_text(title), "standoff": 6}, **quiet, **more}


def figure(traces: Sequence[Json], **layout: Any) -> Json:
    base = {
        "font": {"family": "var(--font)", "color": MUTED},
        "paper_bgcolor": PAGE,
        "plot_bgcolor": PAGE,
        "margin": {"l": 52, "r": 14, "t": 6, "b": 40},
        "showlegend": False,
    }
    return {"data": list(traces), "layout": base | layout}


def ranges(points: Floats, margin: float = 0.04) -> Floats:
    """A range per axis, (k, 2), that holds the points."""
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    pad = margin * np.maximum(high - low, 0.02 * (high - low).max())
    if (high == low).all():  # all points coincide
        pad += 1
    return np.column_stack([low - pad, high + pad])


def is_to_scale(bounds: Floats) -> bool:
    """Whether a curve and its offsets can share one scale. On a long curve, the offsets would then be invisible."""
    return bool(np.ptp(bounds[0]) < LONGEST_ASPECT * np.ptp(bounds[1]))


def round_step(span: float) -> float:
    """The number nearest to `span`, on a log scale, that is 1, 2 or 5 times a power of ten."""
    steps = 10 ** np.floor(np.log10(span)) * np.array([1, 2, 5, 10])
    return float(steps[np.abs(np.log(steps / span)).argmin()])


def plane(traces: Sequence[Json], titles: Sequence[str], bounds: Floats, *, equal: bool = True, **layout: Any) -> Json:
    scale = {"scaleanchor": "x"} if equal else {}
    x = axis(titles[0], range=bounds[0].tolist())
    y = axis(titles[1], range=bounds[1].tolist(), automargin=True, **scale)
    return figure(traces, xaxis=x, yaxis=y, hovermode=False, **layout)


def space(
    traces: Sequence[Json], titles: Sequence[str], bounds: Floats, side: Floats, *, labelled: bool = True
) -> Json:
    """A 3D figure. The rows of `side` are the direction to the camera and the camera's up direction.

    If `labelled` is false, the axes are hidden and the shape fills the plot.
    """
    quiet = {"showbackground": False, "showspikes": False, "nticks": 4, "tickangle": 0}
    axes = {}
    for name, title, extent in zip("xyz", titles, bounds, strict=True):
        axes[f"{name}axis"] = axis("", range=extent.tolist(), visible=labelled, **quiet)
        axes[f"{name}axis"]["title"]["text"] = as_text_in_space(title if len(title) <= 20 else f"{title[:19]}…")
    sides = np.ptp(bounds, axis=1)  # in these proportions all three axes have one scale
    scene = {
        **axes,
        "aspectmode": "manual",
        "aspectratio": _vector(sides / np.linalg.norm(sides)),
        "camera": {"eye": _vector(EYE_DISTANCE * side[0]), "up": _vector(side[1]), "center": _vector(np.zeros(3))},
        "dragmode": "orbit",  # data have no natural up, and "turntable" loses its heading at the pole
        "hovermode": False,
    }
    return figure(traces, scene=scene, margin=dict.fromkeys("lrtb", 0))


def _vector(values: Floats) -> dict[str, float]:
    return dict(zip("xyz", values.tolist(), strict=True))
