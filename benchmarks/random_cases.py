"""Random problems, many of them too hard, each with a rule that tells from its truth whether a fit is wrong.

- A generated curve is wrong if it has another number of loops or of branches, or if its distances, at their best
  scale, are off by more than `WRONG_ERROR` beyond what the noise along it explains.
- A generated sheet is wrong if its coordinates are off by as much.
- Photographs of a turning object are wrong unless they are closed, with an agreement of `LEAST_AGREEMENT` in order.
- A real set is wrong if it agrees with the answer less than Isomap does, by more than `WORSE_THAN_ISOMAP`.
"""

import os
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial.distance import pdist
from sklearn.manifold import Isomap

from benchmarks import drawings
from benchmarks.cases import photographs
from benchmarks.real import COUNTS, score
from ridgeviz import RidgeUnwrapper
from ridgeviz.common.geometry import arc_lengths, points_along
from ridgeviz.common.types import Floats, Ints
from ridgeviz.compare.scores import truth_error
from ridgeviz.data.builtin.shapes import circle

WRONG_ERROR = 0.15
LEAST_AGREEMENT = 0.9
WORSE_THAN_ISOMAP = 0.1
LEAST_BRANCH = 0.03  # the share of the points that a branch must hold to be counted
ORIGINS = 12  # points from which distances are measured

ORDERED = (
    "blood",
    "worm-fork",
    "lung",
    "heart",
    "endoderm",
    "human-embryos",
    "monocytes",
    "graves",
    "runner",
    "neuron",
)
REAL = (
    *(f"trajectories/{name}" for name in (*ORDERED, "weather", "cell-cycle")),
    *(f"trial/{name}" for name in ("bus-route", "embryos", "faces", "object-1", "object-7", "object-13", "object-15")),
)


class Problem(NamedTuple):
    title: str
    points: Floats
    dim: int
    is_wrong: Callable[[RidgeUnwrapper], bool]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _gap(line: Floats, closed: bool) -> float:
    """The least distance between two layers: places that are over twice as far apart along the line as in space."""
    length = arc_lengths(line)[-1]
    places = np.linspace(0, length, 400, endpoint=not closed)
    chords, arcs = pdist(points_along(line, places)), pdist(places[:, None])
    if closed:
        arcs = np.minimum(arcs, length - arcs)
    return float(np.min(chords, where=arcs > 2 * chords, initial=length / 8))


def _line(rng: Generator, columns: int) -> tuple[str, Floats, bool]:
    """A random smooth line of length 1 that keeps clear of itself: its kind, its course, and whether it is closed."""
    t = np.linspace(0, 1, 800)
    while True:
        kind = str(rng.choice(["meander", "spiral", "ring", "coil"][: columns + 1]))
        waves = np.arange(1, rng.integers(3, 8))
        wiggles = np.sin(2 * np.pi * (t[:, None, None] * waves + rng.random((columns, len(waves)))))
        wiggles = np.sum(wiggles * rng.normal(size=(columns, len(waves))) / np.sqrt(waves), axis=2)
        if kind == "meander":
            line = np.column_stack([circle(1.5 * wiggles[:, 0]), wiggles[:, 2:] / 2]).cumsum(axis=0)
        elif kind == "spiral":
            turns = rng.uniform(1.2, 3) * t
            line = np.column_stack([(0.6 + turns[:, None]) * circle(2 * np.pi * turns), wiggles[:, 2:] / 3])
        elif kind == "ring":
            line = np.pad(circle(2 * np.pi * t), ((0, 0), (0, columns - 2))) + 0.3 * wiggles
        else:
            turns = rng.uniform(2, 7) * t
            line = np.column_stack([circle(2 * np.pi * turns), rng.uniform(0.5, 1.5) * turns])
        line /= arc_lengths(line)[-1]
        if _gap(line, kind == "ring") > 0.015:
            return kind, line, kind == "ring"


