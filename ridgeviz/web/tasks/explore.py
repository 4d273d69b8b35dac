"""The Explore view's tasks: the fit, its layers, and the answers to clicks."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ridgeviz.analysis import fitting
from ridgeviz.analysis.fitting import Result, Settings
from ridgeviz.common.errors import InputError
from ridgeviz.common.geometry import norms, path_length
from ridgeviz.common.types import Arrays, Floats
from ridgeviz.compare.truth import true_distance, unwrapping_error
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.estimators.inspection import (
    fault_arrays,
    lines_across_seams,
    passes_checks,
    shape_arrays,
    uncorrected_ridge,
)
from ridgeviz.web.common import limits
from ridgeviz.web.common.state import State
from ridgeviz.web.figures.landscape import grid_axes
from ridgeviz.web.figures.layers import LAYERS
from ridgeviz.web.figures.scene import sample_rows
from ridgeviz.web.tasks.datasets import saved_analysis
from ridgeviz.web.tasks.framing import framing
from ridgeviz.web.tasks.workbench import Workbench, ridge_dimension, settings_of

if TYPE_CHECKING:
    from ridgeviz.estimators.unwrapper import RidgeUnwrapper

#: A task, and the state that it is given.
Part = tuple[str, State]

FRESH_NOISE = 0.7  # the standard deviation of the noise on fresh points, in bandwidths; less above 3 dimensions
FRESH_DRIFT = 2.0  # that of extra noise along the ridge, so that some fresh points fall past its edge


def fit(state: State, bench: Workbench) -> Arrays:
    """The result, with its verdict."""
    model, dataset, arrays = _fitted(state, bench)
    fitting.judge(model, progress=bench.progress, cache=bench.cache)
    arrays |= fault_arrays(model)
    saved = _saved_result(state, bench, settings_of(state, dataset))
    if saved is None:
        return arrays | fitting.with_verdict(Result.from_arrays(arrays), model).to_arrays()
    if saved.notes != model.notes_:  # a saved analysis keeps the verdict that it was saved with
        arrays |= {"diagnosis": np.array("".join(saved.notes[:1])), "automatic_passes": np.array(False)}
    return arrays


def layer(state: State, bench: Workbench) -> Arrays:
    """The arrays of the layers in `state.layers`."""
    dataset = bench.dataset(state)
    model = bench.fit(dataset, settings_of(state, dataset))
    found = [compute(model, dataset.points) for name in state.layers if (compute := LAYERS[name].compute)]
    return {name: array for arrays in found for name, array in arrays.items()}


def layer_parts(state: State) -> list[Part]:
    return [("layer", replace(state, layers=(name,))) for name in sorted(state.drawn_layers) if LAYERS[name].compute]


def probe_parts(state: State) -> list[Part]:
    """The paths of the picked points, if there are any. Geodesic picks two by itself if none are."""
    if state.show == "geodesic" and not state.pick:
        return [("geodesic", state)]
    return [("probe", state)] if state.pick or state.drop else []


def further_parts(state: State) -> list[Part]:
    """The quick tasks that a picture needs besides its fit, and that use the same model."""
    return [*layer_parts(state), *probe_parts(state), *([("distances", state)] if state.is_rooted else [])]


def scene(state: State, bench: Workbench) -> Arrays:
    """Store a new fit and its `further_parts` in one job, which fits once."""
    bench.need("fit", state)
    for part in further_parts(state):
        with suppress(InputError):  # the page then orders that part by itself, and is given the reason
            bench.need(*part)
    return {"done": np.array(True)}


def _fitted(state: State, bench: Workbench) -> tuple[RidgeUnwrapper, Dataset, Arrays]:
    dataset = bench.dataset(state)
    settings = settings_of(state, dataset)
    began = time.perf_counter()
    model = bench.fit(dataset, settings)
    fresh = fitting.result_of(model, began)
    result = _saved_result(state, bench, settings) or fresh
    scan = bench.need("scan", replace(state, dim=ridge_dimension(settings), sampled=False))
    extras = {"auto": scan["auto"], "knn": scan["knn"], "error": unwrapping_error(dataset, result)}
    arrays = result.to_arrays() | {name: np.array(x) for name, x in extras.items()} | shape_arrays(model, result.modes)
    arrays |= _density_grid(model, dataset.points)
    if settings.debias:
        arrays["uncorrected"] = uncorrected_ridge(model, sample_rows(len(dataset.points), limits.DRAWN_FLAT_POINTS))
    if not np.array_equal(fresh.embedding, result.embedding):  # an earlier release saved other coordinates
        arrays = {name: array for name, array in arrays.items() if not name.startswith("opened_")}
        arrays["as_saved"] = np.array(True)
        arrays["flat_vertices"] = result.embedding[Neighbours(result.ridge).nearest(arrays["vertices"])[1]]
    return model, dataset, arrays | framing(state, bench, dataset, arrays, partial(passes_checks, model))


def _density_grid(model: RidgeUnwrapper, points: Floats) -> Arrays:
    """For data in a plane, the density on a grid, scaled to a greatest value of 1."""
    if points.shape[1] != 2:
        return {}
    axes = grid_axes(points)
    log_density = model.ridge_.score_samples(np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2))
    return {"grid_axes": axes, "grid": np.exp(log_density - log_density.max()).reshape(axes.shape[1], -1)}


def _saved_result(state: State, bench: Workbench, settings: Settings) -> Result | None:
    """The result in the file, if that is a saved analysis with these settings."""
    is_saved = state.is_file and not state.sampled and "saved" in bench.need("dataset", state)
    saved = saved_analysis(state) if is_saved else None
    return saved.result if saved and saved.settings == settings else None


def probe(state: State, bench: Workbench) -> Arrays:
    """One picked point's paths, two picked points' geodesic, and where fresh points land."""
    dataset = bench.dataset(state)
    if any(row >= len(dataset.points) for row in state.pick):
        raise InputError(f"The picked point is not among the {len(dataset.points):,} of this dataset.")
    model = bench.fit(dataset, settings_of(state, dataset))
    arrays: dict[str, object] = {}
    if len(state.pick) == 1:
        to_ridge, to_mode = model.ridge_.trace(dataset.points[state.pick[0]])
        to_mode[-1:] = model.ridge_.transform(to_mode[-1:])  # the modes are drawn on the ridge
        path, flat_path = lines_across_seams(model, to_mode)
        arrays |= {"to_ridge": to_ridge, "path": path, "flat_path": flat_path}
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
    lengths = [path_length(path), norms(path[-1] - path[0]), true_distance(dataset, path[0], path[-1])]
    path, flat_path = lines_across_seams(model, path)
    return {"path": path, "flat_path": flat_path, "lengths": lengths}


def _fresh_points(model: RidgeUnwrapper, rng: np.random.Generator) -> dict[str, object]:
    ridge = model.ridge_
    rows = rng.integers(len(ridge.points_), size=limits.FRESH_POINTS)
    bandwidths = ridge.local_bandwidths_[rows, None]
    drift = rng.normal(0, FRESH_DRIFT * bandwidths, (len(rows), ridge.n_components))
    fresh = ridge.points_[rows] + np.einsum("nij,nj->ni", ridge.tangents_[rows], drift)
    fresh += rng.normal(0, FRESH_NOISE * bandwidths * min(1, np.sqrt(3 / fresh.shape[1])), fresh.shape)
    feet, outside = ridge.project_on_tangents(fresh)
    return {"fresh": fresh, "feet": feet, "outside": outside, "flat_feet": model.transform(feet)}
