"""The upload dialog's components. Users' text goes only into children and labels, which React keeps as text."""

import re
from typing import Any

from dash import dcc, html

from ridgeviz.data.dataset import Dataset
from ridgeviz.data.limits import MB, UPLOAD
from ridgeviz.data.table import counted
from ridgeviz.web.upload.examine import Preview

#: Holds {"dataset": id, "name": the file's name, "settings": fields of Settings} once a visitor opens a file.
OPENED = "upload-opened"

#: Each option's label in the dialog, which takes the place of its command-line spelling in messages.
_LABELS = {
    "key": "Variable or sheet",
    "columns": "Coordinates",
    "transpose": "Points are columns",
    "standardize": "Standardise",
    "pca": "Principal components",
    "delimiter": "Delimiter",
    "decimal": "Decimal mark",
    "header": "Header",
    "skip-rows": "Lines to skip",
    "missing": "Mark for no value",
    "encoding": "Encoding",
}
_FLAG = re.compile(rf"(?<= )--(?:no-)?({'|'.join(_LABELS)})\b")


def controls(file_id: str | None = None) -> html.Div:
    """The button and its dialog. Given the id of a file already received, the dialog opens on it."""
    return html.Div(
        [
            html.Button("Open your own file…", id="upload-show", className="upload-button"),
            html.Dialog(_dialog(), id="upload-dialog", **_aria(labelledby="upload-title")),
            dcc.Store(id="upload-file", data=file_id and {"id": file_id}),
            *(dcc.Store(id=name) for name in ("upload-sent", "upload-ready", OPENED)),
        ]
    )


def _aria(**attributes: str) -> dict[str, Any]:
    return {f"aria-{name}": value for name, value in attributes.items()}


def _dialog() -> list[Any]:
    formats = f"CSV or other text, xlsx, npy, npz, mat, Parquet or a saved analysis, to {UPLOAD.file_bytes // MB} MB"
    return [
        html.H2("Open your own file", id="upload-title"),
        html.Div(
            [
                dcc.Upload(
                    html.Button([html.Strong("Drop a file here, or choose one"), html.Small(formats)]),
                    id="upload-drop",
                    className="upload-drop",
                    className_active="upload-drop upload-over",
                    style_active={},
                ),
                html.Div(id="upload-table"),
                html.Div(_choices(), id="upload-choices", hidden=True),
            ],
            className="upload-body",
        ),
        html.Div(id="upload-messages", role="status", tabIndex=0),
        html.Footer(
            [
                html.Span(id="upload-busy", role="status"),
                html.Button("Cancel", id="upload-cancel", className="upload-button"),
                html.Button("Unwrap", id="upload-open", className="upload-button upload-primary", disabled=True),
            ]
        ),
    ]


def _choices() -> list[Any]:
    auto = {"": "detect"}
    return [
        _group("key", "The file holds several.", dcc.RadioItems(id="upload-key", inline=True)),
        _group(
            "columns",
            "The other columns can colour the plots.",
            dcc.Checklist(id="upload-columns", inline=True),
            html.Div(_field("ranges", "Names or positions, such as 2-101", label="Columns"), id="upload-ranges-group"),
        ),
        html.Div(
            [
                _switch("transpose", "As in a table of genes by cells."),
                _switch("standardize", "Give all coordinates one spread."),
                _field("pca", "Keep this many; empty for no PCA."),
            ],
            className="upload-row",
        ),
        html.Details(
            [
                html.Summary("If the file was misread"),
                _radio(
                    "delimiter", "What parts the cells.", auto | {n: n for n in ("comma", "semicolon", "tab", "space")}
                ),
                _radio("decimal", "The other mark parts thousands.", auto | {".": "point", ",": "comma"}),
                _radio("header", "What the first row holds.", auto | {"names": "names", "point": "a point"}),
                html.Div(
                    [
                        _field("skip-rows", "At the top of the file."),
                        _field("missing", "Such as -999."),
                        _field("encoding", "Such as cp1251."),
                    ],
                    className="upload-row",
                ),
            ]
        ),
    ]


def _group(name: str, about: str, *children: Any) -> html.Fieldset:
    return html.Fieldset([html.Legend([_LABELS[name], html.Small(about)]), *children], id=f"upload-{name}-group")


def _radio(name: str, about: str, options: dict[str, str]) -> html.Fieldset:
    return _group(name, about, dcc.RadioItems(options, "", id=f"upload-{name}", inline=True))


def _switch(name: str, about: str) -> html.Div:
    return html.Div([dcc.Checklist({"on": _LABELS[name]}, [], id=f"upload-{name}"), html.Small(about)])


def _field(name: str, about: str, label: str | None = None) -> html.Div:
    box = dcc.Input(id=f"upload-{name}", value="", debounce=0.5, autoComplete="off")
    return html.Div([html.Label([label or _LABELS[name], box], className="upload-field"), html.Small(about)])


def table(preview: Preview) -> list[Any]:
    """The table's corner, with the coordinates marked."""
    if preview.shape is None:
        return []
    marks = ["upload-chosen" if name in preview.chosen else "" for name in preview.corner]
    head = html.Tr([html.Th(name, className=mark) for name, mark in zip(preview.corner, marks, strict=True)])
    rows = [
        html.Tr([html.Td("" if text == "nan" else text, className=mark) for text, mark in zip(row, marks, strict=True)])
        for row in zip(*preview.corner.values(), strict=True)
    ]
    caption = f"{counted(preview.shape[0], 'row')} and {counted(preview.shape[1], 'column')}, beginning:"
    corner = html.Table([html.Thead(head), html.Tbody(rows)])
    return [html.Small(caption), html.Div(corner, tabIndex=0, role="region", **_aria(label="The first rows"))]


def messages(preview: Preview, dataset: Dataset | None) -> list[Any]:
    if dataset is None:
        return [html.P(_with_labels(preview.error), className="upload-error")]
    size = f"{counted(len(dataset.points), 'point')} in {counted(len(dataset.axes), 'dimension')}"
    saved = ", with the settings that were saved" if preview.settings else ""
    return [
        html.P([html.Strong(dataset.name), f": {size}{saved}."]),
        html.Ul([html.Li(_with_labels(note)) for note in dataset.notes]),
    ]


def _with_labels(message: str) -> str:
    return _FLAG.sub(lambda flag: f"“{_LABELS[flag[1]]}”", message)
