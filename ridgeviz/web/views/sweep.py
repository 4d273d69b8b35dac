"""Sweep: the same data at a ladder of bandwidths."""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from dash import html

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays
from ridgeviz.common.wording import counted
from ridgeviz.compare import table1
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.writers.export import table_csv
from ridgeviz.web.common import limits
from ridgeviz.web.common.state import FIT, RESETS, State, read_state
from ridgeviz.web.common.text import sample_note, short
from ridgeviz.web.common.variables import RESULTS
from ridgeviz.web.common.widgets import attributes, panel, setter
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.mode_tree import MOST_TRACKS, mode_tree_figure
from ridgeviz.web.figures.plots import ACCENT, INK, MARK, MUTED, PAGE, Json
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.panels import captions, controls, four_buttons, snippets
from ridgeviz.web.panels.cards import canvas_place, card, grade
from ridgeviz.web.panels.drawing import Pending, Picture, Results, View
from ridgeviz.web.panels.scenes import scene_of
from ridgeviz.web.panels.verdict_line import headline
from ridgeviz.web.tasks.workbench import ridge_dimension, settings_of

FACTORS = 2 ** (np.arange(-4, 4) / 2)  # the ladder is the automatic bandwidth times these
#: The noise variance of each preset. Our sphere has radius 1, so Table 1's lengths are divided by `table1.RADIUS`.
PRESETS = dict(zip(("table1", "table1-noisy"), table1.PUBLISHED, strict=True))
CURVES = {
    "modes": "Modes",
    "pieces": "Pieces",
    "score": "The automatic rule's score",
    "distance": "Ridge to the true shape",
}


def layout() -> list[Any]:
    presets = [setter("Around the automatic value", {"ladder": None}, id="ladder-around")]
    for name, variance in PRESETS.items():
        sphere = {"dataset": "sphere", "size": table1.SIZE, "noise": np.sqrt(variance) / table1.RADIUS, "ladder": name}
        changes = dict.fromkeys(RESETS["dataset"]) | sphere
        presets.append(setter(f"ε = {variance:g}", changes, id=f"ladder-{name}"))
    rungs = [
        html.Button(
            [html.Span(id=f"rung-{at}-title"), canvas_place(f"rung-{at}", "The result at this bandwidth")],
            id=f"rung-{at}-card",
            hidden=True,
            title="Open this in Explore",
            **attributes(data_path="/"),
        )
        for at in range(len(FACTORS))
    ]
    measures = [
        html.Summary("The automatic rule's score, other measures, and the paper's Table 1"),
        html.Div([panel(f"curve-{name}", title) for name, title in CURVES.items()], className="curves"),
        html.Div(presets, id="presets", className="tools"),
        html.Div(id="table1", tabIndex=0),
    ]
    return [
        four_buttons.buttons("sweep"),
        html.Div(rungs, id="rungs"),
        panel("mode-tree", "The modes merge as the kernel widens"),
        html.Details(measures, id="measures"),
    ]


def _scan(state: State, results: Results) -> tuple[Dataset, Arrays]:
    dataset = results.dataset(state)
    return dataset, results.get("scan", replace(state, dim=ridge_dimension(settings_of(state, dataset))))


def _ladder(state: State, auto: float) -> list[float]:
    if state.ladder in PRESETS:
        return [float(np.sqrt(variance) / table1.RADIUS) for variance in table1.KERNEL_VARIANCES]
    return [float(f"{auto * factor:.3g}") for factor in FACTORS]


