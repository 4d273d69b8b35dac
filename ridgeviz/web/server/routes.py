"""What the server answers besides Dash's own routes: health, uploads, downloads and samples' images."""

from dataclasses import replace
from functools import lru_cache
from typing import Any
from urllib.parse import unquote

from flask import Blueprint, Response, abort, current_app, request

from ridgeviz.analysis.saved import saved_settings
from ridgeviz.common.errors import InputError
from ridgeviz.data.tables.limits import UPLOAD
from ridgeviz.web.common import limits, machine
from ridgeviz.web.common.messages import Sketch
from ridgeviz.web.common.state import State, read_state
from ridgeviz.web.common.text import file_stem
from ridgeviz.web.figures.thumbnails import png
from ridgeviz.web.panels.drawing import Pending, Results
from ridgeviz.web.static_site import stills
from ridgeviz.web.static_site.site import single_page
from ridgeviz.web.store.stores import results
from ridgeviz.web.tasks.datasets import keep_upload
from ridgeviz.web.views import VIEWS
from ridgeviz.web.views.sketches import draw_sketch

routes = Blueprint("ridgeviz", __name__)

#: For each kind, the suffix of its file's name, and its media type.
DOWNLOADS = {
    "csv": (".csv", "text/csv"),
    "chosen": ("-chosen.csv", "text/csv"),
    "scores": ("-scores.csv", "text/csv"),
    "h5ad": (".h5ad", "application/octet-stream"),
    "ply": (".ply", "application/octet-stream"),
    "html": (".html", "text/html"),
    "py": (".py", "text/plain"),
    "ridgeviz": (".ridgeviz", "application/zip"),
}

GONE = "This result is not in the server's cache. Let the page finish drawing it, or reload the page, and try again."


def _plain(text: str, status: int) -> Response:
    return Response(text, status, mimetype="text/plain")


@routes.before_app_request
def refuse_large_requests() -> Response | None:
    request.max_content_length = UPLOAD.file_bytes if request.path == "/upload" else limits.CALLBACK_BYTES
    if (request.content_length or 0) > request.max_content_length:
        return _plain(f"The request is larger than the limit of {request.max_content_length / 1e6:g} MB.", 413)
    return None


@routes.after_app_request
def guard(response: Response) -> Response:
    response.headers["X-Content-Type-Options"] = "nosniff"
    response.headers["Referrer-Policy"] = "no-referrer"  # an address may name an upload
    return response


@routes.errorhandler(InputError)
def bad_input(error: InputError) -> Response:
    return _plain(str(error), 400)


@routes.errorhandler(Pending)
def gone(error: Pending) -> Response:
    return _plain(GONE, 410)


@routes.get("/health")
def health() -> Response:
    trouble = current_app.extensions["jobs"].trouble()
    return _plain(trouble or "ok", 503 if trouble else 200)


@routes.get("/plotly.js")
def plotly_script() -> Response:
    """The page asks for it with its version in the query, so a browser may keep it."""
    return Response(stills.plotly_script(), mimetype="text/javascript", headers={"Cache-Control": "max-age=31536000"})


@routes.post("/upload")
def upload() -> Response:
    """The body is the file. Another site's form cannot send the header that names it."""
    if "X-File-Name" not in request.headers:
        raise InputError("An upload needs its file's name in the header X-File-Name.")
    return _plain(opening_address(unquote(request.headers["X-File-Name"]), request.get_data(), preview=True), 200)


def opening_address(name: str, content: bytes, *, preview: bool) -> str:
    """Keep a file, and return the address that shows it. A saved analysis opens with its own settings."""
    settings = saved_settings(content, UPLOAD)
    dataset = keep_upload(name, content)
    if settings is None:
        return f"{'/file' if preview else '/'}?{State(dataset).query()}"
    state = State(dataset, dim=settings.dim, h=settings.bandwidth, ref=settings.reference_mode, **settings.options())
    return f"/?{state.query()}"


def _state() -> State:
    return read_state(request.query_string.decode(errors="replace"))


@routes.get("/sketch")
def sketch() -> Sketch:
    """One of the pictures that the page shows while the slider is dragged, if the server has time for it.

    One that is `unasked`, since the hand is far from the slider, also waits until the whole machine is idle.
    """
    jobs = current_app.extensions["jobs"]
    jobs.warm()
    if jobs.is_busy() or (request.args.get("unasked") == "true" and not machine.is_idle()):
        return Sketch(needed=[])
    return draw_sketch(_state(), webgl=request.args.get("webgl") != "false")


@routes.get("/download/<view_name>.<kind>")
def download(view_name: str, kind: str) -> Response:
    view = VIEWS.get(view_name)
    if view is None:
        abort(404)
    downloads = dict(view.downloads)
    if view_name == "explore":
        downloads["html"] = single_page
    if kind not in downloads:
        abort(404)
    found = Results()
    state = view.shown(found.with_named_columns(replace(_state(), sampled=False))[0])
    dataset = found.dataset(state)
    suffix, media_type = DOWNLOADS[kind]
    response = Response(downloads[kind](state, found), mimetype=media_type)
    response.headers["Content-Disposition"] = f'attachment; filename="{file_stem(dataset.name)}-{view.name}{suffix}"'
    return response


@routes.get("/image/<key>/<int:row>")
def image(key: str, row: int) -> Response:
    try:
        return Response(
            png(_images(key)[row]), mimetype="image/png", headers={"Cache-Control": "private, max-age=3600"}
        )
    except (KeyError, IndexError):
        abort(404)


@lru_cache(maxsize=4)
def _images(key: str) -> Any:
    return (results().get(key) or {})["images"]
