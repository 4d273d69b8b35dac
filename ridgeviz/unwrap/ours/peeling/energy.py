"""What a flat layout costs: the stretch of its triangles, and the nearness of its rim to itself.

A layout is the place of every corner in the plane. Each cost is infinite where the layout stops being one-to-one, and
gives its derivatives as `Terms`, for Newton's method.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy.spatial import KDTree

from ridgeviz.common.types import Complex, Floats, Ints
from ridgeviz.unwrap.ours.peeling.surface import Surface, cross

PLUG_WEIGHT = 0.02  # a plug holds hardly any data, so it gives way
LEAST_CURVATURE = 1e-3  # second derivatives are raised to this, so that Newton's step always leads downhill
GAP_ANGLE = 0.05  # two places on the rim keep apart by this share of the way between them, up to one edge's length


class Terms(NamedTuple):
    """To second order, a cost changes by sum(slope * t + curvature * t^2 / 2) when the layout moves by `step`.

    Each term depends on three corners, through t = sum_k dot(directions[k], step[corners[k]]).
    """

    corners: Ints  # (terms, 3)
    directions: Complex  # (terms, 3)
    slopes: Floats
    curvatures: Floats


class Cost(Protocol):
    def __call__(self, layout: Complex) -> float: ...

    def terms(self, layout: Complex) -> Terms: ...


class Stretch:
    """The symmetric Dirichlet energy: the mean over the area of s^2 + 1 / s^2, summed over both singular values s.

    In a triangle's own plane the map is z -> a z + b conj(z). Its singular values are |a| + |b| and |a| - |b|, and the
    second is negative if the triangle is flipped.
    """

    def __init__(self, surface: Surface):
        self._gradients = surface.gradients
        weights = surface.areas * np.where(surface.is_plug, PLUG_WEIGHT, 1)
        self._weights = weights / weights.sum()

    def coefficients(self, layout: Complex) -> tuple[Complex, Complex]:
        """Each triangle's a and b."""
        corners = layout.reshape(-1, 3)
        return (self._gradients.conj() * corners).sum(axis=1) / 2, (self._gradients * corners).sum(axis=1) / 2

    def __call__(self, layout: Complex) -> float:
        a, b = np.abs(self.coefficients(layout))
        if not (a > b).all():
            return np.inf
        squares = np.square([a + b, a - b])
        return float(self._weights @ (squares + 1 / squares).sum(axis=0))

    def terms(self, layout: Complex) -> Terms:
        """Four for each triangle, its Hessian's eigenvectors: a change of either value, and a turn of a or b."""
        a, b = self.coefficients(layout)
        lengthens_a = self._gradients * np.exp(1j * np.angle(a))[:, None] / 2
        lengthens_b = self._gradients.conj() * np.exp(1j * np.angle(b))[:, None] / 2
        directions = [lengthens_a + lengthens_b, lengthens_a - lengthens_b, 1j * lengthens_a, 1j * lengthens_b]
        size_a, size_b = np.abs(a), np.abs(b) + 1e-12
        values = np.array([size_a + np.abs(b), size_a - np.abs(b)])
        slopes = 2 * values - 2 / values**3
        turning = np.array([(slopes[0] + slopes[1]) / size_a, (slopes[0] - slopes[1]) / size_b])
        return Terms(
            corners=np.tile(np.arange(len(layout)).reshape(-1, 3), (4, 1)),
            directions=np.vstack(directions),
            slopes=(self._weights * np.vstack([slopes, np.zeros_like(turning)])).ravel(),
            curvatures=(self._weights * np.vstack([2 + 6 / values**4, turning.clip(LEAST_CURVATURE)])).ravel(),
        )


class _Contacts(NamedTuple):
    """Vertices of the rim that are too near an edge of it."""

    corners: Ints  # (n, 3) the vertex, and the edge's two ends
    shares: Floats  # how far along the edge the nearest place is
    gaps: Complex  # from that place to the vertex
    crowding: Floats  # the distance that they should keep, over the one that they have


class Crowding:
    """The sum of (crowding - 1)^2 over a disc's contacts, per triangle. After Smith and Schaefer (2015)."""

    def __init__(self, disc: Surface):
        self._rim = disc.rims[0]
        lengths = disc.lengths[self._rim]
        self._stations = lengths.cumsum() - lengths
        self._way_round = lengths.sum()
        self._widest_gap = float(np.median(disc.lengths))
        self._weight = 1 / len(disc.cells)

    def __call__(self, layout: Complex) -> float:
        places = layout[self._rim]
        pairs = self._near_edges(places)
        if _any_cross(places, pairs):
            return np.inf
        return self._weight * float(np.sum((self._contacts(places, pairs).crowding - 1) ** 2))

    def terms(self, layout: Complex) -> Terms:
        places = layout[self._rim]
        corners, shares, gaps, crowding = self._contacts(places, self._near_edges(places))
        distances = np.abs(gaps)
        return Terms(
            corners=corners,
            directions=np.column_stack([np.ones(len(shares)), shares - 1, -shares]) * (gaps / distances)[:, None],
            slopes=self._weight * -2 * (crowding - 1) * crowding / distances,
            curvatures=self._weight * (6 * crowding - 4) * crowding / distances**2,
        )

    def _near_edges(self, places: Complex) -> Ints:
        """The pairs of edges, (2, n), that may cross or be in contact. Edge i begins at place i."""
        sides = np.roll(places, -1) - places
        middles = (places + sides / 2)[:, None].view(float)
        return KDTree(middles).query_pairs(np.abs(sides).max() + self._widest_gap, output_type="ndarray").T

    def _contacts(self, places: Complex, pairs: Ints) -> _Contacts:
        vertices, starts = np.hstack([pairs, pairs[::-1]])
        ends = (starts + 1) % len(places)
        sides = places[ends] - places[starts]
        shares = ((places[vertices] - places[starts]) / sides).real.clip(0, 1)
        gaps = places[vertices] - places[starts] - shares * sides
        ways = np.abs(self._stations[vertices] - self._stations[[starts, ends]])
        way = np.minimum(ways, self._way_round - ways).min(axis=0)  # 0 for an edge's own ends, which are no contact
        crowding = np.minimum(GAP_ANGLE * way, self._widest_gap) / (np.abs(gaps) + 1e-150)
        close = crowding > 1
        corners = self._rim[np.column_stack([vertices, starts, ends])]
        return _Contacts(corners[close], shares[close], gaps[close], crowding[close])


def _any_cross(places: Complex, pairs: Ints) -> bool:
    """Whether any of these pairs of a polygon's edges cross. Two that share an end do not."""
    starts, ends = places[pairs], np.roll(places, -1)[pairs]
    sides = ends - starts
    straddled = cross(sides, starts[::-1] - starts) * cross(sides, ends[::-1] - starts) < 0
    are_adjacent = np.isin(pairs[1] - pairs[0], (1, len(places) - 1))
    return bool((straddled.all(axis=0) & ~are_adjacent).any())
