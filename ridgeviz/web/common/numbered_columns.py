"""Links of versions 1 and 2 name a column by its place, such as column3. Find the column that such a link meant.

The places count the columns that are no coordinates, so they depend on which columns the link's release took for those.
"""

import re
from dataclasses import replace

import numpy as np

from ridgeviz.common.types import Arrays
from ridgeviz.data.tables.column_roles import default_columns, index_columns, scan_attributes
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.table import Table, is_numeric
from ridgeviz.web.common.state import State
from ridgeviz.web.common.variables import column_names, numbered_titles

UNKNOWN = (
    "This link names a column by its place, and the release that made it read this file's columns otherwise. Which "
    "column it meant cannot be told. Choose it again."
)
_NUMBERED = re.compile(r"(flat-)?((?:column|x|source)\d+)")


def earlier_numbering(table: Table) -> Arrays:
    """For a file with its default coordinates: what links of version 1 counted, and which versions cannot be told."""
    if table.has_vectors:
        return {"unknown_numbering": np.array([1, 2])}
    declared = table.labels - index_columns(table.columns, table.names) - index_columns(table.columns, None)
    if table.format == "Parquet" and any(is_numeric(table.columns[name]) for name in declared - set(table.joined)):
        return {"unknown_numbering": np.array([1])}  # its categories of numbers may have been coordinates
    if not (attributes := scan_attributes(table)):
        return {}
    coordinates = attributes | set(default_columns(table))
    return {
        "version_1_axes": np.array([name for name in table.names if name in coordinates], str),
        "version_1_columns": np.array([name for name in table.names if name not in coordinates], str),
    }


def has_numbered_columns(state: State) -> bool:
    fields = (state.colour, state.against, state.score, state.lasso_on, *state.own)
    return any(_NUMBERED.fullmatch(name or "") for name in fields)


def with_named_columns(state: State, arrays: Arrays) -> tuple[State, bool]:
    """The state with each column under its name, and whether all were found. `arrays` are the dataset's."""
    names = _meant(state, arrays)
    lost = []

    def renamed(name: str | None) -> str | None:
        parts = _NUMBERED.fullmatch(name or "")
        if parts and names is None:
            lost.append(name)
            return None
        return (parts[1] or "") + names.get(parts[2], parts[2]) if parts and names else name

    own = tuple(filter(None, map(renamed, state.own)))
    colour, against, score, lasso_on = map(renamed, (state.colour, state.against, state.score, state.lasso_on))
    state = replace(state, colour=colour, against=against, score=score, own=own, lasso_on=lasso_on)
    return (replace(state, only=(), lasso=()), False) if lost else (state, True)


def _meant(state: State, arrays: Arrays) -> dict[str, str] | None:
    """Each numbered name's column, as the address names it now. None if that cannot be told."""
    if state.numbering in arrays.get("unknown_numbering", ()):
        return None
    dataset, sources = Dataset.from_arrays(arrays), arrays.get("sources", np.empty(0, str)).tolist()
    names = column_names(dataset, sources)
    if state.numbering > 1 or "version_1_axes" not in arrays:
        return names
    by_title = {title: names[numbered] for numbered, title in numbered_titles(dataset, sources).items()}
    prefixes = {"column": "columns", "source" if sources else "x": "axes"}
    return names | {
        f"{prefix}{place}": by_title[title]
        for prefix, part in prefixes.items()
        for place, title in enumerate(arrays[f"version_1_{part}"].tolist(), 1)
    }
