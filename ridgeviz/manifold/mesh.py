"""The ridge as a shape: segments for a curve, triangles for a surface. Lengths are in bandwidths.

Noise carries points past the manifold's boundary, and the ridge with them. So the mesh ends where the density along the
ridge has fallen to half, which is the true boundary at any level of noise.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import log_ndtr

from ridgeviz.cloud.scales import SAME_PLACE
from ridgeviz.common.arrays import group_means, group_sums
from ridgeviz.common.geometry import along, norms, unit_vectors
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.kd_tree import thin
from ridgeviz.density.kernel import KernelAverage
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph import algorithms
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.manifold.manifold import Manifold
from ridgeviz.manifold.triangulation import CORNERS, boundary_edges, triangulate

MOST_VERTICES = 1500  # of a surface: enough for a picture
CELL_SPACING = 0.5  # between a surface's vertices at the finest, which is that of a sheet's landmarks
EXTRA_WIDENING = 0.1  # added to the factor by which the spacing grows, so that one round usually suffices
CANDIDATE_VERTICES = 20  # the nearest ones, among which a vertex finds its triangles
WIDEST_OFFSET = 2.5  # an offset counts as at most this in the estimate of the noise, so that outliers do not set it
FARTHEST_Z = 2.5  # standard deviations. Farther inside a boundary, the mean shift is lost in its own noise
PAST_THE_END = 0.125  # a curve's vertex is cut off if it lies this far past the boundary, which is half a segment


class Mesh(NamedTuple):
    vertices: Floats  # (v, D)
    cells: Ints  # (c, d + 1)


def ridge_mesh(manifold: Manifold) -> Mesh:
    """The mesh of a ridge of one or two dimensions, connected as its graph is."""
    ridge, graph = manifold.ridge, manifold.graph
    boundary = _Boundary(manifold)
    vertices, cells = _curve(graph, boundary) if ridge.dim == 1 else _surface(graph, boundary, ridge.voids.count)
    used, renumbered = np.unique(cells, return_inverse=True)
    return Mesh(vertices[used], renumbered.reshape(cells.shape))


class _Boundary:
    """Tells how far a place lies past the manifold's boundary, from the mean shift along the ridge.

    The kernel and the noise blur a straight boundary to a width s. At a distance z s past it, the mean shift is
    pdf(z) / (s cdf(-z)), for the standard normal distribution. A density that only thins out has a small mean shift, so
    its tail is not cut off.
    """

    def __init__(self, manifold: Manifold):
        self._ridge = ridge = manifold.ridge
        feet = manifold.fitted.feet
        masses = ridge.cloud.masses * manifold.inlier_weights
        totals, centres = group_means(thin(feet, SAME_PLACE * ridge.fitted.scales)[1], masses, feet)
        self._mean = KernelAverage(centres, totals, centres, n_jobs=1)
        offsets = norms(ridge.fitted.starts - feet) / ridge.fitted.scales
        noise = np.average(offsets.clip(max=WIDEST_OFFSET) ** 2, weights=masses) / max(ridge.frame.kept - ridge.dim, 1)
        self._width = np.sqrt(1 + noise)

    def __call__(self, points: Floats, tangents: Floats) -> tuple[Floats, Floats]:
        """The distance past the boundary, which is negative inside, and the direction inwards."""
        scales = self._ridge.scales_at(points)
        shifts = along(self._mean(points, scales) - points, tangents) / scales[:, None]
        z = np.linspace(-FARTHEST_Z, FARTHEST_Z)
        expected = np.exp(-(z**2) / 2 - log_ndtr(-z)) / np.sqrt(2 * np.pi) / self._width
        return np.interp(norms(shifts), expected, z) * self._width * scales, unit_vectors(shifts)


def _curve(graph: RidgeGraph, boundary: _Boundary) -> Mesh:
    if graph.points.shape[1] == 1:  # data on a line have no skeleton, only a graph of neighbours
        graph = graph.joined(graph.edges[algorithms.spanning_edges(len(graph.points), graph.edges, graph.lengths)])
    past = np.zeros(len(graph.points), bool)
    degrees = graph.degrees()
    runs = algorithms.split_into_chains(len(graph.points), graph.edges)
    from_tips = [run for each in runs for run in (each, each[::-1]) if degrees[run[0]] == 1]
    tips = [run[: (len(run) + 1) // 2] for run in from_tips]  # as far as its middle
    beyond = boundary(graph.points, graph.tangents)[0] > graph.scales * PAST_THE_END
    for run in tips:
        first_inside = np.r_[beyond[run[:-1]], False].argmin()
        past[run[:first_inside]] = True
    return Mesh(graph.points, graph.edges[~past[graph.edges].any(axis=1)])


def _surface(graph: RidgeGraph, boundary: _Boundary, chance_gap: int) -> Mesh:
    """A disc on the surface may be empty by chance if it is expected to hold at most `chance_gap` points."""
    past, inwards = boundary(graph.points, graph.tangents)
    points = graph.points + past.clip(0)[:, None] * inwards
    spacing = CELL_SPACING
    # The vertices nearest the boundary are chosen first, so that thinning does not move the boundary inwards.
    priority = (past / graph.scales).astype(np.float32)
    chosen, groups = thin(points, spacing * graph.scales, priority)
    while len(chosen) > MOST_VERTICES:
        spacing *= np.sqrt(len(chosen) / MOST_VERTICES) + EXTRA_WIDENING
        chosen, groups = thin(points, spacing * graph.scales, priority)
    if len(chosen) < CORNERS:
        return Mesh(points, np.empty((0, CORNERS), np.intp))
    points = points[chosen]
    tangents = graph.tangents[chosen]
    masses = group_sums(groups, graph.masses)

    distances, near = Neighbours(points).others(CANDIDATE_VERTICES)
    adjacent = algorithms.edge_matrix(len(points), groups[graph.edges], np.ones(len(graph.edges)))
    adjacent = adjacent + adjacent.T + sparse.eye_array(len(points))
    rows = np.arange(len(points)).repeat(near.shape[1])
    allowed = (adjacent @ adjacent).tocsr()[rows, near.ravel()].reshape(near.shape) > 0
    # The area per data point around each vertex.
    room = np.pi * distances[:, -1] ** 2 / (masses + masses[near].sum(axis=1))
    # An empty disc is a hole if it is too large to come from chance, or from thinning to landmarks and then vertices.
    largest = np.hypot(np.sqrt(chance_gap * room / np.pi), (spacing + CELL_SPACING) * graph.scales[chosen])
    cells = triangulate(points, tangents, near, allowed, largest)

    # With few points the outermost fall short of the boundary, by about half their spacing. Move those vertices out.
    rim = np.unique(boundary_edges(cells))
    rim_spacing = np.sqrt(room[rim]) + spacing * graph.scales[chosen[rim]]
    short = np.minimum(-past[chosen[rim]], rim_spacing / 2).clip(0)
    points[rim] -= short[:, None] * inwards[chosen[rim]]
    return Mesh(points, cells)
