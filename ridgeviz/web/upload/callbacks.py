"""The upload dialog's behaviour: receive a file, preview it under the visitor's choices, and open it."""

import base64
from typing import Any

from dash import ClientsideFunction, Dash, Input, Output, State, ctx, no_update
from dash.exceptions import PreventUpdate

from ridgeviz.data.limits import UPLOAD
from ridgeviz.data.prepare import Preparation
from ridgeviz.data.table import ReadOptions, quoted
from ridgeviz.errors import InputError
from ridgeviz.web.upload import layout
from ridgeviz.web.upload.examine import Preview
from ridgeviz.web.upload.uploads import Uploads

#: Each control's value for a new file. Those in the first group change what the table's columns are.
_READING: dict[str, Any] = {"key": None, "transpose": []} | dict.fromkeys(
    ("delimiter", "decimal", "header", "skip-rows", "missing", "encoding"), ""
)
_COLUMNS: dict[str, Any] = {"columns": None, "ranges": ""}
_DEFAULTS: dict[str, Any] = _READING | _COLUMNS | {"standardize": [], "pca": ""}


def register(app: Dash, uploads: Uploads) -> None:
    _register_in_browser(app)

    @app.callback(
        Output("upload-file", "data"),
        Input("upload-sent", "data"),
        running=[(Output("upload-drop", "disabled"), True, False)],
        prevent_initial_call=True,
    )
    def receive(sent: Any) -> dict[str, str]:
        try:
            UPLOAD.check_file(int(sent["size"]))  # the page sends no content for a file that it sees is too large
            return {"id": uploads.receive(str(sent["name"]), base64.b64decode(sent["content"]))}
        except InputError as error:
            return {"error": str(error)}
        except (TypeError, LookupError, ValueError, OverflowError):
            return {"error": "The file did not arrive whole. Try again."}

    @app.callback(
        output={
            "values": {name: Output(f"upload-{name}", "value") for name in _DEFAULTS},
            "keys": Output("upload-key", "options"),
            "offered": Output("upload-columns", "options"),
            "hidden": [Output(f"upload-{name}", "hidden") for name in ("choices", "key-group", "ranges-group")],
            "table": Output("upload-table", "children"),
            "messages": Output("upload-messages", "children"),
            "ready": Output("upload-ready", "data"),
        },
        inputs={
            "file": Input("upload-file", "data"),
            "values": {name: Input(f"upload-{name}", "value") for name in _DEFAULTS},
        },
        state={"offered": State("upload-columns", "options")},
        running=[(Output("upload-busy", "children"), "Reading…", "")],
    )
    def show(file: Any, values: dict[str, Any], offered: Any) -> dict[str, Any]:
        if not isinstance(file, dict):
            raise PreventUpdate
        changed = {name.removeprefix("upload-") for name in ctx.triggered_prop_ids.values()}
        reset = _DEFAULTS if not changed or "file" in changed else _COLUMNS if changed & _READING.keys() else {}
        return _shown(uploads, file, values | reset | ({} if offered else {"columns": None}), reset)


def _shown(uploads: Uploads, file: dict[str, Any], values: dict[str, Any], reset: dict[str, Any]) -> dict[str, Any]:
    try:
        if "error" in file:
            raise InputError(str(file["error"]))
        preview, dataset, ready = uploads.prepare(file.get("id"), *_options(values))
    except InputError as error:
        preview, dataset, ready = Preview(str(error)), None, None
    settled = dict.fromkeys(_DEFAULTS, no_update) | reset
    if preview.shape and values["columns"] is None:
        settled["columns"] = preview.chosen if preview.offered else None
    return {
        "values": settled | {"key": preview.key or settled["key"]},
        "keys": preview.keys,
        "offered": preview.offered if preview.shape or reset else no_update,
        "hidden": ["error" in file or bool(preview.settings), len(preview.keys) < 2, bool(preview.offered)],
        "table": layout.table(preview),
        "messages": layout.messages(preview, dataset),
        "ready": ready,
    }


def _options(values: dict[str, Any]) -> tuple[ReadOptions, Preparation]:
    """Typed options from the controls' values, which a hand-made request can set to anything."""
    text = {name: str(value or "").strip() or None for name, value in values.items()}
    ticked = values["columns"]
    options = ReadOptions(
        key=values["key"],
        transpose=bool(values["transpose"]),
        encoding=text["encoding"],
        delimiter=text["delimiter"],
        decimal=text["decimal"],
        header=text["header"] == "names" if text["header"] else None,
        skip_rows=_count(text["skip-rows"], "--skip-rows") or 0,
        missing=text["missing"],
    )
    columns = list(map(str, ticked)) if isinstance(ticked, list) else text["ranges"]
    return options, Preparation(columns, bool(values["standardize"]), _count(text["pca"], "--pca"))


def _count(text: str | None, option: str) -> int | None:
    if text is not None and not (text.isdecimal() and len(text) < 9):
        raise InputError(f"Give {option} a whole number, not {quoted(text)}.")
    return None if text is None else int(text)


def _register_in_browser(app: Dash) -> None:
    """The functions are in assets/upload.js."""

    def connect(function: str, *dependencies: Any, at_load: bool = False) -> None:
        app.clientside_callback(ClientsideFunction("upload", function), *dependencies, prevent_initial_call=not at_load)

    app.clientside_callback(
        f"(contents, name) => dash_clientside.upload.send(contents, name, {UPLOAD.file_bytes})",
        Output("upload-sent", "data"),
        Output("upload-drop", "contents"),
        Input("upload-drop", "contents"),
        State("upload-drop", "filename"),
        prevent_initial_call=True,
    )
    connect("show", Input("upload-show", "n_clicks"), Input("upload-file", "data"), at_load=True)
    connect("close", Input("upload-cancel", "n_clicks"))
    connect(
        "blocked", Output("upload-open", "disabled"), Input("upload-ready", "data"), Input("upload-busy", "children")
    )
    connect("open", Output(layout.OPENED, "data"), Input("upload-open", "n_clicks"), State("upload-ready", "data"))
