"""How well an embedding agrees with something else that is known of the points: a time, an angle or a label."""

from typing import Literal

import numpy as np

from ridgeviz.common.types import Floats
from ridgeviz.compare.scores import NEIGHBOURHOOD
from ridgeviz.density.neighbours import Neighbours

Kind = Literal["order", "angle", "label"]

CUTS = 72  # the number of places at which an angle is cut open, to find the best
TAIL = 0.05  # the share of the points that count as a column's lowest values, and as its highest


def kind_of(points: Floats, values: Floats) -> Kind:
    """Numbers are an angle if the lowest and the highest are neighbours in the data, as 0 and 359 degrees are."""
    order = np.argsort(values, kind="stable")
    count = max(2, int(TAIL * len(values)))
    if len(np.unique(values)) <= NEIGHBOURHOOD:
        return "order"

    def gap(end: int) -> float:
        """The median distance from the points just after position `end` in the order to the nearest just before it."""
        before, after = (
            points[order.take(np.arange(start, start + count), mode="wrap")] for start in (end - count, end)
        )
        return float(np.median(Neighbours(before).nearest(after)[0]))

    gap_between_ends = gap(0)
    usual_gap = np.median([gap(len(order) * fifth // 5) for fifth in range(1, 5)])
    return "angle" if gap_between_ends < 2 * usual_gap else "order"


def agreement(embedding: Floats, values: Floats, kind: Kind) -> float:
    """A score from 0 to 1, where 1 is best.

    For an order, it is the rank correlation with the embedding's best direction. For an angle, it is the larger of two:
    that rank correlation with the angle cut open at the best place, and the circular correlation with the polar angle
    of the first two coordinates. For a label, it is the share of each point's neighbours that have the same label.
    """
    if kind == "label":
        return float(np.mean(values[Neighbours(embedding).others(NEIGHBOURHOOD)[1]] == values[:, None]))
    ranks = (_ranks(values) - 0.5) / len(values)
    if kind == "order":
        return _along_best_direction(embedding, ranks[:, None])
    opened = _along_best_direction(embedding, (ranks[:, None] - np.arange(CUTS) / CUTS) % 1)
    return max(opened, _round_the_centre(embedding, ranks)) if embedding.shape[1] > 1 else opened


def _along_best_direction(embedding: Floats, ranks: Floats) -> float:
    """The best correlation among the columns of `ranks`."""
    centred = embedding - embedding.mean(axis=0)
    ranks = ranks - ranks.mean(axis=0)
    fitted = centred @ np.linalg.lstsq(centred, ranks)[0]
    best = int(np.argmax(np.sum(fitted**2, axis=0)))
    along = _ranks(fitted[:, best])
    along = along - along.mean()
    return float(abs(along @ ranks[:, best]) / (np.linalg.norm(along) * np.linalg.norm(ranks[:, best]) + 1e-300))


def _ranks(values: Floats) -> Floats:
    from scipy.stats import rankdata

    return np.asarray(rankdata(values))


def _round_the_centre(embedding: Floats, ranks: Floats) -> float:
    centred = embedding[:, :2] - embedding[:, :2].mean(axis=0)
    bearings = _ranks(np.arctan2(*centred.T)) / len(ranks)
    return float(max(abs(np.mean(np.exp(2j * np.pi * (ranks + sign * bearings)))) for sign in (1, -1)))
