"""The shape of a one-dimensional ridge: a path, a loop, a tree or a network. Lengths are in bandwidths.

At a corner or a fork the ridge breaks, or grows a spur, and its tangents mislead. So the shape comes from a minimum
spanning tree of the landmarks, which uses no tangent. Whether a gap is a break, a loop is a loop and a spur is an arm
is then one question, put to the data: is there a void?
"""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ridgeviz.arrays import best_of_each, group_sums
from ridgeviz.density.voids import VOID, Voids
from ridgeviz.geometry import norms, path_length
from ridgeviz.ridge import forests
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.landmarks import SPARSE, Landmarks, neighbour_edges, substantial
from ridgeviz.ridge.scales import DETOUR, NEAR, SAME_PLACE, SPACING
from ridgeviz.types import Floats, Ints, Mask

STRAY = 1 / 8  # of the mass of the landmarks around it: a lighter one is off the curve, or past its end
OPENING = 1.3  # the contrast beside an arm. Beside the spur at a corner it is 0.6 to 1.15
HOLLOW = 1.5  # the contrast within a loop. Within one that noise drew it is about 1.25
SURROUNDINGS = int(2 * NEAR / SPACING)  # landmarks: so many reach about `NEAR` each way along a curve
MOST_LOOPS = 500  # that are tried, each with a search of the whole graph


def find_skeleton(candidates: Landmarks, voids: Voids) -> RidgeGraph:
    """The landmarks that lie on the curve, joined along it."""
    landmarks = candidates.thinned()
    masses = landmarks.graph.masses
    graph, effective_neighbours, *_ = landmarks.take(masses >= STRAY * _around(landmarks.graph, _levelled(masses)))
    graph = graph.joined(neighbour_edges(graph.index, SURROUNDINGS))
    graph = graph.joined(np.vstack([graph.edges, forests.bridges(graph.points, graph.components())]))
    usual = _around(graph, voids.radii(graph.points)).clip(SAME_PLACE)

    tree = forests.spanning_edges(len(usual), graph.edges, graph.lengths)
    # A long edge is judged by its denser end, which parts a curve from the outliers around it.
    ends = graph.edges[tree]
    tree = tree[(graph.lengths[tree] <= NEAR) | (_contrasts(graph, ends, voids, usual[ends].min(axis=1)) <= VOID)]
    loops = _closing_edges(graph, tree, voids, usual)
    graph = graph.joined(graph.edges[np.r_[tree, loops]])
    kept = substantial(graph, effective_neighbours)
    graph, usual = graph.subgraph(nodes=kept), usual[kept]
    graph = graph.subgraph(nodes=_with_arms(graph, _backbone(graph), voids, usual))
    return _without_lone_landmarks(_without_rungs(graph))


def _levelled(masses: Floats) -> Floats:
    """The masses, with those of dense clusters cut down, beside which the rest of a curve would look like outliers."""
    return np.minimum(masses, 2 * np.quantile(masses, SPARSE, weights=masses, method="inverted_cdf"))


def _around(graph: RidgeGraph, values: Floats) -> Floats:
    """The mean of a value over each landmark's surroundings, by mass."""
    near = graph.index(graph.points, SURROUNDINGS)[1]
    return np.average(values[near], axis=1, weights=graph.masses[near])


def _contrasts(graph: RidgeGraph, edges: Ints, voids: Voids, usual: Floats) -> Floats:
    """How deep a void each edge passes through or ends in, against the usual radius for each."""
    first, second = graph.points[edges.T]
    radii = np.max([voids.radii(places) for places in (first, (first + second) / 2, second)], axis=0)
    return voids.contrast(radii, usual)


