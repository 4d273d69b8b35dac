"""Draw a curve that forks as a tree: x is the distance from the root, and each tip has its own height, or lane."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ridgeviz.common.arrays import evenly
from ridgeviz.common.geometry import drop_on_segments, norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph import algorithms

HEIGHT = 0.9  # the tree's height / its width
MOST_TIPS = 30  # at most this many tips are tried as the default root


@dataclass(frozen=True)
class Dendrogram:
    vertices: Floats
    segments: Ints
    places: Floats  # (v, 2) the vertices' positions in the drawing
    lane: float  # the vertical distance between adjacent tips

    def __call__(self, points: Floats) -> Floats:
        """Where points of the ridge lie in the drawing. NaN stays NaN."""
        known = np.isfinite(points[:, 0])
        placed = np.full((len(points), 2), np.nan)
        ends = self.segments[Neighbours(self.vertices[self.segments].mean(axis=1)).nearest(points[known])[1]].T
        shares = drop_on_segments(points[known], *self.vertices[ends])[0][:, None].clip([-4, 0], [5, 1])
        placed[known] = self.places[ends[0]] + shares * (self.places[ends[1]] - self.places[ends[0]])
        return placed


def trunk_tip(vertices: Floats, segments: Ints) -> Floats:
    """The default root: the tip of the largest connected component whose longest shortest path is smallest."""
    pieces = algorithms.components(len(vertices), segments)
    main = pieces == np.bincount(pieces).argmax()
    tips = np.flatnonzero(main & (np.bincount(segments.ravel()) == 1))
    tips = tips[evenly(len(tips), MOST_TIPS)] if len(tips) else np.flatnonzero(main)[:1]
    return vertices[tips[dijkstra(_lengths(vertices, segments), False, tips)[:, main].max(axis=1).argmin()]]


def dendrogram(vertices: Floats, segments: Ints, root: Floats, heights: Floats) -> Dendrogram:
    """Arms are stacked in the order of their vertices' mean `heights`. Components are joined by straight edges."""
    edges = np.vstack([segments, algorithms.joining_edges(vertices, algorithms.components(len(vertices), segments))])
    start = int(norms(vertices - root).argmin())
    depths, parents = algorithms.grow_forest(_lengths(vertices, edges), np.array([start]))
    below = np.flatnonzero(parents != np.arange(len(parents)))
    arms: dict[int, list[Ints]] = {}
    # Two further edges make the root a junction, wherever it lies.
    count = len(vertices)
    links = np.vstack([np.column_stack([below, parents[below]]), [[start, count], [start, count + 1]]])
    for run in algorithms.split_into_chains(count + 2, links):
        if run.max() < count:
            leads_away_from_root = parents[run[-1]] == run[-2] and run[-1] != start
            if not leads_away_from_root:
                run = run[::-1]
            arms.setdefault(int(run[0]), []).append(run)

    walked: list[Ints] = []
    waiting = [np.array([start])]
    while waiting:
        walked.append(waiting.pop())
        waiting += sorted(arms.get(int(walked[-1][-1]), []), key=lambda run: -heights[run].mean())
    tips = [run[-1] for run in walked if run[-1] not in arms]
    lane = HEIGHT * depths.max() / max(len(tips) - 1, 2)
    lanes = np.zeros(count)
    lanes[tips] = lane * (np.arange(len(tips)) - (len(tips) - 1) / 2)
    for run in reversed(walked):
        onward = arms.get(int(run[-1]))
        if onward:
            lanes[run[-1]] = np.mean([lanes[arm[-1]] for arm in onward])
    for run in walked[1:]:
        lanes[run] = np.interp(depths[run], depths[run[[0, -1]]], lanes[run[[0, -1]]])
    return Dendrogram(vertices, segments, np.column_stack([depths, lanes]), lane)


def _lengths(vertices: Floats, edges: Ints) -> sparse.csr_array:
    return algorithms.edge_matrix(len(vertices), edges, norms(vertices[edges[:, 0]] - vertices[edges[:, 1]]) + 1e-300)
