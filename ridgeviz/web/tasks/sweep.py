"""The Sweep view's tasks."""

from dataclasses import replace

import numpy as np

from ridgeviz.analysis import fitting
from ridgeviz.common.types import Arrays
from ridgeviz.compare.truth import ridge_error
from ridgeviz.web.common.state import State
from ridgeviz.web.tasks.workbench import Workbench, settings_of


def scan(state: State, bench: Workbench) -> Arrays:
    dataset = bench.dataset(state)
    dim = state.dim or dataset.dim
    found = fitting.scan(
        dataset.points, dim, debias=state.debias, sphere=bool(dataset.globe), progress=bench.progress, cache=bench.cache
    )
    return {name: np.asarray(value) for name, value in vars(found).items()}


def rung(state: State, bench: Workbench) -> Arrays:
    """One bandwidth's counts and errors. Its fit is stored too, for its picture."""
    dataset = bench.dataset(state)
    arrays = bench.need("fit", state)
    ridges = dict.fromkeys((True, False), arrays["ridge"])
    if dataset.clean is not None:  # without a true shape there is nothing to measure
        other = settings_of(replace(state, debias=not state.debias), dataset)
        ridges[other.debias] = bench.fit(dataset, other).ridge_.points_
    values = {
        "modes": len(arrays["modes"]),
        "pieces": len(arrays["periods"]),
        "error": arrays["error"],
        "corrected": ridge_error(dataset, ridges[True]),
        "uncorrected": ridge_error(dataset, ridges[False]),
    }
    return {name: np.asarray(value) for name, value in values.items()}
