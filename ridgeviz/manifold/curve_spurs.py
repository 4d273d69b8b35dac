"""Tell the arms of a skeleton from its spurs. Lengths are in the typical bandwidth.

The ridge grows a spur at each corner, and wherever noise gathers. A side chain is an arm only if it holds enough
points, and is either very long or parted from the rest by a void.
"""

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from ridgeviz.cloud.scales import SAME_PLACE, SURROUNDINGS
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.density.voids import Voids
from ridgeviz.graph import algorithms
from ridgeviz.graph.ridge_graph import RidgeGraph

OPENING = 1.3  # an arm needs this `Voids.contrast` beside it. Beside the spur at a corner it is 0.6 to 1.15
LONGEST_SPUR = 6.0  # times the larger of the bandwidth and the k-NN distance: a chain that reaches farther is an arm


def without_spurs(graph: RidgeGraph, voids: Voids, blur: float) -> Mask:
    """The landmarks of the `_backbone`, and of each side chain that is an arm."""
    # The fewest points of an arm, and the k of its void. On a thin curve, half a handful is beyond what noise does.
    count = round(np.interp(blur, [0, 1], [max(voids.handful / 2, 1), voids.handful]))
    chosen = _backbone(graph)
    heavy = [(chain, base) for chain, base in _side_chains(graph, chosen) if graph.masses[chain].sum() >= count]
    if not heavy:
        return chosen
    usual = _usual_radii(graph, voids, count)
    pieces = graph.components()
    for chain, base in heavy:
        if chosen[base]:
            rest = chosen & (pieces == pieces[base])
            chosen[chain] = _stands_clear(graph.landmarks(chain), graph.points[rest], usual[rest], voids, count)
    return chosen


def without_twigs(graph: RidgeGraph, least: float) -> Mask:
    """The landmarks of the `_backbone`, and of each side chain that weighs `least` with all that hangs on it."""
    chosen = _backbone(graph)
    carried = np.zeros(len(chosen))  # by each landmark, in the side chains that begin there
    for chain, base in reversed(list(_side_chains(graph, chosen))):
        mass = graph.masses[chain].sum() + carried[chain].sum()
        carried[base] += mass
        chosen[chain] = mass >= least
    return chosen


def _side_chains(graph: RidgeGraph, backbone: Mask) -> Iterator[tuple[Ints, int]]:
    """Each chain off the backbone, from its tip inwards, and the landmark that it hangs on.

    The tips farthest from the backbone come first, so a chain comes before those that hang on it.
    """
    depths, parents = algorithms.grow_forest(graph.matrix(discounted_spans(graph)), np.flatnonzero(backbone))
    tips = np.flatnonzero((graph.degrees() == 1) & ~backbone)
    seen = backbone.copy()
    for tip in tips[np.argsort(-depths[tips], kind="stable")]:
        chain = [tip]
        while not seen[parents[chain[-1]]]:
            chain.append(parents[chain[-1]])
        seen[chain] = True
        yield np.array(chain), int(parents[chain[-1]])


def discounted_spans(graph: RidgeGraph) -> Floats:
    """sqrt(span * mass) for each edge, so that the longest path does not end in a chain of outliers."""
    masses = np.minimum(graph.masses, np.median(graph.masses))  # capped, so that a dense cluster does not attract it
    return np.sqrt(graph.spans * masses[graph.edges].mean(axis=1))


def _backbone(graph: RidgeGraph) -> Mask:
    """The loops and the paths between them; in a piece with no loop, its longest path."""
    chosen = algorithms.core(len(graph.points), graph.edges)
    pieces = graph.components()
    paths = algorithms.longest_paths(graph.matrix(discounted_spans(graph)), pieces, graph.masses)
    for path, looped in zip(paths, np.bincount(pieces, chosen), strict=True):
        if not looped:
            chosen[path] = True
    return chosen


def _usual_radii(graph: RidgeGraph, voids: Voids, count: int) -> Floats:
    """The mean distance to the `count`-th nearest point, over each landmark's surroundings."""
    near = graph.index(graph.points, SURROUNDINGS)[1]
    radii = np.average(voids.radii(graph.points, count)[near], axis=1, weights=graph.masses[near])
    return np.maximum(radii, SAME_PLACE * graph.scales)


def _stands_clear(chain: RidgeGraph, rest: Floats, usual: Floats, voids: Voids, count: int) -> bool:
    """Whether a side chain is an arm: a void separates it from the `rest` of the skeleton, or it is very long.

    The chain begins at its tip. The spur at a corner has no void beside it, since the corner's two sides run on to its
    tip. Nor has a chain that lies within the cloud's width. The stem of a narrow fork has no void beside it either,
    but is longer than any spur.
    """
    inner = np.searchsorted(chain.masses.cumsum(), count / 2)  # the very end is in the tail of the noise
    farthest = inner + cdist(chain.points[inner:], rest).min(axis=1).argmax()
    place = chain.points[farthest]
    scale = chain.scales[farthest]
    distances = norms(rest - place)
    near = distances <= 2 * distances.min()  # up to 60 degrees to each side of a straight stem
    # A spur forms where the corner's sides are within a bandwidth of it, so a void half that wide is no sign of an arm.
    own = max(np.average(voids.radii(chain.points, count), weights=chain.masses), scale / 2)
    contrasts = voids.between(rest[near], place, np.maximum(usual[near], own), count)
    return bool(contrasts.mean() > OPENING or distances.min() > LONGEST_SPUR * max(own, scale))
