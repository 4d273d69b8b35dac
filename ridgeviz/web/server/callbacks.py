"""The app's callbacks: one that draws, the background ones that run jobs, and those that call the scripts.

A lane is one background callback, and runs one job at a time. A page has `LANES` of them, and one more for sketches.
"""

import logging
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from dash import Dash, Input, Output, no_update
from dash import State as DashState
from dash.development.base_component import Component

from ridgeviz.common.errors import InputError
from ridgeviz.web.common import limits, numbered_columns
from ridgeviz.web.common.limits import LANES
from ridgeviz.web.common.messages import Question, Reply
from ridgeviz.web.common.state import read_state
from ridgeviz.web.common.text import on_page
from ridgeviz.web.common.widgets import PREFIX, field_id
from ridgeviz.web.figures.plots import packed
from ridgeviz.web.jobs.work import run_job
from ridgeviz.web.panels import controls
from ridgeviz.web.panels.drawing import Pending, Picture, Results
from ridgeviz.web.panels.first_sight import cloud_card
from ridgeviz.web.views import VIEWS
from ridgeviz.web.views.shell import lane_id

POLL_MILLISECONDS = 1  # the server holds each poll open, so there is no need to wait between them


def register(app: Dash, page: Component) -> None:
    app.callback(Output("picture", "data"), Input("question", "data"), prevent_initial_call=True)(draw)
    _script(app, "page.start", ["page"], "id", at_start=True)
    _script(app, "page.show", ["picture"], "data")
    _script(app, "controls.changed", [name for name in page if name.startswith(PREFIX)], "value")
    _script(app, "jobs.heard", [lane_id(lane, "status") for lane in range(LANES + 1)], "data")
    for name in (*controls.VARIABLE_MENUS, "start"):
        app.callback(
            Output(field_id(name), "options"),
            Input(field_id(name), "search_value"),
            [DashState(field_id(name), "value"), DashState("question", "data")],
            prevent_initial_call=True,
        )(partial(search, name))
    for lane in range(LANES + 1):
        app.callback(
            Output(lane_id(lane, "answer"), "data"),
            Input(lane_id(lane, "order"), "data"),
            background=True,
            progress=[Output(lane_id(lane, "status"), "data")],
            cancel=[Input(lane_id(lane, "cancel"), "data")],
            interval=POLL_MILLISECONDS,
            prevent_initial_call=True,
        )(run_job)
        # One callback per lane, because Dash delays a callback while any of its inputs is being computed.
        _script(app, "jobs.heard", [lane_id(lane, "answer")], "data")


def _script(app: Dash, function: str, components: list[str], prop: str, *, at_start: bool = False) -> None:
    """Call a function in assets/scripts with the new value, and the id, of each component whose property changes."""
    module, name = function.split(".")
    call = f"{name}();" if at_start else f"for (const each of changes) {name}(each.value, each.prop_id.split('.')[0]);"
    source = f"""async () => {{
        const changes = dash_clientside.callback_context.triggered;
        const {{ {name} }} = await import("{app.get_asset_url(f"scripts/{module}.js")}");
        {call}
    }}"""
    app.clientside_callback(source, [Input(each, prop) for each in components], prevent_initial_call=not at_start)


def search(menu: str, text: Any, value: Any, question: Any) -> Any:
    """The options of a menu that match what is typed, where there are too many to list."""
    with suppress(InputError, Pending, TypeError, KeyError):
        state = read_state(question["query"])
        if menu == "start":
            return controls.root_options(state, Results().dataset(state), str(text or ""))
        titles = Results().titles(state, fitted=question["view"] != "compare")
        if len(titles) > limits.LISTED_VARIABLES:
            return controls.variable_options(menu, titles, str(value), str(text or ""))
    return no_update


def draw(question: Question | Any) -> Reply:
    """Draw a view from what is in the store, and say which jobs it still needs. The question is untrusted input."""
    question = question if isinstance(question, dict) else {}
    reply = Reply(number=question.get("number"))
    try:
        state = replace(read_state(question.get("query")), sampled=False)
    except InputError as error:
        return {**reply, "refused": str(error)}
    failures = question.get("failures")
    files = question.get("files")
    failures = {key: str(message) for key, message in failures.items()} if isinstance(failures, dict) else {}
    results = Results(failures, webgl=question.get("webgl") is not False)
    picture = Picture()
    picture.set("verdict", children=[])
    picture.set("selection", children=[])
    try:
        controls.show_state(state, files if isinstance(files, list) else [], picture)
        view = VIEWS.get(str(question.get("view")), VIEWS["explore"])
        picture.title = f"{view.title}: {controls.dataset_title(state)}"
        with suppress(Pending):
            if view.name != "file":
                state, are_found = results.with_named_columns(state)
                reply.update({} if are_found else {"error": numbered_columns.UNKNOWN})
            view.draw(state, results, picture)
        if view.name == "explore" and question.get("blank") is True and not picture.drawn:
            picture.cloud = cloud_card(state, results)
    except InputError as error:
        reply["error"] = on_page(error)
    except Exception as error:  # a reply must come, or the page would wait for it
        logging.getLogger(__name__).exception("Drawing failed")
        reply["error"] = f"This result could not be drawn ({type(error).__name__}). Try other settings."
    if not picture.drawn:
        del picture.props["verdict"], picture.props["selection"]
    reply.update(packed(vars(picture)))
    return {**reply, "needed": results.jobs()}
