"""The two tables under Explore's plots: the branches as seen from the root, and the ranked columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import html

from ridgeviz.lineages.trajectory import Trajectory
from ridgeviz.web.common import limits
from ridgeviz.web.common.text import short
from ridgeviz.web.common.widgets import attributes, setter
from ridgeviz.web.figures.colours import CLASSES
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.panels.drawing import Results
from ridgeviz.web.panels.ranked_columns import contrasts, groups_of, ranking
from ridgeviz.web.panels.scenes import lasso_plot
from ridgeviz.web.tasks.columns import matrix_in

RANKED = 30  # columns that are listed
NO_TEST = "By the share of each column's variance that this explains. It is a ranking, not a significance test."


def lineage_tables(scene: Scene, results: Results, titles: Mapping[str, str]) -> list[Any]:
    tables = []
    if scene.path and scene.is_curve:
        tables.append(_branch_table(scene.path, results.find("support", scene.state)))
    if scene.state.rank in contrasts(scene):
        tables.append(_ranked(scene, results, titles))
    return tables


def _branch_table(path: Trajectory, support: dict[str, Any] | str | None) -> html.Div:
    """`support` is the result of the task "support", or its error message, or None while it runs."""
    counts = np.bincount(path.branches)
    tips = np.setdiff1d(np.arange(len(counts)), path.parents).tolist()
    rows = []
    for branch, parent in enumerate(path.parents[: limits.NAMED_CLASSES].tolist()):
        if isinstance(support, dict):
            found = f"{support['shares'][branch]:.0%}"
        elif support:
            found = "unknown"
        else:
            found = "…"
        cells = (
            "the root" if parent < 0 else str(parent),
            short(path.lengths[branch]),
            f"{counts[branch]:,}",
            found,
            str(tips.index(branch) + 1) if branch in tips else "",
        )
        name = html.Span(
            [html.I(style={"background": CLASSES[branch % len(CLASSES)]}), str(branch)], className="swatch"
        )
        rows.append(html.Tr([html.Th(name, scope="row"), *map(html.Td, cells)]))
    headings = {
        "Branch": "A stretch between the root, the junctions and the tips.",
        "Follows": "The branch before it.",
        "Length": "Along the ridge, in data units.",
        "Rows": "The rows that lie on it.",
        "Found": "The share of 20 bootstrap refits that have a branch with mostly the same rows.",
        "Ends lineage": "A lineage is the path from the root to one tip.",
    }
    head = html.Tr([html.Th(heading, title=meaning) for heading, meaning in headings.items()])
    parts = [html.Thead(head), html.Tbody(rows)]
    caption = [html.Caption(f"The first {len(rows)} of {len(counts):,} branches.")] if len(rows) < len(counts) else []
    return html.Div(html.Table([*caption, *parts]), id="branch-table", tabIndex=0)


def _ranked(scene: Scene, results: Results, titles: Mapping[str, str]) -> html.Div:
    contrast = scene.state.rank or ""
    heading = html.P([html.B(f"{contrasts(scene)[contrast]}. "), html.Small(NO_TEST)])
    found = results.find("columns", scene.state)
    if not isinstance(found, dict):
        return html.Div([heading, html.P(found or "Reading the columns…", className="hint")], id="ranked")
    groups, courses = groups_of(contrast, scene)
    buttons = []
    for column, score, course in ranking(matrix_in(found), groups[found["rows"]], courses, RANKED):
        name = str(found["names"][column])
        label = [html.B(titles[name][:30]), f" {course} ", html.Small(f"{score:.0%}")]
        pressed = attributes(aria_pressed=str(name == scene.state.against).lower())
        buttons.append(setter(label, _plotting(scene, name), title=f"Plot {titles[name][:80]}", **pressed))
    empty = "Choose some rows, with a lasso or the legend." if contrast == "chosen" else "No column varies here."
    return html.Div([heading, html.Div(buttons or empty, className="tools")], id="ranked")


def _plotting(scene: Scene, name: str) -> dict[str, Any]:
    """The changes to the state that plot a column. A lasso stays with the plot that it was drawn on."""
    state = scene.state
    changes: dict[str, Any] = {"against": name}
    if state.lasso:
        changes |= {"lasso": list(state.lasso), "lasso_on": state.lasso_on or lasso_plot(state.against)}
    if scene.branches.any() and not state.only:
        changes["colour"] = "branch"
    return changes
