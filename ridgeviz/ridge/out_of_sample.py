"""The paper's fast projection of new points (its equation 10), which needs no density. Lengths are in bandwidths."""

import numpy as np

from ridgeviz.geometry import along, norms
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.scales import ROUNDS, SPACING, SURROUNDINGS
from ridgeviz.types import Floats, Mask


def project_on_tangents(graph: RidgeGraph, points: Floats) -> tuple[Floats, Mask]:
    """Drop each point onto the tangent space of the ridge beneath it, and flag those with no ridge beneath them."""
    feet = points
    for _ in range(ROUNDS):  # each finds the landmark nearest to the last one's foot
        nearest = graph.index.nearest(feet)[1]
        feet = graph.points[nearest] + along(points - graph.points[nearest], graph.tangents[nearest])

    # Past an edge, all nearby landmarks lie to one side: behind the foot, as seen from their centre.
    around = graph.points[graph.index(feet, SURROUNDINGS)[1]]
    outward = along(feet - around.mean(axis=1), graph.tangents[nearest])
    overhang = np.einsum("nkd,nd->nk", feet[:, None] - around, outward).min(axis=1)
    return feet, (overhang > SPACING * graph.scales[nearest] * norms(outward)) | (
        norms(feet - graph.points[nearest]) > 2 * graph.reach[nearest]
    )
