"""The Sweep view's tasks."""

from dataclasses import replace

import numpy as np

from ridgeviz import analysis
from ridgeviz.arrays import evenly
from ridgeviz.compare.truth import ridge_error, unwrapping_error
from ridgeviz.types import Arrays
from ridgeviz.web import limits
from ridgeviz.web.figures.steady import flat_points
from ridgeviz.web.state import State
from ridgeviz.web.tasks.framing import framing
from ridgeviz.web.tasks.workbench import Workbench, settings_of


def scan(state: State, bench: Workbench) -> Arrays:
    dataset = bench.dataset(state)
    dim = state.dim or dataset.dim
    found = analysis.scan(
        dataset.points, dim, debias=state.debias, sphere=bool(dataset.globe), progress=bench.progress, cache=bench.cache
    )
    return {name: np.asarray(value) for name, value in vars(found).items()}


def rung(state: State, bench: Workbench) -> Arrays:
    """One bandwidth's counts and errors, and a sample of its result to draw."""
    dataset = bench.dataset(state)
    settings = settings_of(state, dataset)
    result = analysis.analyse(dataset.points, settings, progress=bench.progress, cache=bench.cache)
    ridges = {settings.debias: result.ridge}
    if dataset.clean is not None:
        ridges[not settings.debias] = bench.fit(dataset, replace(settings, debias=not settings.debias)).ridge_.points_
    rows = evenly(len(dataset.points), limits.DRAWN_FLAT_POINTS)
    seen = framing(state, bench, dataset, result.to_arrays(), lambda: result.sound)
    values = {
        "ridge": result.ridge[rows],
        "flat": flat_points(result)[rows] @ seen["turn"],
        "frame": seen["frame"],
        "side": seen["side"],
        "sound": result.sound,
        "modes": len(result.modes),
        "pieces": len(result.periods),
        "error": unwrapping_error(dataset, result),
        "corrected": ridge_error(dataset, ridges.get(True, result.ridge)),
        "uncorrected": ridge_error(dataset, ridges.get(False, result.ridge)),
    }
    return {name: np.asarray(value) for name, value in values.items()}