def _observed(rng: Generator, clean: Floats, gap: float) -> tuple[Floats, float, str]:
    """The points with noise of up to half the gap, perhaps followed by clutter or in more columns; the noise; words."""
    ratio = rng.uniform(0.2, 0.7) ** 2
    noise, about = gap * ratio, f"{len(clean)} points, noise {ratio:.2f} of the gap"
    extra = rng.choice(["clutter", "columns", "none"], p=[0.2, 0.15, 0.65])
    if extra == "columns":
        columns = int(rng.integers(5, 30))
        clean = clean @ np.linalg.qr(rng.normal(size=(columns, clean.shape[1])))[0].T
        about += f", {columns} columns"
    points = clean + rng.normal(0, noise, clean.shape)
    if extra == "clutter":
        count = int(len(points) * log_uniform(rng, 0.1, 1.5))
        points = np.vstack([points, rng.uniform(points.min(axis=0), points.max(axis=0), (count, points.shape[1]))])
        about += f", {count} of clutter"
    return points, noise, about


def _about_strokes(rng: Generator, kind: str, strokes: list[Floats], gap: float) -> Problem:
    """Points about polylines that may share their ends."""
    spacing = sum(arc_lengths(stroke)[-1] for stroke in strokes) / 3000
    fine = [points_along(s, np.linspace(0, arc_lengths(s)[-1], int(arc_lengths(s)[-1] / spacing))) for s in strokes]
    vertices, numbers = np.unique(np.vstack(fine).round(7) + 0.0, axis=0, return_inverse=True)
    ways = np.split(numbers.ravel(), np.cumsum([len(each) for each in fine])[:-1])
    first, second = np.vstack([np.column_stack([way[:-1], way[1:]]) for way in ways]).T
    graph = sparse.csr_array((np.linalg.norm(vertices[first] - vertices[second], axis=1), (first, second)))
    graph.resize((len(vertices), len(vertices)))
    chosen = rng.integers(len(vertices), size=int(log_uniform(rng, 100, 2000)))
    true = dijkstra(graph, False, chosen[:ORIGINS])[:, chosen]
    points, noise, about = _observed(rng, vertices[chosen], gap)
    floor = noise * np.sqrt(2 / np.mean(true**2))

    def is_wrong(model: RidgeUnwrapper) -> bool:
        found = np.array([model.distance_from(origin)[: len(chosen)] for origin in points[:ORIGINS]])
        cosine = np.sum(found * true) / (np.linalg.norm(found) * np.linalg.norm(true))
        branches, pieces = (
            np.count_nonzero(np.bincount(labels[: len(chosen)]) > LEAST_BRANCH * len(chosen))
            for labels in (model.branch_labels_, model.piece_labels_)
        )
        same_shape = mesh_counts(model)[1] == len(first) - len(vertices) + 1 and branches - pieces == len(strokes) - 1
        return bool(1 - cosine**2 > WRONG_ERROR**2 + floor**2 or not same_shape)

    return Problem(f"{kind}, {about}", points, 1, is_wrong)


def mesh_counts(model: RidgeUnwrapper) -> tuple[int, int, int]:
    """A curve's pieces, loops and tips."""
    vertices, segments = model.ridge_.mesh()
    graph = sparse.csr_array((np.ones(len(segments)), tuple(segments.T)), (len(vertices), len(vertices)))
    pieces = connected_components(graph, False)[0]
    return pieces, len(segments) - len(vertices) + pieces, int(np.sum(np.bincount(segments.ravel()) == 1))


def curve(rng: Generator) -> Problem:
    kind, line, closed = _line(rng, int(rng.integers(2, 4)))
    return _about_strokes(rng, kind, [line], _gap(line, closed))


def tree(rng: Generator) -> Problem:
    """A stem of length 1 whose tips fork one to three times. Its gap is the least distance between two tips."""
    strokes, tips = [np.array([[0.0, -1], [0, 0]])], [(np.zeros(2), np.pi / 2, 1.0)]
    for _ in range(rng.integers(1, 4)):
        start, heading, length = tips.pop(0)
        for side in (-1, 1):
            turned, shorter = heading + side * rng.uniform(0.3, 0.9), length * rng.uniform(0.6, 0.9)
            tips.append((start + shorter * circle(np.array([turned]))[0], turned, shorter))
            strokes.append(np.array([start, tips[-1][0]]))
    ends = [end for end, _, _ in sorted(tips, key=lambda tip: tip[0][0])]
    gap = min(np.linalg.norm(second - first) for first, second in pairwise(ends))
    return _about_strokes(rng, "tree", strokes, float(gap) / 2) if gap > 0.3 else tree(rng)


