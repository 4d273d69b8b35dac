"""Suggest the ridge's dimension, by the score that chooses the bandwidth."""

import numpy as np

from ridgeviz.bandwidth.ladder import CLEAR, score_ladder
from ridgeviz.cloud.cloud import Cloud
from ridgeviz.common.context import Context

MOST_DIMENSIONS = 5  # the highest dimension that is tried


def best_dimension(cloud: Cloud) -> tuple[int, bool]:
    """The dimension whose ridge scores best at its own best bandwidth, and whether that score is significant."""
    full_dim = min(len(cloud.frame.axes), MOST_DIMENSIONS, len(cloud.points) - 2)  # for data that fill their space
    dims = np.arange(1, min(cloud.frame.kept - 1, MOST_DIMENSIONS, len(cloud.points) - 2) + 1)
    ladders = [score_ladder(cloud, int(dim), Context()) for dim in dims]
    if not ladders:
        return full_dim, True
    # The eigenvalue gap is that of the weakest tangent, which is weaker by chance the more tangents there are.
    # Multiplying by sqrt(dim) makes up for it.
    scores = np.sqrt(dims) * [ladder.height() for ladder in ladders]
    best = int(scores.argmax())
    clear = bool(scores.max() >= CLEAR)
    if not (clear or ladders[best].credible() or cloud.wide):
        return full_dim, False
    return best + 1, clear
