"""Manifolds whose true coordinates are known. Each draws true coordinates, and maps them to points in space."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.random import Generator

from ridgeviz.common.types import Floats, Mask

#: Chords in a curve's table of arc lengths: enough for a relative error under 1e-6 on the helix.
_CHORDS = 20_000
#: Grid lines of an outline along its longer and its shorter side: smooth on a screen, and small to send.
_OUTLINE_LONG, _OUTLINE_SHORT = 400, 43
#: The x at which the ripples' amplitude would reach zero.
RIPPLES_END = 10.0


class Shape(Protocol):
    """A manifold that can be sampled."""

    @property
    def periods(self) -> Floats:
        """The length of each closed true coordinate, inf for an open one."""

    @property
    def flat(self) -> bool:
        """Whether the true coordinates preserve geodesic distances."""

    def draw(self, size: int, rng: Generator) -> Floats:
        """Draw true coordinates, of shape (size, d)."""

    def embed(self, truth: Floats) -> Floats:
        """Map true coordinates to points of shape (n, D)."""

    def scatter(self, clean: Floats, rng: Generator) -> Floats:
        """Draw noise of unit standard deviation for the given points."""
        return rng.standard_normal(clean.shape)

    def outline(self) -> Floats:
        """A grid for drawing the manifold: (k, D) for a curve, (rows, columns, 3) for a surface, NaN in a gap."""


@dataclass(frozen=True)
class Curve(Shape):
    """A curve given by any parameter, and sampled uniformly in arc length."""

    position: Callable[[Floats], Floats]
    start: float
    stop: float
    closed: bool = False

    @cached_property
    def _arc_table(self) -> tuple[Floats, Floats]:
        parameters = np.linspace(self.start, self.stop, _CHORDS)
        chords = np.linalg.norm(np.diff(self.position(parameters), axis=0), axis=1)
        return np.r_[0, chords.cumsum()], parameters

    @property
    def length(self) -> float:
        return float(self._arc_table[0][-1])

    @property
    def periods(self) -> Floats:
        return np.array([self.length if self.closed else np.inf])

    @property
    def flat(self) -> bool:
        return True

    def draw(self, size: int, rng: Generator) -> Floats:
        return rng.uniform(0, self.length, (size, 1))

    def embed(self, truth: Floats) -> Floats:
        return self.position(np.interp(truth[:, 0], *self._arc_table))

    def outline(self) -> Floats:
        return self.embed(np.linspace(0, self.length, _OUTLINE_LONG)[:, None])


class Crescent(Curve):
    """A curve whose points thin out from its middle, so that the density has one mode."""

    def draw(self, size: int, rng: Generator) -> Floats:
        return self.length * rng.beta(4, 4, (size, 1))  # bell-shaped, and zero at the curve's ends


class Band(Curve):
    """An arc of a circle about the origin, whose noise fills a band around it evenly."""

    def scatter(self, clean: Floats, rng: Generator) -> Floats:
        outwards = clean / np.linalg.norm(clean, axis=1, keepdims=True)
        return outwards * rng.uniform(-np.sqrt(3), np.sqrt(3), (len(clean), 1))


class Ripples(Curve):
    """Waves that shrink towards x = `RIPPLES_END`. The noise shrinks with them. All are sampled equally often."""

    def draw(self, size: int, rng: Generator) -> Floats:
        lengths, parameters = self._arc_table
        return np.interp(rng.uniform(self.start, self.stop, (size, 1)), parameters, lengths)

    def scatter(self, clean: Floats, rng: Generator) -> Floats:
        return (1 - clean[:, :1] / RIPPLES_END) * rng.standard_normal(clean.shape)


@dataclass(frozen=True)
class Sheet(Shape):
    """A plane curve swept along a third axis, which gives a flat surface. It may have a rectangular hole."""

    profile: Curve
    height: float
    hole_centre: tuple[float, float] = (0, 0)
    hole_reach: tuple[float, float] = (0, 0)

    @property
    def periods(self) -> Floats:
        return np.r_[self.profile.periods, np.inf]

    @property
    def flat(self) -> bool:
        return True

    def _in_hole(self, truth: Floats) -> Mask:
        return np.all(abs(truth - self.hole_centre) < self.hole_reach, axis=1)

    def draw(self, size: int, rng: Generator) -> Floats:
        truth = np.c_[self.profile.draw(size, rng), rng.uniform(0, self.height, size)]
        lost = self._in_hole(truth)
        if lost.any():
            truth[lost] = self.draw(int(lost.sum()), rng)
        return truth

    def embed(self, truth: Floats) -> Floats:
        return np.c_[self.profile.embed(truth), truth[:, 1]]

    def outline(self) -> Floats:
        along = np.linspace(0, self.profile.length, _OUTLINE_LONG // 2)
        truth = np.stack(np.meshgrid(along, np.linspace(0, self.height, _OUTLINE_SHORT)), axis=-1).reshape(-1, 2)
        points = np.where(self._in_hole(truth)[:, None], np.nan, self.embed(truth))
        return points.reshape(_OUTLINE_SHORT, -1, 3)


@dataclass(frozen=True)
class Cap(Shape):
    """The unit sphere from its pole down to a polar angle, sampled uniformly in area.

    Its true coordinates are the azimuthal equidistant map, which keeps only the distance and bearing from the pole.
    """

    angle: float

    @property
    def periods(self) -> Floats:
        return np.full(2, np.inf)

    @property
    def flat(self) -> bool:
        return False

    def draw(self, size: int, rng: Generator) -> Floats:
        polar = np.arccos(rng.uniform(np.cos(self.angle), 1, size))
        return polar[:, None] * circle(rng.uniform(0, 2 * np.pi, size))

    def embed(self, truth: Floats) -> Floats:
        polar = np.linalg.norm(truth, axis=1)
        return np.c_[truth * np.sinc(polar / np.pi)[:, None], np.cos(polar)]

    def outline(self) -> Floats:
        bearings = circle(np.linspace(0, 2 * np.pi, 2 * _OUTLINE_SHORT))
        return np.stack([self.embed(polar * bearings) for polar in np.linspace(0, self.angle, _OUTLINE_SHORT)])


@dataclass(frozen=True)
class Torus(Shape):
    """A tube that is bent into a ring, sampled uniformly in area.

    Its true coordinates are the length along the tube's centre line and that round the tube. They do not preserve
    distances: the ring is longer outside than inside.
    """

    ring: float
    tube: float

    @property
    def periods(self) -> Floats:
        return 2 * np.pi * np.array([self.ring, self.tube])

    @property
    def flat(self) -> bool:
        return False

    def draw(self, size: int, rng: Generator) -> Floats:
        angles = np.linspace(0, 2 * np.pi, _CHORDS)
        areas = self.ring * angles + self.tube * np.sin(angles)  # up to each angle round the tube
        around = np.interp(rng.uniform(0, areas[-1], size), areas, angles)
        return np.c_[rng.uniform(0, self.periods[0], size), self.tube * around]

    def embed(self, truth: Floats) -> Floats:
        outwards, up = self.tube * circle(truth[:, 1] / self.tube).T
        return np.c_[(self.ring + outwards)[:, None] * circle(truth[:, 0] / self.ring), up]

    def outline(self) -> Floats:
        along, around = (
            np.linspace(0, self.periods[0], _OUTLINE_LONG // 2),
            np.linspace(0, self.periods[1], _OUTLINE_SHORT),
        )
        return self.embed(np.stack(np.meshgrid(along, around), axis=-1).reshape(-1, 2)).reshape(_OUTLINE_SHORT, -1, 3)


@dataclass(frozen=True)
class Tree(Shape):
    """Straight branches, each from the end of an earlier one, sampled uniformly in length.

    Its true coordinates are the distance from the root and the branch's number. They do not preserve distances.
    """

    #: The root, and then the end of each branch.
    corners: tuple[tuple[float, ...], ...]
    #: The corner at which each branch begins.
    starts: tuple[int, ...]

    @cached_property
    def _ends(self) -> Floats:
        corners = np.array(self.corners, float)
        return np.stack([corners[list(self.starts)], corners[1:]])

    @cached_property
    def _depths(self) -> Floats:
        """Each corner's distance from the root."""
        depths = [0.0]
        for start, length in zip(self.starts, np.linalg.norm(self._ends[1] - self._ends[0], axis=1), strict=True):
            depths.append(depths[start] + length)
        return np.array(depths)

    @property
    def periods(self) -> Floats:
        return np.full(2, np.inf)

    @property
    def flat(self) -> bool:
        return False

    def draw(self, size: int, rng: Generator) -> Floats:
        first, last = self._depths[list(self.starts)], self._depths[1:]
        branches = rng.choice(len(last), size, p=(last - first) / (last - first).sum())
        return np.c_[rng.uniform(first[branches], last[branches]), branches]

    def embed(self, truth: Floats) -> Floats:
        branches = np.rint(truth[:, 1]).astype(int)
        first, last = self._depths[list(self.starts)][branches], self._depths[1:][branches]
        begins, ends = self._ends[:, branches]
        return begins + ((truth[:, 0] - first) / (last - first))[:, None] * (ends - begins)

    def outline(self) -> Floats:
        return np.stack([*self._ends, np.full_like(self._ends[0], np.nan)], axis=1).reshape(-1, self._ends.shape[2])

    def distance(self, first: Floats, second: Floats) -> float:
        """The length of the path along the tree between two points, given by their true coordinates."""
        lineages = [[round(branch) + 1] for _, branch in (first, second)]
        for lineage in lineages:
            while lineage[-1]:
                lineage.append(self.starts[lineage[-1] - 1])
        parting = min(self._depths[max(set(lineages[0]) & set(lineages[1]))], first[0], second[0])
        return float(first[0] + second[0] - 2 * parting)


