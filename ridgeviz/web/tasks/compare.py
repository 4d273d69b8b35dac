"""The Compare view's tasks."""

from dataclasses import replace

import numpy as np

from ridgeviz.arrays import evenly
from ridgeviz.compare.methods import METHODS
from ridgeviz.compare.run import Outcome, best_attempt, run_method, score_embedding
from ridgeviz.compare.truth import flat_truth
from ridgeviz.data.dataset import Dataset
from ridgeviz.data.table import is_numeric
from ridgeviz.errors import InputError
from ridgeviz.types import Arrays
from ridgeviz.web import limits
from ridgeviz.web.state import State
from ridgeviz.web.tasks.datasets import own_embeddings
from ridgeviz.web.tasks.workbench import Workbench, settings_of


def rival(state: State, bench: Workbench) -> Arrays:
    """One method's embedding and scores. All methods get the same sample of a large dataset."""
    if state.rival not in METHODS:
        raise InputError(f"The methods are {', '.join(METHODS)}.")
    dataset = bench.dataset(state)
    settings = replace(settings_of(state, dataset), reference_mode=None)
    rows = evenly(len(dataset.points), limits.COMPARED_POINTS)
    truth = flat_truth(dataset, settings.dim)
    method = METHODS[state.rival]
    if method.counts and state.k is None:  # each neighbour count is cached separately, so none is computed twice
        attempts = [Outcome.from_arrays(bench.need("rival", replace(state, k=count))) for count in method.counts]
        return best_attempt(attempts, len(rows)).to_arrays()
    bench.progress(method.title + method.remark, 0.0)
    return run_method(
        state.rival,
        dataset.points[rows],
        settings,
        truth=None if truth is None else truth[rows],
        periods=None if truth is None else dataset.truth_periods,
        neighbours=state.k,
    ).to_arrays()


def own_choices(arrays: Arrays) -> dict[str, str]:
    """What the dataset in these arrays offers as an embedding: each one's name in the address, and its title."""
    columns = enumerate(Dataset.from_arrays(arrays).columns.items(), 1)
    embeddings = {f"embedding{index}": name for index, name in enumerate(own_embeddings(arrays), 1)}
    return embeddings | {f"column{index}": name for index, (name, column) in columns if is_numeric(column)}


def own(state: State, bench: Workbench) -> Arrays:
    """The scores of the user's embedding, whose columns are the parts named in `state.own`, side by side."""
    arrays = bench.need("dataset", state)
    dataset = Dataset.from_arrays(arrays)
    choices = own_choices(arrays)
    embeddings = own_embeddings(arrays)
    if not state.own or not set(state.own) <= choices.keys():
        raise InputError("This dataset has no such embedding.")
    parts = [
        dataset.columns[choices[name]][dataset.kept] if name.startswith("column") else embeddings[choices[name]]
        for name in state.own
    ]
    dim = settings_of(state, dataset).dim
    rows = evenly(len(dataset.points), limits.COMPARED_POINTS)
    truth = flat_truth(dataset, dim)
    return score_embedding(
        ", ".join(choices[name] for name in state.own),
        dataset.points[rows],
        np.column_stack(parts)[rows],
        dim,
        truth=None if truth is None else truth[rows],
        periods=None if truth is None else dataset.truth_periods,
    ).to_arrays()
