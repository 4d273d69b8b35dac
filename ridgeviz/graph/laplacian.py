"""The Laplacian of the ridge's graph, factored for many solves."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from ridgeviz.common.types import Floats
from ridgeviz.graph.ridge_graph import RidgeGraph


def factor_laplacian(graph: RidgeGraph, weights: Floats, blocks: Floats, anchors: Floats) -> SuperLU:
    """Factor the Laplacian that has `blocks` (E, k, k) on its edges, with `anchors` (L,) added to the diagonal."""
    count = len(graph.points)
    size = blocks.shape[1]
    rows, columns = np.broadcast_arrays(
        graph.edges[:, 0, None, None] * size + np.arange(size)[:, None],
        graph.edges[:, 1, None, None] * size + np.arange(size),
    )
    rows = rows.ravel()
    columns = columns.ravel()
    own = np.arange(count * size)
    degrees = np.bincount(graph.edges.ravel(), weights.repeat(2), count) + anchors
    values = np.concatenate([-blocks.ravel(), -blocks.ravel(), degrees.repeat(size)])
    matrix = sparse.csc_array((values, (np.concatenate([rows, columns, own]), np.concatenate([columns, rows, own]))))
    return factor_symmetric(matrix)


def factor_symmetric(matrix: sparse.sparray) -> SuperLU:
    """Factor a positive definite matrix. On a surface, grouping the columns into panels only slows that."""
    options = {"SymmetricMode": True}
    return splu(sparse.csc_array(matrix), "MMD_AT_PLUS_A", diag_pivot_thresh=0, relax=1, panel_size=1, options=options)
