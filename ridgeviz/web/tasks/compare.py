"""The Compare view's tasks. Each gives an `Outcome`'s arrays, with what the page needs to draw it."""

from dataclasses import replace

import numpy as np

from ridgeviz.common.arrays import evenly
from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays, Floats, Ints
from ridgeviz.compare.flaws import find_flaws
from ridgeviz.compare.marking import Marker
from ridgeviz.compare.methods import METHODS, Problem
from ridgeviz.compare.outcome import Outcome
from ridgeviz.compare.run import run_method, score_embedding
from ridgeviz.compare.truth import flat_truth
from ridgeviz.data.tables.dataset import Dataset, sampled
from ridgeviz.data.tables.table import is_numeric
from ridgeviz.web.common import limits
from ridgeviz.web.common.state import State
from ridgeviz.web.common.variables import column_names
from ridgeviz.web.tasks.datasets import own_embeddings
from ridgeviz.web.tasks.workbench import Workbench, settings_of


def compared_rows(dataset: Dataset) -> Ints:
    """All methods get the same sample of a large dataset."""
    return evenly(len(dataset.points), limits.COMPARED_POINTS)


def offers_pixels(state: State, dataset: Dataset) -> bool:
    """Whether the points stand for pictures, which the methods could be given instead."""
    return dataset.images is not None and not state.is_file


def gets_pixels(state: State, method: str) -> bool:
    return ("ours" if METHODS[method].uses_ridge else "rivals") in state.pixels


def _pixels_or_points(state: State, dataset: Dataset, *, pixels: bool) -> Floats:
    if pixels and offers_pixels(state, dataset) and dataset.images is not None:
        return dataset.images.reshape(len(dataset.images), -1) / 255
    return dataset.points


def _marker(state: State, dataset: Dataset, dim: int) -> Marker:
    """If any method gets the pixels, all are scored against them."""
    truth = flat_truth(dataset, dim)
    points = _pixels_or_points(state, dataset, pixels=bool(state.pixels))
    return Marker(points, truth, None if truth is None else dataset.truth_periods)


def rival(state: State, bench: Workbench) -> Arrays:
    """One method's outcome, at the neighbour count `state.k` or else at its best. Ours also give their `bandwidth`."""
    if state.rival not in METHODS:
        raise InputError(f"The methods are {', '.join(METHODS)}.")
    method = METHODS[state.rival]
    whole = bench.dataset(state)
    dataset = sampled(whole, compared_rows(whole))
    settings = replace(settings_of(state, whole), reference_mode=None)
    problem = Problem(_pixels_or_points(state, dataset, pixels=gets_pixels(state, state.rival)), settings)
    marker = _marker(state, dataset, settings.dim)

    def at_count(count: int) -> Arrays:  # each count is cached separately, so none is run in full twice
        return bench.need("rival", replace(state, k=count))

    bench.progress(method.title + method.remark, 0.0)
    outcome = run_method(state.rival, problem, marker, state.k, lambda count: Outcome.from_arrays(at_count(count)))
    if state.k is None and outcome.neighbours and outcome.embedding is not None:
        return at_count(outcome.neighbours)
    arrays = _drawable(outcome, dataset, marker)
    return arrays if problem.bandwidth is None else arrays | {"bandwidth": np.array(problem.bandwidth)}


def _drawable(outcome: Outcome, dataset: Dataset, marker: Marker) -> Arrays:
    """Add the `layout` that was scored, and its `fold_pairs` and `tear_pairs`.

    Those are found against the true shape where that is known, since noise makes neighbours of points on two layers.
    """
    if outcome.embedding is None:
        return outcome.to_arrays()
    layout = marker.layout(outcome)
    if dataset.clean is None or dataset.truth is None:
        flaws = find_flaws(marker.points, layout)
    else:
        shape, periods = (dataset.truth, dataset.truth_periods) if dataset.flat else (dataset.clean, None)
        flaws = find_flaws(shape, layout, periods, noise=float(np.std(dataset.points - dataset.clean)))
    return outcome.to_arrays() | {"layout": layout, "fold_pairs": flaws.folds, "tear_pairs": flaws.tears}


def own_choices(arrays: Arrays) -> dict[str, str]:
    """What the dataset in these arrays offers as an embedding: each one's name in the address, and its title."""
    dataset = Dataset.from_arrays(arrays)
    names, columns = column_names(dataset, []), enumerate(dataset.columns.items(), 1)
    embeddings = {f"embedding{index}": name for index, name in enumerate(own_embeddings(arrays), 1)}
    return embeddings | {names[f"column{index}"]: name for index, (name, column) in columns if is_numeric(column)}


def own(state: State, bench: Workbench) -> Arrays:
    """The outcome of the user's embedding, whose columns are the parts named in `state.own`, side by side."""
    arrays = bench.need("dataset", state)
    whole = Dataset.from_arrays(arrays)
    choices = own_choices(arrays)
    embeddings = own_embeddings(arrays)
    if not state.own or not set(state.own) <= choices.keys():
        raise InputError("This dataset has no such embedding.")
    parts = [
        whole.columns[choices[name]][whole.kept] if name.startswith("column") else embeddings[choices[name]]
        for name in state.own
    ]
    rows = compared_rows(whole)
    dataset, dim = sampled(whole, rows), settings_of(state, whole).dim
    marker = _marker(state, dataset, dim)
    title = ", ".join(choices[name] for name in state.own)
    return _drawable(score_embedding(title, np.column_stack(parts)[rows], dim, marker), dataset, marker)
