"""Refit a curve's skeleton to the data, as a principal graph. Lengths are in the typical bandwidth.

The kernel rounds corners, and bends the arms of a junction towards each other. Each round of the refit projects the
points x on the skeleton, and then moves its vertices P to minimise

    sum over points of w |x - foot|^2  +  sum over vertices of (m b^4 |P''|^2 + a |P - P0|^2).

Here w is a point's inlier weight, and m the mass per vertex nearby. The second term makes the curve a smoothing spline
of width b, and is relaxed at corners. The third anchors it to the density's ridge P0 where the data cannot hold it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ridgeviz.cloud.scales import LEAST_NEIGHBOURS, SETTLED, SPACING, SURROUNDINGS
from ridgeviz.common.arrays import group_means, group_sums
from ridgeviz.common.geometry import across, norms, unit_vectors
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.kd_tree import thin
from ridgeviz.graph.algorithms import split_into_chains
from ridgeviz.graph.feet import OnCurve, edges_at, on_curve
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.ridge.inliers import inlier_weights

MOST_REFITS = 12  # rounds: the apex of a 30 degree corner needs nearly all of them
SPLINE_WIDTH = 0.55  # in local bandwidths: such a spline smooths as much as the corrected ridge does
CORNER = 0.33  # above this curvature * local bandwidth, the penalty is relaxed. A right angle starts at twice this
END_WEIGHT = (
    0.3  # the weight a at a tip or in a gap, as a share of the mass at the tip or the mass missing from the gap
)
VERTICES_PER_LANDMARK = 8  # at most. A tiny bandwidth would otherwise make very many


def refit(skeleton: RidgeGraph, data: Floats, masses: Floats, scales: Floats) -> RidgeGraph:
    """The same paths, loops and junctions, through the middle of these points, with evenly spaced vertices."""
    masses, data = group_means(thin(data, SPACING * scales)[1], masses, data)
    budget = VERTICES_PER_LANDMARK * len(skeleton.points)
    skeleton = replace(skeleton, origins=skeleton.points)
    for _ in range(MOST_REFITS):
        before = _respaced(skeleton, budget)
        skeleton = _moved(before, data, masses)
        if _largest_move(before, skeleton) < SETTLED:
            break
    return skeleton


def _largest_move(before: RidgeGraph, after: RidgeGraph) -> float:
    """The largest move of a vertex across the curve, in local bandwidths. A move along it does not change the curve."""
    moves = ((after.points - before.points) / before.scales[:, None])[before.edges.ravel()]
    return float(norms(across(moves, unit_vectors(before.chords).repeat(2, axis=0)[:, :, None])).max())


def _respaced(graph: RidgeGraph, budget: int) -> RidgeGraph:
    """New vertices, equally far apart in local bandwidths, along each run from one tip or junction to the next."""
    runs = split_into_chains(len(graph.points), graph.edges)
    path = np.concatenate(runs)
    sizes = np.array([len(run) for run in runs])
    lasts = sizes.cumsum() - 1
    firsts = lasts - sizes + 1
    spans = norms(np.diff(graph.points[path], axis=0)) / np.sqrt(graph.scales[path[1:]] * graph.scales[path[:-1]])
    spans[lasts[:-1]] = 1  # a dummy span between one run and the next; no new vertex falls in it
    places = np.r_[0, spans.cumsum()]
    totals = places[lasts] - places[firsts]
    counts = np.ceil(totals / max(SPACING, totals.sum() / budget)).astype(np.intp) + 2  # segments: a loop needs three

    # Each new vertex is a fractional index into the path. The runs' ends are shared, and come first.
    ends, end_vertices = np.unique(np.r_[path[firsts], path[lasts]], return_inverse=True)
    own_run = np.arange(len(runs)).repeat(counts - 1)
    steps = np.arange(len(own_run)) - (np.cumsum(counts - 1) - counts + 1)[own_run] + 1
    between = np.interp(places[firsts][own_run] + steps * (totals / counts)[own_run], places, np.arange(len(path)))
    before = np.floor(between).astype(np.intp)
    shares = between % 1
    after = np.minimum(before + 1, len(path) - 1)
    spaced = graph.landmarks(np.r_[ends, path[before]])
    for new, old in ((spaced.points, graph.points), (spaced.origins, graph.origins)):
        new[len(ends) :] += shares[:, None] * (old[path[after]] - old[path[before]])
    spaced.scales[len(ends) :] += shares * (graph.scales[path[after]] - graph.scales[path[before]])

    inner = len(ends) + np.arange(len(own_run))
    previous = np.where(steps == 1, end_vertices[own_run], inner - 1)
    closing = np.column_stack([inner[steps == counts[own_run] - 1], end_vertices[len(runs) :]])
    return spaced.joined(np.vstack([np.column_stack([previous, inner]), closing]))


def _moved(graph: RidgeGraph, data: Floats, masses: Floats) -> RidgeGraph:
    """One round of least squares."""
    count = len(graph.points)
    location = on_curve(graph, data)
    offsets = data - location.feet
    anchors = location.anchors
    distances = norms(offsets) / graph.scales[anchors]
    near = graph.index(graph.points, SURROUNDINGS)[1]
    weights = masses * inlier_weights(distances, masses, anchors, near)
    thickness = float(np.average(distances**2, weights=weights))
    own_masses = group_sums(anchors, weights, count) + 1e-9
    mass = own_masses[near].mean(axis=1)

    anchoring = _anchoring(graph, mass, thickness)
    vertices = np.arange(count)[:, None]
    ends = graph.edges[location.segments]
    shares = np.column_stack([1 - location.shares, location.shares])
    pulls = shares * weights[:, None]  # of each point, on the two ends of its segment
    system = _assembled(
        count,
        _Terms(ends, pulls, ends, shares),
        _Terms(vertices, anchoring[:, None], vertices, np.ones((count, 1))),
        *_bending(graph, location, offsets, weights, near, mass, thickness),
    )
    by_point = sparse.csc_array((pulls.ravel(), ends.ravel(), 2 * np.arange(len(data) + 1)), (count, len(data)))
    points = splu(system).solve(by_point @ data + anchoring[:, None] * graph.origins)
    return replace(graph, points=points, masses=own_masses)


class _Terms(NamedTuple):
    """A sum of outer products u v' of sparse vectors. Row i has the indices and the values of the i-th u and v."""

    u_indices: Ints
    u_values: Floats
    v_indices: Ints
    v_values: Floats


