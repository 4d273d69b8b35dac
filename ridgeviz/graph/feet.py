"""Find each point's foot: its place on the ridge's graph. Lengths are in the typical bandwidth."""

from typing import NamedTuple

import numpy as np

from ridgeviz.common.arrays import in_batches
from ridgeviz.common.geometry import across, along, drop_on_segments, norms, unit_vectors
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph.ridge_graph import RidgeGraph

OFF_TANGENT = 0.25  # the farthest that a point of the ridge lies off its landmark's tangents
CANDIDATE_LANDMARKS = 40  # the nearest in space, which hold the nearest when distance along the ridge counts half


class OnCurve(NamedTuple):
    feet: Floats
    anchors: Ints  # the nearer end of the segment
    segments: Ints  # the edge that each foot lies on
    shares: Floats  # how far along that edge, from 0 to 1; outside this range only past a tip


class OnSheet(NamedTuple):
    feet: Floats
    anchors: Ints  # the nearest landmark
    near: Ints  # (n, k) the nearest landmarks
    astray: Mask  # whether the point landed on some other ridge of the density, and was located from its start


Location = OnCurve | OnSheet


def on_curve(graph: RidgeGraph, points: Floats) -> OnCurve:
    """Project each point on the skeleton, along a normal that turns smoothly from one end of a segment to the other.

    The nearest place on a polyline would be a vertex for all points in a wedge outside it, which would pile them up.
    """
    degrees = graph.degrees()
    end_tangents = _end_tangents(graph)
    segments_at = edges_at(graph)  # a junction lists only two; its other edges are found from the vertices beside it

    def locate(points: Floats) -> OnCurve:
        candidates = np.sort(segments_at[graph.index(points, 2)[1]].reshape(len(points), -1), axis=1)
        ends = graph.points[graph.edges[candidates]]
        distances = drop_on_segments(points[:, None], ends[:, :, 0], ends[:, :, 1])[1]
        # At a vertex two segments are equally near. Take the one whose two end normals enclose the point.
        tied = distances <= distances.min(axis=1, keepdims=True) * (1 + 1e-9) + 1e-12
        ahead = np.einsum("nked,nked->nke", points[:, None, None] - ends, end_tangents[candidates])
        outside = np.maximum(-ahead[..., 0], ahead[..., 1]).clip(0)
        best = np.arange(len(points)), np.where(tied, outside.astype(np.float32), np.inf).argmin(axis=1)
        segments = candidates[best]
        from_first, from_second = ahead[best].T
        first, second = graph.edges[segments].T
        lengths = graph.lengths[segments]
        shares = (from_first / np.maximum(from_first - from_second, 1e-12)).clip(0, 1)
        shares = np.where((degrees[first] == 1) & (from_first < 0), from_first / lengths, shares)
        shares = np.where((degrees[second] == 1) & (from_second > 0), 1 + from_second / lengths, shares)
        feet = graph.points[first] + shares[:, None] * graph.chords[segments]
        return OnCurve(feet, np.where(shares > 1 / 2, second, first), segments, shares)

    return OnCurve(*in_batches(locate, points))


def edges_at(graph: RidgeGraph) -> Ints:
    """For each vertex of a skeleton, its two edges: the same one twice at a tip, and two of those at a junction."""
    degrees = graph.degrees()
    order = np.argsort(graph.edges.ravel(), kind="stable") // 2
    return order[np.column_stack([degrees.cumsum() - degrees, degrees.cumsum() - 1])]


def _end_tangents(graph: RidgeGraph) -> Floats:
    """The curve's direction at both ends of each segment, (E, 2, D), scaled so that its part along the segment is 1.

    At a vertex it bisects the two segments. At a tip or a junction it is the segment's own.
    """
    directions = unit_vectors(graph.chords)
    outward = np.stack([directions, -directions], axis=1)
    sums = np.zeros_like(graph.points)
    np.add.at(sums, graph.edges, outward)
    others = np.where((graph.degrees() == 2)[graph.edges, None], sums[graph.edges] - outward, 0)
    tangents = (outward - others) * np.array([1, -1])[:, None]
    return tangents / np.einsum("ned,nd->ne", tangents, directions).clip(1e-6)[..., None]


def curve_tangents(graph: RidgeGraph, location: OnCurve) -> Floats:
    """The curve's direction at each foot, (n, D, 1)."""
    ends = unit_vectors(_end_tangents(graph))[location.segments]
    shares = location.shares.clip(0, 1)[:, None]
    return unit_vectors((1 - shares) * ends[:, 0] + shares * ends[:, 1])[:, :, None]


def on_sheet(graph: RidgeGraph, starts: Floats, landed: Floats) -> OnSheet:
    """A point that landed on the sheet stays there. Any other is projected from its start on a nearby tangent space."""
    count = 2 * graph.dim + 2

    def locate(starts: Floats, landed: Floats) -> OnSheet:
        distances, near = graph.index(landed, count)
        heights = norms(across(landed - graph.points[near[:, 0]], graph.tangents[near[:, 0]]))
        astray = (heights > OFF_TANGENT * graph.scales[near[:, 0]]) | (distances[:, 0] > graph.reach[near[:, 0]])
        near[astray] = _beneath(graph, starts[astray], count)
        anchors = near[:, 0]
        feet = landed.copy()
        beneath = graph.points[anchors[astray]]
        feet[astray] = beneath + along(starts[astray] - beneath, graph.tangents[anchors[astray]])
        return OnSheet(feet, anchors, near, astray)

    return OnSheet(*in_batches(locate, starts, landed))


def _beneath(graph: RidgeGraph, points: Floats, count: int) -> Ints:
    """The nearest landmarks, with distance along the ridge counted half.

    Where the data thin out, a point may lie far along the ridge from a landmark. Noise takes it only a little across.
    """
    near = graph.index(points, max(CANDIDATE_LANDMARKS, count))[1]
    chords = points[:, None] - graph.points[near]
    lateral = norms(np.einsum("nkij,nki->nkj", graph.tangents[near], chords))
    squares = norms(chords) ** 2 - lateral**2 + (lateral / 2) ** 2
    return np.take_along_axis(near, np.argsort(squares, axis=1)[:, :count], 1)
