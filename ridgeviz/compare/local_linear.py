"""LTSA (Zhang and Zha 2004) and LLE (Roweis and Saul 2000), for all the neighbourhoods at once.

scikit-learn's versions take one neighbourhood at a time, which is most of their cost. A test holds these to them.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import eigsh

from ridgeviz.common.arrays import BLOCK
from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours

DENSE_POINTS = 200  # up to this many, the eigenvectors come from a dense solver, as they do in scikit-learn
REGULARISATION = 1e-3  # of LLE's weights, as a share of a neighbourhood's spread: scikit-learn's default


def align_tangents(points: Floats, dim: int, neighbours: int) -> Floats:
    """Coordinates that are, in each neighbourhood, as near as can be to an affine image of its tangent coordinates."""
    count = len(points)
    near = Neighbours(points).others(neighbours)[1]
    bases = np.concatenate([_affine_bases(points[near[rows]], dim) for rows in _blocks(points, neighbours)])
    # The alignment matrix is the sum, over the neighbourhoods, of I - basis @ basis.T on their rows and columns.
    rows = np.broadcast_to(near[:, :, None], bases.shape)
    columns = np.broadcast_to(np.arange(count * (dim + 1)).reshape(count, 1, dim + 1), bases.shape)
    spread = sparse.csr_array((bases.ravel(), (rows.ravel(), columns.ravel())), (count, count * (dim + 1)))
    alignment = sparse.diags_array(np.bincount(near.ravel(), minlength=count).astype(float)) - spread @ spread.T
    return _lowest_eigenvectors(alignment, dim)


def embed_linearly(points: Floats, dim: int, neighbours: int) -> Floats:
    """Coordinates in which each point is most nearly the same weighted mean of its neighbours as in the data."""
    count = len(points)
    near = Neighbours(points).others(neighbours)[1]
    weights = np.concatenate(
        [_weights(points[near[rows]] - points[rows, None]) for rows in _blocks(points, neighbours)]
    )
    starts = neighbours * np.arange(count + 1)
    residuals = sparse.eye_array(count) - sparse.csr_array((weights.ravel(), near.ravel(), starts), (count, count))
    return _lowest_eigenvectors(residuals.T @ residuals, dim)


def _blocks(points: Floats, neighbours: int) -> list[Ints]:
    """The rows, in groups whose neighbourhoods fit in memory."""
    values = len(points) * neighbours * max(points.shape[1], neighbours)
    return np.array_split(np.arange(len(points)), min(1 + values // BLOCK, len(points)))


def _weights(offsets: Floats) -> Floats:
    """For offsets (n, k, D) from each point to its neighbours, the weights with sum 1 whose mean offset is least."""
    gram = offsets @ offsets.transpose(0, 2, 1)
    gram += REGULARISATION * np.trace(gram, axis1=1, axis2=2)[:, None, None] * np.eye(gram.shape[1])
    weights = np.linalg.solve(gram, np.ones((*gram.shape[:2], 1)))[:, :, 0]
    return weights / weights.sum(axis=1, keepdims=True)


def _lowest_eigenvectors(alignment: sparse.csr_array, dim: int) -> Floats:
    count = alignment.shape[0]
    if count <= DENSE_POINTS:
        values, vectors = eigh(alignment.toarray(), subset_by_index=(0, dim))
    else:
        start = np.random.default_rng(0).uniform(-1, 1, count)
        values, vectors = eigsh(sparse.csc_matrix(alignment), dim + 1, sigma=0.0, v0=start)
    return vectors[:, np.argsort(values)[1:]]  # the first is constant


def _affine_bases(patches: Floats, dim: int) -> Floats:
    """For patches of shape (n, k, D): orthonormal columns (n, k, dim + 1) that span 1 and the tangent coordinates."""
    size = patches.shape[1]
    centred = patches - patches.mean(axis=1, keepdims=True)
    if size > patches.shape[2]:
        tangent = np.linalg.svd(centred, full_matrices=False)[0][:, :, :dim]
    else:
        tangent = np.linalg.eigh(centred @ centred.transpose(0, 2, 1))[1][:, :, -dim:]
    return np.concatenate([np.full((len(patches), size, 1), size**-0.5), tangent], axis=2)
