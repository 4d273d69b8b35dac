"""The Earth's coastlines, and a flat map of points that lie on the globe."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from ridgeviz.common.resources import shipped
from ridgeviz.common.types import Floats
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.globe import on_globe
from ridgeviz.web.figures.plots import MUTED, Canvas, Json

WORLD_MAP = "world map"  # the value of `over` in the address that selects the map
_SKY_LONGITUDE = re.compile(r"(?i)(.*[ _.])?(ra|right.?ascension|alpha|glon|elon|l)([ _.(\[].*|j2000|b1950|deg|icrs)?")


def is_earth(dataset: Dataset) -> bool:
    """Whether the points are on the globe, and their longitude's name is not a celestial one, such as RA."""
    return dataset.globe is not None and not _SKY_LONGITUDE.fullmatch(dataset.globe[0])


@cache
def coasts_on_globe() -> Floats:
    """The coastlines as 3D points on the globe. A row of NaN separates one line from the next."""
    with np.load(shipped("datasets") / "coastlines.npz") as file:
        degrees = file["degrees"].astype(float)
    return np.where(
        np.isnan(degrees[:, :1]), np.nan, on_globe(np.nan_to_num(degrees).clip([-180, -90], [180, 90]), ("", ""))
    )


@dataclass(frozen=True)
class WorldMap:
    """Longitude against latitude. It takes the place of a `Viewpoint`."""

    west: float  # the longitude of its left edge
    titles: tuple[str, ...]
    note: str = "on a flat map"

    def __call__(self, points: Floats) -> Floats:
        x, y, z = points.T
        longitudes = (np.degrees(np.arctan2(y, x)) - self.west) % 360 + self.west
        return np.column_stack([longitudes, np.degrees(np.arctan2(z, np.hypot(x, y)))])

    @classmethod
    def of(cls, points: Floats, titles: tuple[str, ...]) -> "WorldMap":
        """The map whose left and right edges fall in the widest gap between the points' longitudes."""
        longitudes = np.sort(cls(-180, titles)(points)[:, 0])
        gaps = np.diff(longitudes, append=longitudes[0] + 360)
        cut = longitudes[gaps.argmax()] + gaps.max() / 2
        return cls(float(cut - 360 if longitudes[-1] < cut or cut > 0 else cut), titles)

    def coasts(self, canvas: Canvas) -> Json:
        return canvas.lines("coasts", self(coasts_on_globe()), 0.8, color=MUTED)


def cut_at_the_edge(trace: Json) -> Json:
    """The trace with its line broken wherever it would jump from one edge of the map to the other."""
    if trace.get("mode") != "lines":
        return trace
    return trace | {"x": np.where(np.r_[False, np.abs(np.diff(trace["x"])) > 180], np.nan, trace["x"])}
