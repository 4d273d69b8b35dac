"""The app's callbacks: one that draws, a background one per lane that computes, and those that call the scripts."""

from contextlib import suppress
from typing import Any

from dash import Dash, Input, Output
from dash.development.base_component import Component

from ridgeviz.errors import InputError
from ridgeviz.web import controls
from ridgeviz.web.drawing import Pending, Picture, Results
from ridgeviz.web.figures.plots import Json, packed
from ridgeviz.web.jobs.work import run_job
from ridgeviz.web.shell import LANES, lane_id
from ridgeviz.web.state import read_state
from ridgeviz.web.views import VIEWS
from ridgeviz.web.views.file import in_page_terms
from ridgeviz.web.widgets import PREFIX

POLL_MILLISECONDS = 1  # the server holds each poll open, so there is no need to wait between them


def register(app: Dash, page: Component) -> None:
    app.callback(Output("picture", "data"), Input("question", "data"), prevent_initial_call=True)(draw)
    _script(app, "page.start", ["page"], "id", at_start=True)
    _script(app, "page.show", ["picture"], "data")
    _script(app, "controls.changed", [name for name in page if name.startswith(PREFIX)], "value")
    _script(app, "controls.dragged", [f"{PREFIX}h"], "drag_value")
    _script(app, "jobs.heard", [lane_id(lane, "status") for lane in range(LANES)], "data")
    for lane in range(LANES):
        app.callback(
            Output(lane_id(lane, "answer"), "data"),
            Input(lane_id(lane, "order"), "data"),
            background=True,
            progress=[Output(lane_id(lane, "status"), "data")],
            cancel=[Input(lane_id(lane, "cancel"), "data")],
            interval=POLL_MILLISECONDS,
            prevent_initial_call=True,
        )(run_job)
        # One each, because Dash holds a callback back for as long as any of its inputs is being computed.
        _script(app, "jobs.heard", [lane_id(lane, "answer")], "data")


def _script(app: Dash, function: str, components: list[str], prop: str, *, at_start: bool = False) -> None:
    """Call a function in assets/scripts with the new value, and the id, of each component whose property changes."""
    module, name = function.split(".")
    source = f"""async () => {{
        const changes = dash_clientside.callback_context.triggered;
        const {{ {name} }} = await import("/assets/scripts/{module}.js");
        {f"{name}();" if at_start else f"for (const each of changes) {name}(each.value, each.prop_id.split('.')[0]);"}
    }}"""
    app.clientside_callback(source, [Input(each, prop) for each in components], prevent_initial_call=not at_start)


def draw(question: Any) -> Json:
    """Draw a view from what is in the store, and say which jobs it still needs."""
    question = question if isinstance(question, dict) else {}
    reply: Json = {"number": question.get("number")}
    try:
        state = read_state(question.get("query"))
    except InputError as error:
        return reply | {"refused": str(error)}
    failures = question.get("failures")
    failures = {key: str(message) for key, message in failures.items()} if isinstance(failures, dict) else {}
    results, picture = Results(failures, webgl=question.get("webgl") is not False), Picture()
    picture.set("doubts", children=[])
    try:
        if question.get("expected") in ("unwrap", "layers"):
            results.expect(question["expected"], state)
        controls.show_state(state, picture)
        with suppress(Pending):
            VIEWS.get(str(question.get("view")), VIEWS["explore"]).draw(state, results, picture)
    except InputError as error:
        reply["error"] = in_page_terms(str(error))
    if not picture.drawn:
        del picture.props["doubts"]
    needed = [{"key": request.key, "task": request.task, "query": request.query} for request in results.needed]
    return reply | packed(vars(picture)) | {"needed": needed}
