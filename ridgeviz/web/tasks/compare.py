"""The Compare view's task."""

from dataclasses import replace

from ridgeviz.arrays import evenly
from ridgeviz.compare.methods import METHODS
from ridgeviz.compare.run import run_method
from ridgeviz.compare.truth import flat_truth
from ridgeviz.errors import InputError
from ridgeviz.types import Arrays
from ridgeviz.web import limits
from ridgeviz.web.state import State
from ridgeviz.web.tasks.workbench import Workbench, settings_of


def rival(state: State, bench: Workbench) -> Arrays:
    """One method's embedding and scores. All methods get the same sample of a large dataset."""
    if state.rival not in METHODS:
        raise InputError(f"The methods are {', '.join(METHODS)}.")
    dataset = bench.dataset(state)
    settings = replace(settings_of(state, dataset), reference_mode=None)
    rows, truth = evenly(len(dataset.points), limits.COMPARED_POINTS), flat_truth(dataset, settings.dim)
    bench.progress(METHODS[state.rival].title + METHODS[state.rival].remark, 0.0)
    return run_method(
        state.rival,
        dataset.points[rows],
        settings,
        truth=None if truth is None else truth[rows],
        periods=None if truth is None else dataset.truth_periods,
        neighbours=state.k,
    ).to_arrays()
