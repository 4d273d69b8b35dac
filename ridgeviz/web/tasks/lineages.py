"""The tasks that need a root: distances from it, its trajectory, and how often the bootstrap finds each branch."""

from dataclasses import replace

import numpy as np

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays, Ints
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.find_root import find_rows
from ridgeviz.estimators import inspection
from ridgeviz.lineages.trajectory import Trajectory
from ridgeviz.web.common.state import State
from ridgeviz.web.tasks.workbench import Workbench, settings_of

_PREFIX = "path_"  # of a trajectory's arrays


def root_rows(state: State, whole: Dataset) -> Ints:
    """The points that the address names as the root. `whole` is the dataset before any sampling."""
    if state.start is not None:
        return find_rows(whole.columns, whole.kept, state.start)
    if (state.root or 0) >= len(whole.points):
        raise InputError(f"The root is not among the {len(whole.points):,} points of this dataset.")
    return np.array([state.root or 0])


def distances(state: State, bench: Workbench) -> Arrays:
    """Each point's distance from the chosen root, and the trajectory from that root.

    If no root is chosen, the distances are from one end of the ridge, and there is no trajectory. `root_row` is the
    root's index among the (possibly sampled) points, or -1 if it is not one of them.
    """
    loaded = bench.need("dataset", state)
    whole = bench.dataset(replace(state, sampled=False))
    dataset = Dataset.from_arrays(loaded)
    rows = root_rows(state, whole)
    model = bench.fit(dataset, settings_of(state, dataset))
    if not state.is_rooted:
        origin = bench.need("fit", state)["origin"]
        return {"distances": model.distance_from(origin), "root": origin, "root_row": np.array(-1)}
    row = rows[inspection.root_of(model, whole.points[rows])]
    shown = np.flatnonzero(loaded.get("rows", np.arange(len(whole.points))) == row)
    path = model.trajectory(whole.points[rows])
    return {
        "distances": model.distance_from(whole.points[row]),
        "root": whole.points[row],
        "root_row": np.r_[shown, -1][0],  # the first match, or -1
        **{_PREFIX + name: values for name, values in path._asdict().items()},
    }


def trajectory_in(arrays: Arrays) -> Trajectory | None:
    """The trajectory that the task `distances` put in these arrays, or None if they hold none."""
    if f"{_PREFIX}pseudotime" not in arrays:
        return None
    return Trajectory._make(arrays[_PREFIX + name] for name in Trajectory._fields)


def support(state: State, bench: Workbench) -> Arrays:
    dataset = bench.dataset(state)
    model = bench.fit(dataset, settings_of(state, dataset))
    return {"shares": inspection.branch_support(model, dataset.points[root_rows(state, dataset)], bench.progress)}
