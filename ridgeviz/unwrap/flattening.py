"""Lay a manifold flat in whichever way suits its data best."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ridgeviz.ridge.manifold import Manifold
from ridgeviz.ridge.model import Ridge
from ridgeviz.unwrap.atlas import Atlas, Placement
from ridgeviz.unwrap.check import Check, check_layout
from ridgeviz.unwrap.curves import lay_curve
from ridgeviz.unwrap.layout import Layout, lay_out
from ridgeviz.unwrap.sheets import lay_as_it_is, lay_by_distances, lay_by_tangents
from ridgeviz.unwrap.strands import curve_topology

BLEMISH = 1.1  # folds, tears or strain this far beyond what the noise explains are worth another try


@dataclass(frozen=True)
class Flattening:
    """The fitted points in flat coordinates. `turn` and `focus` are `lay_out`'s."""

    ridge: Ridge
    atlas: Atlas
    placement: Placement
    turn: bool = True
    focus: Placement | None = None

    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.atlas, self.placement, self.ridge.cloud.weights, turn=self.turn, focus=self.focus)

    @cached_property
    def check(self) -> Check:
        return check_layout(self.ridge, self.atlas, self.placement, self.layout)

    @property
    def flawless(self) -> bool:
        check = self.check
        return not check.fault and max(check.excess_folds, check.excess_tears, 1 + check.strain) < BLEMISH

    def rank(self) -> tuple[bool, float]:
        """A key that sorts the better result first.

        Strain raises both the folds and the tears here. On a curved sheet it gathers in creases, which neighbours
        hardly notice. Tangents from N points give up to 1 / N of it by chance, which does not count.
        """
        strain = max(self.check.strain - 1 / np.median(self.ridge.effective_neighbours), 0)
        return bool(self.check.fault), self.check.folds * self.check.tears * (1 + strain) ** 2


def flatten_globally(manifold: Manifold) -> Flattening:
    """By the method "global"."""
    ridge = manifold.ridge

    def placed(atlas: Atlas) -> Flattening:
        return Flattening(ridge, atlas, atlas.place(ridge.fitted))

    if ridge.dim == ridge.frame.kept:
        return placed(lay_as_it_is(manifold))
    if ridge.dim == 1:
        return placed(lay_curve(curve_topology(manifold)))
    first = placed(lay_by_tangents(manifold))
    if first.flawless:
        return first
    second = placed(lay_by_distances(manifold))
    if first.check.fault and second.check.fault:  # as on a sphere, where a torn sheet shows more than a folded one
        return min(first, second, key=lambda result: result.check.folds)
    return min(first, second, key=Flattening.rank)
