"""Modes and their basins: follow the gradient flow (the paper's equation 5) until it stops."""

from collections.abc import Iterator

import numpy as np

from ridgeviz.density.chunks import Report
from ridgeviz.density.kernel import KernelDensity
from ridgeviz.density.loops import CLIMB, Rule
from ridgeviz.density.tree import thin
from ridgeviz.types import Floats, Ints

SAME_MODE = 0.1  # bandwidths: paths that come this close go on as one
LEGS = (3, 3, 8, 400)  # steps between merges: paths run together long before they end

_CLIMB = Rule(CLIMB, 0, 1, False, tol=1e-3, max_steps=400)


def climb(density: KernelDensity, starts: Floats) -> Floats:
    """The mode that each start flows to."""
    return density.walk(starts, _CLIMB).points


def climb_stepwise(density: KernelDensity, starts: Floats) -> Iterator[tuple[Ints, Floats]]:
    """After each step of the flow, yield which starts took it and where those are."""
    moving, points = np.arange(len(starts)), starts
    for _ in range(_CLIMB.max_steps):
        step = density.walk(points, _CLIMB._replace(max_steps=1))
        yield moving, step.points
        moving, points = moving[~step.stopped], step.points[~step.stopped]
        if not len(moving):
            return


def find_modes(density: KernelDensity, starts: Floats, weights: Floats, report: Report) -> tuple[Floats, Ints]:
    """Return the modes, heaviest basin first, and the index of each start's mode."""
    walkers, basins = starts, np.arange(len(starts))
    for done, steps in enumerate(LEGS):
        report(done / len(LEGS))
        ends = density.walk(walkers, _CLIMB._replace(max_steps=steps))
        chosen, merged = thin(ends.points, SAME_MODE, ends.log_density.astype(np.float32))
        walkers, basins = ends.points[chosen], merged[basins]
    masses = np.bincount(basins, weights).astype(np.float32)  # rounded, so that equal basins tie
    order = np.lexsort((-ends.log_density[chosen].astype(np.float32), -masses))  # and then the higher comes first
    return walkers[order], np.argsort(order)[basins]
