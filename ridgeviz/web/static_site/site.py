"""The static site, and one result as a single page: both are made of `stills`."""

import math
import os
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from dash import html

from ridgeviz.common.atomic_write import atomic_write
from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Progress
from ridgeviz.common.wording import listing
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.web.common.state import SHOWS, State, read_state
from ridgeviz.web.common.text import short
from ridgeviz.web.common.widgets import attributes, setter
from ridgeviz.web.figures.plots import Json, packed
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.panels import controls
from ridgeviz.web.panels.drawing import Pending, Picture, Results, View
from ridgeviz.web.panels.scenes import scene_of
from ridgeviz.web.static_site import compared, stills
from ridgeviz.web.static_site.article import CLAIMS, OPENING_DATASET, Claim, Shown, article
from ridgeviz.web.static_site.stills import Ladder
from ridgeviz.web.tasks import compute
from ridgeviz.web.views import compare, explore, learn, shell
from ridgeviz.web.views.lessons import LESSONS

DATASETS = ("swiss-roll", "spiral", "helix", "hemisphere", "mnist-ones", "frey-faces")
STRIDE = 2  # the site's slider has every second one of the bandwidths that the app sketches
PAGES = {"index.html": "Read", "learn.html": "Learn", "explore.html": "Explore", "compare.html": "Compare"}

#: Draws a view, or raises `Pending`.
Draw = Callable[[View, State], Picture]


def check_folder(folder: Path) -> None:
    """Refuse a folder in which the export would overwrite a file that no export wrote."""
    scripts = ["article", *DATASETS, *(f"compare-{name}" for name in DATASETS)]
    scripts += [f"lesson-{number}" for number in range(1, len(LESSONS) + 1)]
    marks = dict.fromkeys(PAGES, '<body class="still"') | {
        f"pictures/{name}.js": f'stills["{name}"]' for name in scripts
    }
    # Ours can only be told by what lies beside it.
    marks["plotly.js"] = "plotly.js" if (folder / "pictures" / "lesson-1.js").exists() else stills.plotly_script()
    foreign = [name for name, mark in marks.items() if (folder / name).exists() and not _holds(folder / name, mark)]
    if (folder / "pictures").is_file():
        foreign.append("pictures")
    if foreign:
        raise InputError(f"The export would overwrite {listing(foreign)} in {str(folder)!r}. Name a new folder.")


def _holds(path: Path, mark: str) -> bool:
    return path.is_file() and mark.encode() in path.read_bytes()


def export(
    folder: Path,
    progress: Progress,
    datasets: Sequence[str] = DATASETS,
    lessons: int = len(LESSONS),
    compared_points: int = compared.POINTS,
) -> list[str]:
    """Write the site. Returns why any dataset was left out. Files of other names in the folder are left as they are."""
    (folder / "pictures").mkdir(parents=True, exist_ok=True)

    def write(name: str, text: str) -> None:
        with atomic_write(folder / name) as stream:
            stream.write(text.encode())

    for name in set(DATASETS) - set(datasets):  # an earlier export's pictures of it are not to be published
        for script in (name, f"compare-{name}"):
            (folder / "pictures" / f"{script}.js").unlink(missing_ok=True)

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

    choices = [setter(BUILTINS[name].title, {"dataset": name}, **attributes(data_dataset=name)) for name in ladders]
    compare_body = _body("compare.html", [html.Div(choices, id="still-controls"), *compare.layout()])
    for index, name in enumerate(ladders):
        progress(f"Comparing on {BUILTINS[name].title}", index / len(ladders))
        write(f"pictures/compare-{name}.js", compared.script(name, compare_body, _computed, compared_points))

    lesson_body = _body("learn.html", learn.layout_with(stills.SLIDER, html.Div(id="stop-labels")))
    for number in range(1, lessons + 1):
        progress("Drawing the lessons", (number - 1) / lessons)
        write(f"pictures/lesson-{number}.js", _lesson(number, lesson_body, ladders))

    opening = _scene(State(OPENING_DATASET, layers=("data", "ridge"))) if OPENING_DATASET in ladders else None
    parts, cards = article(
        opening, {claim: row_of(claim, ladders[claim.dataset]) for claim in CLAIMS if claim.dataset in ladders}
    )
    write("pictures/article.js", stills.stills_script("article", {"cards": packed(cards)}))

    config = shell.config("", "learn")
    write("plotly.js", stills.plotly_script())
    write("explore.html", stills.page(_explore_body("explore.html", choices), shell.config("", "explore"), ladders))
    write("compare.html", stills.page(compare_body, shell.config("", "compare"), ladders))
    write("learn.html", stills.page(lesson_body, {**config, "lessons": config["lessons"][:lessons]}, {}))
    write("index.html", stills.page([_header("index.html"), html.Main(parts)], shell.config("", "article"), {}))
    (folder / ".nojekyll").touch()  # which tells GitHub Pages to serve the files as they are
    progress("Exported", 1)
    return skipped