def draw(state: State, results: Results, picture: Picture) -> None:
    for name in ("around", *PRESETS):
        picture.set(f"ladder-{name}", **attributes(aria_pressed=str(state.ladder == name).lower()))
    if state.ladder in PRESETS:
        picture.set("measures", open=True)
    four_buttons.press("sweep", state, picture)
    controls.show_dataset(state, results.dataset(state), picture)
    dataset, scan = _scan(state, results)
    ladder = _ladder(state, float(scan["auto"]))
    automatic = float(f"{scan['auto']:.3g}")
    rungs = {h: results.find("rung", replace(state, h=h)) for h in ladder}
    done = {h: rung for h, rung in rungs.items() if isinstance(rung, dict)}
    scenes = {h: scene for h in done if (scene := _scene(state, h, results))}

    for at in range(len(FACTORS)):
        picture.set(f"rung-{at}-card", hidden=at >= len(ladder))
    for at, h in enumerate(ladder):
        opening = attributes(data_set=json.dumps({"h": None if h == automatic else h}))
        picture.set(f"rung-{at}-card", className="panel card auto" if h == automatic else "panel card", **opening)
        picture.set(f"rung-{at}-title", children=_title(h, h == automatic, scenes.get(h), rungs[h]))
        if h in scenes:
            picture.cards[f"rung-{at}"] = card(scenes[h])

    curves = _curves(ladder, done, scan)
    empty = {"curve-distance": dataset.clean is None, "curve-pieces": all(x["pieces"] == 1 for x in done.values())}
    picture.figures = {name: x for name, x in curves.items() if not empty.get(name)}
    for name in curves:
        picture.set(f"{name}-panel", hidden=name not in picture.figures)
    if isinstance(tree := results.find("modes", state), dict):
        picture.figures["mode-tree"] = mode_tree_figure(tree, ladder)
        many = f"the {MOST_TRACKS} that last longest, " if len(tree["ends"]) > MOST_TRACKS else ""
        picture.set("mode-tree-note", children=f"{many}each in the colour of its basin")
    if scenes:
        scene = scenes.get(automatic) or next(iter(scenes.values()))
        controls.show_variables("colour", results.titles(state, fitted=True), scene.colour.name, picture)
        picture.set("sweep-says", children=four_buttons.sentence(scene))
        is_shared = scene.colour.name not in RESULTS  # a result has another scale at each bandwidth
        picture.set("legend", children=captions.legend(scene.colours) if is_shared else [])
    picture.set("table1", children=_table1(state, ladder, done), hidden=state.ladder not in PRESETS)
    rules = {rule: short(float(scan[rule])) for rule in ("auto", "knn")}
    drawn = sample_note(min(len(dataset.points), limits.DRAWN_FLAT_POINTS), len(dataset.points))
    picture.set("facts", children=captions.facts(rules | {"drawn": drawn}))
    picture.drawn = True


def _scene(state: State, h: float, results: Results) -> Scene | None:
    """Explore's scene at one bandwidth with none of its marks or slow layers, once all that it needs is computed."""
    plain = read_state(state.query((*FIT, "show", "above", "colour", "over")))
    colour = None if plain.colour == "uncertainty" else plain.colour
    with suppress(Pending, InputError):
        scene = scene_of(replace(plain, h=h, ref=None, colour=colour), results)[0]
        if state.show != "geodesic" or scene.probe:
            return replace(scene, most_points=limits.DRAWN_FLAT_POINTS)
    return None


def _title(h: float, is_automatic: bool, scene: Scene | None, rung: Arrays | str | None) -> list[Any]:
    name = html.B(f"h = {short(h)}{' · auto' if is_automatic else ''}")
    if scene is None:
        return [name, html.Small(rung if isinstance(rung, str) else "Computing…")]
    classes = "grade good" if scene.verdict["sound"] else "grade"
    mark = html.Span(grade(scene.verdict), className=classes, title=headline(scene.verdict))
    return [name, html.Small(counted(len(scene.result.modes), "mode")), mark]


def _curves(ladder: list[float], done: Mapping[float, Arrays], scan: Arrays) -> dict[str, Json]:
    def measured(name: str, colour: str = ACCENT) -> Json:
        known = {h: float(rung[name]) for h, rung in done.items() if np.isfinite(rung[name])}
        return _line(name, list(known), list(known.values()), colour)

    marked = [*ladder, float(scan["knn"]), float(scan["auto"])]
    span = np.log10([min(marked) / 1.2, max(marked) * 1.2])
    score = _line("score", scan["bandwidths"].tolist(), scan["scores"].tolist(), ACCENT)
    key = {"x": 0.02, "y": 1, "bgcolor": PAGE, "itemclick": False, "itemdoubleclick": False}
    most = max([5, *(int(rung["pieces"]) for rung in done.values())])  # at least 5, so that all ticks are integers
    distances = [measured("uncorrected", MARK), measured("corrected")]
    return {
        "curve-modes": _curve([measured("modes")], plots.axis("count", type="log", dtick="D2"), span, scan),
        "curve-pieces": _curve([measured("pieces")], plots.axis("count", range=[0, 1.1 * most], nticks=5), span, scan),
        "curve-score": _curve([score], plots.axis("eigenvalue gap", range=[0, 1]), span, scan),
        "curve-distance": _curve(
            distances, plots.axis("squared distance", type="log", dtick=1), span, scan, showlegend=True, legend=key
        ),
    }


