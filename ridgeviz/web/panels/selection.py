"""The rows that the user selects with a lasso, the legend, a search or a check, and their table."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from dash import html

from ridgeviz.common.types import Floats, Mask
from ridgeviz.common.wording import counted
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.table import Column
from ridgeviz.web.common import limits
from ridgeviz.web.common.state import State
from ridgeviz.web.common.variables import Variable
from ridgeviz.web.common.widgets import attributes, setter

FIELDS = ("lasso", "lasso_on", "only", "find", "check")
LISTED_COLUMNS = 20
LISTED_AXES = 3
LISTED_TEXT = 40  # characters


def chosen_points(
    state: State, dataset: Dataset, colour: Variable, lassoed: Floats | None, concerned: Mask | None = None
) -> Mask | None:
    """The points that pass every active filter (lasso, legend, search and check), or None if none is active.

    `lassoed` holds every point's position in the plot that the lasso was drawn on. `concerned` marks the points that
    the chosen check concerns.
    """
    masks = []
    if lassoed is not None:
        masks.append(inside(lassoed, np.reshape(state.lasso, (-1, 2))))
    if state.only and colour.kind == "class":
        masks.append(np.isin(colour.values, state.only))
    if state.find:
        masks.append(_found(dataset, state.find))
    if concerned is not None:
        masks.append(concerned)
    return np.all(masks, axis=0) if masks else None


def inside(points: Floats, corners: Floats) -> Mask:
    """Which points lie in a polygon, by counting the sides that a ray from each crosses."""
    x, y = points.T
    odd = np.zeros(len(points), bool)
    for (x0, y0), (x1, y1) in zip(corners, np.roll(corners, 1, axis=0), strict=True):
        if y0 != y1:
            odd ^= ((y0 > y) != (y1 > y)) & (x < x0 + (y - y0) * (x1 - x0) / (y1 - y0))
    return odd


def _found(dataset: Dataset, text: str) -> Mask:
    """A number finds that row, and cells that equal it. Other text finds the cells that hold it, in any case."""
    text = text.strip().lower()
    found = np.zeros(len(dataset.kept), bool)
    number = np.nan
    with suppress(ValueError):
        number = float(text)
    for column in (np.arange(1, len(found) + 1), *dataset.columns.values()):
        if column.dtype.kind != "U":
            found |= column == number
        elif np.isnan(number):
            found |= np.strings.find(np.strings.lower(column), text) >= 0
        else:
            found |= column == text
    return found[dataset.kept]


def selection_panel(dataset: Dataset, chosen: Mask, results: Mapping[str, Column], *, pickable: bool) -> list[Any]:
    """The count and the first rows. `results` are further columns, with a value for each point."""
    rows = np.flatnonzero(chosen)[: limits.LISTED_ROWS]
    lines = np.flatnonzero(dataset.kept)[rows]
    columns = [
        *((name, column[lines]) for name, column in list(dataset.columns.items())[:LISTED_COLUMNS]),
        *((name, column[rows]) for name, column in results.items()),
        *zip(dataset.axes[:LISTED_AXES], dataset.points[rows].T, strict=False),
    ]
    body = [
        html.Tr(
            [
                html.Th(setter(str(line + 1), {"pick": row}, title="Mark it") if pickable else str(line + 1)),
                *(html.Td(_cell(values[at].item())) for _, values in columns),
            ]
        )
        for at, (row, line) in enumerate(zip(rows.tolist(), lines.tolist(), strict=True))
    ]
    head = html.Tr([html.Th("Row"), *(html.Th(name[:LISTED_TEXT]) for name, _ in columns)])
    summary = [
        html.B(f"{chosen.sum():,} of {counted(len(chosen), 'row')}", id="chosen-count"),
        html.Small(f"The first {len(rows)} are listed." if chosen.sum() > len(rows) else ""),
        html.Button("Download them", disabled=not len(rows), **attributes(data_download="chosen")),
        setter("Choose none", dict.fromkeys(FIELDS)),
    ]
    table = html.Div(html.Table([html.Thead(head), html.Tbody(body)]), tabIndex=0, className="rows")
    return [html.Div(summary, className="summary"), table]


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.5g}"
    return str(value)[:LISTED_TEXT]
