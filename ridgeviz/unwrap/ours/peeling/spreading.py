"""Spread a disc or a torus out in the plane, one-to-one and with the least stretch.

Each starts from Tutte's layout, in which every vertex is a weighted mean of its neighbours, and which is known to be
one-to-one. Newton's method then takes no step that flips a triangle or makes the rim cross itself, so it stays so.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Complex, Floats, Ints
from ridgeviz.graph.laplacian import factor_symmetric
from ridgeviz.unwrap.ours.peeling.energy import Cost, Crowding, Stretch, Terms
from ridgeviz.unwrap.ours.peeling.opening import essential_paths
from ridgeviz.unwrap.ours.peeling.surface import Surface, following

NEWTON_STEPS = 80  # at most. A smooth shape takes 3 to 10, and a layout that is stopped early is only more stretched
REDUCTIONS = 20  # at most, in untwisting a torus. One or two suffice
CONVERGED = 3e-3  # stop after a step that promised to lower the cost by less than this share
STEP_SIZES = (1e-9, 16)  # the least and the greatest multiple of Newton's step that is tried


class Spread(NamedTuple):
    layout: Complex  # (3T,) each corner's place
    periods: Floats  # (0, 2) for a disc; for a torus the two translations by which its layout tiles the plane


def spread_disc(disc: Surface) -> Spread | None:
    """None if rounding spoils the start, as on a long, thin finger."""
    rim = disc.rims[0]
    lengths = disc.lengths[rim]
    on_circle = np.zeros(len(disc.vertices), complex)
    on_circle[disc.tails[rim]] = disc.size / np.sqrt(np.pi) * np.exp(2j * np.pi * lengths.cumsum() / lengths.sum())
    is_inner = on_circle == 0
    means = sparse.diags_array(1.0 * is_inner) @ _mean_value_weights(disc)
    start = splu(sparse.csc_array(sparse.eye_array(len(is_inner)) - means)).solve(on_circle[:, None].view(float))
    basis = sparse.kron(_selecting(disc.tails), sparse.eye_array(2), format="csr")
    unknowns = _minimise([Stretch(disc), Crowding(disc)], basis, start.ravel())
    return None if unknowns is None else Spread((basis @ unknowns).view(complex), np.empty((0, 2)))


def spread_torus(torus: Surface) -> Spread | None:
    """A corner lies at its vertex, or a period away. The two periods are unknowns too, and lie along the two axes."""
    loops = essential_paths(torus, torus.vertices[:, [0]].argmax(axis=0))
    windings = np.column_stack([_to_one_side(torus, loop) for loop in loops])
    of_vertices = _selecting(torus.tails)
    # The start is two angles that go once round, each as smoothly as it can. Both are 0 at the first vertex.
    heads = following(np.arange(len(windings)))
    differences = (of_vertices[heads] - of_vertices)[:, 1:]
    jumps = windings[heads] - windings
    angles = factor_symmetric(differences.T @ differences).solve(-differences.T @ jumps)
    steps = differences @ angles + jumps
    untwisting = _most_nearly_perpendicular(steps.T @ steps)
    windings, angles, rates = windings @ untwisting, angles @ untwisting, norms((steps @ untwisting).T)
    start = np.vstack([np.zeros(2), angles, np.ones(2)]) * torus.size * np.sqrt(rates.prod()) / rates
    by_periods = sparse.csr_array((windings[:, :, None] * np.eye(2)).reshape(-1, 2))
    basis = sparse.hstack([sparse.kron(of_vertices, sparse.eye_array(2)), by_periods], format="csr")
    stretch = Stretch(torus)
    a, b = np.abs(stretch.coefficients((basis @ start.ravel()).view(complex)))
    if np.median(a - b) < 0:  # the layout came out mirrored
        start[:, 1] *= -1
    unknowns = _minimise([stretch], basis, start.ravel())
    return None if unknowns is None else Spread((basis @ unknowns).view(complex), np.diag(np.abs(unknowns[-2:])))


def _most_nearly_perpendicular(products: Floats) -> Floats:
    """Of two vectors with these dot products, the shortest whole combinations, as columns (Lagrange's reduction).

    A loop round the ring may also wind once round the tube at little cost in length, and would shear the map.
    """
    short, long = np.eye(2)[np.argsort(np.diag(products))]
    for _ in range(REDUCTIONS):
        long = long - np.rint(long @ products @ short / (short @ products @ short)) * short
        if long @ products @ long >= short @ products @ short:
            break
        short, long = long, short
    return np.column_stack([short, long])


def _to_one_side(torus: Surface, loop: Ints) -> Floats:
    """1 for the corners that touch a loop from one side, and 0 for all others."""
    halves, counts = np.unique(loop, return_counts=True)
    tube = torus.cut(halves[counts == 1])  # the others lead from the source to the loop, and back
    return np.isin(tube.tails, tube.tails[tube.rims[0]]).astype(float)


def _selecting(vertices: Ints) -> sparse.csr_array:
    """The matrix that gives each corner the value of its vertex."""
    return sparse.eye_array(vertices.max() + 1, format="csr")[vertices]


def _mean_value_weights(surface: Surface) -> sparse.csr_array:
    """Floater's weights, which are positive and leave a flat mesh as it is. Each row sums to 1."""
    arriving = following(following(np.arange(len(surface.tails))))
    tangents = np.tan(surface.angles / 2)
    values = np.r_[tangents / surface.lengths, tangents / surface.lengths[arriving]]
    weights = sparse.csr_array((values, (np.tile(surface.tails, 2), np.r_[surface.heads, surface.tails[arriving]])))
    return sparse.diags_array(1 / weights.sum(axis=1)) @ weights


def _minimise(costs: Sequence[Cost], basis: sparse.csr_array, unknowns: Floats) -> Floats | None:
    """The unknowns whose layout costs least, or None if the first cost is infinite.

    `basis @ unknowns` is the layout, with the two coordinates of each corner in turn.
    """

    def total(unknowns: Floats) -> float:
        layout = (basis @ unknowns).view(complex)
        first = costs[0](layout)
        return first + sum(cost(layout) for cost in costs[1:]) if np.isfinite(first) else first

    now = total(unknowns)
    if not np.isfinite(now):
        return None
    for _ in range(NEWTON_STEPS):
        layout = (basis @ unknowns).view(complex)
        terms = Terms(*map(np.concatenate, zip(*(cost.terms(layout) for cost in costs), strict=True)))
        step, promised = _newton_step(terms, basis)
        size = 1.0
        while not (lower := total(unknowns + size * step)) < now:
            size /= 2
            if size < STEP_SIZES[0]:
                return unknowns
        # Far from the minimum the cost falls as a power, and Newton's step is much too short.
        while 1 <= size < STEP_SIZES[1] and (further := total(unknowns + 2 * size * step)) < lower:
            size, lower = 2 * size, further
        unknowns, now = unknowns + size * step, lower
        if promised < CONVERGED * now:
            break
    return unknowns


def _newton_step(terms: Terms, basis: sparse.csr_array) -> tuple[Floats, float]:
    """The step, and the fall of the cost along it to first order."""
    count = len(terms.slopes)
    columns = (2 * terms.corners[:, :, None] + np.arange(2)).ravel()
    forms = (terms.directions.view(float).ravel(), columns, 6 * np.arange(count + 1))
    rows = sparse.csr_array(forms, shape=(count, basis.shape[0])) @ basis
    gradient = rows.T @ terms.slopes
    hessian = rows.T @ (sparse.diags_array(terms.curvatures) @ rows)
    # Shifting the whole layout changes nothing, so the Hessian is singular without this.
    step = -factor_symmetric(hessian + sparse.diags_array(1e-10 * hessian.diagonal())).solve(gradient)
    return step, float(-gradient @ step)
