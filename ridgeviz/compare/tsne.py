"""t-SNE (van der Maaten and Hinton 2008) in one or two dimensions, with the repulsion summed over all pairs.

scikit-learn approximates that sum with a tree, which for a few thousand points is ten times slower than a
vectorised loop. The start and the schedule here are its defaults, and a test holds the results to its.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.decomposition import PCA

from ridgeviz.common.types import Floats, Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.numba_cache import cached

Singles = NDArray[np.float32]

MOST_POINTS = 20_000  # the sum's time grows as n squared, so with many more points the tree is quicker
NEIGHBOURS_PER_PERPLEXITY = 3  # farther points have next to no affinity
LOG_PRECISION_RANGE = 30.0  # searched on either side of a point's own scale
BISECTIONS = 24  # which find each point's perplexity to five digits
START_SPREAD = 1e-4  # so small that the first steps feel no repulsion
EXAGGERATION = 12.0  # of the attraction at first, which gathers the clusters
#: Steps, momentum and the attraction's factor.
STAGES = ((250, 0.5, EXAGGERATION), (750, 0.8, 1.0))
LEAST_RATE = 50.0
#: A coordinate's step grows by the first while it keeps its direction, and shrinks by the second when it turns.
GAIN_ADDED, GAIN_KEPT, LEAST_GAIN = 0.2, 0.8, 0.01


def embed(points: Floats, dim: int, perplexity: float) -> Floats:
    """Descend the Kullback-Leibler divergence, from the principal components."""
    affinities = _affinities(points, perplexity)
    pairs = affinities.row.astype(np.intp), affinities.col.astype(np.intp)
    start = PCA(dim, random_state=0).fit_transform(points)
    layout = np.zeros((2, len(points)), np.float32)  # in one dimension the second row stays zero
    layout[:dim] = START_SPREAD * start.T / start[:, 0].std()
    rate = max(len(points) / EXAGGERATION / 4, LEAST_RATE)  # Belkina et al. (2019), for a gradient with the factor 4
    for steps, momentum, factor in STAGES:
        pulls = (factor * affinities.data).astype(np.float32)
        velocity, gains = np.zeros_like(layout), np.ones_like(layout)
        for _ in range(steps):
            attraction, repulsion = np.zeros_like(layout), np.zeros_like(layout)
            _attract(layout, *pairs, pulls, attraction)
            total = _repel(*layout, *repulsion)
            gradient = 4 * (attraction - repulsion / total)
            gains = np.maximum(np.where(velocity * gradient < 0, gains + GAIN_ADDED, gains * GAIN_KEPT), LEAST_GAIN)
            velocity = momentum * velocity - rate * gains * gradient
            layout += velocity
    return layout[:dim].T.astype(float)


def _affinities(points: Floats, perplexity: float) -> sparse.coo_array:
    """The joint probability of each pair of neighbours, above the diagonal. Both halves together sum to 1."""
    count = len(points)
    distances, others = Neighbours(points).others(min(count - 1, int(NEIGHBOURS_PER_PERPLEXITY * perplexity + 1)))
    shares = _shares(distances**2, perplexity)
    rows = np.repeat(np.arange(count), others.shape[1])
    conditional = sparse.csr_array((shares.ravel(), (rows, others.ravel())), shape=(count, count))
    return sparse.coo_array(sparse.triu(conditional + conditional.T) / (2 * count))


def _shares(squares: Floats, perplexity: float) -> Floats:
    """In each row, Gaussian weights that sum to 1, with the width at which they have this perplexity."""
    excess = squares - squares.min(axis=1, keepdims=True)
    excess /= squares.mean(axis=1, keepdims=True)
    log_precision = np.zeros((len(squares), 1))
    for step in LOG_PRECISION_RANGE / 2.0 ** np.arange(1, BISECTIONS + 1):
        exponents = np.exp(log_precision) * excess
        weights = np.exp(-exponents)
        totals = weights.sum(axis=1, keepdims=True)
        entropy = np.log(totals) + np.sum(weights * exponents, axis=1, keepdims=True) / totals
        log_precision += np.where(entropy > np.log(perplexity), step, -step)
    return np.asarray(weights / totals)


_compiled = cached(nogil=True, error_model="numpy", fastmath={"contract", "reassoc", "nsz"})
_ZERO, _ONE = np.float32(0), np.float32(1)


@_compiled
def _attract(layout: Singles, firsts: Ints, seconds: Ints, pulls: Singles, forces: Singles) -> None:
    for pair in range(len(pulls)):
        first, second = firsts[pair], seconds[pair]
        dx, dy = layout[0, first] - layout[0, second], layout[1, first] - layout[1, second]
        pull = pulls[pair] / (_ONE + dx * dx + dy * dy)
        forces[0, first] += pull * dx
        forces[1, first] += pull * dy
        forces[0, second] -= pull * dx
        forces[1, second] -= pull * dy


@_compiled
def _repel(x: Singles, y: Singles, along_x: Singles, along_y: Singles) -> float:
    """Add up the forces. They are yet to be divided by the kernel's total over all pairs, which is returned."""
    total = 0.0
    for point in range(len(x)):
        own_x, own_y = x[point], y[point]
        row_total = push_x = push_y = _ZERO
        for other in range(point):
            dx, dy = own_x - x[other], own_y - y[other]
            kernel = _ONE / (_ONE + dx * dx + dy * dy)
            row_total += kernel
            push_x += kernel * kernel * dx
            push_y += kernel * kernel * dy
            along_x[other] -= kernel * kernel * dx
            along_y[other] -= kernel * kernel * dy
        along_x[point] += push_x
        along_y[point] += push_y
        total += 2 * float(row_total)
    return total