def _assembled(count: int, *sums: _Terms) -> sparse.csc_array:
    """The matrix of all the terms. Building it once is several times quicker than multiplying sparse matrices."""
    rows = np.concatenate([each.u_indices.repeat(each.v_indices.shape[1]) for each in sums])
    columns = np.concatenate([np.tile(each.v_indices, each.u_indices.shape[1]).ravel() for each in sums])
    values = np.concatenate([(each.u_values[:, :, None] * each.v_values[:, None]).ravel() for each in sums])
    return sparse.csc_array((values, (rows.astype(np.int32), columns.astype(np.int32))), (count, count))


def _bending(
    graph: RidgeGraph, location: OnCurve, offsets: Floats, weights: Floats, near: Ints, mass: Floats, thickness: float
) -> tuple[_Terms, _Terms]:
    """The stiffness and tension terms, which straighten the curve. Tips and junctions are free to bend."""
    count = len(graph.points)
    degrees = graph.degrees()
    spacing = np.bincount(graph.edges.ravel(), graph.lengths.repeat(2)) / degrees + 1e-12
    vertices = np.arange(count)[:, None]
    # Each vertex and its two neighbours.
    stencils = np.hstack([vertices, graph.edges[edges_at(graph)].sum(axis=2) - vertices])
    second_differences = np.outer(np.where(degrees == 2, 1 / spacing**2, 0), [-2, 1, 1])
    curvatures = np.einsum("nk,nkd->nd", second_differences, graph.points[stencils])
    inwards = np.einsum("nd,nd->n", offsets, unit_vectors(curvatures)[location.anchors])
    variances = group_sums(location.anchors, weights * inwards**2, count)[near].mean(axis=1) / mass
    # Outside a corner that is still rounded, the residuals are large but are not noise. So cap them at the median.
    variances = np.minimum(variances, np.median(variances / graph.scales**2) * graph.scales**2)
    firmness = _firmness(graph, curvatures, near, mass / spacing, variances)

    widths = SPLINE_WIDTH * graph.scales * np.sqrt(1 + thickness)  # the curve should not bend within the cloud's width
    stiffness = (firmness * mass * widths**4)[:, None]
    # More points lie outside a bend than inside. They would pull it outwards by curvature * (their variance across the
    # curve), and so deepen every wiggle. A tension of that size cancels the pull.
    tension = (firmness * mass * variances)[:, None]
    return (
        _Terms(stencils, stiffness * second_differences, stencils, second_differences),
        _Terms(vertices, -tension, stencils, second_differences),
    )


def _firmness(graph: RidgeGraph, curvatures: Floats, near: Ints, densities: Floats, variances: Floats) -> Floats:
    """A factor on the curvature penalty: 1 where the curve is smooth, and less at a corner, which then grows sharp.

    `densities` are the points per unit length. `variances` are those of the residuals, in the direction of the bend.
    """
    # At a corner the curvature is high at the vertex, and its mean is higher close by than over a wider range. Under
    # noise the curvature changes sign and its means are small, and in a smooth bend the two means are equal.
    around, farther = norms(curvatures[near[:, : SURROUNDINGS // 2]].mean(axis=1)), norms(curvatures[near].mean(axis=1))
    firmness = 1 / np.maximum(norms(curvatures) * (around - farther) * (graph.scales / CORNER) ** 2, 1)
    # With few points under the kernel, each point would become a corner, so the penalty stays.
    effective_neighbours = np.sqrt(2 * np.pi) * graph.scales * densities
    firmness = np.maximum(firmness, np.minimum(LEAST_NEIGHBOURS / effective_neighbours, 1))
    # It also stays where the cloud is wider than the spline, since any bend would become a corner there.
    return np.where(np.median(variances) > (SPLINE_WIDTH * graph.scales) ** 2, 1, firmness)


def _anchoring(graph: RidgeGraph, mass: Floats, thickness: float) -> Floats:
    """How firmly each vertex is held where the density's ridge put it.

    Without this, a tip would retreat, and in a gap the curve would swing out. The whole curve would wander in a cloud
    that is wider than the kernel: where `thickness`, the mean squared residual in bandwidths, is above 1.
    """
    at_tip = np.where(graph.degrees() == 1, mass, 0)
    in_gap = (np.median(mass) / 2 - mass).clip(0)
    return END_WEIGHT * (at_tip + in_gap) + mass * (thickness**3 + 1e-6)