def _closing_edges(graph: RidgeGraph, tree: Ints, voids: Voids, usual: Floats) -> Ints:
    """Which other edges close a loop: the data cross the edge, and go round a hole."""
    forest = graph.joined(graph.edges[tree])
    pieces = forest.components()
    depths, parents = forests.grow_forest(forest.matrix(forest.lengths), best_of_each(pieces, graph.masses))
    waiting = np.argsort(graph.lengths, kind="stable")
    waiting = waiting[np.equal(*pieces[graph.edges[waiting].T])]
    ways, least = forests.ways_round(depths, parents, graph.edges[waiting]), DETOUR * graph.lengths.clip(1)
    waiting, ways = waiting[ways > least[waiting]], ways[ways > least[waiting]]
    crossed = _contrasts(graph, graph.edges[waiting], voids, usual[graph.edges[waiting]].max(axis=1)) <= VOID
    waiting, ways, tried, closing = waiting[crossed], ways[crossed], tree, []
    while len(waiting) and len(tried) < len(tree) + MOST_LOOPS:
        edge, known = waiting[0], forests.edge_matrix(len(usual), graph.edges[tried], graph.lengths[tried])
        distances, previous = dijkstra(known, False, graph.edges[edge], return_predecessors=True, limit=1.01 * ways[0])
        first, last = graph.edges[edge]
        previous[0, first] = first
        loop = graph.points[forests.way_to_root(previous[0], last)]
        main = 2 * len(loop) > np.sum(pieces == pieces[first])
        if graph.lengths[edge] <= max(NEAR, _chance_gap(loop)) and _hollow(loop, voids, main):
            closing.append(edge)
        # Whether or not it is taken, skip the other edges that would close the same loop.
        tried, (starts, ends) = np.r_[tried, edge], graph.edges[waiting].T
        through = graph.lengths[edge] + (distances[:, starts] + distances[::-1, ends]).min(axis=0)
        ways = np.minimum(ways, through)
        waiting, ways = waiting[ways > least[waiting]], ways[ways > least[waiting]]
    return np.array(closing, np.intp)


def _chance_gap(way: Floats) -> float:
    """The widest step to expect from one end of a way to the other.

    Even steps, as between photographs, allow little more than those beside the ends. Random ones allow several times
    their mean, which is also their mean change from one to the next.
    """
    steps = norms(np.diff(way, axis=0))
    return float(np.r_[steps[:2], steps[-2:]].max() + (np.log(len(steps)) + 2) * np.abs(np.diff(steps)).mean())


