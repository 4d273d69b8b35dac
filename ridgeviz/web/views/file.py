"""File: a preview of how an upload was read, and the options that turn it into a dataset."""

import json
from collections.abc import Iterable
from itertools import islice
from typing import Any

from dash import dcc, html

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import counted
from ridgeviz.web.common.state import State
from ridgeviz.web.common.widgets import attributes, entry, field_id, labelled, menu, options, setter, switch
from ridgeviz.web.panels.drawing import Picture, Results, View
from ridgeviz.web.tasks.datasets import positions, spans, upload_name

MOST_LISTED = 300  # at most this many columns get a checkbox
MOST_OFFERED = 6  # buttons to leave a column out
MOST_ORDERED = 12  # the chosen columns can be reordered if there are at most this many

DELIMITERS = {"": "Detect", "comma": "Comma", "semicolon": "Semicolon", "tab": "Tab", "space": "Spaces"}
DECIMALS = {"": "Detect", ".": "Point", ",": "Comma"}
HEADERS = {"": "Detect", "1": "Names", "0": "Data"}


def layout() -> list[Any]:
    shortcuts = [
        setter("Every number", {"columns": None}, id="columns-all"),
        setter("None", {"columns": "0"}, id="columns-none"),
    ]
    columns = labelled(
        "columns",
        "Coordinates",
        "The columns that place each point. Any other can colour the plots.",
        dcc.Checklist(id=field_id("columns"), options=[], value=[]),
        html.Div(id="column-order", className="tools"),
        aside=html.Span(shortcuts, className="rules"),
    )
    angles = labelled(
        "angles",
        "Angles",
        "The coordinates that wrap round, in degrees or radians.",
        dcc.Checklist(id=field_id("angles"), options=[], value=[]),
    )
    shaping = [
        menu("key", "Key", "The variable, sheet, table or file to read.", {}),
        switch("transpose", "Transpose", "The points are the file's columns."),
        switch("globe", "Globe", "The coordinates are longitude and latitude, in degrees."),
        switch("distances", "Distances", "The file is a square matrix of distances between the points."),
        switch("normalize", "Normalise", "Scale each row to length 1, to compare rows by their cosine."),
        switch("standardize", "Standardise", "Give every coordinate the same spread."),
        entry("pca", "PCA", "Keep this many principal components.", placeholder="all", inputMode="numeric"),
    ]
    second = labelled(
        "metadata",
        "Second file",
        "A file with the same rows, such as labels. Its columns are added.",
        html.Div(
            [html.Span(id="metadata-picker"), setter("Remove", {"metadata": None}, id="metadata-remove")],
            className="tools",
        ),
    )
    reading = [
        menu("delimiter", "Delimiter", "What separates the columns.", DELIMITERS),
        menu("decimal", "Decimal", "The decimal mark.", DECIMALS),
        menu("header", "Header", "What the first row holds.", HEADERS),
        entry("skip_rows", "Skip rows", "Lines to skip at the top.", placeholder="0", inputMode="numeric"),
        entry("encoding", "Encoding", "Such as cp1251.", placeholder="detect"),
        entry("missing", "Missing", "Another mark for a missing value, such as -999."),
    ]
    more = html.Details([html.Summary("If it was misread"), html.Div(reading, className="fields")], id="fold-reading")
    go = setter("Unwrap", {}, path="/", id="unwrap-file", className="primary")
    return [
        html.Div(
            [
                html.Div([html.H2(id="file-name"), html.Span(id="file-shape"), go], className="file-head"),
                html.Div(id="file-notes"),
                html.Div(
                    [
                        html.Div(id="file-table", tabIndex=0),
                        columns,
                        angles,
                        html.Div([*shaping, second], className="fields"),
                        more,
                    ],
                    id="file-form",
                    className="group",
                ),
            ],
            className="panel sheet",
        )
    ]


def draw(state: State, results: Results, picture: Picture) -> None:
    picture.set("file-form", hidden=not state.is_file)
    picture.set("file-name", children=(upload_name(state.dataset) or "An expired file") if state.is_file else "No file")
    picture.set("file-notes", children=[])
    picture.set("file-shape", children="" if state.is_file else "Drop one anywhere on the page.")
    picture.set("unwrap-file", disabled=True)
    picture.drawn = True
    if not state.is_file:
        return
    _show_options(state, picture)
    try:
        preview = json.loads(results.get("preview", state)["json"].tobytes())
        _show_preview(state, preview, picture)
    except InputError:
        picture.set("file-table", children=[])
        picture.set(field_id("columns"), options=[], value=[])
        picture.set("control-angles", hidden=True)
        picture.set("fold-reading", open=True)
        raise
    dataset = results.dataset(state)
    picture.set("file-shape", children=f"{len(dataset.points):,} points in {counted(len(dataset.axes), 'dimension')}")
    offers = _leaving_out(state, preview, results.get("dataset", state).get("unlikely", ()))
    picture.set("file-notes", children=[*(html.P(note) for note in dataset.notes), *offers])
    picture.set("unwrap-file", disabled=False)


