"""Embeddings that the user made elsewhere, such as a UMAP, and brought along with the data."""

import re
from collections.abc import Mapping

import numpy as np

from ridgeviz.common.types import Floats
from ridgeviz.data.tables.table import Column, is_numeric

MOST_AXES = 3  # of an embedding that can be drawn
_AXIS_NAME = re.compile(r"(?i)(?P<stem>.*[^\W\d_])(?:[ _.-]?(?P<number>\d+)|[ _.-](?P<letter>[xyz]))")


def column_embeddings(columns: Mapping[str, Column]) -> dict[str, Floats]:
    """The groups of two or three columns whose names mark them as an embedding's axes, such as UMAP_1 and UMAP_2."""
    groups: dict[str, dict[str, Column]] = {}
    for name, column in columns.items():
        if is_numeric(column) and (parts := _AXIS_NAME.fullmatch(name)):
            groups.setdefault(parts["stem"], {})[parts["number"] or parts["letter"].lower()] = column
    return {
        stem: np.column_stack([axes[axis] for axis in sorted(axes)]).astype(float)
        for stem, axes in groups.items()
        if "".join(sorted(axes)) in ("01", "012", "12", "123", "xy", "xyz")
    }
