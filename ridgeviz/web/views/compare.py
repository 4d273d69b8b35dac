"""Compare: our methods beside the others, on the same points in the same colours."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from dash import html

from ridgeviz.arrays import evenly
from ridgeviz.compare.methods import METHODS
from ridgeviz.compare.run import Outcome, score_rows
from ridgeviz.compare.scores import align
from ridgeviz.compare.truth import flat_truth
from ridgeviz.data.dataset import Dataset, sampled
from ridgeviz.data.export import table_csv
from ridgeviz.options import Options
from ridgeviz.types import Arrays, Floats, Ints, Mask
from ridgeviz.web import captions, controls, limits, selection, snippets
from ridgeviz.web.drawing import Download, Picture, Results, View, chosen_name, images_address
from ridgeviz.web.figures.colours import colouring
from ridgeviz.web.figures.tiles import paints, samples, tile, tile_canvas, with_thumbnails
from ridgeviz.web.messages import Tile
from ridgeviz.web.state import State
from ridgeviz.web.tasks.compare import own_choices
from ridgeviz.web.tasks.workbench import settings_of
from ridgeviz.web.text import sample_note
from ridgeviz.web.variables import Variable
from ridgeviz.web.views.ranking import Ranking
from ridgeviz.web.widgets import attributes, setter

QUICK_METHODS = 2  # PCA and ours start before the slowest method, so a server with one worker shows them first


def layout() -> list[Any]:
    scores = html.Div([html.P(id="outcome", role="status"), html.Div(id="scores", tabIndex=0)], className="panel")
    return [html.Div([html.Div(id="rivals", className="tiles"), scores], className="contest")]


@dataclass(frozen=True)
class _Contest:
    """The methods' results so far, on the compared points."""

    rows: Ints  # the compared points' indices in the whole dataset
    dataset: Dataset
    outcomes: dict[str, Outcome | str | None]  # a string is a failed job's message; None means it still runs
    searching: set[str]  # the methods whose other neighbour counts are still being tried
    titles: dict[str, str]
    tiles: dict[str, Tile]
    colour: Variable
    chosen: Mask | None

    @property
    def finished(self) -> dict[str, Outcome]:
        return {name: x for name, x in self.outcomes.items() if isinstance(x, Outcome) and x.embedding is not None}


def _request(state: State, name: str) -> State:
    """The state for one method's job. Settings that it ignores are reset, so changing them reuses its result."""
    method = METHODS[name]
    ridge = state if method.uses_ridge else replace(state, h="auto", **Options().options())
    return replace(ridge, rival=name, k=state.k if method.counts else None)


def _method_results(state: State, results: Results) -> tuple[dict[str, Arrays | str | None], set[str]]:
    """Each installed method's result so far, and the methods whose search over neighbour counts is unfinished.

    Jobs start in the order in which they are requested. Every method runs at one neighbour count before any search.
    """
    names = sorted((name for name in METHODS if METHODS[name].is_installed), key=lambda name: METHODS[name].cost)
    names.insert(QUICK_METHODS, names.pop())  # the slowest starts early, and runs beside the rest
    requests = {name: _request(state, name) for name in names}
    searching = [name for name in names if METHODS[name].counts and state.k is None]
    searching = [name for name in searching if results.peek("rival", requests[name]) is None]
    first_runs = {name: replace(requests[name], k=METHODS[name].first_count) for name in searching}
    found = {name: results.find("rival", request) for name, request in (requests | first_runs).items()}
    unfinished = set(searching)
    if all(result is not None for result in found.values()):
        for name in sorted(searching, key=lambda name: METHODS[name].cost):
            searched = results.find("rival", requests[name])
            if searched is not None:
                found[name] = searched
                unfinished.remove(name)
    return found, unfinished


def _own_embeddings(state: State, choices: dict[str, str]) -> dict[str, tuple[str, ...]]:
    """The user's chosen embeddings, each with the names of its parts. All chosen columns together form one."""
    chosen = [name for name in state.own if name in choices]
    columns = tuple(name for name in chosen if name.startswith("column"))
    embeddings: dict[str, tuple[str, ...]] = {name: (name,) for name in chosen if name not in columns}
    if columns:
        embeddings["columns"] = columns
    return embeddings


