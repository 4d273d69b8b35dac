"""Learn: short lessons, each beside a live figure with one control."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from dash import html

from ridgeviz.compare.run import Outcome
from ridgeviz.compare.scores import align
from ridgeviz.errors import InputError
from ridgeviz.web import snippets
from ridgeviz.web.drawing import Picture, Results, View
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.flat import flat_figure
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.space import space_figure
from ridgeviz.web.state import FIT, State
from ridgeviz.web.views import explore
from ridgeviz.web.views.lessons import LESSONS
from ridgeviz.web.widgets import attributes, facts, field_id, labelled, panel, setter, slider

PANELS = ("lesson-left", "lesson-right")


def layout() -> list[Any]:
    knob = labelled("knob", "", "Drag it, or focus it and use the arrow keys.", slider("knob", min=0, max=4, step=1))
    text = [
        html.H2(id="lesson-title"),
        html.Div(id="lesson-text"),
        knob,
        html.Nav(id="lesson-steps", **attributes(aria_label="Lessons")),
    ]
    figures = html.Div([panel(name) for name in PANELS], id="lesson-figures")
    return [html.Div([html.Article(text), figures], className="lesson")]


def _knob(state: State) -> int:
    lesson = LESSONS[state.lesson - 1]
    return lesson.start if state.knob is None else min(state.knob, len(lesson.stops) - 1)


def shown(state: State) -> State:
    lesson = LESSONS[state.lesson - 1]
    return replace(lesson.state, knob=_knob(state), **list(lesson.stops.values())[_knob(state)])


def draw(state: State, results: Results, picture: Picture) -> None:
    lesson, inner = LESSONS[state.lesson - 1], shown(state)
    picture.set("lesson-title", children=lesson.title)
    picture.set("lesson-text", children=[html.P(paragraph) for paragraph in lesson.text])
    picture.set("label-knob", children=lesson.control)
    picture.set(field_id("knob"), max=len(lesson.stops) - 1, marks=dict(enumerate(lesson.stops)), value=inner.knob)
    picture.set("lesson-steps", children=_steps(state.lesson))

    arrays = results.unwrapping(inner)
    scene = Scene(inner, results.dataset(inner), arrays, {}, results.webgl)
    drawn = [FIGURES[name](scene, results) for name in lesson.figures]
    for name, (title, note, figure) in zip(PANELS, drawn, strict=False):
        picture.figures[name] = figure | {"journey": {"scene": inner.query(FIT), "time": inner.t}}
        picture.set(f"{name}-title", children=title)
        picture.set(f"{name}-note", children=note)
    picture.set("lesson-figures", className=f"pair {lesson.arrangement}")
    picture.set("facts", children=facts(explore.result_facts(scene.result, float(arrays["error"]))))
    picture.set("legend", children=scene.colours.legend())
    picture.set("doubts", children=[html.P(note) for note in scene.result.notes[:2]])
    picture.drawn = True


def _steps(current: int) -> list[html.Button]:
    def step(label: str, number: int, title: str, **more: Any) -> html.Button:
        return setter(label, {"lesson": number}, disabled=not 1 <= number <= len(LESSONS), title=title, **more)

    numbers = [
        step(str(number), number, lesson.title, **attributes(aria_pressed=str(number == current).lower()))
        for number, lesson in enumerate(LESSONS, 1)
    ]
    back = step("←", current - 1, "Previous lesson (left arrow)", id="lesson-back")
    return [back, *numbers, step("→", current + 1, "Next lesson (right arrow)", id="lesson-next")]


def _carried(scene: Scene, results: Results) -> tuple[str, str, Json]:
    """The flat view with only the charts nearest the reference."""
    result, flat = scene.result, scene.flat
    ranks = (
        np.linalg.norm(result.mode_embedding - result.mode_embedding[result.reference_mode], axis=1).argsort().argsort()
    )
    count = max(1, round(len(ranks) * (scene.state.knob or 0) / 4))
    figure = flat_figure(replace(scene, state=replace(scene.state, layers=("modes",))))
    figure["data"][0]["x"] = np.where(ranks[result.basins] < count, flat[:, 0], np.nan)
    return "Carried to the plane", f"{count} of {len(ranks)} charts", figure


def _isomap(scene: Scene, results: Results) -> tuple[str, str, Json]:
    outcome = Outcome.from_arrays(results.get("rival", scene.state))
    if outcome.embedding is None:
        raise InputError(outcome.message)
    flat = align(outcome.embedding, scene.result.embedding)
    dots = scene.canvas.dots("ridge", flat, plots.dot_size(len(flat)), **scene.colours.marker())
    bounds = plots.ranges(np.vstack([flat, scene.flat]))
    return "Isomap", f"error {outcome.error:.3f}", plots.plane([dots], ("u1", "u2"), bounds, dragmode="pan")


def _flat(scene: Scene, results: Results) -> tuple[str, str, Json]:
    error = float(scene.arrays["error"])
    return "Unwrapped by the ridge", f"error {error:.3f}" if np.isfinite(error) else "", flat_figure(scene)


#: Each gives a title, a note and a figure.
FIGURES: dict[str, Callable[[Scene, Results], tuple[str, str, Json]]] = {
    "space": lambda scene, results: ("Data and ridge", "", space_figure(scene)),
    "flat": _flat,
    "carried": _carried,
    "isomap": _isomap,
}

VIEW = View("learn", "/learn", "Learn", layout, draw, explore.table, snippets.unwrapping, shown)
