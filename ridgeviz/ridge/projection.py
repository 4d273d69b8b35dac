"""Move points onto the ridge (the paper's equation 1), by mean shift or by integrating the flow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ridgeviz.density.arguments import PROJECT, Projection, Rule
from ridgeviz.density.chunks import Report
from ridgeviz.density.kernel import KernelDensity
from ridgeviz.types import Floats, Ints

FINEST_TOL = 2e-6  # bandwidths: the float32 sums cannot resolve a shorter step
FLOW_ERROR = 1e-4  # bandwidths: the local error that a Runge-Kutta step may make
FLOW_SAFETY = 0.9  # of the step that would just make that error
FLOW_TIMES = (0.02, 2.0)  # a step is never so short as to stall where eigenvalues cross, nor so long as to be unstable

# Fehlberg's tableau: the weights for each further slope, the fifth-order step, and that less the fourth-order step.
_SLOPE_WEIGHTS = (
    (1 / 4,),
    (3 / 32, 9 / 32),
    (1932 / 2197, -7200 / 2197, 7296 / 2197),
    (439 / 216, -8, 3680 / 513, -845 / 4104),
    (-8 / 27, 2, -3544 / 2565, 1859 / 4104, -11 / 40),
)
_STEP = (16 / 135, 0, 6656 / 12825, 28561 / 56430, -9 / 50, 2 / 55)
_ERROR = (1 / 360, 0, -128 / 4275, -2197 / 75240, 1 / 50, 2 / 55)


@dataclass(frozen=True)
class Projector:
    """How points reach a ridge whose tangents are eigenvectors ``first:first + dim`` of the Hessian."""

    dim: int
    solver: str = "scms"
    hessian: str = "log"
    tol: float = 1e-4
    max_iter: int = 200
    first: int = 0

    def __call__(self, density: KernelDensity, starts: Floats, report: Report | None = None) -> Projection:
        if self.solver == "scms":
            return density.walk(starts, self._rule(self.max_iter), report)
        points, taken = starts.copy(), np.ones(len(starts), np.intp)
        for moving, reached in self.flow(density, starts):
            points[moving], taken[moving] = reached, np.minimum(taken[moving] + 1, self.max_iter)
            if report:
                report(1 - len(moving) / len(points))
        return self.look(density, points)._replace(taken=taken)

    def onto_orthogonal_curves(self, density: KernelDensity, starts: Floats, eigenvectors: range) -> list[Projection]:
        """Project on the curve along each of these eigenvectors of the Hessian, as far as the data have so many."""
        return [replace(self, dim=1, first=index)(density, starts) for index in eigenvectors if index < starts.shape[1]]

    def look(self, density: KernelDensity, points: Floats) -> Projection:
        """The tangents at the points, and the mean shift across them, with no step taken."""
        return density.walk(points, self._rule(0))

    def path(self, density: KernelDensity, start: Floats) -> Floats:
        """The positions that one start, given as a row, passes through."""
        visited = [start]
        if self.solver == "rkf45":
            visited += [reached for _, reached in self.flow(density, start)]
        else:
            for _ in range(self.max_iter):
                step = density.walk(visited[-1], self._rule(1))
                visited.append(step.points)
                if step.stopped[0]:
                    break
        return np.vstack(visited)

    def _rule(self, max_steps: int) -> Rule:
        return Rule(PROJECT, self.first, self.dim, self.hessian == "density", self.tol, max_steps)

    def flow(self, density: KernelDensity, starts: Floats) -> Iterator[tuple[Ints, Floats]]:
        """Runge-Kutta-Fehlberg 4(5), with a step size per point. After each step, yield who still moves, and where.

        The field is the paper's divided by the density. The curves are the same, and the tails take no longer. With
        `dim` 0 it is the whole gradient, which leads to the modes.
        """
        points, times = starts.copy(), np.ones(len(starts))
        moving = np.arange(len(points))
        for _ in range(self.max_iter):
            here = self.look(density, points[moving])
            moving, slopes = moving[~here.stopped], [here.steps[~here.stopped]]
            if not len(moving):
                break
            time = times[moving]
            for weights in _SLOPE_WEIGHTS:
                slopes.append(self.look(density, points[moving] + _combine(weights, slopes, time)).steps)
            excess = np.linalg.norm(_combine(_ERROR, slopes, time), axis=1) / FLOW_ERROR
            accepted = (excess <= 1) | (time <= FLOW_TIMES[0])
            points[moving[accepted]] += _combine(_STEP, slopes, time)[accepted]
            times[moving] = np.clip(time * FLOW_SAFETY * (excess + 1e-9) ** -0.2, *FLOW_TIMES)
            yield moving, points[moving]


def eigenvalue_gap(eigenvalues: Floats, dim: int) -> Floats:
    """How much wider the data are along the last tangent than along the first normal."""
    return np.minimum(eigenvalues[:, dim - 1], 1) - eigenvalues[:, dim]


def _combine(coefficients: tuple[float, ...], slopes: list[Floats], time: Floats) -> Floats:
    return time[:, None] * sum(coefficient * slope for coefficient, slope in zip(coefficients, slopes, strict=True))
