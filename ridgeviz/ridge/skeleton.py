"""The shape of a one-dimensional ridge: a path, a loop, a tree or a network. Lengths are in the typical bandwidth.

At a corner or a fork the ridge breaks, or grows a spur. So the shape starts as a minimum spanning tree of the
landmarks, and each feature of it is kept only if the data support it. The feature must hold `Voids.handful` points, and
the data must have the void that it implies: between two pieces, inside a loop, or between an arm and the rest.
"""

import heapq

import numpy as np
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from ridgeviz.arrays import group_means
from ridgeviz.density.voids import VOID, Voids
from ridgeviz.geometry import norms, path_length
from ridgeviz.ridge import forests
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.landmarks import substantial
from ridgeviz.ridge.links import spanning_tree, squared_cosines
from ridgeviz.ridge.scales import NEAR, SAME_PLACE, SPACING, SURROUNDINGS
from ridgeviz.types import Floats, Ints, Mask

OPENING = 1.3  # an arm needs this `Voids.contrast` beside it. Beside the spur at a corner it is 0.6 to 1.15
HOLLOW = 1.5  # a loop needs this `Voids.contrast` inside it. Inside a loop made by noise it is about 1.25
DETOUR = 6.0  # an edge closes a loop if the path between its ends is longer than this * max(its length, the bandwidth)
CLOSING_CONFIDENCE = 0.4  # an edge needs this to close a loop. An outlier or two between a curve's ends give less
FINEST_COUNT = 3  # use this k to detect small holes, but only in a main loop, since noise makes small loops round them


def find_skeleton(graph: RidgeGraph, voids: Voids) -> RidgeGraph:
    """The landmarks that lie on the curve, joined along it. `graph` has every edge that might join them."""
    tree = spanning_tree(graph)
    pieces = tree.subgraph(edges=(tree.spans <= NEAR) | (_contrasts(tree, tree.edges, voids) <= VOID))
    solid = substantial(pieces, voids.handful)
    forest = pieces.subgraph(nodes=solid)
    kept = _without_spurs(forest, voids)
    tips = np.flatnonzero(kept)[forest.subgraph(nodes=kept).degrees() == 1]
    closed = _with_loops(forest, graph.subgraph(nodes=solid), tips, voids)
    if len(closed.edges) > len(forest.edges):
        kept = _without_spurs(closed, voids)
    merged = _with_junctions_merged(closed.subgraph(nodes=kept))
    return _without_lone_landmarks(_without_empty_links(merged, voids))


def _usual_radii(graph: RidgeGraph, voids: Voids, count: int) -> Floats:
    """The mean distance to the `count`-th nearest point, over each landmark's surroundings."""
    near = graph.index(graph.points, SURROUNDINGS)[1]
    radii = np.average(voids.radii(graph.points, count)[near], axis=1, weights=graph.masses[near])
    return np.maximum(radii, SAME_PLACE * graph.scales)


def _contrasts(graph: RidgeGraph, edges: Ints, voids: Voids) -> Floats:
    """How much sparser the data are halfway along each edge than around its sparser end."""
    first, second = graph.points[edges.T]
    return voids.between(first, second, _usual_radii(graph, voids, voids.count)[edges].max(axis=1))


def _with_loops(forest: RidgeGraph, graph: RidgeGraph, tips: Ints, voids: Voids) -> RidgeGraph:
    """Join each tip to the nearest place that is far along the curve, if data fill the gap and the loop has a hole.

    The joins are edges of `graph`. The shortest come first, so that each loop is closed where its gap is narrowest.
    """
    pieces = forest.components()
    closed = forest
    # Where the kernels at its two ends overlap, a join that continues both tangents needs no support from the data.
    continues = np.where(graph.spans < 2, squared_cosines(graph).min(axis=1), 0)
    credible = graph.confidence >= CLOSING_CONFIDENCE * (1 - continues)
    within_piece = np.equal(*pieces[graph.edges.T])
    graph = graph.subgraph(edges=credible & within_piece)
    queue = [(0.0, tip) for tip in tips.tolist()]  # each with a lower bound on the length of its join
    while queue:
        bound, tip = heapq.heappop(queue)
        path = _shortest_closing(closed, graph, tip)
        if path is None:
            continue
        loop = forest.points[path]
        join = path[None, [-1, 0]]
        gap = float(norms(loop[0] - loop[-1]))
        if gap > bound:
            heapq.heappush(queue, (gap, tip))
            continue
        by_chance = gap <= max(NEAR * forest.scales[tip], _chance_gap(loop))
        is_main = 2 * len(loop) > np.sum(pieces == pieces[tip])
        # A void that is narrower than the kernel is a chance gap.
        crosses = gap <= forest.scales[tip] or _contrasts(forest, join, voids)[0] <= VOID
        if by_chance and crosses and _hollow(loop, voids, is_main):
            closed = closed.joined(np.vstack([closed.edges, join]))
    return closed