class Moons(Shape):
    """Two half circles of radius 1 that reach into each other, as scikit-learn's `make_moons` draws them.

    Their true coordinates are the length along a moon and the moon's number. They do not preserve distances.
    """

    @property
    def periods(self) -> Floats:
        return np.full(2, np.inf)

    @property
    def flat(self) -> bool:
        return False

    def draw(self, size: int, rng: Generator) -> Floats:
        return np.c_[rng.uniform(0, np.pi, size), rng.integers(2, size=size)]

    def embed(self, truth: Floats) -> Floats:
        upper = circle(truth[:, 0])
        return np.where(truth[:, 1:] < 1 / 2, upper, [1, 0.5] - upper)

    def outline(self) -> Floats:
        along = np.r_[np.linspace(0, np.pi, _OUTLINE_LONG // 2), np.nan]
        return self.embed(np.c_[np.tile(along, 2), np.repeat([0, 1], len(along))])

    def distance(self, first: Floats, second: Floats) -> float:
        """The length along a moon between two points, given by their true coordinates. NaN if no moon has both."""
        return float(abs(first[0] - second[0])) if round(first[1]) == round(second[1]) else np.nan


def circle(t: Floats) -> Floats:
    return np.c_[np.cos(t), np.sin(t)]


def _archimedean(t: Floats) -> Floats:
    return t[:, None] * circle(t)


def _toroidal_helix(t: Floats) -> Floats:
    return np.c_[(2 + np.cos(8 * t))[:, None] * circle(t), np.sin(8 * t)]


def _ripples(t: Floats) -> Floats:
    """One wave for each unit of t, each 0.7 times the size of the one before."""
    sizes = 0.7**t
    return np.c_[RIPPLES_END * (1 - sizes), 1.5 * sizes * np.sin(2 * np.pi * t)]


def _pentagon(t: Floats) -> Floats:
    """A closed polygon, with a corner at each integer t."""
    corners = np.array([(0, 2.2), (-2, 0.4), (-0.7, 0), (-1.4, -1.8), (2.2, -0.9), (0, 2.2)])
    return np.column_stack([np.interp(t, np.arange(len(corners)), axis) for axis in corners.T])


_ROLL_PROFILE = Curve(_archimedean, 1.5 * np.pi, 4.5 * np.pi)

SPIRAL = Curve(lambda t: _archimedean(t) / np.pi, 0, 2 * np.pi)
HELIX = Curve(_toroidal_helix, 0, 2 * np.pi, closed=True)
CRESCENT = Crescent(lambda t: 3 * circle(t), -0.2 * np.pi, 1.2 * np.pi)
ARC = Band(lambda t: 3 * circle(t), 0.1 * np.pi, 0.9 * np.pi)
PENTAGON = Curve(_pentagon, 0, 5, closed=True)
MOONS = Moons()
RIPPLES = Ripples(_ripples, 0, 7)
TREE = Tree(
    corners=((0, -3), (0, -1), (-1.5, 0.5), (1.2, 0.3), (-3, 1), (-1.2, 2.6), (0.6, 2.1), (3.2, 1.7)),
    starts=(0, 1, 1, 2, 2, 3, 3),
)
HALF_CYLINDER = Sheet(Curve(circle, 0, np.pi), height=2)
SWISS_ROLL = Sheet(_ROLL_PROFILE, height=21)
SWISS_ROLL_HOLE = Sheet(_ROLL_PROFILE, height=21, hole_centre=(45, 10.5), hole_reach=(18, 5))
HEMISPHERE = Cap(np.pi / 2)
SPHERE = Cap(np.pi)
TORUS = Torus(ring=2, tube=0.8)
