"""Landmark Isomap (de Silva and Tenenbaum 2003). It stands in for Isomap while neighbour counts are being tried."""

import numpy as np
from scipy.sparse.csgraph import dijkstra
from sklearn.neighbors import kneighbors_graph

from ridgeviz.common.types import Floats

LANDMARKS = 100  # a twentieth of the cost of Isomap at 2,000 points, for nearly the same layout


def lay_out(points: Floats, dim: int, neighbours: int) -> Floats:
    """Scale a random sample classically, and place every point by its distances to those along the graph."""
    landmarks = np.random.default_rng(0).permutation(len(points))[:LANDMARKS]
    graph = kneighbors_graph(points, neighbours, mode="distance")
    squares = dijkstra(graph, directed=False, indices=landmarks) ** 2
    squares -= squares[:, landmarks].mean(axis=1, keepdims=True)
    products = (squares.mean(axis=0) - squares) / 2  # of each landmark with each point, about the landmarks' mean
    values, vectors = np.linalg.eigh(products[:, landmarks])
    return products.T @ vectors[:, -dim:] / np.sqrt(np.where(values[-dim:] > 0, values[-dim:], np.inf))
