"""What the compiled loops take and give. It is apart from them, so that only code that runs one has to load numba.

numba does not notice a change to this file. After one, save `loops.py` too, which makes it compile again.
"""

from typing import NamedTuple

from ridgeviz.types import Floats, Ints, Mask

#: What a walker does at each step: subspace constrained mean shift, or the gradient flow towards a mode.
PROJECT, CLIMB = 0, 1
FEW_AXES = 6  # with more, a k-d tree prunes little, no queries share a cell, and eigenvectors are best iterated for


class Tree(NamedTuple):
    """Rows in k-d-tree order. Node i holds rows start[i]:stop[i] inside a box, and has children 2i + 1 and 2i + 2."""

    rows: Floats  # (n, D + V): D coordinates, then any values to average
    log_weights: Floats
    start: Ints
    stop: Ints
    low: Floats
    high: Floats


class Rule(NamedTuple):
    """How to walk. Eigenvectors first:first + dim, by falling eigenvalue, are the tangents."""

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
    steps: Floats  # (k, D) the last step, or the first if none was allowed
    eigenvalues: Floats  # (k, first + count + 1) falling; 0 where there is no such axis
    tangents: Floats  # (k, D, count)
    stopped: Mask  # (k,)
    taken: Ints  # (k,) steps
