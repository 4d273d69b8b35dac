"""Sweep: the same data at a ladder of bandwidths."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from dash import html

from ridgeviz.arrays import evenly
from ridgeviz.compare import table1
from ridgeviz.data.dataset import Dataset
from ridgeviz.data.export import table_csv
from ridgeviz.types import Arrays, Floats
from ridgeviz.web import captions, controls, limits, snippets
from ridgeviz.web.drawing import Picture, Results, View, chosen_name
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.colours import colouring
from ridgeviz.web.figures.globe import near_side
from ridgeviz.web.figures.plots import ACCENT, INK, MARK, MUTED, PAGE, Json
from ridgeviz.web.figures.steady import framed
from ridgeviz.web.figures.tiles import paints, tile, tile_canvas
from ridgeviz.web.figures.viewpoint import Viewpoint, shadow_axes
from ridgeviz.web.messages import Tile
from ridgeviz.web.state import RESETS, State
from ridgeviz.web.tasks.workbench import ridge_dimension, settings_of
from ridgeviz.web.text import sample_note, short
from ridgeviz.web.widgets import attributes, panel, setter
from ridgeviz.wording import counted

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
    folded = html.Details([html.Summary("The paper's Table 1"), html.Div(presets, className="tools")], id="presets")
    return [
        html.Div(
            [html.Span("Click a result, or a curve, to open it in Explore.", className="hint"), folded],
            id="sweep-tools",
        ),
        html.Div(id="rungs", className="tiles"),
        html.Div([panel(f"curve-{name}", title) for name, title in CURVES.items()], className="curves"),
        html.Div(id="table1", tabIndex=0),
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
        picture.set("presets", open=True)
    controls.show_dataset(state, results.dataset(state), picture)
    dataset, scan = _scan(state, results)
    rungs = {h: results.find("rung", replace(state, h=h)) for h in _ladder(state, float(scan["auto"]))}
    done = {h: rung for h, rung in rungs.items() if isinstance(rung, dict)}

    rows = evenly(len(dataset.points), limits.DRAWN_FLAT_POINTS)
    titles = results.titles(state, fitted=False)
    colours = colouring(results.variable(state, chosen_name(state.colour, titles), titles), rows)
    see = Viewpoint.of(dataset.points[rows], dataset.axes, 3)
    widened = set()
    for h, rung in done.items():
        picture.tiles[f"ridge-{h}"] = _ridge_tile(dataset.points[rows], rung, see, on_globe=bool(dataset.globe))
        bounds, wider = framed(rung["flat"], rung["frame"])
        picture.tiles[f"flat-{h}"] = tile(rung["flat"], bounds, equal=settings_of(state, dataset).dim > 1)
        if wider:
            widened.add(h)
    curves = _curves(list(rungs), done, scan)
    empty = {"curve-distance": dataset.clean is None, "curve-pieces": all(x["pieces"] == 1 for x in done.values())}
    picture.paints = paints(colours)
    picture.figures = {name: x for name, x in curves.items() if not empty.get(name)}
    for name in curves:
        picture.set(f"{name}-panel", hidden=name not in picture.figures)
    controls.show_variables("colour", titles, colours.variable.name, picture)
    picture.set("legend", children=captions.legend(colours))
    automatic = float(f"{scan['auto']:.3g}")
    picture.set("rungs", children=[_card(h, rung, h == automatic, h in widened) for h, rung in rungs.items()])
    picture.set("table1", children=_table1(state, list(rungs), done), hidden=state.ladder not in PRESETS)
    rules = {rule: short(float(scan[rule])) for rule in ("auto", "knn")}
    picture.set("facts", children=captions.facts(rules | {"drawn": sample_note(len(rows), len(dataset.points))}))
    picture.drawn = True


def _ridge_tile(data: Floats, rung: Arrays, see: Viewpoint, *, on_globe: bool) -> Tile:
    screen = shadow_axes(rung["side"]) if len(see.titles) == 3 else np.eye(2)
    if on_globe:
        return tile(near_side(rung["ridge"], screen), plots.ranges(data @ screen), dust=near_side(data, screen))
    dust = see(data) @ screen
    return tile(see(rung["ridge"]) @ screen, plots.ranges(dust), dust=dust)


def _card(h: float, rung: Arrays | str | None, automatic: bool, widened: bool) -> html.Button:
    if isinstance(rung, dict):
        remarks = ["no fault found" if rung["sound"] else "fault found"]
        if widened:
            remarks.append("zoomed out")
        body = [
            tile_canvas(f"ridge-{h}", "The ridge over the data"),
            tile_canvas(f"flat-{h}", "The unwrapped coordinates"),
            html.Small(f"{counted(int(rung['modes']), 'mode')}, {counted(int(rung['pieces']), 'piece')}"),
            html.Small(", ".join(remarks)),
        ]
    else:
        body = [html.Small(rung or "Computing…", className="blank")]
    title = f"h = {short(h)}"
    classes = "panel card"
    if automatic:
        title += " · auto"
        classes += " auto"
    return setter([html.B(title), *body], {"h": None if automatic else h}, path="/", className=classes)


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
    return [table_csv([{"bandwidth": h} | {name: rung[name].item() for name in names} for h, rung in rungs.items()])]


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