def _contest(state: State, results: Results) -> _Contest:
    whole = results.dataset(state)
    titles = results.titles(state, fitted=False)
    rows = evenly(len(whole.points), limits.COMPARED_POINTS)
    dim = settings_of(state, whole).dim
    dataset = sampled(whole, rows)
    colour = results.variable(state, chosen_name(state.colour, titles), titles)
    choices = own_choices(results.get("dataset", state))
    own = _own_embeddings(state, choices)
    found = {name: results.find("own", replace(state, own=parts)) for name, parts in own.items()}
    by_method, searching = _method_results(state, results)
    found |= by_method
    names = {name: method.title for name, method in METHODS.items() if name in by_method}
    names |= {name: ", ".join(choices[part] for part in parts)[:60] for name, parts in own.items()}
    outcomes: dict[str, Outcome | str | None] = {}
    for name in names:
        result = found[name]
        outcomes[name] = Outcome.from_arrays(result) if isinstance(result, dict) else result

    embeddings = {"truth": flat_truth(dataset, dim)} | {
        name: getattr(x, "embedding", None) for name, x in outcomes.items()
    }
    tiles = _tiles({name: x for name, x in embeddings.items() if x is not None}, dataset)
    lassoed = np.column_stack(tiles[state.lasso_on]["points"]) if state.lasso and state.lasso_on in tiles else None
    colour = replace(colour, values=colour.values[rows])
    chosen = selection.chosen_points(state, dataset, colour, lassoed)
    return _Contest(rows, dataset, outcomes, searching, names, tiles, colour, chosen)


def _tiles(embeddings: dict[str, Floats], dataset: Dataset) -> dict[str, Tile]:
    """A tile for each embedding, aligned to the first embedding."""
    tiles = {}
    for name, embedding in embeddings.items():
        reference = next(iter(embeddings.values()))
        aligned = align(embedding, reference, rescale=True)
        # A 1D embedding is plotted against the first embedding: drawn as a line, it would hide points out of order.
        made = tile(aligned) if aligned.shape[1] > 1 else tile(np.hstack([reference[:, :1], aligned]), equal=False)
        tiles[name] = made if dataset.images is None else with_thumbnails(made, dataset.images)
    return tiles


def _shown(state: State) -> State:
    return replace(state, method="global", ref=None)


def draw(state: State, results: Results, picture: Picture) -> None:
    state = _shown(state)
    whole = results.dataset(state)
    titles = results.titles(state, fitted=False)
    controls.show_dataset(state, whole, picture)
    dim = settings_of(state, whole).dim
    scan = results.get("scan", replace(state, dim=dim))
    controls.show_bandwidth(state, float(scan["auto"]), float(scan["knn"]), picture)
    target = results.variable(state, state.score, titles) if state.score in titles else None
    contest = _contest(state, results)
    controls.show_variables("colour", titles, contest.colour.name, picture)
    controls.show_variables("score", titles, state.score, picture)
    controls.show_own_embeddings(state, own_choices(results.get("dataset", state)), picture)

    colours = colouring(contest.colour, np.arange(len(contest.rows)))
    picture.tiles = contest.tiles
    picture.paints = paints(colours, contest.chosen)
    picture.samples = samples(np.arange(len(contest.rows)), contest.dataset.kept, contest.colour, None)
    picture.samples |= {"rows": contest.rows, "images": images_address(state, whole)}
    cards = [_figure(state, "truth", "The truth")] if "truth" in contest.tiles else []
    cards += [_card(state, name, contest.titles[name], x) for name, x in contest.outcomes.items()]
    picture.set("rivals", children=cards)
    if target is not None:
        target = replace(target, values=target.values[contest.rows])
    ranking = Ranking(contest.finished, contest.titles, contest.dataset.points, target)
    waiting = sum(outcome is None for outcome in contest.outcomes.values())
    sentence = ranking.sentence(waiting)
    if contest.searching and not waiting:
        sentence = f"So far, with other neighbour counts still being tried: {sentence[:1].lower()}{sentence[1:]}"
    picture.set("outcome", children=sentence)
    picture.set("scores", children=ranking.table(state.sort))
    axes = {"across": "the first panel's coordinate", "up": "each panel's own"} if dim == 1 else {}
    picture.set(
        "facts", children=captions.facts({"compared on": sample_note(len(contest.rows), len(whole.points))} | axes)
    )
    picture.set("legend", children=captions.legend(colours, state))
    if contest.chosen is not None:
        picture.set(
            "selection", children=selection.selection_panel(contest.dataset, contest.chosen, {}, pickable=False)
        )
    picture.drawn = True


