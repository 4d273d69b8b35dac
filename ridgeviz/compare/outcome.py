"""One method's embedding with its scores, and the table of several."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ridgeviz.common.types import Arrays, Floats

SCORE_COLUMNS = (
    *("method", "error", "trustworthiness", "continuity", "distortion"),
    *("seconds", "neighbours", "rescaled", "message", "folds", "tears", "local_score", "global_score", "whitened"),
)


@dataclass(frozen=True)
class Outcome:
    """One method's embedding and scores. What is unknown is None.

    Attributes
    ----------
    method : str
    embedding : ndarray of shape (n, d)
    message : str
        Why there is no embedding, or remarks on the one there is.
    neighbours : int
        The neighbour count of the run that was kept.
    rescaled : bool
        Whether the method has no scale, so that `error` and `distortion` are taken at the scale that suits it best.
    error : float
        The RMS distance to the true coordinates after the best rigid motion, over their RMS radius.
    trustworthiness, continuity : float
        Trustworthiness is 1 when neighbours in the embedding are neighbours in the data. Continuity is 1 when
        neighbours in the data are neighbours in the embedding.
    distortion : float
        The RMS change in the distances to neighbours, over their RMS distance.
    seconds : float
        The processor time of the run that was kept.
    folds, tears : float
        Folds is large if distant points are laid together, and tears if neighbours are laid apart. Both are 1 at best,
        need no true coordinates, and do not depend on the embedding's scale. Neither is reported above 1,000.
    local_score, global_score : float
        From 0, for a collapsed or random layout, to 1. The local score is the area under R_NX(K) against log K: how
        many of each point's nearest neighbours are kept. The global score is Spearman's correlation of the embedding's
        distances with the distances along the data's neighbour graph.
    whitened : bool
        Whether the method gives all its axes one variance, so that it is scored after its best affine map.
    """

    method: str
    embedding: Floats | None = None
    message: str = ""
    neighbours: int | None = None
    rescaled: bool = False
    error: float | None = None
    trustworthiness: float | None = None
    continuity: float | None = None
    distortion: float | None = None
    seconds: float | None = None
    folds: float | None = None
    tears: float | None = None
    local_score: float | None = None
    global_score: float | None = None
    whitened: bool = False

    @property
    def flaws(self) -> float:
        """Folds times tears; infinite if there is no embedding."""
        return (self.folds or np.inf) * (self.tears or np.inf)

    def to_arrays(self) -> Arrays:
        return {name: np.asarray(value) for name, value in vars(self).items() if value is not None}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> "Outcome":
        known = {field.name: arrays[field.name] for field in fields(cls) if field.name in arrays}
        values: dict[str, Any] = {name: array if array.ndim else array.item() for name, array in known.items()}
        return cls(**values)


def badness(outcome: Outcome) -> float:
    """What results are ranked by, lowest first: the error if it is known, else 1 - the mean of the two scores."""
    if outcome.error is not None:
        return outcome.error
    if outcome.local_score is None or outcome.global_score is None:
        return np.inf
    return 1 - (outcome.local_score + outcome.global_score) / 2


def score_rows(outcomes: Iterable[Outcome]) -> list[dict[str, Any]]:
    """A table with a row for each method."""
    return [{column: getattr(outcome, column) for column in SCORE_COLUMNS} for outcome in outcomes]


def name_apart(name: str, taken: Collection[str]) -> str:
    """The name under which a user's embedding is written out, so that it is not mistaken for another."""
    while name in taken:
        name = f"own_{name}"
    return name
