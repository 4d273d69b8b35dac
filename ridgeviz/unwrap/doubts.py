"""Reasons to doubt an unwrapping, as sentences that say what to try."""

import numpy as np
from scipy.spatial import KDTree

from ridgeviz.ridge.graph import norms
from ridgeviz.unwrap.model import Unwrapping

STRETCHED = 1.25  # lengths off by this factor, at a tenth of the points, show in a picture
OVERLAPPING = 0.03  # the share of landmarks lying on top of distant ones that is more than chance
REMOTE = 4.0  # bandwidths: no point of the manifold's own noise lies this far from it
MANY_REMOTE = 0.01


def unwrapping_doubts(unwrapping: Unwrapping) -> list[str]:
    atlas, placement, weights = unwrapping.atlas, unwrapping.placement, unwrapping.ridge.weights
    branches = np.flatnonzero(np.bincount(placement.branches))
    pieces = len(np.unique(atlas.branch_pieces[branches]))
    doubts = []
    if pieces > 1:
        laid = ", laid side by side" if atlas.normals.size else ""
        doubts.append(f"The ridge has {pieces} separate pieces{laid}. A larger bandwidth may join them.")
    if len(branches) > pieces:
        doubts.append(
            f"The ridge branches, so it has no single set of coordinates: its {len(branches)} branches are unwrapped "
            "one by one and laid side by side."
        )
    if atlas.cut_open:
        doubts.append(
            "The ridge meets itself, and was cut to lie flat. If layers have merged, try a smaller bandwidth."
        )
    stretch = np.quantile(unwrapping.stretch[placement.anchors], 0.9)
    if stretch > STRETCHED:
        doubts.append(
            f"Lengths are stretched or shrunk by a factor of {stretch:.2g} or more at a tenth of the points: the ridge "
            "is curved like a sphere, or rough. Check the stretch per point before you measure distances."
        )
    if _overlap(unwrapping) > OVERLAPPING:
        doubts.append(
            "Distant parts of the ridge overlap when laid flat: it may branch. Try another bandwidth or dimension."
        )
    starts = unwrapping.ridge.fitted.starts
    remote = np.average(norms(starts - atlas.graph.points[placement.anchors]) > REMOTE, weights=weights)
    if remote > MANY_REMOTE:
        doubts.append(
            f"{remote:.0%} of the points lie far from any clear ridge, and take the coordinates of the nearest. "
            "They may be outliers, or need a larger bandwidth."
        )
    return doubts


def _overlap(unwrapping: Unwrapping) -> float:
    """The share of landmarks whose nearest neighbour in the flat is far away in space."""
    graph, flat = unwrapping.atlas.graph, unwrapping.flat_landmarks
    if len(flat) < 2:
        return 0.0
    distances, nearest = (column[:, 0] for column in KDTree(flat).query(flat, [2]))
    return float(np.mean(norms(graph.points - graph.points[nearest]) > 2 * distances + REMOTE))