def _figure(state: State, name: str, title: str, note: str = "", blank: str = "") -> html.Figure:
    large = state.large == name
    parts = [html.B(title), html.Span(note)]
    about = f"{'Shrink' if large else 'Enlarge'} {title}"
    zoom = setter(
        "-" if large else "+", {"large": None if large else name}, title=about, **attributes(aria_label=about)
    )
    body = html.Small(blank, className="blank", title=blank) if blank else tile_canvas(name, f"{title}: its points")
    caption = html.Figcaption(parts if blank and not large else [*parts, zoom])
    return html.Figure([caption, body], className="panel large" if large else "panel", id=f"rival-{name}")


def _card(state: State, name: str, title: str, outcome: Outcome | str | None) -> html.Figure:
    if not isinstance(outcome, Outcome):
        return _figure(state, name, title, blank=outcome or "Computing…")
    if outcome.embedding is None:
        return _figure(state, name, title, blank=outcome.message)
    return _figure(state, name, title, f"k = {outcome.neighbours}" if outcome.neighbours else "")


def _table(state: State, results: Results, *, all_rows: bool) -> Iterable[bytes]:
    """The coordinates of every method that has finished, a row per compared or chosen point."""
    contest = _contest(state, results)
    columns = {"row": np.flatnonzero(contest.dataset.kept) + 1}
    for outcome in contest.finished.values():
        assert outcome.embedding is not None
        columns |= {f"{outcome.method}_u{axis}": values for axis, values in enumerate(outcome.embedding.T, 1)}
    written = slice(None) if all_rows or contest.chosen is None else contest.chosen
    rows = zip(*(values[written].tolist() for values in columns.values()), strict=True)
    return [table_csv([dict(zip(columns, row, strict=True)) for row in rows])]


def _scores(state: State, results: Results) -> Iterable[bytes]:
    """The table of scores that the command line writes, for the methods that have finished or failed."""
    outcomes = _contest(state, results).outcomes.values()
    return [table_csv(score_rows(outcome for outcome in outcomes if isinstance(outcome, Outcome)))]


def snippet(state: State, dataset: Dataset) -> str:
    settings = snippets.changed_settings(state, dataset)
    count = len(dataset.points)
    most = limits.COMPARED_POINTS
    rows = f"rows = [(2 * i + 1) * {count} // {2 * most} for i in range({most})]\n" if count > most else ""
    pick = "[rows]" if rows else ""
    arguments = [f"data.points{pick}"]
    if flat_truth(dataset, settings["n_components"]) is not None:
        arguments += [f"truth=data.truth{pick}", "periods=data.truth_periods"]
    comparing = snippets.call("ridgeviz.compare_embeddings", *arguments, n_neighbors=state.k, **settings)
    return (
        f"{snippets.opening(state, dataset)}{rows}outcomes = {comparing}\n"
        "for outcome in outcomes:\n"
        "    print(outcome.method, outcome.folds, outcome.tears, outcome.error, outcome.message)\n"
    )


DOWNLOADS: dict[str, Download] = {
    "csv": partial(_table, all_rows=True),
    "chosen": partial(_table, all_rows=False),
    "scores": _scores,
    "py": snippets.download(snippet),
}
VIEW = View("compare", "/compare", "Compare", layout, draw, DOWNLOADS, _shown)
