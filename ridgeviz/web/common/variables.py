"""What is known of each point: whatever can colour it, be plotted against its coordinate, or score an embedding."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ridgeviz.common.types import Floats, Ints
from ridgeviz.common.wording import natural_order
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.dates import as_seconds
from ridgeviz.data.tables.table import Column
from ridgeviz.web.common.text import short

FEW_VALUES = 20  # a column of numbers with at most this many distinct values is categorical
MISSING = "(none)"
BY_NAME = "column:"  # begins the name of a column in the address
LONGEST_NAME = 60  # characters: even with each one escaped, it fits in a field of the address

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


def numbered_titles(dataset: Dataset, sources: Sequence[str]) -> dict[str, str]:
    """The title of each carried column, axis and source, under its kind and its place, such as column3.

    `sources` are the file's columns that the coordinates were made from, as by PCA or standardising.
    """
    columns = {f"column{index}": name for index, name in enumerate(dataset.columns, 1)}
    axes = {f"x{index}": name for index, name in enumerate(dataset.axes, 1) if name not in sources[index - 1 : index]}
    return columns | axes | {f"source{index}": name for index, name in enumerate(sources, 1)}


def column_names(dataset: Dataset, sources: Sequence[str]) -> dict[str, str]:
    """For each of `numbered_titles`, its name in the address. It keeps its number if its title is taken or too long."""
    names: dict[str, str] = {}
    taken = set()
    for numbered, title in numbered_titles(dataset, sources).items():
        name = BY_NAME + title.replace("%", "%25").replace(",", "%2C")  # a comma separates the names in a list
        names[numbered] = numbered if name in taken or len(title) > LONGEST_NAME else name
        taken.add(name)
    return names


def numbered_name(name: str, dataset: Dataset, sources: Sequence[str]) -> str:
    """The key of `numbered_titles` that a name in the address stands for. Any other name stays as it is."""
    if not name.startswith(BY_NAME):
        return name
    return next((numbered for numbered, own in column_names(dataset, sources).items() if own == name), name)


def variable_titles(dataset: Dataset, sources: Sequence[str], *, fitted: bool) -> dict[str, str]:
    """Each variable's name in the address and its title, with the default first."""
    titles = {} if dataset.truth is None else {"truth": "True coordinate"}
    if fitted:
        titles |= RESULTS
    names, numbered = column_names(dataset, sources), numbered_titles(dataset, sources)
    if not titles:  # the first axis is then the default
        axes = [name for name in numbered if name.startswith("x")]
        titles = {names[name]: numbered[name] for name in axes[:1]}
    return titles | {names[name]: title for name, title in numbered.items()}


def dataset_variable(name: str, titles: Mapping[str, str], dataset: Dataset, sources: Sequence[str] = ()) -> Variable:
    if name == "truth" and dataset.truth is not None:
        closed = dataset.truth_periods is not None and np.isfinite(dataset.truth_periods[0])
        return Variable(name, titles[name], dataset.truth[:, 0], "cycle" if closed else "number")
    numbered = numbered_name(name, dataset, sources)
    if numbered.startswith("x"):
        return Variable(name, titles[name], dataset.points[:, int(numbered[1:]) - 1])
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
        if "_" not in "".join(labels):  # Python reads "3_7" as 37
            return sorted(labels, key=float), True
    keys = {label: natural_order(label, decimals=True) for label in labels}
    return sorted(labels, key=keys.__getitem__), len({tuple(key[::2]) for key in keys.values()}) == 1
