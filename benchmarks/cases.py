"""Generated shapes whose answer is known, each with a score for a fitted model that is 1 at best."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from benchmarks import drawings
from benchmarks.curved_cases import folded
from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.common.types import Floats
from ridgeviz.data.builtin.shapes import circle

DRAWINGS = drawings.PATHS | drawings.LOOPS | drawings.TREES | drawings.NETWORKS


class Case(NamedTuple):
    points: Floats
    dim: int
    score: Callable[[RidgeUnwrapper], float]  # of the order of the points, at any scale
    branches: int = 1
    size: Callable[[RidgeUnwrapper], float] = lambda _: 1.0  # found over true, where the truth has lengths

    def fit(self, **settings: Any) -> RidgeUnwrapper:
        return RidgeUnwrapper(self.dim, **settings).fit(self.points)


def drawn(name: str, seed: int, n: int = 1000, columns: int | None = None) -> Case:
    """A path must be open and in order, a loop closed and in order, and on the others distances must be in order."""
    strokes, noise = DRAWINGS[name]
    drawing = drawings.draw(strokes, n, noise, seed, columns)

    def score(model: RidgeUnwrapper) -> float:
        flat, closed = model.embedding_[:, 0], np.isfinite(model.periods_[0, 0])
        if name in drawings.PATHS:
            return 0.0 if closed else drawings.order(flat, drawing.along)
        if name in drawings.LOOPS:
            return drawings.cyclic_order(flat, drawing.along) if closed else 0.0
        return drawings.order(model.distance_from(drawing.root), drawing.depths)

    def size(model: RidgeUnwrapper) -> float:
        return model.distance_from(drawing.root).std() / drawing.depths.std()

    return Case(drawing.points, 1, score, len(strokes), size)


def sheet(points: Floats, truth: Floats) -> Case:
    return Case(points, truth.shape[1], lambda model: drawings.explained(model.embedding_, truth))


def built_in(name: str, size: int, noise: float, seed: int) -> Case:
    data = load_dataset(name, size=size, noise=noise, seed=seed)
    assert data.truth is not None
    spread = data.truth.var(axis=0).sum()
    return sheet(data.points, data.truth)._replace(
        size=lambda model: np.sqrt(model.embedding_.var(axis=0).sum() / spread)
    )


def bowl(seed: int, n: int = 1200) -> Case:
    """Three quarters of a sphere, which is cut. Its score is the share of the points that are not folded."""
    rng = np.random.default_rng(seed)
    polar, bearings = np.arccos(rng.uniform(-0.5, 1, (n, 1))), circle(rng.uniform(0, 2 * np.pi, n))
    clean = np.hstack([np.sin(polar) * bearings, np.cos(polar)])
    return Case(clean + rng.normal(0, 0.03, (n, 3)), 2, lambda model: 1 - folded(model.embedding_, clean, 0.03))


def split_barrel(seed: int, n: int = 900) -> Case:
    """A bulging tube, split down one side so narrowly that some nearest neighbours lie across the split."""
    rng = np.random.default_rng(seed)
    round_it, up = rng.uniform(0.25, 2 * np.pi - 0.25, n), rng.uniform(-1.1, 1.1, n)
    return sheet(np.c_[np.cos(up)[:, None] * circle(round_it), np.sin(up)], np.c_[round_it, up])


def sliding_squares(seed: int, n: int = 600) -> Case:
    """Pictures of a hard-edged square anywhere in its frame: a sheet in 400 dimensions with no tangents to speak of."""
    places = np.random.default_rng(seed).uniform(0, 14, (n, 2))
    rows, columns = (np.abs(np.arange(20) - 2.5 - place[:, None]) < 3 for place in places.T)
    soft = np.random.default_rng(seed + 1).normal(0, 0.05, (n, 400))
    return sheet((rows[:, :, None] & columns[:, None]).reshape(n, -1) + soft, places)


def photographs(degrees: Floats, seed: int = 0) -> Floats:
    """Pictures, 24 pixels square, of a lopsided cluster of soft spots on a turntable, at each angle."""
    rng = np.random.default_rng(seed)
    spots, shades, angles = rng.uniform(-8, 8, (12, 3)), rng.uniform(0.3, 1, 12), np.radians(degrees)
    across, depth = circle(angles) @ spots[:, :2].T, circle(angles + np.pi / 2) @ spots[:, :2].T
    grid = np.arange(24) - 11.5
    wide, tall = np.exp(-((across[..., None] - grid) ** 2) / 3), np.exp(-((spots[:, 2, None] - grid) ** 2) / 3)
    return np.einsum("ns,nsx,sy->nyx", shades * (1 + depth / 14), wide, tall).reshape(len(angles), -1)


def turntable(seed: int) -> Case:
    degrees = np.arange(0.0, 360, 5)

    def score(model: RidgeUnwrapper) -> float:
        return drawings.cyclic_order(model.embedding_[:, 0], degrees) if np.isfinite(model.periods_[0, 0]) else 0.0

    return Case(photographs(degrees, seed), 1, score)


#: Each takes a seed.
CASES: dict[str, Callable[[int], Case]] = {
    **{name: partial(drawn, name) for name in DRAWINGS},
    "turntable": turntable,
    "roll": partial(built_in, "swiss-roll", 2000, 0.4),
    "noisy roll": partial(built_in, "swiss-roll", 2000, 1.0),
    "sparse roll": partial(built_in, "swiss-roll", 350, 0.3),
    "holed roll": partial(built_in, "swiss-roll-hole", 2000, 0.5),
    "bowl": bowl,
    "split barrel": split_barrel,
    "sliding squares": sliding_squares,
}
