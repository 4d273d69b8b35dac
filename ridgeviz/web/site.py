"""The static site, and one result as a single page: both are made of `stills`."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from dash import html

from ridgeviz.data.atomic import atomic_write
from ridgeviz.data.builtin import BUILTINS
from ridgeviz.errors import InputError
from ridgeviz.types import Progress
from ridgeviz.web import controls, shell, stills
from ridgeviz.web.drawing import Pending, Picture, Results, View
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.state import State, read_state
from ridgeviz.web.stills import Ladder
from ridgeviz.web.tasks import compute
from ridgeviz.web.text import short
from ridgeviz.web.views import explore, learn
from ridgeviz.web.views.lessons import LESSONS
from ridgeviz.web.widgets import attributes, setter

DATASETS = ("swiss-roll", "spiral", "helix", "hemisphere", "mnist-ones", "frey-faces")
STRIDE = 2  # the site's slider has every second one of the bandwidths that the app sketches
PAGES = {"index.html": "Learn", "explore.html": "Explore"}


def export(
    folder: Path, progress: Progress, datasets: Sequence[str] = DATASETS, lessons: int = len(LESSONS)
) -> list[str]:
    """Write the site. Returns why any dataset was left out. Files of other names in the folder are left as they are."""
    (folder / "pictures").mkdir(parents=True, exist_ok=True)

    def write(name: str, text: str) -> None:
        with atomic_write(folder / name) as stream:
            stream.write(text.encode())

    ladders: dict[str, Ladder] = {}
    skipped = []
    plain_body = _explore_body("explore.html", [])
    for index, name in enumerate(datasets):
        progress(f"Drawing {BUILTINS[name].title}", index / len(datasets))
        try:
            ladders[name], script = _dataset(name, State(name), plain_body, _computed, STRIDE)
        except InputError as error:
            skipped.append(f"{BUILTINS[name].title} is left out. {error}")
            continue
        write(f"pictures/{name}.js", script)

    lesson_body = _body("index.html", learn.layout_with(stills.SLIDER, html.Div(id="stop-labels")))
    for number in range(1, lessons + 1):
        progress("Drawing the lessons", (number - 1) / lessons)
        write(f"pictures/lesson-{number}.js", _lesson(number, lesson_body, ladders))

    choices = [setter(BUILTINS[name].title, {"dataset": name}, **attributes(data_dataset=name)) for name in ladders]
    config = shell.config("", "learn")
    write("plotly.js", stills.plotly_script())
    write("explore.html", stills.page(_explore_body("explore.html", choices), shell.config("", "explore"), ladders))
    write("index.html", stills.page(lesson_body, {**config, "lessons": config["lessons"][:lessons]}, {}))
    write(".nojekyll", "")  # which tells GitHub Pages to serve the files as they are
    progress("Exported", 1)
    return skipped


def folder_bytes(folder: Path) -> int:
    return sum(Path(root, name).stat().st_size for root, _, names in os.walk(folder) for name in names)


def single_page(state: State, results: Results) -> Iterable[bytes]:
    """The user's result as one HTML file. Its slider has the bandwidths that the server has sketched."""
    body = _explore_body(None, [])
    ladder, script = _dataset("result", state, body, _cached, 1)
    text = stills.page(body, shell.config("", "explore"), {"result": ladder}, [script, stills.plotly_script()])
    # It opens with the camera and the scrubber where they were.
    outlook = state.query(("t", "camera", "pan", "zoom"))
    restore = f'<script>location.search || history.replaceState(0, "", "?{outlook}")</script>'
    return [text.replace("<style>", f"{restore}<style>", 1).encode()]


def _body(current: str | None, view: list[Any]) -> list[Any]:
    tabs = [
        html.A(title, href=name, **attributes(aria_current="page" if name == current else None))
        for name, title in PAGES.items()
    ]
    header = html.Header([shell.wordmark(), html.Nav(tabs if current else [], id="tabs"), shell.about()])
    no_webgl = html.P("This browser has no WebGL, which the 3D views need.", id="no-webgl", className="banner")
    return [header, html.Main([no_webgl, html.Section(view, className="view"), shell.footer()])]


def _explore_body(current: str | None, choices: list[Any]) -> list[Any]:
    view = [part for part in explore.layout() if part.id != "lineages"]
    return _body(current, [stills.bandwidth_control(*choices), *view])


def _computed(view: View, state: State) -> Picture:
    """Draw a view, running every job that it needs in this process."""
    while True:
        results = Results()
        picture = Picture(title=controls.dataset_title(state))
        with suppress(Pending):
            view.draw(state, results, picture)
        if not results.needed:
            return picture
        compute(results.needed[0])


def _cached(view: View, state: State) -> Picture:
    """Raises `Pending` unless the server has the result."""
    results = Results()
    picture = Picture(title=controls.dataset_title(state))
    view.draw(state, results, picture)
    if results.peek("verdict", state) is None:
        picture.set("verdict", children=[])
    return picture


def _lesson(number: int, body: Any, exported: Collection[str]) -> str:
    stops = LESSONS[number - 1].stops
    pictures = []
    for knob, stop in enumerate(stops):
        state = State(lesson=number, knob=knob)
        picture = _computed(learn.VIEW, state)
        picture.set("stop-labels", children=[html.Span(each.label) for each in stops])
        dataset = learn.shown(state).dataset
        link = {"href": f"explore.html?dataset={dataset}", "hidden": dataset not in exported}
        picture.set("lesson-link", children=f"Explore the {BUILTINS[dataset].title.lower()}", **link)
        pictures.append(stills.still(picture, stop.label, body))
    return stills.stills_script(f"lesson-{number}", pictures)


def _dataset(
    name: str, state: State, body: Any, draw: Callable[[View, State], Picture], stride: int
) -> tuple[Ladder, str]:
    """The slider's stops and the script of their pictures: the state's own bandwidth, and every `stride`-th sketch."""

    def still(picture: Picture, label: str) -> Json:
        picture.set("bandwidth-value", children=label)
        picture.set(
            "probe-line",
            children=[part for part in picture.props["probe-line"]["children"] if hasattr(part, "data-fact")],
        )
        return stills.still(picture, label, body)

    own = draw(explore.VIEW, state)
    assert own.sketching is not None
    current = own.sketching["current"]
    sketched = read_state(own.sketching["query"])
    pictures = {current: still(own, short(current) + (", automatic" if state.h == "auto" else ""))}
    bandwidths = own.sketching["bandwidths"]
    for bandwidth in bandwidths[len(bandwidths) // 2 % stride :: stride]:
        if abs(bandwidth / current - 1) > 10**controls.SLIDER_STEP - 1:
            with suppress(Pending, InputError):
                pictures[bandwidth] = still(draw(explore.VIEW, replace(sketched, h=bandwidth)), short(bandwidth))
    stops = sorted(pictures)
    # Images are looked up by row, so they are left out if the sketches were fitted on a subsample.
    dataset = None if sketched.sampled else Results().dataset(state)
    return Ladder(stops, stops.index(current)), stills.stills_script(name, [pictures[h] for h in stops], dataset)
