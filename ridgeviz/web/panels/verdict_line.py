"""The fit's verdict as the page shows it: one line, and under it the checks that it rests on."""

import re
from collections.abc import Sequence
from typing import Any

from dash import html

from ridgeviz.common.types import Arrays
from ridgeviz.web.common.state import State
from ridgeviz.web.common.text import short
from ridgeviz.web.common.widgets import attributes, setter

PASSED, FAILED = "No fault found.", "Fault found."
#: What each check measures, which the page says on hover.
MEANINGS = {
    "voids": "The share of the points whose projection on the ridge has a much larger k-NN distance than they do.",
    "isotropy": "1 minus the mean eigenvalue gap. It is near 0 if the data are much wider along the ridge than across.",
    "noise": "The points' mean distance from the ridge along one normal, in bandwidths.",
    "bridges": "How unlikely it is that chance left the emptiest stretch of the curve so empty, as -log P.",
    "bias": "The share of the residuals (offsets from the ridge) that is systematic and not noise.",
    "folds": "Distance in the data to a point's flat neighbours, divided by that to its neighbours in the data.",
    "jumps": "The share of the nearest neighbours in the data that are laid far apart.",
    "drift": "How much the distances along the curve change at a narrower bandwidth.",
    "strain": "The relative change in the lengths of the sheet's edges when it is laid flat.",
}


def headline(verdict: Arrays) -> str:
    """The diagnosis, without the coordinate at which the fault is worst: the picture points at that place."""
    return PASSED if verdict["sound"] else re.sub(r", worst near u1 = \S+(?=\.$)", "", str(verdict["diagnosis"]))


def verdict_line(verdict: Arrays, state: State, remarks: Sequence[str]) -> list[Any]:
    """The verdict, a button that applies its advice, and the checks in a fold."""
    notes = verdict["notes"].tolist()
    if verdict["sound"]:
        parts: list[Any] = [html.B(f"{PASSED} ")]
    else:
        note = notes.pop(0)
        button = _remedy(verdict)
        parts = [html.B(f"{FAILED} ")]
        parts += [headline(verdict), button] if button else [note]
    line = html.P([*parts, *map(html.Small, (*notes, *remarks))], className="sound" if verdict["sound"] else "doubtful")
    return [line, _checks(verdict, state)] if len(verdict["checks"]) else [line]


def finding_line(verdict: Arrays) -> list[Any]:
    """For a lesson: what the checks or the notes found, with no advice."""
    if verdict["sound"]:
        return [html.P([html.B("Warning. "), note], className="doubtful") for note in verdict["notes"][:1].tolist()]
    checks = zip(verdict["check_names"].tolist(), verdict["checks"], verdict["findings"].tolist(), strict=True)
    failed = {name: finding for name, (value, limit), finding in checks if value > limit}
    # Report the last failed check: the later checks are more specific about the cause.
    found = f"{FAILED[:-1]}: {list(failed.values())[-1]}. " if failed else headline(verdict)
    return [html.P([html.B(found), f"Failed checks: {', '.join(failed)}."], className="doubtful")]


def _remedy(verdict: Arrays) -> html.Button | None:
    if verdict["automatic_passes"]:
        return setter("Use auto", {"h": None}, id="apply-suggestion", className="primary")
    bandwidth = float(verdict["suggested_bandwidth"])
    if not bandwidth:
        return None
    return setter(f"Use {short(bandwidth)}", {"h": bandwidth}, id="apply-suggestion", className="primary")


def _checks(verdict: Arrays, state: State) -> html.Details:
    buttons = []
    for name, (value, limit) in zip(verdict["check_names"].tolist(), verdict["checks"].tolist(), strict=True):
        is_marked = name == state.check
        fails = value > limit
        buttons.append(
            setter(
                [f"{name} ", html.B(f"{round(value, 4):.3g}"), f" {'>' if fails else '≤'} {limit:.3g}"],
                {"check": None if is_marked else name},
                title=f"{MEANINGS.get(name, '')} Click to mark the points concerned.",
                className="failed" if fails else "passed",
                **attributes(aria_pressed=str(is_marked).lower(), data_check=name),
            )
        )
    return html.Details(
        [html.Summary("Checks", title="Some wrong results pass them all"), html.Div(buttons)],
        id="checks",
        open=state.check is not None,
    )
