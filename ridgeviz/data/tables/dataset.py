"""The points to analyse, with everything that is known about them."""

import json
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.types import Arrays, Floats, Ints, Mask
from ridgeviz.data.tables.find_root import find_rows

_OPTIONAL_ARRAYS = ("clean", "truth", "truth_periods", "images")


@dataclass(frozen=True, eq=False)
class Dataset:
    """Points ready for analysis. The input had N rows, of which the n complete ones are in `points`.

    Attributes
    ----------
    name : str
        The built-in name, or the file's.
    points : ndarray of shape (n, D)
        Finite coordinates, after any standardising and PCA.
    axes : tuple of D str
        The coordinates' names.
    dim : int
        The default ridge dimension.
    kept : ndarray of shape (N,)
        The input rows that are in `points`. The others had a missing or infinite coordinate.
    clean : ndarray of shape (n, D) or None
        The points before noise.
    truth : ndarray of shape (n, k) or None
        The true coordinates on the manifold, in data units.
    truth_periods : ndarray of shape (k,) or None
        The length of each closed true coordinate, inf for an open one.
    flat : bool
        Whether `truth` preserves geodesic distances. On a curved surface it cannot, and is used only for colour.
    images : ndarray of shape (n, height, width) or None
        An 8-bit grey picture of each point.
    columns : dict of str to ndarray of shape (N,)
        The input's other columns, numbers or text.
    notes : tuple of str
        What was done to the input, and hints about it.
    recipe : dict or None
        The keyword arguments with which `read_dataset` gives these points, if they were read from a file.
    globe : tuple of 2 str, or None
        The `columns` of longitude and latitude, if the points were put on the globe. Lengths are then in kilometres.
    angles : dict of str to float
        The `columns` that were taken as angles, with their periods: 360, or 2 pi.
    """

    name: str
    points: Floats = field(repr=False)
    axes: tuple[str, ...]
    dim: int
    kept: Mask = field(repr=False)
    clean: Floats | None = field(default=None, repr=False)
    truth: Floats | None = field(default=None, repr=False)
    truth_periods: Floats | None = field(default=None, repr=False)
    flat: bool = False
    images: NDArray[np.uint8] | None = field(default=None, repr=False)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict, repr=False)
    notes: tuple[str, ...] = ()
    recipe: dict[str, Any] | None = None
    globe: tuple[str, str] | None = None
    angles: dict[str, float] = field(default_factory=dict)

    def find(self, root: str) -> Floats:
        """The points, of shape (k, D), of the row with this name or of a group such as "stage=stem".

        They can be the root of `RidgeUnwrapper.trajectory`. Names and groups are looked for among the `columns`.
        """
        return self.points[find_rows(self.columns, self.kept, root)]

    def to_arrays(self) -> Arrays:
        """Return everything as plain arrays. Users' column names are stored as values, and never used as keys."""
        about = {
            "name": self.name,
            "axes": self.axes,
            "dim": self.dim,
            "flat": self.flat,
            "columns": list(self.columns),
            "notes": self.notes,
            "recipe": self.recipe,
            "globe": self.globe,
            "angles": self.angles,
        }
        return {
            "about": np.frombuffer(json.dumps(about, default=int).encode(), dtype=np.uint8),
            "points": self.points,
            "kept": self.kept,
            **{name: array for name in _OPTIONAL_ARRAYS if (array := getattr(self, name)) is not None},
            **{f"column_{index}": column for index, column in enumerate(self.columns.values())},
        }

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        """Rebuild what `to_arrays` took apart."""
        about = json.loads(arrays["about"].tobytes())
        globe = about.get("globe")
        return cls(
            name=str(about["name"]),
            points=arrays["points"],
            axes=tuple(map(str, about["axes"])),
            dim=int(about["dim"]),
            kept=arrays["kept"],
            flat=bool(about["flat"]),
            columns={str(name): arrays[f"column_{index}"] for index, name in enumerate(about["columns"])},
            notes=tuple(map(str, about["notes"])),
            recipe=about["recipe"],
            globe=(str(globe[0]), str(globe[1])) if globe else None,
            angles={str(name): float(period) for name, period in about.get("angles", {}).items()},
            **{name: arrays.get(name) for name in _OPTIONAL_ARRAYS},
        )


def sampled(dataset: Dataset, rows: Ints) -> Dataset:
    """The subset of the points with these increasing indices. All other input rows are marked as not kept."""
    kept = np.zeros_like(dataset.kept)
    kept[np.flatnonzero(dataset.kept)[rows]] = True
    arrays = {name: getattr(dataset, name) for name in ("points", "clean", "truth", "images")}
    return replace(dataset, kept=kept, **{name: x[rows] for name, x in arrays.items() if x is not None})
