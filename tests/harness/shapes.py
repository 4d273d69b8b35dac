"""Flat shapes that the product does not ship, each as its clean points and their true coordinates."""

import numpy as np

from benchmarks.cases import DRAWINGS
from benchmarks.drawings import draw
from ridgeviz.compare.scores import truth_error


def curve(position, start, stop, shares):
    """Points at these shares of a curve's length, and their arc lengths."""
    grid = np.linspace(start, stop, 20_000)
    arcs = np.r_[0, np.linalg.norm(np.diff(position(grid), axis=0), axis=1).cumsum()]
    return position(np.interp(shares * arcs[-1], arcs, grid)), shares[:, None] * arcs[-1]


def extruded(profile, rng, *heights):
    more = rng.uniform(0, heights, (len(profile[0]), len(heights)))
    return np.c_[profile[0], more], np.c_[profile[1], more]


def circle(t):
    return np.c_[np.cos(t), np.sin(t)]


def wave(n, rng, shares=None):
    return curve(lambda t: np.c_[t, np.sin(t)], 0, 12, rng.uniform(size=n) if shares is None else shares)


def s_sheet(n, rng, shares=None):
    shares = rng.uniform(size=n) if shares is None else shares
    return extruded(curve(lambda t: np.c_[np.sin(t), np.sign(t) * (np.cos(t) - 1)], -4.7, 4.7, shares), rng, 2.5)


def roll(n, rng):
    return extruded(curve(lambda t: t[:, None] * circle(t), 1.5 * np.pi, 4.5 * np.pi, rng.uniform(size=n)), rng, 21)


def holed_sheet(n, rng):
    points, truth = s_sheet(2 * n, rng)
    kept = np.linalg.norm((truth[:, None] - [[3, 1.25], [6.5, 1.25]]), axis=2).min(axis=1) > 0.7
    return points[kept][:n], truth[kept][:n]


def uneven_sheet(n, rng):
    """Seven times as dense at one end as at the other."""
    return s_sheet(n, rng, np.log1p(6 * rng.uniform(size=n)) / np.log(7))


def bent_slab(n, rng):
    return extruded(curve(circle, 0, 4, rng.uniform(size=n)), rng, 2, 1.5)


def trefoil(n, rng):
    def position(t):
        return np.c_[np.sin(t) + 2 * np.sin(2 * t), np.cos(t) - 2 * np.cos(2 * t), -np.sin(3 * t)]

    return curve(position, 0, 2 * np.pi, rng.uniform(size=n))


def ring(n, rng):
    return curve(circle, 0, 2 * np.pi, rng.uniform(size=n))


def cylinder(n, rng):
    return extruded(ring(n, rng), rng, 2)


def sphere(n, rng):
    points = rng.normal(size=(n, 3))
    return points / np.linalg.norm(points, axis=1, keepdims=True), None


def bowl(n, rng):
    points = sphere(2 * n, rng)[0]
    return points[points[:, 2] > -0.4][:n], None


def drawn(name):
    def shape(n, rng):
        return draw(DRAWINGS[name][0], n, 0, rng.integers(2**32)).points, None

    return shape


def sample(shape, n, noise, seed=0, columns=None):
    """Noisy points and their truth. With `columns`, the shape is first turned at random into so many dimensions."""
    rng = np.random.default_rng(seed)
    points, truth = shape(n, rng)
    if columns:
        points = points @ np.linalg.qr(rng.normal(size=(columns, points.shape[1])))[0].T
    return points + rng.normal(0, noise, points.shape), truth


def over_floor(embedding, truth, noise, periods=None):
    """The error as a multiple of that from the noise along the manifold, which no method can remove."""
    floor = noise * np.sqrt(truth.shape[1] / truth.var(axis=0).sum())
    return truth_error(embedding, truth, periods=periods) / floor


def length(path):
    return np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
