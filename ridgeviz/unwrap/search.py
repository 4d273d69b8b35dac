"""The automatic bandwidth: the scale at which the data look most like a ridge, or another if that result is poor."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ridgeviz.context import Context
from ridgeviz.ridge.bandwidth import CLEAR, RUNG, Ladder, score_ladder
from ridgeviz.ridge.cloud import Cloud
from ridgeviz.ridge.model import Ridge
from ridgeviz.ridge.projection import Projector
from ridgeviz.types import Arrays
from ridgeviz.unwrap.check import Check
from ridgeviz.unwrap.fit import BLEMISH, Fit, Flattening, Outline


class Choice(NamedTuple):
    """The automatic bandwidth, and its result, by which those at other bandwidths are judged."""

    bandwidth: float
    ladder: Ladder
    check: Check
    outline: Outline
    shapeless: bool  # whether the data look like a ridge only by chance, and the result bears that out


class Search:
    """Chooses the bandwidth for a cloud and a dimension. The choice is the same for every method and solver."""

    def __init__(self, cloud: Cloud, dim: int, context: Context):
        self.cloud, self.dim, self.context = cloud, dim, context
        self._best: Fit | None = None

    @cached_property
    def choice(self) -> Choice:
        cloud = self.cloud.thinned
        inputs = ("choice", cloud.points, cloud.weights, self.dim, cloud.frame.sphere)
        found = self.context.remembered(inputs, self._search)
        outline = Outline(found["distances"], *found["counts"].tolist())
        ladder, check = Ladder(*found["ladder"]), Check(*found["check"].tolist())
        # In many dimensions every score is low, so a low one says nothing.
        shapeless = not (cloud.wide or ladder.credible()) and check.folds > BLEMISH**2
        return Choice(float(found["bandwidth"]), ladder, check, outline, shapeless)

    def fit(self, bandwidth: float, projector: Projector, debias: bool) -> Fit:
        """The fit with these settings, which the search may have made already."""
        if self._best and debias and self.cloud is self.cloud.thinned:
            made = self._best.ridge
            if (made.bandwidth, made.projector) == (bandwidth, projector):
                return self._best
        return Fit(Ridge(self.cloud, bandwidth, projector, debias, self.context))

    def _search(self) -> Arrays:
        cloud = self.cloud.thinned
        ladder, quiet = score_ladder(cloud, self.dim, self.context), replace(self.context, progress=self._trying)

        @cache
        def attempt(rung: int) -> Fit:
            return Fit(Ridge(cloud, ladder.peak() * RUNG**rung, Projector(self.dim), True, quiet))

        self._best = attempt(_best_rung(lambda rung: attempt(rung).flattening, ladder.height()))
        best = self._best.flattening
        return {
            "bandwidth": np.array(best.ridge.bandwidth),
            "ladder": np.array(ladder),
            "check": np.array(best.check),
            "distances": best.outline.distances,
            "counts": np.array([best.outline.branches, best.outline.loops]),
        }

    def _trying(self, stage: str, done: float) -> None:
        self.context.progress("Checking the bandwidth", done)


def _best_rung(result: Callable[[int], Flattening], score: float) -> int:
    """How many rungs from the first guess the best result lies. `score` is the ladder's at that guess.

    Folds and tears favour a ridge that follows the noise, so a first result with no fault gives way only to a clearly
    better one, or to a curve of another shape that outlasts a change of bandwidth.
    """
    first = result(0)
    if first.atlas.topology.fills_space:
        return 0
    if first.atlas.topology.dim == 1 and not first.check.fault:
        return -1 if _shows_more(result(-1), first) and result(-1).outline.same_shape(result(-2).outline) else 0
    trust = min(score / CLEAR, 1)
    if first.flawless and len(first.atlas.topology.part_pieces) == 1 and trust > 1 / 2:
        return 0

    def rank(rung: int) -> tuple[bool, float]:
        return result(rung).rank(BLEMISH ** (trust * abs(rung)))

    best = min((0, -1, 1), key=rank)
    if best == -1 or result(best).check.fault:  # a kernel that is too wide hides more than one that is too narrow
        best = min((best, -2), key=rank)
    # A wider kernel can hide a fault as noise, so it is taken only if its folds and tears are lower too.
    return 0 if result(best).check.fault or (best > 0 and rank(best)[1] > rank(0)[1]) else best


def _shows_more(finer: Flattening, first: Flattening) -> bool:
    """Whether a narrower kernel has found what a wider one blurs: an arm, a loop, or a gap in one of a network's."""
    new, old = finer.outline, first.outline
    if new.same_shape(old) or (new.loops == old.loops and new.branches < old.branches):
        return False
    return new.loops < old.loops < old.branches or finer.rank() < first.rank()
