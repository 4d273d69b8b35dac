"""Compare: the data and two methods side by side, over a picker of all the methods in the order of their scores."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from dash import html

from ridgeviz.common.types import Mask
from ridgeviz.web.common.messages import Tile
from ridgeviz.web.common.state import State
from ridgeviz.web.common.text import sample_note
from ridgeviz.web.common.variables import Variable
from ridgeviz.web.figures.colours import colouring
from ridgeviz.web.figures.tiles import paints, samples, tile_canvas
from ridgeviz.web.panels import captions, controls, selection, snippets
from ridgeviz.web.panels.drawing import Download, Picture, Results, View, chosen_name, images_address
from ridgeviz.web.tasks.compare import offers_pixels, own_choices
from ridgeviz.web.views.compare import downloads, knobs, panels
from ridgeviz.web.views.compare.contest import SIDES, Contest, contest_of
from ridgeviz.web.views.compare.pictures import DATA, lassoed_points, tiles_of, with_pictures
from ridgeviz.web.views.compare.ranking import Ranking

LONG_SHEET = 2  # the sides lie one above the other if the true sheet is this many times as long as it is wide
EVERYTHING = knobs.Offer()


def layout() -> list[Any]:
    caption = html.Figcaption([html.B("The data"), html.Span(id="cloud-note")])
    stage = html.Div(tile_canvas(DATA, "The data's points"), className="stage")
    data = html.Figure([caption, stage, knobs.layout("noise-knob")], "data-side", className="panel")
    table = html.Details([html.Summary("All the scores"), html.Div(id="scores", tabIndex=0)], id="score-table")
    return [
        html.Div([html.P(id="outcome", role="status"), html.Div(id="given", className="tools")], className="showing"),
        html.Div([data, *map(panels.side_layout, SIDES)], id="duel", className="tiles"),
        html.Div(id="rivals", className="tiles"),
        html.P(id="ranked-by", className="hint"),
        table,
    ]


def _shown(state: State) -> State:
    return replace(state, method="global", ref=None)


def _variable(name: str, state: State, results: Results, contest: Contest) -> Variable:
    variable = results.variable(state, name, results.titles(state, fitted=False))
    return replace(variable, values=variable.values[contest.rows])


def _colour_and_choice(
    state: State, results: Results, contest: Contest, tiles: dict[str, Tile]
) -> tuple[Variable, Mask | None]:
    colour = _variable(chosen_name(state.colour, results.titles(state, fitted=False)), state, results, contest)
    lassoed = lassoed_points(state.lasso_on, contest, tiles) if state.lasso else None
    return colour, selection.chosen_points(state, contest.dataset, colour, lassoed)


def draw(state: State, results: Results, picture: Picture, offer: knobs.Offer = EVERYTHING) -> None:
    state = _shown(state)
    knobs.show_noise(state, offer, picture)
    whole = results.dataset(state)
    titles = results.titles(state, fitted=False)
    controls.show_dataset(state, whole, picture)
    contest = contest_of(state, results, offer.methods)
    tiles = tiles_of(contest)
    colour, chosen = _colour_and_choice(state, results, contest, tiles)
    target = _variable(state.score, state, results, contest) if state.score in titles else None
    controls.show_variables("colour", titles, colour.name, picture)
    controls.show_variables("score", titles, state.score, picture)
    controls.show_own_embeddings(state, own_choices(results.get("dataset", state)), picture)

    everyone = np.arange(len(contest.rows))
    colours = colouring(colour, everyone)
    picture.tiles, picture.paints = with_pictures(tiles, contest, colours), paints(colours, chosen)
    picture.samples = samples(everyone, contest.dataset.kept, colour, None)
    picture.samples |= {"rows": contest.rows, "images": images_address(state, whole)}
    picture.set("duel", className="tiles long" if _is_long(contest) else "tiles")
    picture.set("cloud-note", children=controls.dataset_title(state))
    for side in SIDES:
        panels.show_side(side, contest, state, picture)
        knobs.show_setting(side, contest.entries[contest.sides[side]], state, results, offer, picture)

    ranking = Ranking(contest, target)
    picture.set("given", children=panels.pixel_choices(contest, state) if offer.has_server else [])
    picture.set("rivals", children=panels.picker(contest, ranking, state, offer))
    picture.set("outcome", children=ranking.sentence(is_running=bool(results.needed)))
    picture.set("ranked-by", children=ranking.explanation(on_pixels=bool(state.pixels) and offers_pixels(state, whole)))
    picture.set("scores", children=ranking.table(state.sort))
    if state.sort or target:
        picture.set("score-table", open=True)
    picture.set("facts", children=captions.facts({"compared on": sample_note(len(everyone), len(whole.points))}))
    picture.set("legend", children=captions.legend(colours, state))
    if chosen is not None:
        picture.set("selection", children=selection.selection_panel(contest.dataset, chosen, {}, pickable=False))
    picture.drawn = True


def _is_long(contest: Contest) -> bool:
    if contest.truth is None or contest.dim != 2:
        return False
    length, width = np.ptp(contest.truth, axis=0)
    return bool(length > LONG_SHEET * width)


def _chosen_coordinates(state: State, results: Results) -> Iterable[bytes]:
    contest = contest_of(state, results)
    return downloads.coordinates(contest, _colour_and_choice(state, results, contest, tiles_of(contest))[1])


def _python(state: State, results: Results) -> Iterable[bytes]:
    contest = contest_of(state, results)
    return snippets.download(lambda state, whole: downloads.snippet(contest, state, whole))(state, results)


DOWNLOADS: dict[str, Download] = {
    "csv": lambda state, results: downloads.coordinates(contest_of(state, results), None),
    "chosen": _chosen_coordinates,
    "scores": lambda state, results: downloads.scores(contest_of(state, results)),
    "py": _python,
}
VIEW = View("compare", "/compare", "Compare", layout, draw, DOWNLOADS, _shown)
