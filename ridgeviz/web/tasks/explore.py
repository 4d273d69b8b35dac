"""The Explore view's tasks: the unwrapping with its layers, and the answers to clicks."""

import time

import numpy as np

from ridgeviz import analysis
from ridgeviz.data.dataset import Dataset
from ridgeviz.errors import InputError
from ridgeviz.ridge.graph import norms
from ridgeviz.types import Arrays, Floats
from ridgeviz.unwrap.estimator import RidgeUnwrapper
from ridgeviz.web import limits
from ridgeviz.web.state import State
from ridgeviz.web.tasks.datasets import saved_analysis
from ridgeviz.web.tasks.layers import layers, unwrapped_lines
from ridgeviz.web.tasks.truth import true_distance, unwrapping_error
from ridgeviz.web.tasks.workbench import Workbench, ridge_dimension, settings_of

FRESH_NOISE = 1.0  # bandwidths of noise on fresh points: enough that some fall past the edge


def unwrap(state: State, bench: Workbench) -> Arrays:
    """The result, with every layer, so that choosing a layer needs no job."""
    loaded = bench.need("dataset", state)
    dataset = Dataset.from_arrays(loaded)
    settings, began = settings_of(state, dataset), time.perf_counter()
    model = bench.fit(dataset, settings)
    result = analysis.result_of(model, began)
    if "saved" in loaded and (saved := saved_analysis(state)) and saved.settings == settings:
        result = saved.result
    scan = analysis.scan(dataset.points, ridge_dimension(settings), stages=bench.stages)
    extras = {"auto": scan.auto, "knn": scan.knn, "error": unwrapping_error(dataset, result)}
    return result.to_arrays() | layers(model, dataset.points) | {name: np.array(x) for name, x in extras.items()}


def probe(state: State, bench: Workbench) -> Arrays:
    """One picked point's paths, two picked points' geodesic, and where fresh points land."""
    dataset = bench.dataset(state)
    if any(row >= len(dataset.points) for row in state.pick):
        raise InputError(f"The picked point is not among the {len(dataset.points):,} of this dataset.")
    model, arrays = bench.fit(dataset, settings_of(state, dataset)), dict[str, object]()
    if len(state.pick) == 1:
        to_ridge, to_mode = model.ridge_.trace(dataset.points[state.pick[0]])
        arrays |= {"to_ridge": to_ridge, "path": to_mode, "flat_path": unwrapped_lines(model, to_mode)}
    if len(state.pick) == 2:
        arrays |= _geodesic(model, dataset, state)
    if state.drop:
        arrays |= _fresh_points(model, np.random.default_rng(state.drop))
    return {name: np.asarray(value) for name, value in arrays.items()}


def _geodesic(model: RidgeUnwrapper, dataset: Dataset, state: State) -> dict[str, object]:
    try:
        path: Floats = model.ridge_.geodesic(*dataset.points[list(state.pick)])
    except InputError as error:
        return {"no_path": str(error)}
    return {
        "path": path,
        "flat_path": unwrapped_lines(model, path),
        "lengths": [norms(np.diff(path, axis=0)).sum(), norms(path[-1] - path[0]), true_distance(dataset, *state.pick)],
    }


def _fresh_points(model: RidgeUnwrapper, rng: np.random.Generator) -> dict[str, object]:
    ridge = model.ridge_
    fresh = rng.choice(ridge.points_, limits.FRESH_POINTS)
    fresh += rng.normal(0, FRESH_NOISE * ridge.bandwidth_ * min(1, np.sqrt(3 / fresh.shape[1])), fresh.shape)
    feet, outside = ridge.project_on_tangents(fresh)
    return {"fresh": fresh, "feet": feet, "outside": outside, "flat_feet": model.transform(feet)}
