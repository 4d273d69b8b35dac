"""What the experiments share: their data, their measures and their drawing."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnnotationBbox, OffsetImage
from scipy.spatial import KDTree
from scipy.stats import spearmanr

from ridgeviz.common.types import Floats
from ridgeviz.compare.scores import truth_error
from ridgeviz.data.builtin.catalogue import load_dataset
from ridgeviz.data.tables.dataset import Dataset

QUICK_SIZE = 700
RIDGE, SECOND, DATA, TRUTH = "#d55e00", "#0072b2", "#b5b5b5", "#222222"
#: Elevation and azimuth that look along the axis of a roll or a cylinder.
END_ON = (65, -70)

Numbers = dict[str, Any]
Report = tuple[Figure, Numbers]


@dataclass(frozen=True)
class Run:
    """A full run, or a quick one on fewer points, which is rougher."""

    quick: bool

    def load(self, name: str, noise: float | None = None, size: int | None = None) -> Dataset:
        return load_dataset(name, size=QUICK_SIZE if self.quick else size, noise=noise)


def error(embedding: Floats, data: Dataset) -> float:
    assert data.truth is not None
    return truth_error(embedding, data.truth, periods=data.truth_periods)


def truth_of(data: Dataset) -> Floats:
    assert data.truth is not None
    return data.truth


def off_sphere(points: Floats, radius: float = 1) -> float:
    """The mean squared distance to a sphere about the origin."""
    return float(np.mean((np.linalg.norm(points, axis=1) - radius) ** 2))


def rank_agreement(first: Floats, second: Floats) -> float:
    return float(abs(spearmanr(first, second).statistic))


def digit_scores(embedding: Floats, data: Dataset) -> Numbers:
    """How well the coordinate that best follows the digits' slant does so, and how well the other follows their ink."""
    slants = [rank_agreement(column, data.columns["slant"]) for column in embedding.T]
    best = int(np.argmax(slants))
    return {"slant": slants[best], "ink": rank_agreement(embedding[:, 1 - best], data.columns["ink"])}


class Panels:
    """A figure that is filled panel by panel."""

    def __init__(self, columns: int, rows: int = 1, height: float = 3.2) -> None:
        self.figure = Figure(figsize=(3.7 * columns, height * rows), layout="constrained")
        self._cells = iter(self.figure.add_gridspec(rows, columns))

    def plot(self, title: str, **options: Any) -> Any:
        axes = self.figure.add_subplot(next(self._cells), **options)
        axes.set_title(title, fontsize=10)
        axes.tick_params(labelsize=8)
        return axes

    def scatter(self, title: str, *layers: tuple[Floats, Any], view: tuple[int, int] = (25, -60)) -> Any:
        """Layers of points and their colours, in two or three dimensions, at equal scale on every axis."""
        solid = layers[0][0].shape[1] == 3
        axes = self.plot(title, projection="3d", computed_zorder=False) if solid else self.plot(title)
        for points, colour in layers:
            axes.scatter(*points.T, c=colour, s=4, linewidths=0, **({"depthshade": False} if solid else {}))
        if solid:
            axes.view_init(*view)
            axes.set_box_aspect(np.ptp(np.vstack([points for points, _ in layers]), axis=0), zoom=1.2)
            axes.set_axis_off()
        else:
            axes.set_aspect("equal", adjustable="datalim")
        return axes

    def pictures(self, title: str, embedding: Floats, data: Dataset) -> None:
        """The embedding, with the picture nearest to each node of a grid."""
        assert data.images is not None
        axes = self.scatter(title, (embedding, DATA))
        step = np.max(np.ptp(embedding, axis=0) / (11, 7))  # as many pictures as fit across and down
        cells = np.unique(np.round(embedding / step), axis=0) * step
        gaps, rows = KDTree(embedding).query(cells)
        for row in rows[gaps < step / 4]:
            picture = OffsetImage(data.images[row], zoom=0.55, cmap="gray")
            axes.add_artist(AnnotationBbox(picture, tuple(embedding[row]), frameon=False))


def basin_colours(labels: Any) -> list[str]:
    return [f"C{label % 10}" for label in labels]
