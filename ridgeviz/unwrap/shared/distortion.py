"""How far a layout distorts a sheet. It is measured on the ridge's graph, so noise in the data adds little to it.

With u a landmark's flat position, and e = (i, j) over the edges that the layout did not cut, each of length l_e:

    strain = sqrt(sum_e w_e (|u_j - u_i| - l_e)^2 / sum_e w_e l_e^2)

The weight is w_e = trust_e * min(mass_i, mass_j) / h_e^2, where h_e is the local bandwidth.
"""

from typing import NamedTuple

import numpy as np

from ridgeviz.common.arrays import best_of_each, group_members, group_sums
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Mask
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph.algorithms import grow_forest
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.graph.transport import carry
from ridgeviz.unwrap.shared.atlas import Atlas

FAR_APART = 3.0  # two landmarks are far apart at this many times the length of the edges around them
FLAT_NEIGHBOURS = 3  # where two layers lie on one place, one of this many nearest landmarks is on the other layer


class Distortion(NamedTuple):
    strain: float
    flipped: float  # the share of the mass that lies mirrored, against the greater share of its part
    doubled: float  # the share that has a neighbour in the flat which is far away in space
    torn: float  # the share of the edges, by their confidence, whose ends are laid far apart. A period tears none

    @property
    def folded(self) -> float:
        return max(self.flipped, self.doubled)


def distortion(atlas: Atlas, chosen: Mask) -> Distortion:
    """Of the `chosen` landmarks, which are one or more whole pieces."""
    whole = atlas.topology.manifold.graph.subgraph(nodes=chosen)
    cut = atlas.topology.graph.subgraph(nodes=chosen)
    positions, parts = atlas.landmarks.coordinates[chosen], atlas.topology.parts[chosen]
    if not len(cut.edges):
        return Distortion(0, 0, 0, torn=float(len(whole.edges) > 0))
    around = whole.at_landmarks(whole.lengths) / whole.degrees().clip(1)

    steps = positions[whole.edges[:, 1]] - positions[whole.edges[:, 0]]
    edge_parts = parts[whole.edges]
    wrapped = positions.copy()
    for part, periods in atlas.periods.items():
        own = edge_parts[:, 0] == part
        steps[own] = _wrapped(steps[own], periods)
        wrapped[parts == part] = _wrapped(positions[parts == part], periods)
    is_torn = (norms(steps) > FAR_APART * around[whole.edges].max(axis=1)) | (edge_parts[:, 0] != edge_parts[:, 1])

    is_doubled = np.zeros(len(parts), bool)
    for rows in group_members(parts, parts.max() + 1):
        if len(rows) > 1:
            others = rows[Neighbours(wrapped[rows]).others(FLAT_NEIGHBOURS)[1]]
            apart = norms(whole.points[others] - whole.points[rows, None])
            is_doubled[rows] = (apart > FAR_APART * np.maximum(around[others], around[rows, None])).any(axis=1)
    return Distortion(
        strain=strain(cut, positions),
        flipped=_flipped(cut, whole.tangents, positions),
        doubled=float(np.average(is_doubled, weights=whole.masses)),
        torn=float(np.average(is_torn, weights=whole.confidence)),
    )


def _wrapped(vectors: Floats, periods: Floats) -> Floats:
    return vectors - np.rint(vectors @ np.linalg.pinv(periods)) @ periods


def strain(graph: RidgeGraph, positions: Floats) -> float:
    flat_lengths = norms(positions[graph.edges[:, 1]] - positions[graph.edges[:, 0]])
    weights = graph.trust * graph.masses[graph.edges].min(axis=1) / graph.edge_scales**2
    return float(np.sqrt(weights @ (flat_lengths - graph.lengths) ** 2 / (weights @ graph.lengths**2 + 1e-300)))


def _flipped(graph: RidgeGraph, tangents: Floats, positions: Floats) -> float:
    """A landmark is mirrored if its Jacobian has a negative determinant, in tangent frames of one handedness."""
    parts = graph.components()
    frames = carry(tangents, grow_forest(graph.matrix(graph.costs), best_of_each(parts, graph.masses))[1])
    steps = positions[graph.edges[:, 1]] - positions[graph.edges[:, 0]]
    products = graph.at_landmarks(np.einsum("n,ni,nj->nij", graph.trust, graph.chords, steps))
    signs = np.sign(np.linalg.det(frames.transpose(0, 2, 1) @ products))
    mirrored, upright = (group_sums(parts, graph.masses * (signs == sign)) for sign in (-1, 1))
    return float(np.minimum(mirrored, upright).sum() / graph.masses.sum())
