"""The paper's Algorithms 1 to 4, written plainly from its text, in float64. They share no code with the library."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from sklearn.neighbors import kneighbors_graph

from tests.harness.oracle import log_density_terms, project


def tangents(data, h, dim, points):
    """Of the log density: the eigenvectors of the largest eigenvalues, largest first."""
    _, gradient, hessian = log_density_terms(data, h, points)
    return np.linalg.eigh(hessian - gradient[:, :, None] * gradient[:, None])[1][:, :, ::-1][:, :, :dim]


def algorithm_1(data, h, starts):
    """Follow the gradient from each start to its mode, and add up the steps. Returns the lengths and the modes."""
    points, lengths = starts.copy(), np.zeros(len(starts))
    moving = np.arange(len(starts))
    while len(moving):
        steps = 0.3 * h**2 * log_density_terms(data, h, points[moving])[1]
        points[moving] += steps
        lengths[moving] += np.linalg.norm(steps, axis=1)
        moving = moving[np.linalg.norm(steps, axis=1) > 1e-5 * h]
    return lengths, points


def algorithm_2(ridge, modes, reference):
    """Each mode's translation: its length from the reference in a neighbour graph, positive towards the closest."""
    graph = kneighbors_graph(np.vstack([modes, ridge]), 12, mode="distance")
    lengths = dijkstra(graph, directed=False, indices=np.arange(len(modes)))[:, : len(modes)]
    closest = np.argsort(lengths[reference])[1]
    return np.where(lengths[closest] < lengths[reference], 1, -1) * lengths[reference]


def finely(data, h, dim, path):
    """Projecting at each step shrinks a chart by the cosine of the turn, which vanishes as the steps get short."""
    return project(
        data, h, dim, np.linspace(path[:-1], path[1:], 12, endpoint=False, axis=1).reshape(-1, path.shape[1])
    )


def algorithm_3(vectors, path_tangents):
    """Carry vectors along a path, by projecting them on each tangent space in turn."""
    for basis in path_tangents:
        vectors = vectors @ basis @ basis.T
    return vectors


def algorithm_4(path, path_tangents):
    """Walk a path again in the tangent space at its start: each step keeps its length, and its bearing in the basis."""
    basis, place = path_tangents[0].T, 0
    for step, here in zip(np.diff(path, axis=0), path_tangents[1:], strict=True):
        basis = algorithm_3(basis, [here])
        place = place + np.linalg.norm(step) * (basis @ step) / np.linalg.norm(basis @ step)
    return place
