"""Curves with corners, junctions and loops, drawn as graphs of polylines, and scores that need no scale."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.stats import rankdata, spearmanr

from ridgeviz.common.types import Floats, Ints, Mask

Strokes = Sequence[ArrayLike]


class Drawing(NamedTuple):
    """Points about some strokes, which are polylines that may share their ends."""

    points: Floats
    clean: Floats
    strokes: Ints  # the stroke of each point
    along: Floats  # its length from the start of its stroke
    lengths: Floats  # of each stroke
    depths: Floats  # its length along the drawing from the start of the first stroke

    @property
    def clear(self) -> Mask:
        """The points in the middle three fifths of their stroke, away from any junction."""
        return np.abs(self.along / self.lengths[self.strokes] - 0.5) < 0.3

    @property
    def root(self) -> Floats:
        return self.clean[self.depths.argmin()]


def draw(lines: Strokes, n: int, noise: float, seed: int = 0, columns: int | None = None) -> Drawing:
    """Sample evenly by length. With `columns`, the drawing is first turned at random into so many dimensions."""
    rng, strokes = np.random.default_rng(seed), [np.array(stroke, float) for stroke in lines]
    arcs = [np.r_[0, np.linalg.norm(np.diff(stroke, axis=0), axis=1).cumsum()] for stroke in strokes]
    lengths = np.array([arc[-1] for arc in arcs])
    chosen = rng.choice(len(strokes), n, p=lengths / lengths.sum())
    along, clean = rng.uniform(size=n) * lengths[chosen], np.empty((n, strokes[0].shape[1]))
    for index, (stroke, arc) in enumerate(zip(strokes, arcs, strict=True)):
        clean[chosen == index] = np.column_stack([np.interp(along[chosen == index], arc, axis) for axis in stroke.T])

    tips = np.array([stroke[[0, -1]] for stroke in strokes]).round(6).reshape(2 * len(strokes), -1) + 0.0
    ends = np.unique(tips, axis=0, return_inverse=True)[1].reshape(-1, 2)
    table = np.full((ends.max() + 1,) * 2, np.inf)
    np.minimum.at(table, tuple(ends.T), lengths)
    to_ends = dijkstra(csr_array(np.where(np.isfinite(table), table, 0)), False, ends[0, 0])[ends[chosen]]
    depths = np.minimum(to_ends[:, 0] + along, to_ends[:, 1] + lengths[chosen] - along)
    if columns:
        clean = clean @ np.linalg.qr(rng.normal(size=(columns, clean.shape[1])))[0].T
    return Drawing(clean + rng.normal(0, noise, clean.shape), clean, chosen, along, lengths, depths)


def arc(centre: tuple[float, float], radius: float, start: float, stop: float) -> Floats:
    """Part of a circle, between two angles in degrees."""
    angles = np.radians(np.linspace(start, stop, 100))
    return np.array(centre) + radius * np.c_[np.cos(angles), np.sin(angles)]


def polygon(sides: int) -> Floats:
    angles = np.linspace(0, 2 * np.pi, sides + 1)
    return np.c_[np.cos(angles), np.sin(angles)]


def star(*degrees: float) -> Strokes:
    return [[(np.cos(angle), np.sin(angle)), (0, 0)] for angle in np.radians(degrees)]


def _lobe(sign: int) -> Floats:
    t = np.linspace(0, np.pi, 100)
    return np.c_[sign * 1.5 * np.sin(t), 0.7 * np.sin(2 * t)]


#: Each has its strokes and a noise that leaves its shape plain to the eye.
PATHS: dict[str, tuple[Strokes, float]] = {
    "corner": ([[(0, 1), (0, 0), (1, 0)]], 0.03),
    "vee": ([[(-0.5, 1.1), (0, 0), (0.3, 1)]], 0.03),
    "needle": ([[(-0.25, 1), (0, 0), (0.25, 1)]], 0.02),
    "saw": ([[(0, 0), (1, 1), (1, 0), (2, 1), (2, 0), (3, 1)]], 0.04),
    "hairpin": ([np.vstack([[(3, 0.25)], arc((0, 0), 0.25, 90, 270), [(3, -0.25)]])], 0.05),
    "horseshoe": ([arc((0, 0), 1, 15, 345)], 0.05),
    "maze": ([[(0, 0), (3, 0), (3, 3), (0, 3), (0, 1), (2, 1), (2, 2), (1, 2)]], 0.1),
}
LOOPS: dict[str, tuple[Strokes, float]] = {
    "triangle": ([polygon(3)], 0.06),
    "square": ([polygon(4)], 0.08),
    "starfish": ([polygon(10) * np.resize([1, 0.45], 11)[:, None]], 0.03),
    "slot": ([np.vstack([arc((0, 0), 0.25, 90, 270), arc((3, 0), 0.25, -90, 90), [(0, 0.25)]])], 0.05),
}
TREES: dict[str, tuple[Strokes, float]] = {
    "tee": (star(180, 0, 90), 0.04),
    "fork": (star(180, 30, -30), 0.04),
    "cross": (star(0, 80, 180, 260), 0.05),
    "star": (star(0, 60, 120, 180, 240, 300), 0.03),
    "antlers": (
        [
            [(0, -1.5), (0, 0)],
            *([(0, 0), (side, 1)] for side in (-1, 1)),
            *([(side, 1), (side * x, y)] for side in (-1, 1) for x, y in ((0.7, 2.2), (2.2, 1.3))),
        ],
        0.06,
    ),
    "comb": (
        [*([(a, 0), (b, 0)] for a, b in pairwise(range(5))), *([(x, 0), (x, 1)] for x in (1, 2, 3))],
        0.05,
    ),
}
NETWORKS: dict[str, tuple[Strokes, float]] = {
    "lollipop": ([[(3, 0), (1, 0)], arc((0, 0), 1, 0, 360)], 0.06),
    "eight": ([_lobe(1), _lobe(-1)], 0.05),
    "theta": ([arc((0, 0), 1, 0, 180), arc((0, 0), 1, 180, 360), [(1, 0), (-1, 0)]], 0.05),
    "spectacles": ([arc((-2, 0), 1, 0, 360), [(-1, 0), (1, 0)], arc((2, 0), 1, 180, 540)], 0.07),
}


def order(found: Floats, truth: Floats) -> float:
    """1 if the two put the points in the same order, or in opposite ones."""
    return abs(spearmanr(found, truth).statistic)


def cyclic_order(found: Floats, truth: Floats) -> float:
    """The same for orders round a circle, which may begin anywhere."""
    first, second = (np.exp(2j * np.pi * rankdata(values) / len(truth)) for values in (found, truth))
    return max(abs(np.mean(first * second)), abs(np.mean(first / second)))


def explained(found: Floats, truth: Floats) -> float:
    """The mean share of each true coordinate's variance that an affine map of the found ones explains."""
    design = np.c_[found, np.ones(len(found))]
    return np.mean(1 - (truth - design @ np.linalg.lstsq(design, truth)[0]).var(axis=0) / truth.var(axis=0))
