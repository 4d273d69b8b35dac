"""The paper's method: a chart at each mode, carried along geodesics to a reference mode. Lengths are in bandwidths."""

from typing import NamedTuple

import numpy as np

from ridgeviz.ridge.geodesics import geodesics
from ridgeviz.ridge.graph import norms
from ridgeviz.ridge.model import Landing, Ridge
from ridgeviz.ridge.modes import Basins, climb, climb_stepwise
from ridgeviz.ridge.scales import SPACING
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.atlas import Atlas, Placement
from ridgeviz.unwrap.flatten import flat_steps
from ridgeviz.unwrap.frames import carry


class Flow(NamedTuple):
    lengths: Floats
    approaches: Floats  # the last point of each path that is still clear of its mode
    ends: Floats


class Charts:
    """Where each mode's chart lies in the flat coordinates, and which way it faces."""

    def __init__(self, basins: Basins, atlas: Atlas, modes: Placement, references: Ints):
        """`references` holds, for each mode, the reference mode of its part."""
        self.ridge, self.basins, self.atlas, self.modes = basins.ridge, basins, atlas, modes
        self.centres, self.frames = basins.landed.points, atlas.graph.tangents[modes.anchors]
        if atlas.dim == 1:  # Algorithm 2: the signed length of the geodesic from the reference mode is the arc length
            self.origins = modes.coordinates
            return
        paths = geodesics(self.ridge, atlas.graph, modes.feet, modes.anchors, references)
        self.frames, self.origins = unfold(self.ridge, paths, self.frames[references])
        self.origins += modes.coordinates[references] + np.einsum("nij,ni->nj", self.frames, self.centres - modes.feet)

    def place(self, landing: Landing) -> Placement:
        """Add each point's coordinates in its chart to the chart's origin."""
        basins = self.basins.of(landing)
        if self.ridge.dim == 1:
            local = signed_lengths(self.ridge, landing.raw, self.frames[basins, :, 0])[:, None]
        else:
            local = tangent_chart(landing.points, self.centres[basins], self.frames[basins])
        placed = self.atlas.place(landing)
        return placed._replace(coordinates=self.origins[basins] + local, parts=self.modes.parts[basins])


def signed_lengths(ridge: Ridge, starts: Floats, axes: Floats) -> Floats:
    """Algorithm 1: the length of the flow from each start to its mode, negative if it arrives from behind the axis."""
    flow = flow_lengths(ridge, starts, corrected=True)
    return np.copysign(flow.lengths, np.einsum("nd,nd->n", flow.approaches - flow.ends, axes))


def flow_lengths(ridge: Ridge, starts: Floats, *, corrected: bool) -> Flow:
    """Follow the gradient from each start, and add up the steps, on the corrected ridge if asked."""
    flow = Flow(np.zeros(len(starts)), starts.copy(), climb(ridge.density, starts))
    last = (ridge.correct(starts) if corrected else starts).copy()
    for moving, points in climb_stepwise(ridge.density, starts):
        here = ridge.correct(points) if corrected else points
        flow.lengths[moving] += norms(here - last[moving])
        last[moving] = here
        clear = norms(points - flow.ends[moving]) > SPACING
        flow.approaches[moving[clear]] = points[clear]
    return flow


def tangent_chart(points: Floats, modes: Floats, frames: Floats) -> Floats:
    """The paper's equation 8, centred: each point projected on the tangent space of its mode."""
    return np.einsum("nij,ni->nj", frames, points - modes)


def parallel_transport(tangents: Floats, firsts: Ints, frames: Floats) -> Floats:
    """Algorithm 3: carry a frame along each path. The paths lie end to end, and begin at rows `firsts`.

    Each step takes the nearest rotation, where the paper's projection would shrink the chart by the cosine of the turn.
    """
    parents, tangents = np.arange(len(tangents)) - 1, tangents.copy()
    parents[firsts], tangents[firsts] = firsts, frames
    return carry(tangents, parents)


def unfold(ridge: Ridge, paths: list[Floats], frames: Floats) -> tuple[Floats, Floats]:
    """Algorithm 4: walk each path from its reference mode in the carried frame, keeping the length of every step.

    Returns the frame and the flat position at the end of each path.
    """
    points, stops = np.vstack(paths), np.cumsum([len(path) for path in paths])
    firsts, rows = np.r_[0, stops[:-1]], np.arange(len(points))
    carried = parallel_transport(ridge.land(points).tangents, firsts, frames)
    steps = flat_steps(points, carried, rows - 1, rows)
    steps[firsts] = 0
    return carried[stops - 1], np.add.reduceat(steps, firsts)
