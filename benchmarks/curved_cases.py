"""Surfaces that cannot lie flat uncut, sampled evenly in area, and measures of a flat map against the true surface."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ridgeviz.common.types import Floats
from ridgeviz.data.builtin.shapes import circle

#: Draws this many points of a surface, without noise.
Surface = Callable[[Generator, int], Floats]

NEIGHBOURS = 10


def _evenly(position: Callable[[Floats, Floats], Floats], rng: Generator, count: int) -> Floats:
    """Points of a surface whose two parameters run from 0 to 1, chosen from many by the area that each stands for."""
    u, v = rng.random((2, 20 * count))
    points = position(u, v)
    sides = np.stack([position(u + 1e-6, v) - points, position(u, v + 1e-6) - points], axis=1)
    areas = np.sqrt(np.linalg.det(sides @ sides.transpose(0, 2, 1)).clip(0))
    return points[rng.choice(len(points), count, replace=False, p=areas / areas.sum())]


def revolved(profile: Callable[[Floats], Floats]) -> Surface:
    """`profile` gives a radius and a height, as columns, for values from 0 to 1."""
    return partial(_evenly, lambda u, v: np.c_[profile(v)[:, :1] * circle(2 * np.pi * u), profile(v)[:, 1]])


def cap(share: float) -> Surface:
    """This share of the unit sphere's area, around one pole."""
    return revolved(lambda v: circle(v * np.arccos(1 - 2 * share))[:, ::-1])


def torus(tube: float) -> Surface:
    return revolved(lambda v: [2, 0] + tube * circle(2 * np.pi * v))


def pebble(rng: Generator, count: int, share: float = 1.0) -> Floats:
    """A sphere, or that share of one, with random bulges and dents, and drawn out along a random axis."""
    waves, phases = 1.3 * rng.standard_normal((3, 6)), rng.uniform(0, 2 * np.pi, 6)
    axes = rng.uniform(0.8, 1.5, 3)

    def position(u: Floats, v: Floats) -> Floats:
        polar = v * np.arccos(1 - 2 * share)
        ball = np.c_[np.sin(polar)[:, None] * circle(2 * np.pi * u), np.cos(polar)]
        return axes * ball * np.exp(0.12 * np.cos(ball @ waves + phases).sum(axis=1, keepdims=True))

    return _evenly(position, rng, count)


def cube(rng: Generator, count: int) -> Floats:
    points = rng.uniform(-1, 1, (count, 3))
    points[np.arange(count), rng.integers(3, size=count)] = rng.choice([-1, 1], count)
    return points


def pretzel(rng: Generator, count: int) -> Floats:
    """Two tori that overlap, without what lies inside: a closed surface with two handles."""
    centres = np.array([[-2.3, 0, 0], [2.3, 0, 0]])
    sides = rng.integers(2, size=2 * count)
    points = torus(0.9)(rng, 2 * count) + centres[sides]
    from_other = points - centres[1 - sides]
    return points[np.hypot(np.hypot(*from_other[:, :2].T) - 2, from_other[:, 2]) > 0.9][:count]


def _klein_bottle(u: Floats, v: Floats) -> Floats:
    outwards, up = circle(2 * np.pi * v).T
    return np.hstack([(2 + outwards[:, None]) * circle(2 * np.pi * u), up[:, None] * circle(np.pi * u)])


def _ramp(u: Floats, v: Floats) -> Floats:
    """Two turns of a gentle spiral ramp. It lies flat with hardly any stretch, but then on itself."""
    return np.c_[(1.5 + v[:, None]) * circle(4 * np.pi * u), 2.5 * u]


SURFACES: dict[str, Surface] = {
    "sphere": cap(1),
    "fishbowl": cap(0.9),
    "bowl": cap(0.75),
    "pebble": pebble,
    "cube": cube,
    "can": revolved(lambda v: np.c_[np.interp(4 * v, [0, 1, 3, 4], [0, 1, 1, 0]), np.interp(4 * v, [1, 3], [0, 2])]),
    "cone": revolved(lambda v: np.c_[v, 2 * v]),
    "torus": torus(1),
    "thin torus": torus(0.55),
    "pretzel": pretzel,
    "Klein bottle": partial(_evenly, _klein_bottle),
    "ramp": partial(_evenly, _ramp),
}


def sample(surface: Surface, count: int, noise: float, seed: int, columns: int | None = None) -> tuple[Floats, Floats]:
    """Noisy points, and the same without noise. With `columns`, the surface is turned into so many dimensions."""
    rng = np.random.default_rng(seed)
    clean = surface(rng, count)
    if columns:
        clean = clean @ np.linalg.qr(rng.standard_normal((columns, clean.shape[1])))[0].T
    return clean + noise * rng.standard_normal(clean.shape), clean


def folded(flat: Floats, clean: Floats, noise: float) -> float:
    """The share of the points that have a neighbour in the flat which is far away on the true surface."""
    reach = KDTree(clean).query(clean, NEIGHBOURS + 1)[0][:, -1]
    near = KDTree(flat).query(flat, NEIGHBOURS + 1)[1]
    allowed = 3 * reach[near].max(axis=1).clip(np.median(reach)) + 4 * noise
    return float(np.mean(np.linalg.norm(clean[near] - clean[:, None], axis=2).max(axis=1) > allowed))


def kept(flat: Floats, clean: Floats) -> float:
    """The share of each point's true neighbours that are among twice as many of its neighbours in the flat."""
    true = KDTree(clean).query(clean, NEIGHBOURS + 1)[1][:, 1:]
    found = KDTree(flat).query(flat, 2 * NEIGHBOURS + 1)[1]
    return float((true[:, :, None] == found[:, None]).any(axis=2).mean())
