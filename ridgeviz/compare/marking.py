"""Mark one method's embedding: every score of an `Outcome`, against one set of points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ridgeviz.compare import scores
from ridgeviz.compare.outcome import Outcome
from ridgeviz.compare.ranks import Ranks
from ridgeviz.errors import InputError
from ridgeviz.estimators import validation
from ridgeviz.types import Floats, Ints
from ridgeviz.unwrap.neighbourhoods import Space
from ridgeviz.wording import named


class Marker:
    """`points` are what embeddings are held against. `truth` and `periods` are as for `compare_embeddings`."""

    def __init__(self, points: ArrayLike, truth: ArrayLike | None = None, periods: ArrayLike | None = None):
        self.points = validation.check_points(points)
        self._truth = None if truth is None else _check_truth(truth, periods, len(self.points))
        self._periods = periods
        self._ranks = Ranks(self.points)

    def layout(self, outcome: Outcome) -> Floats:
        """The coordinates that are scored against the points."""
        assert outcome.embedding is not None
        return scores.unwhitened(self.points, outcome.embedding) if outcome.whitened else outcome.embedding

    def ranked(self, outcome: Outcome) -> Outcome:
        """With only the scores that its rank needs, which is enough to choose among one method's runs."""
        return (
            self._with_rank_scores(outcome, self.layout(outcome)) if self._truth is None else self._with_error(outcome)
        )

    def marked(self, outcome: Outcome, space_of: Callable[[Ints], Space] | None = None) -> Outcome:
        """With every score. `space_of` is as for `scores.folds_and_tears`."""
        layout = self.layout(outcome)
        folds, tears = scores.folds_and_tears(self.points, layout, space_of=space_of)
        return replace(
            self._with_error(self._with_rank_scores(outcome, layout)),
            trustworthiness=scores.trustworthiness(self.points, layout),
            continuity=scores.continuity(self.points, layout),
            distortion=scores.distortion(self.points, layout, rescale=outcome.rescaled),
            folds=folds,
            tears=tears,
        )

    def _with_rank_scores(self, outcome: Outcome, layout: Floats) -> Outcome:
        ranks = self._ranks
        return replace(outcome, local_score=ranks.local_score(layout), global_score=ranks.global_score(layout))

    def _with_error(self, outcome: Outcome) -> Outcome:
        if self._truth is None or outcome.embedding is None:
            return outcome
        freedom = {"rescale": outcome.rescaled, "affine": outcome.whitened}
        return replace(
            outcome, error=scores.truth_error(outcome.embedding, self._truth, periods=self._periods, **freedom)
        )


def _check_truth(truth: ArrayLike, periods: ArrayLike | None, count: int) -> Floats:
    table = np.asanyarray(truth)
    table = validation.check_points(table[:, None] if table.ndim == 1 else table, "truth")
    if len(table) != count:
        raise InputError(f"{named('truth')} has {len(table)} rows, but there are {count} points.")
    if periods is not None and (np.size(periods) != table.shape[1] or not (np.asarray(periods) > 0).all()):
        raise InputError(f"{named('periods')} needs a positive length, or infinity, for each true coordinate.")
    return table
