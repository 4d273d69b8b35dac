"""Modes and their basins: follow the gradient flow (the paper's equation 5) until it stops."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ridgeviz.cloud.scales import LARGE_CLOUD, SAME_PLACE, SPACING
from ridgeviz.common.context import Context
from ridgeviz.common.types import Arrays, Floats, Ints, Progress
from ridgeviz.density.kd_tree import thin
from ridgeviz.density.kernel import KernelDensity
from ridgeviz.density.loop_types import CLIMB, Rule
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.ridge.projection import Projector
from ridgeviz.ridge.ridge import Landing, Ridge

SLOW_FLOW = 0.01  # bandwidths of mean shift: at this speed a bandwidth takes fifty Runge-Kutta steps

_CLIMB = Rule(CLIMB, 0, 1, False, tol=1e-3, max_steps=400)
FIRST_LEGS = (4, 8)  # steps of the climb, after each of which the points that have met are merged


def climb(density: KernelDensity, starts: Floats) -> Floats:
    """The mode that each start flows to."""
    return density.walk(starts, _CLIMB).points


def climb_stepwise(density: KernelDensity, starts: Floats, solver: str = "scms") -> Iterator[tuple[Ints, Floats]]:
    """After each step of the flow, yield the rows of the starts that moved, and their new positions.

    The flow slows to 0 as it nears a mode, so the Runge-Kutta solver stops at `SLOW_FLOW`, and mean shift finishes.
    """
    points = starts.copy()
    if solver == "rkf45":
        for moving, reached in Projector(0, solver, tol=SLOW_FLOW, max_iter=_CLIMB.max_steps).flow(density, starts):
            points[moving] = reached
            yield moving, reached
    moving = np.arange(len(starts))
    for _ in range(_CLIMB.max_steps):
        step = density.walk(points, _CLIMB._replace(max_steps=1))
        yield moving, step.points
        moving = moving[~step.stopped]
        points = step.points[~step.stopped]
        if not len(moving):
            return


class Basins:
    """The modes of a ridge's density, heaviest basin first, and the one that each fitted point flows to."""

    def __init__(self, ridge: Ridge, context: Context):
        self.ridge = ridge
        found = context.remembered(("modes", *ridge.inputs), lambda: _find_modes(ridge, context.progress))
        self.modes: Floats = found["modes"]
        self.labels: Ints = found["basins"]

    @cached_property
    def landed(self) -> Landing:
        """The modes on the corrected ridge."""
        return self.ridge.land(self.modes)

    def of(self, landing: Landing) -> Ints:
        """The mode that each point flows to. If no fitted point reached that mode, it is the nearest known mode."""
        ridge = self.ridge
        if landing is ridge.fitted:
            return self.labels
        if len(self.labels) > LARGE_CLOUD:
            return self.labels[Neighbours(ridge.fitted.raw).nearest(landing.raw)[1]]
        return Neighbours(self.modes).nearest(climb(ridge.density, landing.raw))[1]


def _find_modes(ridge: Ridge, progress: Progress) -> Arrays:
    walkers = ridge.fitted.raw
    basins = np.arange(len(ridge.fitted.raw))
    if len(walkers) > LARGE_CLOUD:  # one point then stands for those that land beside it
        chosen, basins = thin(walkers, SPACING)
        walkers = walkers[chosen]
    # Paths converge long before they end. So climb in legs of increasing length, and merge the points that have met.
    legs = (*FIRST_LEGS, _CLIMB.max_steps)
    for done, steps in enumerate(legs):
        progress("Finding modes", done / len(legs))
        ends = ridge.density.walk(walkers, _CLIMB._replace(max_steps=steps))
        chosen, merged = thin(ends.points, SAME_PLACE, ends.log_density.astype(np.float32))
        walkers = ends.points[chosen]
        basins = merged[basins]
    masses = np.bincount(basins, ridge.cloud.weights).astype(np.float32)  # rounded, so equal ones tie
    order = np.lexsort((-ends.log_density[chosen].astype(np.float32), -masses))  # in a tie, the denser mode comes first
    return {"modes": walkers[order], "basins": np.argsort(order)[basins]}
