"""The arguments and results of the compiled loops. They have their own file so that importing them loads no numba.

numba does not notice a change to this file. After changing it, save `compiled_loops.py` too, so that it compiles again.
"""

from typing import NamedTuple

from ridgeviz.common.types import Floats, Ints, Mask

#: The two kinds of step: subspace constrained mean shift, and the gradient flow towards a mode.
PROJECT, CLIMB = 0, 1
#: With more axes than this, a k-d tree prunes little, no two queries share a grid cell, and subspace iteration finds
#: the leading eigenvectors faster than a full decomposition.
FEW_AXES = 6


class Tree(NamedTuple):
    """Rows in k-d-tree order. Node i holds rows start[i]:stop[i] inside a box, and has children 2i + 1 and 2i + 2."""

    rows: Floats  # (n, D + V): D coordinates, then any values to average
    log_weights: Floats
    start: Ints
    stop: Ints
    low: Floats
    high: Floats


class Rule(NamedTuple):
    """How points are moved. Eigenvectors first:first + dim, in order of decreasing eigenvalue, are the tangents."""

    kind: int
    first: int
    dim: int
    density_hessian: bool
    tol: float
    max_steps: int


class Projection(NamedTuple):
    """Where each of k starts ended, and the density there."""

    points: Floats  # (k, D)
    log_density: Floats  # (k,) without the Gaussian's normalising constant
    steps: Floats  # (k, D) the last step; with max_steps = 0, the step that would be taken
    eigenvalues: Floats  # (k, first + dim + 1) in decreasing order; 0 where there is no such axis
    tangents: Floats  # (k, D, dim)
    stopped: Mask  # (k,) whether the tolerance was reached
    taken: Ints  # (k,) the number of steps
