"""See the data through an embedding of the user's own, such as a UMAP, and draw the ridge over it.

An embedding has places only for the rows. A place on the ridge is drawn at the median of the rows that land near it.
"""

from dataclasses import dataclass

import numpy as np

from ridgeviz.arrays import evenly
from ridgeviz.density.neighbours import Neighbours, fading_weights
from ridgeviz.types import Floats, Ints

ANCHORS = 400  # places on the ridge that are mapped, between which the others are interpolated
SMOOTHED_SHARE, LEAST_SMOOTHED = 0.04, 8  # of the rows, that each anchor is the median of
BLENDED = 12  # anchors


@dataclass(frozen=True)
class Overlay:
    """It takes the place of a `Viewpoint`."""

    rows: Floats  # (n, 2 or 3) each point's own place
    anchors: Neighbours
    anchor_places: Floats
    titles: tuple[str, ...]
    note: str

    def __call__(self, points: Floats) -> Floats:
        """Where points of the ridge are drawn. NaN stays NaN."""
        known, places = np.isfinite(points[:, 0]), np.full((len(points), self.rows.shape[1]), np.nan)
        distances, near = self.anchors(points[known], BLENDED)
        weights = fading_weights(np.hypot(distances, distances[:, -1:])) + 1e-12  # so widened, no anchor dominates
        places[known] = np.einsum("nk,nkd->nd", weights / weights.sum(axis=1, keepdims=True), self.anchor_places[near])
        return places

    @classmethod
    def of(cls, name: str, embedding: Floats, ridge: Floats, sample: Ints, most: int) -> "Overlay":
        """`ridge` has each row's place on it. Only the rows in the `sample` are used, and `most` axes."""
        rows = np.pad(embedding[:, :most], ((0, 0), (0, max(0, 2 - embedding.shape[1]))))
        sample = sample[np.isfinite(rows[sample]).all(axis=1)]
        anchors = ridge[sample[evenly(len(sample), ANCHORS)]]
        near = Neighbours(ridge[sample])(anchors, max(LEAST_SMOOTHED, int(SMOOTHED_SHARE * len(sample))))[1]
        titles = tuple(f"{name} {axis + 1}" for axis in range(rows.shape[1]))
        return cls(rows, Neighbours(anchors), np.median(rows[sample[near]], axis=1), titles, f"drawn over {name}")