def _shortest_closing(skeleton: RidgeGraph, graph: RidgeGraph, tip: int) -> Ints | None:
    """The path through the skeleton between the ends of the shortest edge of `graph` that closes a loop at this tip.

    The tree may run on into a spur, so the edge may begin at any landmark near the tip.
    """
    matrix = skeleton.matrix(skeleton.lengths)
    from_tip = dijkstra(matrix, False, tip)
    starts = np.sort(np.argsort(from_tip, kind="stable")[: SURROUNDINGS // 2])
    starts = starts[np.isfinite(from_tip[starts])]
    distances, previous = dijkstra(matrix, False, starts, return_predecessors=True)
    edges, lengths = np.vstack([graph.edges, graph.edges[:, ::-1]]), np.tile(graph.lengths, 2)
    leaving = np.flatnonzero(np.isin(edges[:, 0], starts))
    detours = distances[np.searchsorted(starts, edges[leaving, 0]), edges[leaving, 1]]
    leaving = leaving[detours > DETOUR * np.maximum(lengths[leaving], skeleton.scales[tip])]
    if not len(leaving):
        return None
    start, end = edges[leaving[lengths[leaving].argmin()]]
    parents = previous[np.searchsorted(starts, start)]
    parents[start] = start
    return forests.path_to_root(parents, end)


def _chance_gap(path: Floats) -> float:
    """The widest gap that sampling could leave between the two ends of a path, if the path is really a loop.

        gap = max(the two steps at each end) + (log(number of steps) + 2) * mean |step[i + 1] - step[i]|

    With even steps, as between photographs, the second term is small. With random (exponential) steps, the mean change
    from one step to the next equals the mean step, so the gap may be several times the mean step.
    """
    steps = norms(np.diff(path, axis=0))
    return float(np.r_[steps[:2], steps[-2:]].max() + (np.log(len(steps)) + 2) * np.abs(np.diff(steps)).mean())


def _hollow(loop: Floats, voids: Voids, main: bool) -> bool:
    """Whether most chords across a loop pass over a void. A `main` loop has most of its piece's landmarks."""
    count = FINEST_COUNT if main else voids.handful
    radii = voids.radii(loop, count)
    for shift in (len(loop) // 2, len(loop) // 3):  # the shorter chords avoid any points in the loop's middle
        usual = np.maximum(radii, np.roll(radii, shift))
        if np.median(voids.between(loop, np.roll(loop, shift, axis=0), usual, count)) > HOLLOW:
            return True
    return False


def _without_spurs(graph: RidgeGraph, voids: Voids) -> Mask:
    """Prune the spurs. Returns the landmarks of the `_backbone`, and of each side chain that is an arm.

    The side chains are judged longest first.
    """
    chosen = _backbone(graph)
    usual = _usual_radii(graph, voids, voids.handful)
    pieces = graph.components()
    depths, parents = forests.grow_forest(graph.matrix(_discounted_spans(graph)), np.flatnonzero(chosen))
    tips = np.flatnonzero((graph.degrees() == 1) & ~chosen)
    seen = chosen.copy()
    for tip in tips[np.argsort(-depths[tips], kind="stable")]:
        chain = [tip]
        while not seen[parents[chain[-1]]]:
            chain.append(parents[chain[-1]])
        seen[chain] = True
        if chosen[parents[chain[-1]]] and graph.masses[chain].sum() >= voids.handful:
            rest = chosen & (pieces == pieces[tip])
            chosen[chain] = _stands_clear(graph.landmarks(np.array(chain)), graph.points[rest], usual[rest], voids)
    return chosen


def _discounted_spans(graph: RidgeGraph) -> Floats:
    """sqrt(span * mass) for each edge, so that the longest path does not end in a chain of outliers."""
    masses = np.minimum(graph.masses, np.median(graph.masses))  # capped, so that a dense cluster does not attract it
    return np.sqrt(graph.spans * masses[graph.edges].mean(axis=1))


def _backbone(graph: RidgeGraph) -> Mask:
    """The loops and the paths between them; in a piece with no loop, its longest path."""
    core = graph
    while True:  # remove the edges at tips until there are no tips
        inner = (core.degrees() > 1)[core.edges].all(axis=1)
        if inner.all():
            break
        core = core.joined(core.edges[inner])
    chosen = core.degrees() > 0
    pieces = graph.components()
    paths = forests.longest_paths(graph.matrix(_discounted_spans(graph)), pieces, graph.masses)
    for path, looped in zip(paths, np.bincount(pieces, chosen), strict=True):
        if not looped:
            chosen[path] = True
    return chosen


def _stands_clear(chain: RidgeGraph, rest: Floats, usual: Floats, voids: Voids) -> bool:
    """Whether a side chain is an arm: a void separates it from the `rest` of the skeleton, or it is very long.

    The chain begins at its tip. The spur at a corner has no void beside it, since the corner's two sides run on to its
    tip. Nor has a chain that lies within the cloud's width. The stem of a narrow fork has no void beside it either,
    but is longer than any spur.
    """
    inner = np.searchsorted(chain.masses.cumsum(), voids.handful / 2)  # the very end is in the tail of the noise
    farthest = inner + cdist(chain.points[inner:], rest).min(axis=1).argmax()
    place = chain.points[farthest]
    scale = chain.scales[farthest]
    distances = norms(rest - place)
    near = distances <= 2 * distances.min()  # up to 60 degrees to each side of a straight stem
    # A spur forms where the corner's sides are within a bandwidth of it, so a void half that wide is no sign of an arm.
    own = max(np.average(voids.radii(chain.points, voids.handful), weights=chain.masses), scale / 2)
    contrasts = voids.between(rest[near], place, np.maximum(usual[near], own), voids.handful)
    return bool(contrasts.mean() > OPENING or distances.min() > DETOUR * max(own, scale))


def _with_junctions_merged(graph: RidgeGraph) -> RidgeGraph:
    """The kernel splits a crossing into junctions that lie close. Make them one, at their mean."""
    degrees = graph.degrees()
    runs = [run for run in forests.split_into_chains(len(degrees), graph.edges) if degrees[run[[0, -1]]].min() > 2]
    short = [run for run in runs if path_length(graph.points[run]) < NEAR / 2 * graph.scales[run].mean()]
    if not short:
        return graph
    groups = forests.components(len(degrees), np.vstack([np.column_stack([run[:-1], run[1:]]) for run in short]))
    merged = graph.landmarks(np.unique(groups, return_index=True)[1])
    merged.masses[:], merged.points[:] = group_means(groups, graph.masses, graph.points)
    return merged.joined(forests.distinct_edges(*groups[graph.edges].T))


def _without_empty_links(graph: RidgeGraph, voids: Voids) -> RidgeGraph:
    """Open each loop that depends on a run between junctions with fewer than `voids.handful` points.

    Such a run appears between two turns that nearly touch.
    """
    runs = forests.split_into_chains(len(graph.points), graph.edges)
    degrees = graph.degrees()
    ends = np.array([run[[0, -1]] for run in runs], np.intp).reshape(-1, 2)
    masses = np.array([graph.masses[run[1:-1]].sum() for run in runs])
    empty = (masses < voids.handful) & (degrees[ends].min(axis=1) > 2)
    empty[forests.spanning_edges(len(degrees), ends, -masses)] = False
    nodes = np.ones(len(degrees), bool)
    edges = np.ones(len(graph.edges), bool)
    for run in np.flatnonzero(empty):
        nodes[runs[run][1:-1]] = False
        edges &= ~np.isin(graph.edges, runs[run][:2]).all(axis=1)
    return graph.subgraph(nodes=nodes, edges=edges)


def _without_lone_landmarks(graph: RidgeGraph) -> RidgeGraph:
    """Add a second landmark to each piece that has only one, a step along its tangent, so that it has a direction."""
    count = len(graph.points)
    lone = np.flatnonzero(graph.degrees() == 0)
    doubled = graph.landmarks(np.r_[np.arange(count), lone])
    doubled.points[count:] += SPACING * graph.scales[lone, None] * graph.tangents[lone, :, 0]
    return doubled.joined(np.vstack([graph.edges, np.column_stack([lone, count + np.arange(len(lone))])]))
