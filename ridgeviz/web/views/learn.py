"""Learn: short lessons, each beside a live figure with one control."""

from dataclasses import replace
from typing import Any

import numpy as np
from dash import html

from ridgeviz.web.common.state import FIT, State
from ridgeviz.web.common.text import short
from ridgeviz.web.common.widgets import attributes, field_id, labelled, panel, setter, slider
from ridgeviz.web.figures.tiles import paints
from ridgeviz.web.panels import captions
from ridgeviz.web.panels.drawing import Picture, Results, View
from ridgeviz.web.panels.scenes import scene_of
from ridgeviz.web.panels.verdict_line import finding_line
from ridgeviz.web.views import explore
from ridgeviz.web.views.lessons import LESSONS

PANELS = ("lesson-first", "lesson-second", "lesson-third")


def layout() -> list[Any]:
    return layout_with(slider("knob", min=0, max=4, step=1))


def layout_with(*control: Any) -> list[Any]:
    knob = labelled("knob", "", "Drag it, or press Page Down.", *control)
    back = html.Button("← Back", id="lesson-back", title="Or press Page Up", **attributes(data_step="-1"))
    forward = html.Button("Next →", id="lesson-next", title="Or press Page Down", **attributes(data_step="1"))
    text = [
        html.H2(id="lesson-title"),
        html.Div(id="lesson-text"),
        knob,
        html.P(id="lesson-says", role="status"),
        html.Div([back, forward, html.A("Open this scene in Explore", id="lesson-link")], id="lesson-foot"),
    ]
    figures = html.Div([panel(name) for name in PANELS], id="lesson-figures")
    names = html.Nav(id="lesson-steps", **attributes(aria_label="Lessons"))
    return [names, html.Div([html.Article(text), figures], className="lesson")]


def shown(state: State) -> State:
    lesson = LESSONS[state.lesson - 1]
    knob = lesson.start if state.knob is None else min(state.knob, len(lesson.stops) - 1)
    return replace(lesson.state, above=True, knob=knob, **lesson.stops[knob].changes)


def draw(state: State, results: Results, picture: Picture) -> None:
    lesson = LESSONS[state.lesson - 1]
    inner = shown(state)
    picture.set("lesson-title", children=lesson.title)
    picture.title = f"Lesson {state.lesson}: {lesson.title}"
    picture.set("lesson-link", href=f"./?{replace(inner, knob=None, rival=None, k=None).query()}")
    picture.set("lesson-text", children=[html.P(paragraph) for paragraph in lesson.text])
    picture.set("label-knob", children=lesson.control)
    marks = {knob: stop.label for knob, stop in enumerate(lesson.stops)}
    picture.set(field_id("knob"), max=len(marks) - 1, marks=marks, value=inner.knob)
    picture.set("lesson-steps", children=_names(state.lesson))
    picture.set("lesson-back", disabled=(state.lesson, inner.knob) == (1, 0))
    picture.set("lesson-next", disabled=(state.lesson, inner.knob) == (len(LESSONS), len(marks) - 1))

    scene = replace(scene_of(inner, results)[0], verdict={})  # a lesson points at what it is about by itself
    panels = [make_panel(scene, results) for make_panel in lesson.figures]
    drawn = [made for made in panels if made is not None]
    for name, (title, note, figure) in zip(PANELS, drawn, strict=False):
        picture.figures[name] = figure | {"journey": {"scene": inner.query(FIT), "time": inner.t}}
        picture.set(f"{name}-title", children=title)
        picture.set(f"{name}-note", children=note)
        picture.set(f"{name}-key", children=captions.key(figure, None if name == PANELS[0] else drawn[0].figure))
    for index, name in enumerate(PANELS):
        picture.set(f"{name}-panel", hidden=index >= len(drawn))
    picture.paints = paints(scene.colours)
    picture.set("lesson-says", children=lesson.stops[inner.knob or 0].says)
    picture.set("lesson-figures", className=f"pair {lesson.arrangement if len(drawn) > 1 else 'single'}")
    facts = captions.result_facts(scene.result, float(scene.arrays["error"]))
    facts |= {"radius": short(np.median(scene.arrays["radii"])) if "radii" in scene.arrays else ""}
    picture.set("facts", children=captions.facts({name: facts[name] for name in lesson.facts}))
    picture.set("legend", children=captions.legend(scene.colours) if lesson.coloured else [])
    picture.set("verdict", children=finding_line(results.get("fit", inner)) if lesson.judged else [])
    picture.drawn = True


def _names(current: int) -> list[html.Button]:
    return [
        setter(
            [html.Small(f"{number} "), lesson.name],
            {"lesson": number},
            title=lesson.title,
            **attributes(aria_pressed=str(number == current).lower()),
        )
        for number, lesson in enumerate(LESSONS, 1)
    ]


VIEW = View("learn", "/learn", "Learn", layout, draw, explore.DOWNLOADS, shown)
