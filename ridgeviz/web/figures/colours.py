"""What the points can be coloured by, in palettes that are safe for colour-blind viewers on light and dark pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from dash import html
from numpy.typing import NDArray
from plotly.colors import diverging, hex_to_rgb, sample_colorscale, sequential

from ridgeviz.analysis import Result
from ridgeviz.data.dataset import Dataset
from ridgeviz.types import Floats, Ints
from ridgeviz.web.widgets import short

SHADES = 48
MOST_NAMED = 10  # classes that a legend names
GREY = "#8a8f98"
# Okabe and Ito's colours, then three of Paul Tol's.
CLASSES = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#c9bb2a", "#7b68d9", "#aa4499", "#44aa99"]
# The ends of viridis are left off: one fades into a dark page and the other into a light one.
RISING = sample_colorscale(sequential.Viridis, np.linspace(0.1, 0.95, SHADES).tolist())
CYCLING = sample_colorscale(
    [f"rgb{hex_to_rgb(CLASSES[at])}" for at in (0, 4, 6, 5, 8, 0)], np.linspace(0, 1, SHADES).tolist()
)
SIGNED = sample_colorscale([diverging.RdBu[9], "rgb(178,178,178)", "rgb(213,94,0)"], np.linspace(0, 1, SHADES).tolist())

RESULT_COLOURS = {
    "u1": "First flat coordinate",
    "basin": "Basin",
    "density": "Density",
    "piece": "Piece",
    "branch": "Branch",
    "stretch": "Stretch",
    "offset": "Offset from the ridge",
}


@dataclass(frozen=True)
class Colouring:
    name: str
    title: str
    shades: NDArray[np.uint8]  # per drawn point, an index into the palette
    palette: Sequence[str]
    values: NDArray[Any]
    ends: tuple[float, float] | None = None  # of a scale of numbers
    classes: Sequence[str] = ()

    def marker(self) -> dict[str, Any]:
        stops = np.linspace(0, 1, len(self.palette)).tolist()
        scale = list(zip(stops, self.palette, strict=True))
        return {"color": self.shades, "colorscale": scale, "cmin": 0, "cmax": len(self.palette) - 1}

    def legend(self) -> list[Any]:
        title = html.Span(self.title, className="legend-title")
        if self.ends:
            ramp = [html.I(style={"background": colour}) for colour in self.palette[:-1:3]]
            low, high = (html.Span(short(end)) for end in self.ends)
            return [title, low, html.Span(ramp, className="ramp"), high]
        named = self.classes if len(self.classes) <= MOST_NAMED else [""] * len(CLASSES)
        keys = [
            html.Span([html.I(style={"background": colour}), name[:24]], className="swatch")
            for name, colour in zip(named, self.palette, strict=False)
        ]
        return [title, *keys, *([html.Span(f"{len(self.classes):,} in all")] if named is not self.classes else [])]


def colour_options(dataset: Dataset, *, fitted: bool) -> dict[str, str]:
    """The choices, the default first. Without a fit there are only the dataset's own."""
    options = {} if dataset.truth is None else {"truth": "True coordinate"}
    options |= RESULT_COLOURS if fitted else {"x1": "First data coordinate"}
    return options | {f"column{index}": name for index, name in enumerate(list(dataset.columns)[:200], 1)}


def colouring(name: str | None, dataset: Dataset, result: Result | None, rows: Ints) -> Colouring:
    options = colour_options(dataset, fitted=result is not None)
    name = name if name in options else next(iter(options))
    values, palette = _values(name, dataset, result)
    values = values[rows]
    if palette is None:
        classes, places = np.unique(values, return_inverse=True)
        shades = (places % len(CLASSES)).astype(np.uint8)
        return Colouring(name, options[name], shades, CLASSES, values, classes=[str(x) for x in classes.tolist()])
    known = np.isfinite(values)
    low, high = np.quantile(values[known], [0.005, 0.995]) if known.any() else (0.0, 0.0)
    if palette is SIGNED:
        low, high = -max(-low, high), max(-low, high)
    if name == "stretch":  # so that a true sheet's slight noise does not look dramatic
        low, high = 1.0, max(float(np.quantile(values, 0.95)), 1.3)
    shares = (np.where(known, values, low) - low) / ((high - low) or 1)
    shades = np.where(known, np.rint(shares.clip(0, 1) * (SHADES - 1)), SHADES).astype(np.uint8)
    return Colouring(name, options[name], shades, [*palette, GREY], values, ends=(low, high))


def _values(name: str, dataset: Dataset, result: Result | None) -> tuple[NDArray[Any], Sequence[str] | None]:
    """A value for every point, and its palette; None for classes."""
    if name.startswith("column"):
        column = list(dataset.columns.values())[int(name.removeprefix("column")) - 1][dataset.kept]
        few = column.dtype.kind in "iu" and len(np.unique(column)) <= MOST_NAMED
        return (column, None) if few or column.dtype.kind == "U" else (column.astype(float), RISING)
    if name == "truth" and dataset.truth is not None:
        closed = dataset.truth_periods is not None and np.isfinite(dataset.truth_periods[0])
        return dataset.truth[:, 0], CYCLING if closed else RISING
    if result is None:
        return dataset.points[:, 0], RISING
    if name == "offset":
        return _offsets(result), SIGNED if result.offsets.shape[1] == 1 else RISING
    labels = {"basin": result.basins, "piece": result.pieces, "branch": result.branches}
    if name in labels:
        return labels[name], None
    return {"u1": result.embedding[:, 0], "density": result.density, "stretch": result.stretch}[name], RISING


def _offsets(result: Result) -> Floats:
    return result.offsets[:, 0] if result.offsets.shape[1] == 1 else np.linalg.norm(result.offsets, axis=1)
