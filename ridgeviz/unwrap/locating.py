"""Find the place on the ridge's graph beneath each point. Lengths are in bandwidths.

A point is *astray* if it has landed on some other ridge, such as a spur. It is then located from where it started.
"""

from typing import NamedTuple

import numpy as np

from ridgeviz.density.neighbours import BLOCK
from ridgeviz.geometry import across, along, drop_on_segments, norms
from ridgeviz.ridge.graph import RidgeGraph
from ridgeviz.ridge.model import Landing
from ridgeviz.ridge.scales import SAME_PLACE, SPACING
from ridgeviz.types import Floats, Ints, Mask
from ridgeviz.unwrap.topology import Topology

CANDIDATES = 48  # landmarks searched for the ridge beneath a stray point
LATERAL = 0.5  # in that search, what a distance along the ridge counts for


class OnSegments(NamedTuple):
    firsts: Ints  # the first landmark of the nearest segment
    shares: Floats  # (n, 1) how far along it
    anchors: Ints
    feet: Floats


class OnSheet(NamedTuple):
    near: Ints  # (n, k) the nearest landmarks
    distances: Floats
    chords: Floats  # (n, k, D) from those to the point, or to its start
    astray: Mask
    anchors: Ints
    feet: Floats


def locate(topology: Topology, landing: Landing) -> tuple[Ints, Floats]:
    """Each point's nearest landmark, and its own place on the ridge."""
    find = on_segments if topology.dim == 1 and not topology.fills_space else on_sheet
    found = [find(topology.graph, landing.starts[rows], landing.points[rows]) for rows in batches(landing.points)]
    return np.concatenate([each.anchors for each in found]), np.concatenate([each.feet for each in found])


def offsets(topology: Topology, starts: Floats, anchors: Ints, feet: Floats) -> Floats:
    """How far each point lies off the ridge, in the normal frame."""
    normals, chords = topology.normals, starts - feet
    parts = (
        np.einsum("nij,ni->nj", normals[anchors[rows]], chords[rows]) for rows in batches(starts, normals.shape[2])
    )
    return np.concatenate(list(parts))


def batches(points: Floats, width: int = 1) -> list[slice]:
    size = max(1, BLOCK // (points.shape[1] * max(width, 1)))
    return [slice(begin, begin + size) for begin in range(0, len(points), size)]


def on_segments(graph: RidgeGraph, starts: Floats, points: Floats) -> OnSegments:
    """For a graph of strands."""
    firsts, shares, distances = _nearest_segments(graph, points)
    astray = distances > SAME_PLACE  # on a spur, or cutting a corner
    firsts[astray], shares[astray], _ = _nearest_segments(graph, starts[astray])
    # Only past the end of a strand does a point lie beyond its segment.
    inner = graph.degrees() > 1
    shares = shares.clip(np.where(inner[firsts], 0, -np.inf), np.where(inner[firsts + 1], 1, np.inf))[:, None]
    feet = graph.points[firsts] + shares * (graph.points[firsts + 1] - graph.points[firsts])
    return OnSegments(firsts, shares, firsts + (shares[:, 0] > 0.5), np.where(astray[:, None], feet, points))


def _nearest_segments(graph: RidgeGraph, points: Floats) -> tuple[Ints, Floats, Floats]:
    """The first landmark of each point's nearest segment, how far along it the point falls, and how far off."""
    near, begins = graph.index(points, 4)[1], np.zeros(len(graph.points), bool)
    begins[graph.edges[:, 0]] = True
    firsts = np.sort(np.hstack([near - ~begins[near], near - begins[near - 1]]), axis=1)
    shares, distances = drop_on_segments(points[:, None], graph.points[firsts], graph.points[firsts + 1])
    # Rounded, so that where strands meet the tie goes to the earlier one however the data are turned.
    best = np.arange(len(points)), distances.astype(np.float32).argmin(axis=1)
    return firsts[best], shares[best], distances[best]


def on_sheet(graph: RidgeGraph, starts: Floats, points: Floats) -> OnSheet:
    distances, near = graph.index(points, 2 * graph.tangents.shape[2] + 2)
    heights = norms(across(points - graph.points[near[:, 0]], graph.tangents[near[:, 0]]))
    astray = (heights > SPACING) | (distances[:, 0] > graph.reach)
    feet = np.where(astray[:, None], starts, points)
    distances[astray], near[astray] = _beneath(graph, starts[astray], near.shape[1])
    anchors, chords = near[:, 0], feet[:, None] - graph.points[near]
    feet[astray] = graph.points[anchors[astray]] + along(chords[astray, 0], graph.tangents[anchors[astray]])
    return OnSheet(near, distances, chords, astray, anchors, feet)


def _beneath(graph: RidgeGraph, points: Floats, count: int) -> tuple[Floats, Ints]:
    """The nearest landmarks, with distance along the ridge discounted: data may thin out, but noise is bounded."""
    distances, near = graph.index(points, CANDIDATES)
    lateral = norms(np.einsum("nkij,nki->nkj", graph.tangents[near], points[:, None] - graph.points[near]))
    distances = np.sqrt((distances**2 - (1 - LATERAL**2) * lateral**2).clip(0))
    order = np.argsort(distances, axis=1)[:, :count]
    return np.take_along_axis(distances, order, 1), np.take_along_axis(near, order, 1)