def _chosen(state: State, preview: dict[str, Any]) -> list[int]:
    return list(preview["chosen"]) if state.columns is None else positions(state.columns, len(preview["names"]))


def _leaving_out(state: State, preview: dict[str, Any], unlikely: Iterable[str]) -> list[Any]:
    """A button for each coordinate that looks like a label, which carries it along instead."""
    buttons = []
    for name in islice(unlikely, MOST_OFFERED):
        others = [at for at in _chosen(state, preview) if preview["names"][at - 1] != name]
        buttons.append(setter(f"Leave out {name[:40]}", {"columns": spans(others)}))
    return [html.Div(buttons, className="tools")] if buttons else []


def _show_options(state: State, picture: Picture) -> None:
    for name in ("transpose", "globe", "distances", "normalize", "standardize"):
        picture.set(field_id(name), value=["1"] if getattr(state, name) else [])
    for name in ("pca", "skip_rows", "encoding", "missing", "delimiter", "decimal"):
        picture.set(field_id(name), value=str(getattr(state, name) or ""))
    picture.set("metadata-remove", hidden=state.metadata is None)
    picture.set(field_id("header"), value="" if state.header is None else str(int(state.header)))


def _show_preview(state: State, preview: dict[str, Any], picture: Picture) -> None:
    picture.set("file-form", hidden="saved" in preview)
    picture.set("control-key", hidden=len(preview.get("keys", ())) < 2)
    picture.set(
        field_id("key"), options=options({key: key for key in preview.get("keys", ())}), value=preview.get("key")
    )
    if "problem" in preview:
        raise InputError(preview["problem"])
    if "saved" in preview:
        return
    names = preview["names"]
    chosen = _chosen(state, preview)
    if state.globe and preview["degrees"] and set(preview["degrees"]) <= set(chosen):
        chosen = preview["degrees"]
    numeric = {at: name[:40] for at, name in enumerate(names, 1) if preview["numeric"][at - 1]}
    picture.set(field_id("columns"), options=options(dict(list(numeric.items())[:MOST_LISTED])), value=chosen)
    angles = positions(state.angles or "0", len(names))
    could_wrap = {at: numeric[at] for at in [*chosen[:MOST_LISTED], *angles] if at in numeric}
    picture.set(field_id("angles"), options=options(could_wrap), value=angles)
    picture.set("control-angles", hidden="pictures" in preview or state.distances or state.globe)
    picture.set("column-order", children=_order(chosen, names))
    picture.set("control-columns", hidden="pictures" in preview)
    if "pictures" in preview:
        pictures = [html.Img(src=source, alt="") for source in preview["pictures"]]
        caption = html.P(f"The first of {counted(preview['rows'], 'picture')}.", className="hint")
        picture.set("file-table", children=[html.Div(pictures, className="pictures"), caption])
        return
    shown_columns = len(preview["cells"][0]) if preview["cells"] else 0
    kinds = ["chosen" if at in chosen else "" for at in range(1, shown_columns + 1)]
    head = html.Tr([html.Th(name[:40], className=kind) for name, kind in zip(names, kinds, strict=False)])
    rows = [
        html.Tr([html.Td(x, className=kind) for x, kind in zip(row, kinds, strict=True)]) for row in preview["cells"]
    ]
    summary = html.Caption(f"The first of {counted(preview['rows'], 'row')} and {counted(len(names), 'column')}.")
    picture.set("file-table", children=html.Table([summary, html.Thead(head), html.Tbody(rows)]))


def _order(chosen: list[int], names: list[str]) -> list[Any]:
    """The chosen columns in their order, with a swap button between each adjacent pair."""
    if not 1 < len(chosen) <= MOST_ORDERED:
        return []
    parts: list[Any] = [html.Span("In this order:", className="hint"), html.B(names[chosen[0] - 1][:40])]
    for at in range(1, len(chosen)):
        swapped = ",".join(map(str, [*chosen[: at - 1], chosen[at], chosen[at - 1], *chosen[at + 1 :]]))
        about = f"Swap {names[chosen[at - 1] - 1][:40]} and {names[chosen[at] - 1][:40]}"
        swap = setter("⇄", {"columns": swapped}, title=about, **attributes(aria_label=about))
        parts += [swap, html.B(names[chosen[at] - 1][:40])]
    return parts


VIEW = View("file", "/file", "File", layout, draw)
