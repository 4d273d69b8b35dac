"""Thin the ridge to landmarks, from which its graph is built. Lengths are in bandwidths."""

from typing import NamedTuple

import numpy as np

from ridgeviz.arrays import group_means
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.tree import thin
from ridgeviz.ridge.forests import distinct_edges
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.scales import SPACING
from ridgeviz.types import Floats, Ints, Mask

MOST_LANDMARKS = 50_000  # over the square of the dimension: bounds the sparse factorisations
HANDFUL = 4  # points, for each vertex of a simplex: fewer make no ridge
SPARSE = 0.25  # of the usual number of points under the kernel: a region with fewer may be outliers


class Landmarks(NamedTuple):
    """Ridge points as a graph with no edges, and what the kernel sees at each."""

    graph: RidgeGraph
    effective_neighbours: Floats  # points under the kernel
    gaps: Floats  # the eigenvalue gap; 0 where the point did not converge
    origins: Floats  # the mean of the data that landed there

    def take(self, kept: Mask) -> "Landmarks":
        return Landmarks(
            self.graph.subgraph(nodes=kept), self.effective_neighbours[kept], self.gaps[kept], self.origins[kept]
        )

    def thinned(self) -> "Landmarks":
        """Evenly spaced ones, densest first, each with the mass of those that it stands for."""
        graph = self.graph
        dim = graph.tangents.shape[2]
        spacing = SPACING * min(dim, 3)  # wider apart in more dimensions, or there would be too many
        # The priority is rounded, so that equal densities tie in the same way however the data are turned.
        while (
            len((found := thin(graph.points, spacing, self.effective_neighbours.astype(np.float32)))[0])
            > MOST_LANDMARKS / dim**2
        ):
            spacing *= 1.5
        chosen, groups = found
        masses, origins = group_means(groups, graph.masses, self.origins)
        thinned = RidgeGraph(graph.points[chosen], graph.tangents[chosen], masses)
        return Landmarks(thinned, self.effective_neighbours[chosen], self.gaps[chosen], origins)


def neighbour_edges(index: Neighbours, count: int) -> Ints:
    """An edge from each point to each of its nearest ones."""
    return distinct_edges(np.arange(len(index.points))[:, None], index.others(count)[1])


def substantial(graph: RidgeGraph, effective_neighbours: Floats) -> Mask:
    """Which landmarks lie in a part that is more than outliers: neither a handful of points, nor a sparse haze."""
    labels, handful = graph.components(), HANDFUL * (graph.tangents.shape[2] + 1)
    masses, mean_neighbours = group_means(labels, graph.masses, effective_neighbours[:, None])
    heavy = masses >= min(handful, masses.max() / 4)
    typical = np.average(mean_neighbours[heavy, 0], weights=masses[heavy])
    return (heavy & (mean_neighbours[:, 0] >= min(handful, SPARSE * typical)))[labels]