def row_of(claim: Claim, ladder: Ladder) -> list[Shown]:
    """The scenes that show a claim, each at the exported bandwidth nearest to the one that it asks for."""
    automatic = ladder.bandwidths[ladder.opening]
    row = []
    for factor in claim.factors:
        h = min(ladder.bandwidths, key=lambda h: abs(math.log(h / automatic / factor)))
        state = State(claim.dataset, h="auto" if h == automatic else h, show=claim.show)
        row.append(Shown(_scene(state), f"explore.html?dataset={claim.dataset}&{state.query(('h', 'show'))}"))
    return row


def _scene(state: State) -> Scene:
    _computed(explore.VIEW, state)
    return scene_of(state, Results())[0]


def folder_bytes(folder: Path) -> int:
    return sum(Path(root, name).stat().st_size for root, _, names in os.walk(folder) for name in names)


def single_page(state: State, results: Results) -> Iterable[bytes]:
    """The user's result as one HTML file. Its slider has the bandwidths that the server has sketched."""
    body = _explore_body(None, [])
    ladder, script = _dataset("result", state, body, _cached, 1)
    text = stills.page(body, shell.config("", "explore"), {"result": ladder}, [script, stills.plotly_script()])
    # It opens with the camera and the scrubber where they were.
    outlook = state.query(("t", "camera", "pan", "zoom", "show", "above"))
    restore = f'<script>location.search || history.replaceState(0, "", "?{outlook}")</script>'
    return [text.replace("<style>", f"{restore}<style>", 1).encode()]


def _header(current: str | None) -> html.Header:
    tabs = [
        html.A(title, href=name, **attributes(aria_current="page" if name == current else None))
        for name, title in PAGES.items()
    ]
    return html.Header([shell.wordmark(), html.Nav(tabs if current else [], id="tabs"), shell.about()])


def _body(current: str | None, view: list[Any]) -> list[Any]:
    no_webgl = html.P("This browser has no WebGL, which the 3D views need.", id="no-webgl", className="banner")
    trouble = html.P(id="trouble", className="banner", role="alert")
    return [_header(current), html.Main([no_webgl, trouble, html.Section(view, className="view"), shell.footer()])]


def _explore_body(current: str | None, choices: list[Any]) -> list[Any]:
    view = [part for part in explore.layout() if getattr(part, "id", "") != "lineages"]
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
    return picture


def _lesson(number: int, body: Any, exported: Collection[str]) -> str:
    stops = LESSONS[number - 1].stops
    pictures = {}
    for knob, stop in enumerate(stops):
        state = State(lesson=number, knob=knob)
        picture = _computed(learn.VIEW, state)
        picture.set("stop-labels", children=[html.Span(each.label) for each in stops])
        dataset = learn.shown(state).dataset
        link = {"href": f"explore.html?dataset={dataset}", "hidden": dataset not in exported}
        picture.set("lesson-link", children=f"Explore the {BUILTINS[dataset].title.lower()}", **link)
        pictures[str(knob)] = stills.still(picture, stop.label, body)
    return stills.stills_script(f"lesson-{number}", pictures)


def _dataset(name: str, state: State, body: Any, draw: Draw, stride: int) -> tuple[Ladder, str]:
    """The slider's stops and the script of their pictures: the state's own bandwidth, and every `stride`-th sketch.

    Each stop has a picture for each of the four buttons, and for data in a plane also from above, as far as `draw` can
    give them. assets/scripts/still.js names a picture by those three things.
    """
    own = draw(explore.VIEW, state)
    assert own.sketching is not None
    current = own.sketching["current"]
    sketched = read_state(own.sketching["query"])
    bandwidths = own.sketching["bandwidths"]
    states = {current: state} | {
        h: replace(sketched, h=h)
        for h in bandwidths[len(bandwidths) // 2 % stride :: stride]
        if abs(h / current - 1) > 10**controls.SLIDER_STEP - 1
    }
    sides = (False, True) if not own.props["from-above"]["hidden"] else (state.above,)
    found: dict[float, dict[str, Json]] = {}
    sound: dict[float, bool | None] = {}
    for (h, at_stop), show, above in product(states.items(), SHOWS, sides):
        label = short(h) + (", automatic" if at_stop.h == "auto" else "")
        with suppress(Pending, InputError):
            picks = at_stop.pick if show == state.show else ()
            picture = draw(explore.VIEW, replace(at_stop, show=show, above=above, pick=picks))
            facts = [part for part in picture.props["probe-line"]["children"] if hasattr(part, "data-fact")]
            picture.set("bandwidth-value", children=label)
            picture.set("probe-line", children=facts)
            found.setdefault(h, {})[f"{show} {int(above and len(sides) > 1)}"] = stills.still(picture, label, body)
            sound[h] = picture.sketching["sound"] if picture.sketching else None
    stops = sorted(found)
    pictures = {f"{stop} {look}": still for stop, h in enumerate(stops) for look, still in found[h].items()}
    # Images are looked up by row, so they are left out if the sketches were fitted on a subsample.
    dataset = None if sketched.sampled else Results().dataset(state)
    return Ladder(stops, stops.index(current), [sound[h] for h in stops]), stills.stills_script(name, pictures, dataset)
