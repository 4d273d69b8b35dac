"""Suggest the ridge's dimension, by the score that chooses the bandwidth."""

import numpy as np

from ridgeviz.context import Context
from ridgeviz.ridge.cloud import Cloud
from ridgeviz.ridge.ladder import CLEAR, score_ladder

MOST_DIMENSIONS = 5  # that are tried


def best_dimension(cloud: Cloud) -> tuple[int, bool]:
    """The dimension whose ridge scores best at its own best bandwidth, and whether that is more than chance."""
    fills = min(len(cloud.frame.axes), MOST_DIMENSIONS, len(cloud.points) - 2)
    dims = np.arange(1, min(cloud.frame.kept - 1, MOST_DIMENSIONS, len(cloud.points) - 2) + 1)
    ladders = [score_ladder(cloud, int(dim), Context()) for dim in dims]
    if not ladders:
        return fills, True
    # The gap is that of the weakest tangent, which chance makes weaker the more there are.
    scores = np.sqrt(dims) * [ladder.height() for ladder in ladders]
    best, clear = int(scores.argmax()), bool(scores.max() >= CLEAR)
    if not (clear or ladders[best].credible() or cloud.wide):
        return fills, False
    return best + 1, clear
