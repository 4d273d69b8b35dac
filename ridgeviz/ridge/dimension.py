"""Suggest the ridge's dimension, by the score that chooses the bandwidth."""

import numpy as np

from ridgeviz.ridge.bandwidth import CLEAR, beyond_chance, score_ladder
from ridgeviz.ridge.cloud import Cloud
from ridgeviz.stages import Context

MOST_DIMENSIONS = 5  # that are tried


def best_dimension(cloud: Cloud) -> tuple[int, bool]:
    """The dimension whose ridge scores best at its own best bandwidth, and whether that is more than chance."""
    fills = min(len(cloud.frame.axes), MOST_DIMENSIONS)
    scores, credible = [], []
    for dim in range(1, min(cloud.frame.kept - 1, MOST_DIMENSIONS, len(cloud.points) - 2) + 1):
        score, crowd = score_ladder(cloud, dim, Context()).at_peak()
        # The gap is that of the weakest tangent, which chance makes weaker the more there are.
        scores.append(score * np.sqrt(dim))
        credible.append(beyond_chance(score, crowd))
    if not scores:
        return fills, True
    best = int(np.argmax(scores))
    if scores[best] < CLEAR and not credible[best] and cloud.frame.kept <= MOST_DIMENSIONS:
        return fills, False
    return best + 1, bool(scores[best] >= CLEAR)
