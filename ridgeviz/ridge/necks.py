"""Find the false bridges of a sheet: narrow necks, through sparse data, that close a loop which cannot lie flat.

One of them shortens many distances. A smooth field on the graph differs between the two sides of a neck, so that it
changes fastest along the neck's edges.
"""

import numpy as np

from ridgeviz.arrays import best_of_each
from ridgeviz.density.voids import Voids
from ridgeviz.geometry import norms
from ridgeviz.ridge.forests import accumulate, grow_forest, spanning_edges, ways_round
from ridgeviz.ridge.frames import carry
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.laplacian import factor_laplacian
from ridgeviz.ridge.scales import ROUNDS, SURROUNDINGS
from ridgeviz.types import Mask

LEAK = 1 / SURROUNDINGS**2  # of a field at each landmark, so that it is smoothed over about so many edges
NECK = 3.0  # the fields change this many times more along an edge in a neck than along the median edge
DRIFT = 0.12  # of a path's length: errors in the tangents move its end by up to half of this when it is unrolled


def false_necks(graph: RidgeGraph, voids: Voids) -> Mask:
    """Which edges to cut. Cutting them parts no piece in two."""
    cut, rng = np.zeros(len(graph.edges), bool), np.random.default_rng(0)
    for _ in range(ROUNDS if len(cut) else 0):  # cutting some of a neck's edges exposes the rest
        rest = graph.subgraph(edges=~cut)
        necks = _narrow(rest, rng)
        if necks.any():  # a crease is narrow too, as far as the ridge goes, but the data are dense there
            midpoints = rest.points[rest.edges[necks]].mean(axis=1)
            usual = np.median(voids.radii(rest.points) / rest.scales)
            necks[necks] = voids.radii(midpoints) / rest.edge_scales[necks] > usual
        if not necks.any():
            break
        necks[spanning_edges(len(rest.points), rest.edges, rest.costs * necks)] = False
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
    """Unroll the way round from one end of each cut edge to the other. Round a hole in a sheet, it comes back."""
    rest = graph.subgraph(edges=~cut)
    parents = grow_forest(rest.matrix(rest.costs), best_of_each(rest.components(), rest.masses))[1]
    chords = graph.points - graph.points[parents]
    positions = accumulate(np.einsum("nij,ni->nj", carry(graph.tangents, parents), chords), parents)
    gaps = norms(positions[graph.edges[cut, 0]] - positions[graph.edges[cut, 1]])
    return gaps > DRIFT * ways_round(accumulate(norms(chords), parents), parents, graph.edges[cut])


def _narrow(graph: RidgeGraph, rng: np.random.Generator) -> Mask:
    """The edges along which some random fields change fastest, once they are smoothed over the graph."""
    conductances = np.sqrt(graph.trust)
    masses = graph.degrees().clip(1) * conductances.mean()
    solver = factor_laplacian(graph, conductances, conductances[:, None, None], LEAK * masses)
    fields = solver.solve(rng.standard_normal((len(masses), SURROUNDINGS)) * np.sqrt(masses)[:, None])
    changes = norms(fields[graph.edges[:, 0]] - fields[graph.edges[:, 1]])
    return changes > NECK * np.median(changes)


def _healed(graph: RidgeGraph, cut: Mask) -> Mask:
    """A cut that only cracks the sheet heals from its tip, edge by edge, since each then has a short way round."""
    cut = cut.copy()
    while cut.any():
        adjacent = graph.subgraph(edges=~cut).adjacency()
        first, second = (adjacent[ends] @ adjacent for ends in graph.edges[cut].T)
        heals = (first * second).sum(axis=1) > 0  # two steps from one end meet two steps from the other
        if not heals.any():
            break
        cut[cut] = ~heals
    return cut
