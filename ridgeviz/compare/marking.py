"""Mark one method's embedding: every score of an `Outcome`, against one set of points."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats, Ints
from ridgeviz.common.wording import named
from ridgeviz.compare import scores
from ridgeviz.compare.outcome import Outcome
from ridgeviz.compare.ranks import Ranks
from ridgeviz.estimators import validation
from ridgeviz.unwrap.shared.neighbourhoods import Space

TRIAL_QUERIES = 60  # points around which trial runs are scored. All get the same ones, so few show which is best


class Marker:
    """`points` are what embeddings are held against. `truth` and `periods` are as for `compare_embeddings`."""

    def __init__(self, points: ArrayLike, truth: ArrayLike | None = None, periods: ArrayLike | None = None):
        self.points = validation.check_points(points)
        self._truth = None if truth is None else _check_truth(truth, periods, len(self.points))
        self._periods = periods
        self._ranks = Ranks(self.points)

    @cached_property
    def _trial_ranks(self) -> Ranks:
        return Ranks(self.points, TRIAL_QUERIES)

    def layout(self, outcome: Outcome) -> Floats:
        """The coordinates that are scored against the points."""
        assert outcome.embedding is not None
        return scores.unwhitened(self.points, outcome.embedding) if outcome.whitened else outcome.embedding

    def ranked(self, outcome: Outcome) -> Outcome:
        """With only the scores that its rank needs, which is enough to choose among one method's runs."""
        if self._truth is not None:
            return self._with_error(outcome)
        return _with_rank_scores(outcome, self.layout(outcome), self._trial_ranks)

    def marked(self, outcome: Outcome, space_of: Callable[[Ints], Space] | None = None) -> Outcome:
        """With every score. `space_of` is as for `scores.folds_and_tears`."""
        layout = self.layout(outcome)
        folds, tears = scores.folds_and_tears(self.points, layout, space_of=space_of)
        return replace(
            self._with_error(_with_rank_scores(outcome, layout, self._ranks)),
            trustworthiness=scores.trustworthiness(self.points, layout),
            continuity=scores.continuity(self.points, layout),
            distortion=scores.distortion(self.points, layout, rescale=outcome.rescaled),
            folds=folds,
            tears=tears,
        )

    def _with_error(self, outcome: Outcome) -> Outcome:
        if self._truth is None or outcome.embedding is None:
            return outcome
        freedom = {"rescale": outcome.rescaled, "affine": outcome.whitened}
        return replace(
            outcome, error=scores.truth_error(outcome.embedding, self._truth, periods=self._periods, **freedom)
        )


def _with_rank_scores(outcome: Outcome, layout: Floats, ranks: Ranks) -> Outcome:
    return replace(outcome, local_score=ranks.local_score(layout), global_score=ranks.global_score(layout))


def _check_truth(truth: ArrayLike, periods: ArrayLike | None, count: int) -> Floats:
    table = np.asanyarray(truth)
    table = validation.check_points(table[:, None] if table.ndim == 1 else table, "truth")
    if len(table) != count:
        raise InputError(f"{named('truth')} has {len(table)} rows, but there are {count} points.")
    if periods is not None and (np.size(periods) != table.shape[1] or not (np.asarray(periods) > 0).all()):
        raise InputError(f"{named('periods')} needs a positive length, or infinity, for each true coordinate.")
    return table
