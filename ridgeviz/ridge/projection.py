"""Move points onto the ridge (the paper's equation 1), by mean shift or by integrating the flow."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.kernel import KernelDensity
from ridgeviz.density.loop_types import PROJECT, Projection, Rule
from ridgeviz.density.parallel import Report

FINEST_TOL = 2e-6  # bandwidths: the float32 sums cannot resolve a shorter step
FLOW_ERROR = 1e-4  # bandwidths: the local error that a Runge-Kutta step may make
FLOW_SAFETY = 0.9  # the next step is this share of the one that would make an error of exactly `FLOW_ERROR`
FLOW_TIMES = (0.02, 2.0)  # a step is never so short as to stall where eigenvalues cross, nor so long as to be unstable

# Fehlberg's tableau: the weights for each further slope, for the fifth-order step, and for its difference from the
# fourth-order step.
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
        points = starts.copy()
        taken = np.ones(len(starts), np.intp)
        for moving, reached in self.flow(density, starts):
            points[moving] = reached
            taken[moving] = np.minimum(taken[moving] + 1, self.max_iter)
            if report:
                report(1 - len(moving) / len(points))
        return self.look(density, points)._replace(taken=taken)

    def onto_orthogonal_curves(self, density: KernelDensity, starts: Floats, eigenvectors: range) -> list[Projection]:
        """Project on the curve along each of these eigenvectors of the Hessian. Indices of D or more are skipped."""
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
        """Runge-Kutta-Fehlberg 4(5), with a step size per point. Each step yields the moving rows and their positions.

        The vector field is the paper's divided by the density. Its integral curves are the same, but it does not slow
        down where the density is low. With `dim` 0 it is the whole gradient, which leads to the modes.
        """
        points = starts.copy()
        times = np.ones(len(starts))
        moving = np.arange(len(points))
        for _ in range(self.max_iter):
            here = self.look(density, points[moving])
            moving = moving[~here.stopped]
            slopes = [here.steps[~here.stopped]]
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
    """How much wider the data are along the last tangent than along the first normal: min(l[d], 1) - l[d + 1].

    l[1] >= l[2] >= ... are the eigenvalues of the kernel-weighted covariance, and d is `dim`.
    """
    return np.minimum(eigenvalues[:, dim - 1], 1) - eigenvalues[:, dim]


def _combine(coefficients: tuple[float, ...], slopes: list[Floats], time: Floats) -> Floats:
    return time[:, None] * sum(coefficient * slope for coefficient, slope in zip(coefficients, slopes, strict=True))
