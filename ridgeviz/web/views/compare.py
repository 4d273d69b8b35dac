"""Compare: our methods beside the others, on the same points in the same colours."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from dash import html

from ridgeviz.compare.methods import METHODS
from ridgeviz.compare.run import Outcome
from ridgeviz.compare.scores import align
from ridgeviz.data.dataset import Dataset
from ridgeviz.data.export import table_csv
from ridgeviz.ridge.cloud import evenly
from ridgeviz.web import controls, limits, snippets
from ridgeviz.web.drawing import Picture, Results, View, images_address
from ridgeviz.web.figures.colours import colouring
from ridgeviz.web.figures.scene import sample_note
from ridgeviz.web.figures.thumbnails import thumbnail
from ridgeviz.web.figures.tiles import paints, samples, tile, tile_canvas
from ridgeviz.web.state import State
from ridgeviz.web.tasks.truth import flat_truth
from ridgeviz.web.tasks.workbench import settings_of
from ridgeviz.web.widgets import attributes, facts, setter

#: Each score's heading, what it means, and the order in which the best comes first.
COLUMNS = {
    "method": ("Method", "Sort by name", "method"),
    "error": ("Error", "Distance to the true coordinates, over their radius. Lower is better.", "error"),
    "trustworthiness": ("Trust", "Are neighbours in the plot neighbours in the data? 1 is best.", "-trustworthiness"),
    "continuity": ("Continuity", "Are neighbours in the data neighbours in the plot? 1 is best.", "-continuity"),
    "distortion": ("Distortion", "How far local distances are off. Lower is better.", "distortion"),
    "seconds": ("Seconds", "The time of one fit, on a server that may be busy.", "seconds"),
}
SLOW = ("ltsa", "mvu", "tsne", "umap")  # these start last, and each has a lane of its own
FAIRNESS = (
    "* has no scale of its own, so it is given the best one. k is a method's neighbour count. Trust, continuity and "
    "distortion are measured against the noisy data, so they count removing noise as a fault."
)


def layout() -> list[Any]:
    return [
        html.Div(
            [html.Div(id="rivals", className="tiles"), html.Div(id="scores", className="panel", tabIndex=0)],
            className="contest",
        )
    ]


def _request(state: State, name: str) -> State:
    """Each method's state holds only what it depends on, so that a change recomputes no other."""
    method = METHODS[name]
    ridge = state if method.uses_ridge else replace(state, h="auto", solver="scms", hessian="log", debias=True)
    return replace(ridge, rival=name, k=state.k if method.counts else None)


def _outcomes(state: State, results: Results) -> dict[str, Outcome | str | None]:
    found = {name: results.find("rival", _request(state, name)) for name in sorted(METHODS, key=SLOW.__contains__)}
    return {name: Outcome.from_arrays(x) if isinstance(x := found[name], dict) else x for name in METHODS}


def draw(state: State, results: Results, picture: Picture) -> None:
    state = replace(state, method="global")
    dataset = results.dataset(state)
    controls.show_dataset(state, dataset, picture)
    dim = settings_of(state, dataset).dim
    scan = results.get("scan", replace(state, dim=dim))
    controls.show_bandwidth(state, float(scan["auto"]), float(scan["knn"]), picture)
    outcomes, rows = _outcomes(state, results), evenly(len(dataset.points), limits.COMPARED_POINTS)
    embeddings = {
        name: x.embedding for name, x in outcomes.items() if isinstance(x, Outcome) and x.embedding is not None
    }
    truth = flat_truth(dataset, dim)
    if truth is not None:
        embeddings = {"truth": truth[rows]} | embeddings

    for name, embedding in embeddings.items():
        aligned = align(embedding, reference := next(iter(embeddings.values())), rescale=True)
        if dim == 1:  # alone, a coordinate would draw as a line that hides its own disorder
            aligned = np.hstack([reference, aligned])
        picture.tiles[name] = tile(aligned, equal=dim > 1, pictured=dataset.images is not None)
        if dataset.images is not None:
            picture.tiles[name]["images"] = [
                thumbnail(dataset.images[rows[at]]) for at in picture.tiles[name]["pictured"]
            ]
    colours = colouring(state.colour, dataset, None, rows)
    picture.paints = paints(colours)
    picture.samples = samples(rows, dataset.kept, colours, images_address(state, dataset))
    controls.show_colours(dataset, colours, picture, fitted=False)
    cards = [_card(name, outcome) for name, outcome in outcomes.items()]
    picture.set("rivals", children=[_figure("truth", "The truth", ""), *cards] if truth is not None else cards)
    picture.set("scores", children=_scores(state, outcomes))
    axes = {"across": "the first panel's coordinate", "up": "each panel's own"} if dim == 1 else {}
    picture.set("facts", children=facts({"compared on": sample_note(len(rows), len(dataset.points))} | axes))
    picture.drawn = True


