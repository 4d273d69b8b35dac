"""See the data through an embedding of the user's own, such as a UMAP, and draw the ridge over it.

An embedding gives positions only to the data's rows. A point of the ridge is drawn at the median position of the rows
whose projections on the ridge are nearest to it.
"""

from dataclasses import dataclass

import numpy as np

from ridgeviz.common.arrays import evenly
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours, fading_weights

ANCHORS = 400  # at most this many ridge points are placed by a median; the others are interpolated between them
SMOOTHED_SHARE = 0.04  # each median is over this share of the sampled rows,
LEAST_SMOOTHED = 8  # and over at least this many
BLENDED = 12  # the number of nearest anchors in each interpolation


@dataclass(frozen=True)
class Overlay:
    """A map from the ridge into the user's embedding. It takes the place of a `Viewpoint`."""

    rows: Floats  # (n, 2 or 3) each row's position in the embedding
    anchors: Neighbours
    anchor_places: Floats
    titles: tuple[str, ...]
    note: str

    def __call__(self, points: Floats) -> Floats:
        """Where points of the ridge are drawn. NaN stays NaN."""
        known = np.isfinite(points[:, 0])
        places = np.full((len(points), self.rows.shape[1]), np.nan)
        distances, near = self.anchors(points[known], BLENDED)
        # Adding the largest distance in quadrature keeps a very near anchor from taking all the weight.
        weights = fading_weights(np.hypot(distances, distances[:, -1:])) + 1e-12
        places[known] = np.einsum("nk,nkd->nd", weights / weights.sum(axis=1, keepdims=True), self.anchor_places[near])
        return places

    @classmethod
    def of(cls, name: str, embedding: Floats, ridge: Floats, sample: Ints, most: int) -> "Overlay":
        """`ridge` holds each row's projection on the ridge. Only the rows in `sample` and `most` axes are used."""
        rows = np.pad(embedding[:, :most], ((0, 0), (0, max(0, 2 - embedding.shape[1]))))
        sample = sample[np.isfinite(rows[sample]).all(axis=1)]
        anchors = ridge[sample[evenly(len(sample), ANCHORS)]]
        near = Neighbours(ridge[sample])(anchors, max(LEAST_SMOOTHED, int(SMOOTHED_SHARE * len(sample))))[1]
        titles = tuple(f"{name} {axis + 1}" for axis in range(rows.shape[1]))
        return cls(rows, Neighbours(anchors), np.median(rows[sample[near]], axis=1), titles, f"drawn over {name}")