def _line(name: str, bandwidths: list[float], values: list[float], colour: str) -> Json:
    style = {"line": {"color": colour, "width": 2.5}, "marker": {"size": 8}}
    hover = "h = %{x:.3g}: %{y:.3g}<extra></extra>"
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "name": name,
        "x": bandwidths,
        "y": values,
        "hovertemplate": hover,
    } | style


def _curve(traces: list[Json], vertical: Json, span: Any, scan: Arrays, **layout: Any) -> Json:
    rules = [(float(scan[rule]), rule, dash) for rule, dash in (("auto", "solid"), ("knn", "dot"))]
    upright = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    above = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False, "font": {"color": INK}}
    return plots.figure(
        traces,
        xaxis=plots.axis("bandwidth", type="log", range=span.tolist(), dtick="D2", tickformat=",~g", fixedrange=True),
        yaxis=vertical | {"fixedrange": True, "tickformat": ",~g"},
        shapes=[
            upright | {"x0": h, "x1": h, "line": {"color": MUTED, "width": 1.2, "dash": dash}} for h, _, dash in rules
        ],
        annotations=[
            above | {"x": np.log10(h), "text": rule, "xanchor": "right" if h == min(rules)[0] else "left"}
            for h, rule, _ in rules
        ],
        margin={"l": 58, "r": 10, "t": 22, "b": 44},
        hovermode="closest",
        **layout,
    )


def _table1(state: State, ladder: list[float], done: Mapping[float, Arrays]) -> list[Any]:
    if state.ladder not in PRESETS:
        return []

    def ours(name: str) -> list[str]:
        return [f"{done[h][name] * table1.RADIUS**2:.4f}" if h in done else "…" for h in ladder]

    rows = {
        "The paper": [f"{error:.4f}" for error in table1.PUBLISHED[PRESETS[state.ladder]]],
        "Ours, uncorrected": ours("uncorrected"),
        "Ours, corrected": ours("corrected"),
    }
    head = html.Tr([html.Th("Kernel variance"), *(html.Th(f"{variance:g}") for variance in table1.KERNEL_VARIANCES)])
    body = [html.Tr([html.Th(name, scope="row"), *map(html.Td, cells)]) for name, cells in rows.items()]
    caption = (
        f"Mean squared distance to a sphere of radius {table1.RADIUS:g}, from {table1.SIZE:,} points. The paper gives "
        "neither number, so this set-up is our reading. The plots above are of the same sphere at radius 1."
    )
    return [html.Table([html.Caption(caption), html.Thead(head), html.Tbody(body)])]


def table(state: State, results: Results) -> Iterable[bytes]:
    ladder = _ladder(state, float(_scan(state, results)[1]["auto"]))
    rungs = {h: results.get("rung", replace(state, h=h)) for h in ladder}
    names = ("modes", "pieces", "error", "uncorrected", "corrected")
    rows = [{"bandwidth": h} | {name: rung[name].item() for name in names} for h, rung in rungs.items()]
    return [table_csv(rows)]


def snippet(state: State, dataset: Dataset) -> str:
    settings = snippets.changed_settings(replace(state, h="auto", ref=None), dataset)
    model = snippets.call("ridgeviz.RidgeUnwrapper", **settings).removesuffix(")")
    dim = ridge_dimension(settings_of(state, dataset))
    debias = "" if state.debias else ", debias=False"
    scan = f"scan = ridgeviz.scan_bandwidth(data.points, {dim}{debias})\n"
    around = '[float(f"{scan.auto * 2 ** (step / 2):.3g}") for step in range(-4, 4)]'
    ladder = _ladder(state, 1.0) if state.ladder in PRESETS else around
    return (
        f"{snippets.opening(state, dataset)}{scan}for h in {ladder}:\n"
        f"    model = {model}, bandwidth=h).fit(data.points)\n"
        "    print(h, len(model.ridge_.modes_), len(model.periods_))\n"
    )


VIEW = View("sweep", "/sweep", "Sweep", layout, draw, {"csv": table, "py": snippets.download(snippet)})
