"""Find the short cuts in a sheet's graph: narrow necks, through sparse data, that close a loop which cannot lie flat.

A single such neck shortens many distances. A smooth random field on the graph differs between the two sides of a neck,
so it changes fastest along the neck's edges.
"""

import numpy as np

from ridgeviz.common.arrays import best_of_each
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Mask
from ridgeviz.density.voids import Voids
from ridgeviz.graph.algorithms import accumulate, grow_forest, spanning_edges
from ridgeviz.graph.laplacian import factor_laplacian
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.graph.transport import carry, winds

LEAK = 0.0025  # regularises the Laplacian, so that a field is smoothed over about 1 / sqrt(LEAK) = 20 edges
NECK = 3.0  # an edge is in a neck if the fields change along it by more than this times the median over all edges
DRIFT = 0.12  # a share of a path's length. Errors in the tangents move the end of an unrolled path by up to half of it
FIELDS = 20  # random fields. With this many, an edge's mean change is known to about a sixth
CUTS = 4  # rounds of cutting, since cutting some of a neck's edges exposes the rest


def false_necks(graph: RidgeGraph, voids: Voids) -> Mask:
    """Which edges to cut. Cutting them never disconnects a piece."""
    cut = np.zeros(len(graph.edges), bool)
    if not len(cut):
        return cut
    rng = np.random.default_rng(0)
    for _ in range(CUTS):
        rest = graph.subgraph(edges=~cut)
        necks = _narrow(rest, rng)
        if necks.any():  # a crease also looks like a neck in the graph, but the data are dense there
            midpoints = rest.points[rest.edges[necks]].mean(axis=1)
            usual = np.median(voids.radii(rest.points) / rest.scales)
            necks[necks] = voids.radii(midpoints) / rest.edge_scales[necks] > usual
        if not necks.any():
            break
        # Spare the neck edges that a spanning forest needs.
        necks[spanning_edges(len(rest.points), rest.edges, np.where(necks, rest.costs, 0))] = False
        wider = cut.copy()
        wider[~cut] = necks
        wider = _healed(graph, wider)
        if np.array_equal(wider, cut):
            break
        cut = wider
    if cut.any():
        cut[cut] = _far_apart_when_unrolled(graph, cut)
    return cut


def _far_apart_when_unrolled(graph: RidgeGraph, cut: Mask) -> Mask:
    """For each cut edge, whether its ends lie far apart when the remaining path between them is unrolled flat.

    If the path only goes round a hole in the sheet, its ends come together again.
    """
    rest = graph.subgraph(edges=~cut)
    parents = grow_forest(rest.matrix(rest.costs), best_of_each(rest.components(), rest.masses))[1]
    chords = graph.points - graph.points[parents]
    positions = accumulate(np.einsum("nij,ni->nj", carry(graph.tangents, parents), chords), parents)
    gaps = norms(positions[graph.edges[cut, 0]] - positions[graph.edges[cut, 1]])
    return winds(graph, parents, cut, gaps, DRIFT)


def _narrow(graph: RidgeGraph, rng: np.random.Generator) -> Mask:
    """The edges along which some random fields change fastest, once they are smoothed over the graph."""
    conductances = np.sqrt(graph.trust)
    masses = graph.degrees().clip(1) * conductances.mean()
    solver = factor_laplacian(graph, conductances, conductances[:, None, None], LEAK * masses)
    fields = solver.solve(rng.standard_normal((len(masses), FIELDS)) * np.sqrt(masses)[:, None])
    changes = norms(fields[graph.edges[:, 0]] - fields[graph.edges[:, 1]])
    return changes > NECK * np.median(changes)


def _healed(graph: RidgeGraph, cut: Mask) -> Mask:
    """Restore each cut edge whose ends are still within four edges of each other, and repeat until there is none.

    This closes a cut that is only a crack in the sheet, edge by edge from its tip.
    """
    cut = cut.copy()
    while cut.any():
        adjacent = graph.subgraph(edges=~cut).adjacency()
        first, second = (adjacent[ends] @ adjacent for ends in graph.edges[cut].T)
        heals = (first * second).sum(axis=1) > 0  # two steps from one end meet two steps from the other
        if not heals.any():
            break
        cut[cut] = ~heals
    return cut
