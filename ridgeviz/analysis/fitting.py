"""Frozen settings in, frozen result out: how the page, the command and the comparison fit a model.

The estimators are imported only as they are used. A server that just draws results then loads neither scikit-learn nor
numba, which would double the time that it takes to start.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ridgeviz.common.context import Cache, Context
from ridgeviz.common.options import Options
from ridgeviz.common.types import Arrays, Floats, Ints, Mask, Progress, silent
from ridgeviz.common.wording import Message, named
from ridgeviz.data.memory import table_of
from ridgeviz.data.prepare import Preparation, prepare
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.table import ReadOptions
from ridgeviz.data.writers.export import ridge_angles
from ridgeviz.estimators.inspection import unwrapped_lines

if TYPE_CHECKING:
    from ridgeviz.estimators.functions import BandwidthScan
    from ridgeviz.estimators.unwrapper import RidgeUnwrapper


@dataclass(frozen=True)
class Settings(Options):
    """What an analysis computes.

    Attributes
    ----------
    dim : int
        `RidgeUnwrapper`'s `n_components`.
    bandwidth, method, solver, hessian, debias, reference_mode, sphere
        As for `RidgeUnwrapper`.
    """

    dim: int
    bandwidth: float | str = "auto"
    reference_mode: int | None = None
    sphere: bool = False


@dataclass(frozen=True)
class Result:
    """What a fitted `RidgeUnwrapper` and its `DensityRidge` hold, as plain arrays with a row per point.

    Attributes
    ----------
    embedding, stretch, offsets, periods, reference_mode, notes, sound, suggested_bandwidth, checks
        The unwrapper's attributes of those names.
    pieces, branches : ndarray of shape (n,)
        Its `piece_labels_` and `branch_labels_`.
    bandwidth, local_bandwidths, inlier_weights, tangents, converged, density, modes
        The ridge's attributes of those names.
    ridge, basins : ndarray
        Its `points_` and `labels_`.
    mode_embedding : ndarray of shape (m, d)
        The modes' flat coordinates.
    seconds : float
        The time that the fit took.
    """

    bandwidth: float
    ridge: Floats
    tangents: Floats
    converged: Mask
    density: Floats
    modes: Floats
    basins: Ints
    pieces: Ints
    branches: Ints
    periods: Floats
    embedding: Floats
    mode_embedding: Floats
    stretch: Floats
    offsets: Floats
    reference_mode: int
    notes: tuple[str, ...]
    seconds: float
    sound: bool = True
    suggested_bandwidth: float | None = None
    local_bandwidths: Floats = field(default_factory=lambda: np.empty(0))
    inlier_weights: Floats = field(default_factory=lambda: np.empty(0))
    checks: dict[str, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Fill in empty `local_bandwidths` with the one bandwidth, and empty `inlier_weights` with ones."""
        for name, usual in (("local_bandwidths", self.bandwidth), ("inlier_weights", 1)):
            if not np.size(getattr(self, name)):
                object.__setattr__(self, name, np.full(len(self.ridge), float(usual)))

    def to_arrays(self) -> Arrays:
        arrays = {entry.name: np.asarray(getattr(self, entry.name)) for entry in fields(self)}
        # A bandwidth is never 0, so 0 stands for no suggestion.
        suggested = np.array(self.suggested_bandwidth or 0.0)
        return arrays | {
            "notes": np.array(self.notes, dtype=str),
            "suggested_bandwidth": suggested,
            "check_names": np.array(list(self.checks), dtype=str),
            "checks": np.array(list(self.checks.values()), dtype=float).reshape(-1, 2),
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Result:
        values: dict[str, Any] = {entry.name: arrays[entry.name] for entry in fields(cls)}
        values |= {name: values[name].item() for name in ("bandwidth", "reference_mode", "seconds", "sound")}
        values["suggested_bandwidth"] = values["suggested_bandwidth"].item() or None
        checks = zip(arrays["check_names"].tolist(), arrays["checks"].tolist(), strict=True)
        values["checks"] = {str(name): (float(value), float(limit)) for name, (value, limit) in checks}
        return cls(**values | {"notes": tuple(arrays["notes"].tolist())})


def with_estimated_dimension(dataset: Dataset) -> Dataset:
    """The dataset with an estimated ridge dimension, at most its number of axes - 1, and a note that says so."""
    from ridgeviz.estimators import functions

    coordinates = len(dataset.axes) - len(ridge_angles(dataset, dataset.points[:0]))  # an angle takes two axes
    if coordinates <= 2 or dataset.globe:
        return dataset
    dim, clear = functions.estimate_dimension(dataset.points)
    dim = min(dim, coordinates - 1)
    doubt = "" if clear else ", which is only a guess: no dimension stands out"
    note = f"The ridge dimension was estimated as {dim}{doubt}. To choose another, use {named('n_components')}."
    return replace(dataset, dim=dim, notes=(*dataset.notes, Message(note)))


def settings_for(dataset: Dataset, **chosen: Any) -> Settings:
    """The chosen settings. `dim` and `sphere` default to the dataset's, and the others to their usual defaults."""
    return Settings(**{"dim": dataset.dim, "sphere": dataset.globe is not None} | chosen)


def scan(
    points: ArrayLike,
    dim: int,
    *,
    debias: bool = True,
    sphere: bool = False,
    progress: Progress = silent,
    cache: Cache | None = None,
) -> BandwidthScan:
    """The automatic bandwidth and the scores behind it, shared with any fit that uses the same `cache`."""
    from ridgeviz.estimators import functions

    return functions.scan(points, dim, None, debias, Context(None, progress, cache), sphere)


def fit(
    points: ArrayLike, settings: Settings, *, progress: Progress = silent, cache: Cache | None = None
) -> RidgeUnwrapper:
    """Fit a model, reusing cached stages. It has no verdict until it is given to `judge`."""
    from ridgeviz.estimators.unwrapper import RidgeUnwrapper

    parameters = dict(vars(settings))
    return RidgeUnwrapper(parameters.pop("dim"), **parameters)._fit(points, None, progress, cache)


def judge(model: RidgeUnwrapper, *, progress: Progress = silent, cache: Cache | None = None) -> RidgeUnwrapper:
    """Give a fitted model its verdict. Its doubts are in `notes_`, and are not given as warnings."""
    return model._judge(progress, cache)


def analyse(
    points: ArrayLike, settings: Settings, *, progress: Progress = silent, cache: Cache | None = None
) -> Result:
    began = time.perf_counter()
    model = judge(fit(points, settings, progress=progress, cache=cache), progress=progress, cache=cache)
    return with_verdict(result_of(model, began), model)


def with_verdict(result: Result, model: RidgeUnwrapper) -> Result:
    return replace(
        result,
        notes=model.notes_,
        sound=model.sound_,
        suggested_bandwidth=model.suggested_bandwidth_,
        checks=model.checks_,
    )


def result_of(model: RidgeUnwrapper, began: float) -> Result:
    """What a model holds, without its verdict. `began` is when its fit began, by `time.perf_counter`."""
    ridge = model.ridge_
    return Result(
        bandwidth=ridge.bandwidth_,
        ridge=ridge.points_,
        tangents=ridge.tangents_,
        converged=ridge.converged_,
        density=ridge.density_,
        modes=ridge.modes_,
        basins=ridge.labels_,
        pieces=model.piece_labels_,
        branches=model.branch_labels_,
        periods=model.periods_,
        embedding=model.embedding_,
        mode_embedding=unwrapped_lines(model, ridge.modes_),
        stretch=model.stretch_,
        offsets=model.offsets_,
        reference_mode=model.reference_mode_,
        notes=(),
        seconds=time.perf_counter() - began,
        local_bandwidths=ridge.local_bandwidths_,
        inlier_weights=ridge.inlier_weights_,
    )


def warm_up(progress: Progress = silent) -> None:
    """Compile every kernel, or load it from numba's cache, by unwrapping a small arc. No thread is left behind."""
    from ridgeviz.density import compiled_loops
    from ridgeviz.density.numba_cache import compiling_reported

    angles = np.linspace(0, 3, 60)
    with compiling_reported(progress):
        fit(np.column_stack([np.cos(angles), np.sin(angles)]), Settings(1))
        compiled_loops.smallest(np.eye(2), 1)  # a fit calls this kernel only on high-dimensional data


@dataclass(frozen=True, eq=False)
class Analysis:
    """A dataset, the settings that it was unwrapped with, and the result.

    Attributes
    ----------
    dataset : Dataset
    settings : Settings
    result : Result
    """

    dataset: Dataset
    settings: Settings
    result: Result


def analyse_dataset(dataset: Dataset | Any, *, dim: int | None = None, **settings: Any) -> Analysis:
    """Unwrap a dataset as the page and the command do. The verdict is in `result.sound` and `result.notes`.

    Parameters
    ----------
    dataset : Dataset, array-like, sparse matrix, AnnData, or pandas or polars DataFrame
        Anything but a `Dataset` is treated as a file would be: its columns of numbers are the coordinates, the others
        are carried along, and a row with a missing or masked value is set aside.
    dim : int, optional
        The ridge dimension. The default is a `Dataset`'s own, and is otherwise estimated.
    **settings
        `RidgeUnwrapper`'s other parameters, except `n_jobs`.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> from ridgeviz import analyse_dataset, load_dataset
    >>> analysis = analyse_dataset(load_dataset("spiral").points)
    >>> analysis.settings.dim, analysis.result.sound
    (1, True)
    """
    if not isinstance(dataset, Dataset):
        dataset = replace(prepare(table_of(dataset), "data", ReadOptions(), Preparation()), recipe=None)
        dataset = with_estimated_dimension(dataset) if dim is None else dataset
    chosen = settings_for(dataset, dim=dataset.dim if dim is None else dim, **settings)
    return Analysis(dataset, chosen, analyse(dataset.points, chosen))
