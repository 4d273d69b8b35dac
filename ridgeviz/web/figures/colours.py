"""A variable as colours, in palettes that are safe for colour-blind viewers on light and dark pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from plotly.colors import hex_to_rgb, sample_colorscale, sequential

from ridgeviz.common.types import Ints
from ridgeviz.web.common.variables import Variable

SHADES = 32
GREY = "#8a8f98"
CLIPPED = 0.005  # a colour scale runs between the quantiles at this and 1 - this
OUTLYING = 0.25  # but an end moves out to the extreme value if that lies within this * the scale's length


def _ramp(colours: Sequence[str], start: float = 0, stop: float = 1) -> list[str]:
    scale = [f"rgb{hex_to_rgb(colour)}" for colour in colours]
    return [colour.replace(" ", "") for colour in sample_colorscale(scale, np.linspace(start, stop, SHADES).tolist())]


# Okabe and Ito's colours, then some of Paul Tol's.
CLASSES = [
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#c9bb2a", "#7b68d9", "#aa4499", "#44aa99"),
    *("#999933", "#ee6677", "#77aadd", "#b0763c", "#99cc66", "#ee3377", "#33bbee", "#ffaabb", "#5a9a3c", "#b39ddb"),
]
# One end of viridis fades into a light page, and much of the other into a dark one.
RISING = [
    f"light-dark({light},{dark})"
    for light, dark in zip(_ramp(sequential.Viridis, 0.1, 0.95), _ramp(sequential.Viridis, 0.34), strict=True)
]
PALETTES = {
    "cycle": _ramp([CLASSES[at] for at in (0, 4, 6, 5, 8, 0)]),
    "signed": _ramp([CLASSES[0], "#b2b2b2", CLASSES[5]]),
    "class": CLASSES,
}


@dataclass(frozen=True)
class Colouring:
    variable: Variable
    shades: NDArray[np.uint8]  # per drawn point, an index into the palette
    palette: Sequence[str]  # the last colour is for a missing value
    ends: tuple[float, float] = (0, 0)  # the values at the two ends of a numeric scale
    clipped: tuple[bool, bool] = (False, False)  # whether values lie beyond each end

    def of(self, points: Ints) -> list[str]:
        return [self.palette[shade] for shade in self.shades[points]]

    def marker(self, shades: NDArray[np.uint8] | None = None) -> dict[str, Any]:
        return {"color": self.shades if shades is None else shades, **self.scale()}

    def scale(self) -> dict[str, Any]:
        """Plotly's colour scale settings. The browser replaces the word "palette" with the picture's palette."""
        return {"colorscale": "palette", "cmin": 0, "cmax": len(self.palette) - 1}


def colouring(variable: Variable, rows: Ints) -> Colouring:
    values = variable.values[rows]
    palette = [*PALETTES.get(variable.kind, RISING), GREY]
    known = ~np.isnan(values)
    if variable.kind == "class":
        places = values % len(CLASSES) if variable.shades is None else variable.shades[values.astype(int)]
        return Colouring(variable, np.where(known, places, len(CLASSES)).astype(np.uint8), palette)
    least, low, high, most = np.quantile(values[known], [0, CLIPPED, 1 - CLIPPED, 1]) if known.any() else np.zeros(4)
    slack = OUTLYING * (high - low) or np.inf
    if low - least <= slack:
        low = least
    if most - high <= slack:
        high = most
    if variable.kind == "signed":
        low, high = -max(-low, high), max(-low, high)
    if variable.kind == "ratio":  # so that slight noise does not look dramatic
        low, high = 1.0, max(float(np.quantile(values, 0.95)), 1.3)
    if variable.kind == "share":
        low, high = 0.0, 1.0
    tiny = 1e-3 * (high - low)
    if abs(low) < tiny:
        low = 0.0
    shares = (np.where(known, values, low) - low) / ((high - low) or 1)
    shades = np.where(known, np.rint(shares.clip(0, 1) * (SHADES - 1)), SHADES).astype(np.uint8)
    return Colouring(variable, shades, palette, (low, high), (bool(least < low - tiny), bool(most > high + tiny)))
