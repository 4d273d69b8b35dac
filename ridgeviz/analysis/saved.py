"""An analysis as one file: an npz archive of plain arrays, with a format version and no pickle."""

import io
import json
import os
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ridgeviz.analysis.fitting import Analysis, Result, Settings
from ridgeviz.common.atomic_write import atomic_write
from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays
from ridgeviz.data.readers.dispatch import MANIFEST, damage_reported, file_content, is_analysis
from ridgeviz.data.readers.other.numpy_files import npz_variables
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.limits import LOCAL, Limits
from ridgeviz.data.tables.table import is_numeric

VERSION = 3


def save_analysis(path: str | os.PathLike[str], analysis: Analysis) -> None:
    """Write an analysis to one file, whole or not at all. The usual suffix is ".ridgeviz".

    Parameters
    ----------
    path : str or path
    analysis : Analysis

    Examples
    --------
    >>> from ridgeviz import analyse_dataset, load_dataset, save_analysis
    >>> save_analysis("spiral.ridgeviz", analyse_dataset(load_dataset("spiral", size=200)))
    """
    with atomic_write(path) as stream:
        stream.write(analysis_bytes(analysis.dataset, analysis.settings, analysis.result))


def load_analysis(path: str | os.PathLike[str]) -> Analysis:
    """Open a file written by `save_analysis`, by `ridgeviz unwrap --save`, or by the page. Nothing is recomputed.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Analysis

    Examples
    --------
    >>> from ridgeviz import analyse_dataset, load_analysis, load_dataset, save_analysis
    >>> save_analysis("spiral.ridgeviz", analyse_dataset(load_dataset("spiral", size=200)))
    >>> load_analysis("spiral.ridgeviz").result.embedding.shape
    (200, 1)
    """
    return read_analysis(file_content(path))


def analysis_bytes(dataset: Dataset, settings: Settings, result: Result) -> bytes:
    manifest = json.dumps({"version": VERSION, "settings": asdict(settings)}, default=lambda value: value.item())
    arrays: dict[str, Any] = {MANIFEST: np.frombuffer(manifest.encode(), dtype=np.uint8)}
    for part, members in (("dataset", dataset.to_arrays()), ("result", result.to_arrays())):
        arrays |= {f"{part}.{name}": array for name, array in members.items()}
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)
    return stream.getvalue()


def saved_settings(content: bytes, limits: Limits) -> Settings | None:
    """The settings in a saved analysis, without reading the rest; None for any other file."""
    return _manifest(content, limits)[1] if is_analysis(content, limits) else None


def _manifest(content: bytes, limits: Limits) -> tuple[int, Settings]:
    with damage_reported("analysis"):
        manifest = json.loads(npz_variables(content)[MANIFEST].read(limits).tobytes())
        if manifest["version"] not in range(1, VERSION + 1):
            raise InputError(
                f"This analysis has format version {int(manifest['version'])}, and this ridgeviz reads versions 1 to "
                f"{VERSION}. Upgrade ridgeviz to open it."
            )
        return manifest["version"], Settings(**manifest["settings"])


def _migrated(result: Arrays, version: int) -> Arrays:
    """Add what an earlier version lacks."""
    if version < 2:  # it holds no verdict. Its notes were its reasons for doubt, so a result with none counts as sound
        result = result | {"sound": np.array(not result["notes"].size), "suggested_bandwidth": np.array(0.0)}
    if version < 3:  # it had one bandwidth and marked no clutter, which is what `Result` makes of empty arrays
        result = result | {"local_bandwidths": np.empty(0), "inlier_weights": np.empty(0)}
        result |= {"check_names": np.empty(0, str), "checks": np.empty((0, 2))}  # its verdict listed no checks
    return result


def read_analysis(content: bytes, limits: Limits = LOCAL) -> Analysis:
    limits.check_file(len(content))
    if not is_analysis(content, limits):
        raise InputError("This file is not a saved ridgeviz analysis. Open a file of points with read_dataset.")
    version, settings = _manifest(content, limits)
    with damage_reported("analysis"):
        variables = npz_variables(content)

        def part(prefix: str) -> Arrays:
            return {
                name.removeprefix(prefix): v.read(limits) for name, v in variables.items() if name.startswith(prefix)
            }

        dataset = replace(Dataset.from_arrays(part("dataset.")), recipe=None)
        analysis = Analysis(dataset, settings, Result.from_arrays(_migrated(part("result."), version)))
        limits.check_shape([len(dataset.kept), len(dataset.axes) + len(dataset.columns)])
        _check_consistent(analysis)
    return analysis


def _check_consistent(analysis: Analysis) -> None:
    """Arrays that do not fit together would otherwise fail far from here, or draw a wrong picture."""
    data, result = analysis.dataset, analysis.result
    n = int(data.kept.sum())
    width = len(data.axes)
    dim = analysis.settings.dim
    modes, pieces = len(result.modes), len(result.periods)
    expected: list[tuple[Any, str, tuple[int | None, ...]]] = [
        (data.kept, "b", (None,)),
        *((array, "f", (n, width)) for array in (data.points, data.clean, result.ridge)),
        (data.truth, "f", (n, None)),
        (data.truth_periods, "f", (None,) if data.truth is None else data.truth.shape[1:]),
        (data.images, "u", (n, None, None)),
        *((column, "iufU", (len(data.kept),)) for column in data.columns.values()),
        (result.embedding, "f", (n, dim)),
        (result.tangents, "f", (n, width, None)),
        (result.offsets, "f", (n, None)),
        (result.modes, "f", (modes, width)),
        (result.mode_embedding, "f", (modes, dim)),
        (result.periods, "f", (pieces, dim)),
        (result.converged, "b", (n,)),
        *(
            (array, "f", (n,))
            for array in (result.density, result.stretch, result.local_bandwidths, result.inlier_weights)
        ),
        *((array, "i", (n,)) for array in (result.basins, result.pieces, result.branches)),
    ]
    for array, kinds, shape in expected:
        if array is not None and (
            array.dtype.kind not in kinds
            or array.ndim != len(shape)
            or any(side not in (None, found) for side, found in zip(shape, array.shape, strict=True))
        ):
            raise ValueError("its arrays do not fit together")
    finite = all(np.isfinite(array).all() for array in (data.points, result.ridge, result.embedding, result.bandwidth))
    labels_valid = result.basins.max() < modes and result.pieces.max() < pieces and 0 <= result.reference_mode < modes
    globe_valid = data.globe is None or (width == 3 and data.columns.keys() >= set(data.globe))
    angles_valid = all(is_numeric(data.columns[name]) and 0 < period < np.inf for name, period in data.angles.items())
    verdict_valid = (
        isinstance(result.sound, bool)
        and 0 <= (result.suggested_bandwidth or 0) < np.inf
        and bool(np.isfinite(list(result.checks.values())).all())
    )
    bandwidths = np.r_[result.bandwidth, result.local_bandwidths]
    weights = result.inlier_weights
    in_range = np.all((bandwidths > 0) & (bandwidths < np.inf)) and np.all((weights >= 0) & (weights <= 1))
    notes_valid = all(isinstance(note, str) for note in result.notes)
    if not (finite and labels_valid and globe_valid and angles_valid and verdict_valid and in_range and notes_valid):
        raise ValueError("it holds impossible values")
