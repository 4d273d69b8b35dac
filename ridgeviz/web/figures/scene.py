"""A result ready to draw: the sample that is shown, its colours, and how it is seen in space and in the flat."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ridgeviz.analysis.fitting import Result
from ridgeviz.common.types import Arrays, Floats, Ints, Mask
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.web.common import limits
from ridgeviz.web.common.variables import Variable
from ridgeviz.web.figures import landscape
from ridgeviz.web.figures.colours import Colouring, colouring
from ridgeviz.web.figures.dendrogram import Dendrogram, dendrogram
from ridgeviz.web.figures.landscape import Landscape
from ridgeviz.web.figures.overlay import Overlay
from ridgeviz.web.figures.plots import Canvas
from ridgeviz.web.figures.steady import flat_points, plane_of
from ridgeviz.web.figures.viewpoint import Viewpoint
from ridgeviz.web.figures.world import WORLD_MAP, WorldMap

if TYPE_CHECKING:
    from ridgeviz.lineages.trajectory import Trajectory
    from ridgeviz.web.common.state import State

MOST_ADDED = 500  # if at most this many rows are chosen, all are drawn, even those outside the sample


def sample_rows(count: int, most: int) -> Ints:
    """At most `most` of `count` rows. They are random, so that the file's order has no effect, with a fixed seed."""
    return np.arange(count) if count <= most else np.sort(np.random.default_rng(0).choice(count, most, replace=False))


@dataclass(frozen=True)
class Scene:
    state: "State"
    dataset: Dataset
    arrays: Arrays  # the results of the task "fit", and of any other task that the state needs
    webgl: bool
    colour: Variable
    against: Variable | None = None  # what the flat view plots against the coordinate
    chosen: Mask | None = None  # the points that the user has singled out
    probe: Arrays = field(default_factory=dict)
    verdict: Arrays = field(default_factory=dict)  # empty until it is known
    tasks: Collection[str] = ()  # the layers' tasks whose results are in `arrays`
    path: "Trajectory | None" = None  # the trajectory from the chosen root
    embedding: Floats | None = None  # the user's own embedding, which the ridge is drawn over
    most_points: int = limits.DRAWN_POINTS

    @cached_property
    def result(self) -> Result:
        return Result.from_arrays(self.arrays)

    @cached_property
    def _sample(self) -> Ints:
        return sample_rows(len(self.dataset.points), self.most_points if self.webgl else limits.DRAWN_FLAT_POINTS)

    @cached_property
    def rows(self) -> Ints:
        if self.chosen is None or self.chosen.sum() > MOST_ADDED:
            return self._sample
        return np.union1d(self._sample, np.flatnonzero(self.chosen))

    @cached_property
    def colours(self) -> Colouring:
        return colouring(self.colour, self.rows)

    @cached_property
    def see(self) -> Viewpoint | Overlay | WorldMap:
        axes = 3 if self.webgl else 2
        prefers_map = self.state.over == WORLD_MAP or not self.webgl
        if self.dataset.globe and self.embedding is None and prefers_map:
            return WorldMap.of(self.dataset.points[self._sample], self.dataset.globe)
        if self.embedding is not None:
            return Overlay.of(self.state.over or "", self.embedding, self.result.ridge, self._sample, axes)
        plain = Viewpoint.of(self.dataset.points[self._sample], self.dataset.axes, axes)
        if self.has_landscape and not self.state.above:
            return Landscape.over(plain, self.arrays["grid_axes"], self.arrays["grid"])
        return plain

    @property
    def has_landscape(self) -> bool:
        """Whether the data could be seen on their density. Some layers can be read only from above."""
        is_possible = self.webgl and "grid" in self.arrays and self.embedding is None
        return is_possible and self.state.drawn_layers.isdisjoint(("contours", "uncertainty", "refits"))

    @property
    def side(self) -> Floats:
        """The direction to the camera, and its up direction."""
        return landscape.SIDE if isinstance(self.see, Landscape) else self.arrays["side"]

    @property
    def fault_place(self) -> Floats | None:
        """Where the verdict's fault is worst."""
        return next(iter(self.verdict.get("fault_places", ())), None)

    def see_data(self, rows: Ints | list[int]) -> Floats:
        return self.see.rows[rows] if isinstance(self.see, Overlay) else self.see(self.dataset.points[rows])

    @property
    def is_to_scale(self) -> bool:
        """Whether the space view is drawn in the data's units. A world map and a user's embedding are not."""
        return isinstance(self.see, Viewpoint)

    @property
    def on_globe(self) -> bool:
        return bool(self.dataset.globe) and self.is_to_scale

    @property
    def branches(self) -> Ints:
        """Each point's branch: in the trajectory if a root is chosen, and otherwise in the result."""
        return self.path.branches if self.path else self.result.branches

    @cached_property
    def canvas(self) -> Canvas:
        return Canvas(self.webgl)

    @property
    def is_pictured(self) -> bool:
        """Whether the flat view shows the samples' pictures in the place of points."""
        return self.dataset.images is not None and "images" in self.state.layers

    @property
    def is_curve(self) -> bool:
        return self.result.embedding.shape[1] == 1

    @cached_property
    def shape(self) -> str:
        """How the ridge is drawn: as a "curve", a "surface", or just its "points"."""
        cells = self.arrays["cells"]
        is_3d = len(self.see.titles) == 3 and not isinstance(self.see, Landscape)
        if not len(cells):
            return "points"
        if cells.shape[1] == 2:
            return "curve"
        return "surface" if is_3d else "points"

    @cached_property
    def tree(self) -> Dendrogram | None:
        """The drawing of a curve that forks, at this bandwidth or at the automatic one."""
        if not (self.is_curve and self.shape == "curve" and self.arrays["forks"]):
            return None
        vertices = self.arrays["vertices"]
        root = self.arrays.get("root", self.arrays["origin"])
        return dendrogram(vertices, self.arrays["cells"], root, self.see(vertices)[:, :2] @ [1, 0.5])

    def laid(self, points: Floats, coordinates: Floats) -> Floats:
        """Where points of the ridge, which have these flat coordinates, lie in the flat view."""
        if self.tree:
            return self.tree(points)
        if "as_saved" in self.arrays:  # the coordinates come from a new fit, and the picture shows the saved ones
            nearest = Neighbours(self.result.ridge).nearest(np.nan_to_num(points))[1]
            coordinates = np.where(np.isnan(points[:, :1]), np.nan, self.result.embedding[nearest])
        return plane_of(coordinates) @ self.arrays["turn"]

    @cached_property
    def mesh(self) -> tuple[Floats, Floats, Ints]:
        """The vertices, their flat coordinates and the cells. A surface that was cut is open along its seams."""
        prefix = "opened_" if "opened_cells" in self.arrays else ""
        return self.arrays[f"{prefix}vertices"], self.arrays[f"{prefix}flat_vertices"], self.arrays[f"{prefix}cells"]

    @cached_property
    def flat(self) -> Floats:
        """Every point in the flat view."""
        flat = flat_points(self.result) @ self.arrays["turn"]
        if not self.tree:
            return flat
        room = min(1, self.tree.lane / (6 * flat[:, 1].std() + 1e-300))
        return self.tree(self.result.ridge) + flat * [0, room]

    @property
    def picks(self) -> list[int]:
        rows = self.probe["picks"].tolist() if "picks" in self.probe else self.state.pick
        return [row for row in rows if row < len(self.dataset.points)]
