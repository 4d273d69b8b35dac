"""The paper's fast projection of new points (its equation 10), which needs no density. Lengths are in bandwidths."""

import numpy as np

from ridgeviz.cloud.scales import SURROUNDINGS
from ridgeviz.common.geometry import along, norms
from ridgeviz.common.types import Floats, Mask
from ridgeviz.graph.ridge_graph import RidgeGraph

PROJECTIONS = 4  # each uses the landmark nearest to the foot that the one before gave
LEAST_OVERHANG = 0.25  # a foot is past the boundary if it is this far beyond every landmark, which is one spacing


def project_on_tangents(graph: RidgeGraph, points: Floats) -> tuple[Floats, Mask]:
    """Project each point on the tangent space of the ridge near it, and flag those that fall beyond the ridge."""
    feet = points
    for _ in range(PROJECTIONS):
        nearest = graph.index.nearest(feet)[1]
        feet = graph.points[nearest] + along(points - graph.points[nearest], graph.tangents[nearest])

    # Past the boundary, all nearby landmarks lie to one side: behind the foot, as seen from their centre.
    around = graph.points[graph.index(feet, SURROUNDINGS)[1]]
    outward = along(feet - around.mean(axis=1), graph.tangents[nearest])
    overhang = np.einsum("nkd,nd->nk", feet[:, None] - around, outward).min(axis=1)
    past_boundary = overhang > LEAST_OVERHANG * graph.scales[nearest] * norms(outward)
    far_from_landmarks = norms(feet - graph.points[nearest]) > 2 * graph.reach[nearest]
    return feet, past_boundary | far_from_landmarks
