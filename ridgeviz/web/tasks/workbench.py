"""What a task has to work with."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ridgeviz.analysis import fitting
from ridgeviz.analysis.fitting import Settings
from ridgeviz.common.context import Cache
from ridgeviz.common.types import Arrays, Floats, Progress
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.web.common.state import State

if TYPE_CHECKING:
    from ridgeviz.estimators.unwrapper import RidgeUnwrapper

LastFit = list[tuple[Floats, Settings, "RidgeUnwrapper"]]


@dataclass(frozen=True)
class Workbench:
    progress: Progress
    cache: Cache | None
    #: Gives another task's result.
    need: Callable[[str, State], Arrays]
    #: Stores another task's result for the same state, which this task computed as a by-product.
    keep: Callable[[str, Arrays], object]
    #: The last model that this job fitted, with its points and settings, so that its tasks share one fit.
    last_fit: LastFit

    def dataset(self, state: State) -> Dataset:
        return Dataset.from_arrays(self.need("dataset", state))

    def fit(self, dataset: Dataset, settings: Settings) -> RidgeUnwrapper:
        for points, fitted_with, model in self.last_fit:
            if fitted_with == settings and np.array_equal(points, dataset.points):
                return model
        self.last_fit.clear()
        model = fitting.fit(dataset.points, settings, progress=self.progress, cache=self.cache)
        self.last_fit.append((dataset.points, settings, model))
        return model


def settings_of(state: State, dataset: Dataset) -> Settings:
    default_dim = min(2, len(dataset.axes)) if state.method == "orthogonal" else dataset.dim
    dim = state.dim or default_dim
    return fitting.settings_for(dataset, dim=dim, bandwidth=state.h, reference_mode=state.ref, **state.options())


def ridge_dimension(settings: Settings) -> int:
    return 1 if settings.method == "orthogonal" else settings.dim
