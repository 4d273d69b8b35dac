"""What is known of each point: whatever can colour it, be plotted against its coordinate, or score an embedding."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ridgeviz.data.dataset import Dataset
from ridgeviz.data.dates import as_seconds
from ridgeviz.data.table import Column
from ridgeviz.types import Floats, Ints
from ridgeviz.web.text import short
from ridgeviz.wording import natural_order

FEW_VALUES = 20  # a column of numbers with at most this many distinct values is categorical
MISSING = "(none)"

RESULTS = {
    "u1": "First flat coordinate",
    "distance": "Distance from a root",
    "pseudotime": "Pseudotime",
    "basin": "Basin",
    "density": "Density",
    "piece": "Piece",
    "branch": "Branch",
    "stretch": "Stretch",
    "offset": "Offset from the ridge",
    "bandwidth": "Local bandwidth",
    "inlier": "Inlier weight",
    "uncertainty": "Uncertainty",
}

#: A "ratio" is never below 1, which is its best value. A "share" lies between 0 and 1.
Kind = Literal["number", "signed", "ratio", "share", "cycle", "time", "class"]


@dataclass(frozen=True)
class Variable:
    name: str
    title: str
    #: For each point a number, a time in seconds, or an index into `classes`. NaN where it is not known.
    values: Floats
    kind: Kind = "number"
    classes: Sequence[str] = ()
    #: Whether the classes are numbers, and so have an order.
    ordered: bool = False
    #: Each class's place in the palette, if that is not its own number. Such classes have no names worth listing.
    shades: Ints | None = None

    def text(self, value: float, digits: int = 3) -> str:
        if np.isnan(value):
            return MISSING
        if self.kind == "time":
            return str(np.datetime64(int(value), "s")).replace("T", " ").removesuffix(" 00:00:00")
        return self.classes[int(value)] if self.kind == "class" else short(value, digits)


def variable_titles(dataset: Dataset, sources: Sequence[str], *, fitted: bool) -> dict[str, str]:
    """Each variable's name in the address and its title, with the default first.

    `sources` are the file's columns that the coordinates were made from, by PCA or standardising.
    """
    titles = {} if dataset.truth is None else {"truth": "True coordinate"}
    if fitted:
        titles |= RESULTS
    axes = {f"x{index}": name for index, name in enumerate(dataset.axes, 1) if name not in sources[index - 1 : index]}
    columns = {f"column{index}": name for index, name in enumerate(dataset.columns, 1)}
    if not titles:  # the first axis is then the default
        titles = dict(list(axes.items())[:1])
    titles |= columns | axes
    return titles | {f"source{index}": name for index, name in enumerate(sources, 1)}


def dataset_variable(name: str, titles: Mapping[str, str], dataset: Dataset) -> Variable:
    if name == "truth" and dataset.truth is not None:
        closed = dataset.truth_periods is not None and np.isfinite(dataset.truth_periods[0])
        return Variable(name, titles[name], dataset.truth[:, 0], "cycle" if closed else "number")
    if name.startswith("x"):
        return Variable(name, titles[name], dataset.points[:, int(name[1:]) - 1])
    return column_variable(name, titles[name], dataset.columns[titles[name]][dataset.kept])


def labels_variable(name: str, labels: Column) -> Variable:
    return Variable(name, RESULTS[name], labels.astype(float), "class", list(map(str, range(labels.max() + 1))))


def column_variable(name: str, title: str, column: Column) -> Variable:
    if column.dtype.kind != "U":
        numbers = np.where(np.isfinite(column), column, np.nan)
        known = np.unique(numbers[~np.isnan(numbers)])
        if not 0 < len(known) <= min(FEW_VALUES, len(column) / 2):
            return Variable(name, title, numbers)
        places = np.where(np.isnan(numbers), np.nan, np.searchsorted(known, numbers))
        return Variable(name, title, places, "class", [f"{value:.12g}" for value in known], ordered=True)
    texts, places = np.unique(column, return_inverse=True)
    seconds = as_seconds(texts)
    if seconds is not None:
        return Variable(name, title, seconds[places], "time")
    given = [text for text in texts.tolist() if text]
    classes, ordered = _sorted_labels(given)
    ranks = {text: rank for rank, text in enumerate(classes)}
    values = np.array([ranks.get(text, np.nan) for text in texts.tolist()], float)[places]
    return Variable(name, title, values, "class", classes, ordered)


def _sorted_labels(labels: list[str]) -> tuple[list[str], bool]:
    """The labels in natural order ("day 2" before "day 10"), and whether they differ only in their numbers."""
    with suppress(ValueError):
        return sorted(labels, key=float), True
    keys = {label: natural_order(label, decimals=True) for label in labels}
    return sorted(labels, key=keys.__getitem__), len({tuple(key[::2]) for key in keys.values()}) == 1
