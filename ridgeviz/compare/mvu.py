"""Maximum variance unfolding: spread the points as far as they go while no neighbours move apart.

The semidefinite programme's Gram matrix is factored as Y Y^T with few columns (Burer and Monteiro), and every
edge's constraint is kept by an augmented Lagrangian.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.linalg import eigsh
from sklearn.neighbors import kneighbors_graph

from ridgeviz.common.types import Floats
from ridgeviz.compare.landmark_isomap import lay_out

SPARE_COLUMNS = 3  # columns of Y beyond the rank. Without them the factored problem has spurious local optima
SLOW_MODES = 60  # how many of the graph Laplacian's lowest eigenvectors the preconditioner uses
PENALTIES = (10, 30, 100, 300, 300)  # low penalties unfold quickly, and high ones then enforce the lengths
STEPS = 140  # L-BFGS steps for each penalty
ROUGH_PENALTIES, ROUGH_STEPS = (100,), 40  # enough to rank the neighbour counts
SHORT_EDGE = 0.2  # shorter edges, as a share of the mean, are weighted as if this long


def unfold(points: Floats, neighbours: int, rank: int, *, rough: bool = False) -> Floats:
    """The factor Y on its principal axes, for distinct points whose neighbour graph is connected."""
    edges = incidence(points, neighbours)
    lengths = np.linalg.norm(edges @ points, axis=1)
    unit = lengths.mean()
    limits = (lengths / unit) ** 2
    weights = 0.5 / np.maximum(lengths / unit, SHORT_EDGE)
    values, modes = _slow_modes(edges)
    precondition = _preconditioner(values, modes)
    gather = edges.T.tocsr()

    def lagrangian(flat: Floats, tensions: Floats, penalty: float) -> tuple[float, Floats]:
        layout = precondition(flat.reshape(len(points), -1))
        spans = edges @ layout
        pull = np.maximum(tensions + penalty * weights * (np.einsum("ij,ij->i", spans, spans) - limits), 0)
        value = pull @ pull / (2 * penalty) - values[0] * np.vdot(layout, layout) / 2
        return value, precondition(gather @ (spans * (2 * weights * pull)[:, None]) - values[0] * layout).ravel()

    start = lay_out(points, rank + SPARE_COLUMNS, neighbours) / unit  # Isomap's layout is near the answer
    undo_precondition = _preconditioner(values[-1] ** 2 / values, modes)
    state = undo_precondition(start).ravel()
    tensions = np.zeros(len(limits))
    options = {"maxiter": ROUGH_STEPS if rough else STEPS, "maxcor": 5, "ftol": 1e-12}
    for penalty in ROUGH_PENALTIES if rough else PENALTIES:
        state = minimize(lagrangian, state, (tensions, penalty), "L-BFGS-B", jac=True, options=options).x
        layout = precondition(state.reshape(len(points), -1))
        tensions = np.maximum(tensions + penalty * weights * (np.sum((edges @ layout) ** 2, axis=1) - limits), 0)
    left, spread, _ = np.linalg.svd(layout, full_matrices=False)
    return unit * left * spread


def incidence(points: Floats, neighbours: int) -> sparse.csr_array:
    """The matrix that takes points to the differences along their neighbour graph's edges."""
    graph = kneighbors_graph(points, neighbours)
    first, second = sparse.triu(graph + graph.T).nonzero()
    identity = sparse.eye_array(len(points), format="csr")
    return identity[first] - identity[second]


def _slow_modes(edges: sparse.csr_array) -> tuple[Floats, Floats]:
    """The graph Laplacian's lowest eigenpairs, without the constant one."""
    count = edges.shape[1]
    start = np.random.default_rng(0).standard_normal(count)
    values, modes = eigsh((edges.T @ edges).tocsc(), min(SLOW_MODES, count - 1), sigma=-1e-4, v0=start)
    order = np.argsort(values)[1:]
    return values[order], np.ascontiguousarray(modes[:, order])


def _preconditioner(values: Floats, modes: Floats) -> Callable[[Floats], Floats]:
    """A symmetric map that centres a layout and scales the Laplacian's mode k by sqrt(values[-1] / values[k])."""
    # Centring is a gain of -1 on the constant mode.
    modes = np.column_stack([modes, np.full(len(modes), len(modes) ** -0.5)])
    gains = np.r_[np.sqrt(values[-1] / values) - 1, -1][:, None]
    return lambda layout: layout + modes @ (gains * (modes.T @ layout))
