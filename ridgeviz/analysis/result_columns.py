"""What is written out for each row, beyond its coordinates: as columns of a table, or as an AnnData's annotations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ridgeviz.analysis.fitting import Result
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.table import Column
from ridgeviz.data.writers.export import ridge_angles
from ridgeviz.data.writers.h5ad import Annotations, Categories, for_all_rows

if TYPE_CHECKING:
    from ridgeviz.lineages.trajectory import Trajectory

OPTIONAL_COLUMNS = ("uncertainty", "offset", "stretch", "local_bandwidth", "inlier")


def further_columns(result: Result, path: Trajectory | None) -> dict[str, Column]:
    """With a trajectory, the branches are those seen from its root."""
    columns: dict[str, Column] = {
        "branch": result.branches if path is None else path.branches,
        "offset": np.linalg.norm(result.offsets, axis=1),
        "stretch": result.stretch,
        "local_bandwidth": result.local_bandwidths,
        "inlier": result.inlier_weights,
    }
    if path is not None:
        columns["pseudotime"] = path.pseudotime
        columns |= {f"lineage{number}": shares for number, shares in enumerate(path.lineages.T, 1)}
    return columns


def annotations_of(
    dataset: Dataset,
    result: Result,
    path: Trajectory | None,
    parameters: dict[str, Any],
    key: str = "ridge",
    extras: Mapping[str, Column] | None = None,
) -> Annotations:
    """`parameters` say how the result was made. A row that was not analysed has missing values.

    Those `extras` that are `OPTIONAL_COLUMNS` are added too. The others of those are removed, as they would be stale.
    """
    optional = dict.fromkeys(OPTIONAL_COLUMNS) | {
        name: for_all_rows(dataset, column) for name, column in (extras or {}).items() if name in OPTIONAL_COLUMNS
    }
    optional |= {name: for_all_rows(dataset, angles) for name, angles in ridge_angles(dataset, result.ridge).items()}
    branches = result.branches if path is None else path.branches
    summary = {
        "params": {name: value for name, value in parameters.items() if value is not None},
        "bandwidth": result.bandwidth,
        "periods": result.periods,
        "sound": result.sound,
        "notes": np.array(result.notes, str),
    }
    if path is not None:
        summary |= {"parents": path.parents, "lengths": path.lengths}
    return Annotations(
        obs={
            f"{key}_pseudotime": None if path is None else for_all_rows(dataset, path.pseudotime),
            f"{key}_branch": Categories(for_all_rows(dataset, branches, -1), list(map(str, range(branches.max() + 1)))),
            **{f"{key}_{name}".replace("/", "\N{DIVISION SLASH}"): column for name, column in optional.items()},
        },
        obsm={
            f"X_{key}": for_all_rows(dataset, result.ridge),
            f"X_{key}_flat": for_all_rows(dataset, result.embedding),
            f"{key}_lineages": None if path is None else for_all_rows(dataset, path.lineages),
        },
        uns={key: summary, f"{key}_branch_colors": None},  # scanpy's colours for the branches of an earlier run
    )