def _figure(name: str, title: str, note: str, blank: str = "") -> html.Figure:
    body = (
        html.Small(blank, className="blank", title=blank)
        if blank
        else tile_canvas(name, f"{title}: the embedded points")
    )
    return html.Figure([html.Figcaption([html.B(title), html.Span(note)]), body], className="panel", id=f"rival-{name}")


def _card(name: str, outcome: Outcome | str | None) -> html.Figure:
    title = METHODS[name].title
    if not isinstance(outcome, Outcome):
        return _figure(name, title, "", outcome or "Computing…")
    note = f"k = {outcome.neighbours}" if outcome.neighbours else ""
    return _figure(name, title, note, outcome.message if outcome.embedding is None else "")


def _scores(state: State, outcomes: Mapping[str, Outcome | str | None]) -> html.Table:
    scored = [x for x in outcomes.values() if isinstance(x, Outcome) and x.embedding is not None]
    names = [name for name in COLUMNS if name != "error" or any(x.error is not None for x in scored)]
    by = (state.sort or "").removeprefix("-")
    if by in names:
        falling = state.sort != by
        scored.sort(key=lambda x: METHODS[x.method].title if by == "method" else getattr(x, by) or 0, reverse=falling)
    best = {name: _best(name, scored) for name in names[1:]}
    rows = [
        html.Tr(
            [
                html.Th(METHODS[x.method].title + "*" * x.rescaled, scope="row", title=x.message),
                *(
                    html.Td(text := _score(name, getattr(x, name)), className="best" * (text == best[name]))
                    for name in best
                ),
            ]
        )
        for x in scored
    ]
    head = html.Tr([_heading(name, state.sort) for name in names])
    return html.Table([html.Caption(FAIRNESS), html.Thead(head), html.Tbody(rows)])


def _best(name: str, scored: list[Outcome]) -> str:
    known = [value for outcome in scored if (value := getattr(outcome, name)) is not None]
    return _score(name, (min if COLUMNS[name][2] == name else max)(known, default=None))


def _score(name: str, value: float | None) -> str:
    return "" if value is None else f"{value:.2f}" if name == "seconds" else f"{value:.3f}"


def _heading(name: str, sort: str | None) -> html.Th:
    title, about, best_first = COLUMNS[name]
    order = {name: "ascending", f"-{name}": "descending"}.get(sort or "", "none")
    following = best_first if sort != best_first else name if sort != name else f"-{name}"
    return html.Th(setter(title, {"sort": following}, title=about, id=f"sort-{name}"), **attributes(aria_sort=order))


def table(state: State, results: Results) -> Iterable[bytes]:
    """The coordinates of every method that has finished, a row per compared point."""
    state = replace(state, method="global")
    dataset = results.dataset(state)
    columns = {"row": np.flatnonzero(dataset.kept)[evenly(len(dataset.points), limits.COMPARED_POINTS)] + 1}
    for name, outcome in _outcomes(state, results).items():
        if isinstance(outcome, Outcome) and outcome.embedding is not None:
            columns |= {f"{name}_u{axis}": values for axis, values in enumerate(outcome.embedding.T, 1)}
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [table_csv([dict(zip(columns, row, strict=True)) for row in rows])]


def snippet(state: State, dataset: Dataset) -> str:
    settings = snippets.changed_settings(replace(state, method="global", ref=None), dataset)
    count, most = len(dataset.points), limits.COMPARED_POINTS
    rows = f"rows = [(2 * i + 1) * {count} // {2 * most} for i in range({most})]\n" if count > most else ""
    pick = "[rows]" if rows else ""
    known = flat_truth(dataset, settings["n_components"]) is not None
    arguments = [f"data.points{pick}", *[f"truth=data.truth{pick}", "periods=data.truth_periods"] * known]
    comparing = snippets.call("ridgeviz.compare_embeddings", *arguments, n_neighbors=state.k, **settings)
    return (
        f"{snippets.opening(state, dataset)}{rows}outcomes = {comparing}\n"
        "for outcome in outcomes:\n    print(outcome.method, outcome.error, outcome.trustworthiness, outcome.message)\n"
    )


VIEW = View("compare", "/compare", "Compare", layout, draw, table, snippet)
