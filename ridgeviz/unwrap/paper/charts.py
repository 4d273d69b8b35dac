"""The paper's method: a chart at each mode, carried along geodesics to a reference mode.

It is given the ridge and its graph, and nothing of the method "global". Lengths are in bandwidths.
"""

from typing import NamedTuple

import numpy as np

from ridgeviz.cloud.scales import SPACING
from ridgeviz.common.geometry import norms, path_length
from ridgeviz.common.types import Floats, Ints
from ridgeviz.graph.algorithms import grow_forest, path_to_root
from ridgeviz.graph.transport import carry
from ridgeviz.manifold.geodesics import pulled_taut
from ridgeviz.ridge.modes import Basins, climb, climb_stepwise
from ridgeviz.ridge.ridge import Landing, Ridge
from ridgeviz.unwrap.ours.by_tangents import flat_steps, misfits
from ridgeviz.unwrap.shared.atlas import Placement
from ridgeviz.unwrap.shared.periods import find_periods
from ridgeviz.unwrap.shared.strands import strand_periods
from ridgeviz.unwrap.shared.topology import Topology

SEAM_JUMP = 5.0  # bandwidths. Neighbouring charts disagree by less, unless a seam lies between them


class Flow(NamedTuple):
    lengths: Floats
    approaches: Floats  # the last point of each path that is more than SPACING from its mode
    ends: Floats


class Charts:
    """An atlas: where each mode's chart lies in the flat coordinates, and which way it faces."""

    def __init__(self, basins: Basins, topology: Topology, references: Ints):
        """`references` holds, for each mode, the reference mode of its part."""
        self.ridge = basins.ridge
        self.basins = basins
        self.topology = topology
        self.anchors, feet = topology.locate(basins.landed)
        self._centres = basins.landed.points
        frames = topology.graph.tangents[self.anchors]
        paths = _geodesics_to_modes(topology, feet, self.anchors, references)
        if topology.dim == 1:  # a strand's landmarks, and its tangents, follow its positive direction
            nudges = np.einsum("nd,nd->n", feet - feet[references], frames[:, :, 0])
            sides = np.where(self.anchors == self.anchors[references], nudges, self.anchors - self.anchors[references])
            self._frames = frames
            self._origins = translations(paths, sides)[:, None]
        else:
            self._frames, self._origins = unfold(self.ridge, paths, frames[references])
            self._origins += np.einsum("nij,ni->nj", self._frames, self._centres - feet)
        self._landed = self.ridge.land(topology.graph.points)
        self.landmarks = self.place(self._landed)
        self.periods = strand_periods(topology) if topology.dim == 1 else self._sheet_periods()

    def place(self, landing: Landing) -> Placement:
        """Add each point's coordinates in its chart to the chart's origin."""
        basins = self.basins.of(landing)
        if self.ridge.dim == 1:
            local = signed_lengths(self.ridge, landing.raw, self._frames[basins, :, 0])[:, None]
        else:
            local = tangent_chart(landing.points, self._centres[basins], self._frames[basins])
        parts = self.topology.parts[self.anchors[basins]]
        return Placement(self._origins[basins] + local, parts, *self.topology.locate(landing))

    def _sheet_periods(self) -> dict[int, Floats]:
        """The paper leaves a closed sheet open. Charts that were carried round opposite sides meet a period apart."""
        graph = self.topology.graph
        positions = self.landmarks.coordinates
        periods = {}
        frames = self._frames[self.basins.of(self._landed)]
        jumps = misfits(graph, frames, positions)
        parts = self.topology.parts[graph.edges[:, 0]]
        is_seam = norms(jumps) > SEAM_JUMP
        is_parallel = np.einsum("nij,nij->nj", *frames[graph.edges.T]).min(axis=1) > 0
        for part in np.unique(parts[is_seam]).tolist():
            seam = is_seam & is_parallel & (parts == part)
            own = self.topology.parts == part
            edges = graph.subgraph(nodes=own, edges=~is_seam).edges
            found = find_periods(positions[own], edges, jumps[seam], graph.trust[seam])
            if len(found):
                periods[part] = found
        return periods


def _geodesics_to_modes(topology: Topology, feet: Floats, anchors: Ints, references: Ints) -> list[Floats]:
    """The geodesic to each mode from its reference. It stays in their part, so it never crosses a loop's cut."""
    graph = topology.graph
    parents = grow_forest(graph.matrix(graph.costs), np.unique(anchors[references]))[1]
    paths = [
        np.vstack([start, graph.points[path_to_root(parents, anchor)[::-1][1:-1]], end])
        for start, end, anchor in zip(feet[references], feet, anchors, strict=True)
    ]
    return pulled_taut(topology.manifold, paths)


def signed_lengths(ridge: Ridge, starts: Floats, axes: Floats) -> Floats:
    """Algorithm 1: the length of the flow from each start to its mode, signed by the side that it comes from."""
    flow = flow_lengths(ridge, starts, corrected=True)
    return np.copysign(flow.lengths, np.einsum("nd,nd->n", flow.approaches - flow.ends, axes))


def flow_lengths(ridge: Ridge, starts: Floats, *, corrected: bool) -> Flow:
    """Follow the gradient from each start, and add up the steps, on the corrected ridge if asked."""
    flow = Flow(np.zeros(len(starts)), starts.copy(), climb(ridge.density, starts))
    last = (ridge.correct(starts) if corrected else starts).copy()
    for moving, points in climb_stepwise(ridge.density, starts, ridge.projector.solver):
        here = ridge.correct(points) if corrected else points
        flow.lengths[moving] += norms(here - last[moving])
        last[moving] = here
        clear = norms(points - flow.ends[moving]) > SPACING
        flow.approaches[moving[clear]] = points[clear]
    return flow


def translations(paths: list[Floats], sides: Floats) -> Floats:
    """Algorithm 2: how far to move each chart of a curve, which is the length of the geodesic from the reference mode.

    It is negative for a mode on the negative side.
    """
    return np.copysign([path_length(path) for path in paths], sides)


def tangent_chart(points: Floats, modes: Floats, frames: Floats) -> Floats:
    """The paper's equation 8, centred: each point projected on the tangent space of its mode."""
    return np.einsum("nij,ni->nj", frames, points - modes)


def parallel_transport(tangents: Floats, firsts: Ints, frames: Floats) -> Floats:
    """Algorithm 3: carry a frame along each path. The paths lie end to end, and begin at rows `firsts`.

    Each step takes the nearest rotation, where the paper's projection would shrink the chart by the cosine of the turn.
    """
    parents = np.arange(len(tangents)) - 1
    tangents = tangents.copy()
    parents[firsts] = firsts
    tangents[firsts] = frames
    return carry(tangents, parents)


def unfold(ridge: Ridge, paths: list[Floats], frames: Floats) -> tuple[Floats, Floats]:
    """Algorithm 4: walk each path from its reference mode in the carried frame, keeping the length of every step.

    Returns the frame and the flat position at the end of each path.
    """
    points = np.vstack(paths)
    stops = np.cumsum([len(path) for path in paths])
    firsts = np.r_[0, stops[:-1]]
    rows = np.arange(len(points))
    carried = parallel_transport(ridge.land(points).tangents, firsts, frames)
    steps = flat_steps(points, carried, rows - 1, rows)
    steps[firsts] = 0
    return carried[stops - 1], np.add.reduceat(steps, firsts)