def _hollow(loop: Floats, voids: Voids, main: bool) -> bool:
    """Whether most chords across a loop pass over a void. A `main` loop has most of its piece's landmarks."""
    # A radius of three points sees a hole that the full one would span. Noise draws small loops round such holes too,
    # so it serves only for a main loop, or where there are few points.
    count = 3 if main else min(voids.count, max(voids.size // 25, 3))
    radii = voids.radii(loop, count)
    for shift in (len(loop) // 2, len(loop) // 3):  # the shorter chords pass whatever lies in the loop's middle
        usual = np.maximum(radii, np.roll(radii, shift))
        if np.median(voids.between(loop, np.roll(loop, shift, axis=0), usual, count)) > HOLLOW:
            return True
    return False


def _spans(graph: RidgeGraph) -> Floats:
    """Each edge's length, discounted where data are few: the main way should not end in a chain of outliers."""
    return np.sqrt(graph.lengths * _levelled(graph.masses)[graph.edges].mean(axis=1))


def _backbone(graph: RidgeGraph) -> Mask:
    """The loops and the ways between them; in a piece with no loop, its longest way through."""
    core = graph
    while not (inner := (core.degrees() > 1)[core.edges].all(axis=1)).all():
        core = core.joined(core.edges[inner])
    chosen, pieces = core.degrees() > 0, graph.components()
    ways = forests.longest_ways(graph.matrix(_spans(graph)), pieces, graph.masses)
    for way, looped in zip(ways, np.bincount(pieces, chosen), strict=True):
        chosen[way] |= not looped
    return chosen


def _with_arms(graph: RidgeGraph, chosen: Mask, voids: Voids, usual: Floats) -> Mask:
    """Add to the chosen landmarks each side chain that stands clear of them, longest first."""
    depths, parents = forests.grow_forest(graph.matrix(_spans(graph)), np.flatnonzero(chosen))
    tips, pieces = np.flatnonzero((graph.degrees() == 1) & ~chosen), graph.components()
    steps = norms(graph.points - graph.points[parents])
    lengths = group_sums(pieces[graph.edges[:, 0]], graph.lengths * chosen[graph.edges].all(axis=1), pieces.max() + 1)
    densities = group_sums(pieces, _levelled(graph.masses) * chosen) / lengths.clip(SPACING)
    chosen, seen = chosen.copy(), chosen.copy()
    for tip in tips[np.argsort(-depths[tips], kind="stable")]:
        chain = [tip]
        while not seen[parents[chain[-1]]]:
            chain.append(parents[chain[-1]])
        seen[chain] = True
        least = max(voids.count, STRAY * densities[pieces[tip]] * steps[chain].sum())  # a lighter chain is outliers
        if chosen[parents[chain[-1]]] and graph.masses[chain].sum() >= least:
            rest = chosen & (pieces == pieces[tip])
            chosen[chain] = _stands_clear(
                graph.points[chain], graph.masses[chain], graph.points[rest], usual[rest], voids
            )
    return chosen


def _stands_clear(chain: Floats, masses: Floats, rest: Floats, usual: Floats, voids: Voids) -> bool:
    """Whether there is a void between a chain's tip, which comes first, and the rest of the skeleton.

    The spur at a corner has none, since the two sides run on to its tip. Nor has a chain within the cloud's width.
    The stem of a narrow fork has none either, but is longer than any spur.
    """
    tip = chain[np.searchsorted(masses.cumsum(), voids.count / 2)]  # the very end is in the tail of the noise
    distances = norms(rest - tip)
    near = distances <= 2 * distances.min()  # up to 60 degrees to each side of a straight stem
    # A spur forms while the two sides are within a bandwidth of it, so a void half that wide is no opening.
    own = max(np.average(voids.radii(chain), weights=masses), 1 / 2)
    contrasts = voids.between(rest[near], tip, np.maximum(usual[near], own))
    return bool(contrasts.mean() > OPENING or distances.min() > 3 * NEAR * max(own, 1))


def _without_rungs(graph: RidgeGraph) -> RidgeGraph:
    """Cut the short, mostly empty stretches that close a loop from side to side, where two turns nearly touch.

    A chance gap in a curve may be as empty, but it lies between two ends. The emptiest goes first, since what lay
    between it and the next then joins a longer stretch.
    """
    while len(graph.edges) >= len(graph.points) - graph.components().max():  # while there is a loop
        runs, degrees = forests.stretches(len(graph.points), graph.edges), graph.degrees()
        ends, density = np.array([run[[0, -1]] for run in runs]), _levelled(graph.masses).sum() / graph.lengths.sum()
        lengths = np.array([path_length(graph.points[run]) for run in runs])
        filled = np.array([graph.masses[run[1:-1]].sum() for run in runs]) / (density * lengths)
        filled[(degrees[ends].min(axis=1) < 3) | (lengths < NEAR / 2) | (lengths > 3 * NEAR)] = np.inf
        filled[forests.spanning_edges(len(degrees), ends, -filled)] = np.inf
        if filled.min() >= 1 / 2:
            break
        rung = runs[filled.argmin()]
        nodes, edges = ~np.isin(np.arange(len(degrees)), rung[1:-1]), np.isin(graph.edges, rung[:2]).sum(axis=1) < 2
        graph = graph.subgraph(nodes=nodes, edges=edges)
    return graph


def _without_lone_landmarks(graph: RidgeGraph) -> RidgeGraph:
    """Give a piece of one landmark a second, a step along its tangent, so that it has a direction."""
    lone = np.flatnonzero(graph.degrees() == 0)
    rows = np.r_[np.arange(len(graph.points)), lone]
    points = np.vstack([graph.points, graph.points[lone] + SPACING * graph.tangents[lone, :, 0]])
    added = np.column_stack([lone, len(graph.points) + np.arange(len(lone))])
    return RidgeGraph(points, graph.tangents[rows], graph.masses[rows]).joined(np.vstack([graph.edges, added]))