def sheet(rng: Generator) -> Problem:
    """A random line in the plane, drawn out into a sheet that can be laid flat without stretching."""
    kind, line, closed = _line(rng, 2)
    truth = rng.uniform(0, [1, rng.uniform(0.15, 0.5)], (int(log_uniform(rng, 300, 4000)), 2))
    clean = np.column_stack([points_along(line, truth[:, 0]), truth[:, 1]])
    points, noise, about = _observed(rng, clean, _gap(line, closed))
    floor = noise * np.sqrt(2 / truth.var(axis=0).sum())

    def is_wrong(model: RidgeUnwrapper) -> bool:
        periods = [1 if closed else np.inf, np.inf]
        error = truth_error(model.embedding_[: len(truth)], truth, periods=periods, rescale=True)
        return error > np.hypot(WRONG_ERROR, floor)

    return Problem(f"sheet of a {kind}, {about}", points, 2, is_wrong)


def _round_trip(title: str, points: Floats, angles: Floats) -> Problem:
    def is_wrong(model: RidgeUnwrapper) -> bool:
        closed = np.isfinite(model.periods_[0, 0])
        return not closed or drawings.cyclic_order(model.embedding_[:, 0], angles) < LEAST_AGREEMENT

    return Problem(title, points, 1, is_wrong)


def turning_object(rng: Generator) -> Problem:
    """Its back looks more or less like its front."""
    degrees = np.linspace(0, 360, rng.choice([36, 72, 144]), endpoint=False)
    seed, likeness = int(rng.integers(2**31)), rng.uniform(0, 0.95)
    pictures = photographs(degrees, seed) + likeness * photographs(degrees + 180, seed)
    pictures += rng.normal(0, rng.uniform(0, 0.1), pictures.shape)
    return _round_trip(f"turning object, {len(degrees)} views, likeness {likeness:.2f}", pictures, degrees)


def real_set(rng: Generator) -> Problem:
    """Most of the rows of any public set."""
    name = str(rng.choice(REAL))
    return _public_set(name, lambda count: rng.permutation(count)[: min(int(count * rng.uniform(0.75, 1)), 2000)])


def whole_set(name: str) -> Problem:
    return _public_set(name, np.arange)


def _public_set(name: str, choose_rows: Callable[[int], Ints]) -> Problem:
    """A set from the folder RIDGEVIZ_DATA."""
    with np.load(Path(os.environ.get("RIDGEVIZ_DATA", "."), f"{name}.npz")) as file:
        X, truth = file["X"].astype(float), file["truth"].reshape(len(file["X"]), -1)
        root = X[int(file["root"]) if "root" in file else truth[:, 0].argmin()]
    kept = choose_rows(len(X))
    X, truth, dim = X[kept], truth[kept], truth.shape[1]
    if any(word in name for word in ("object", "weather", "cycle")):
        return _round_trip(name, X, truth[:, 0])

    def is_wrong(model: RidgeUnwrapper) -> bool:
        rivals = [Isomap(n_neighbors=count, n_components=dim).fit(X) for count in COUNTS[::2]]
        if dim > 1:
            ours, theirs = model.embedding_, [each.embedding_ for each in rivals]
        else:
            row = np.linalg.norm(X - root, axis=1).argmin()
            ours, theirs = model.distance_from(X[row]), [each.dist_matrix_[row] for each in rivals]
        return score(ours, truth) < max(score(each, truth) for each in theirs) - WORSE_THAN_ISOMAP

    return Problem(name, X, dim, is_wrong)


#: Of every ten problems.
MAKERS = (curve, sheet, curve, sheet, curve, sheet, curve, tree, turning_object, real_set)


def problem(number: int) -> Problem:
    return MAKERS[number % len(MAKERS)](np.random.default_rng(number))
