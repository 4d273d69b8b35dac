"""Local tangent space alignment (Zhang and Zha 2004), for all the neighbourhoods at once.

scikit-learn's version takes one neighbourhood at a time, which is most of its cost. A test holds this one to it.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import eigh
from scipy.sparse.linalg import eigsh

from ridgeviz.arrays import BLOCK
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.types import Floats

DENSE_POINTS = 200  # up to this many, the eigenvectors come from a dense solver, as they do in scikit-learn


def align_tangents(points: Floats, dim: int, neighbours: int) -> Floats:
    """Coordinates that are, in each neighbourhood, as near as can be to an affine image of its tangent coordinates."""
    count = len(points)
    near = Neighbours(points).others(neighbours)[1]
    blocks = np.array_split(near, 1 + near.size * max(points.shape[1], neighbours) // BLOCK)
    bases = np.concatenate([_affine_bases(points[block], dim) for block in blocks])
    # The alignment matrix is the sum, over the neighbourhoods, of I - basis @ basis.T on their rows and columns.
    rows = np.broadcast_to(near[:, :, None], bases.shape)
    columns = np.broadcast_to(np.arange(count * (dim + 1)).reshape(count, 1, dim + 1), bases.shape)
    spread = sparse.csr_array((bases.ravel(), (rows.ravel(), columns.ravel())), (count, count * (dim + 1)))
    alignment = sparse.diags_array(np.bincount(near.ravel(), minlength=count).astype(float)) - spread @ spread.T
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
