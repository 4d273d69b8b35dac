"""The words and buttons around the tiles: the two large sides, the picker, and who is given the pixels."""

from typing import Any

from dash import html

from ridgeviz.compare.methods import METHODS, OWN_DISTANCES
from ridgeviz.web.common.state import State
from ridgeviz.web.common.widgets import attributes, setter
from ridgeviz.web.figures.tiles import tile_canvas
from ridgeviz.web.panels.drawing import Picture
from ridgeviz.web.tasks.compare import gets_pixels, offers_pixels
from ridgeviz.web.views.compare import knobs
from ridgeviz.web.views.compare.contest import AGAIN, TRUTH, Contest, Entry
from ridgeviz.web.views.compare.ranking import Ranking, headline

FLAWS = {
    "fold": "Points that are laid beside one that is far from them in the data. A few are ringed.",
    "tear": "Points that are laid far from one of their neighbours in the data. A few are joined to it.",
}


def side_layout(side: str) -> html.Figure:
    caption = html.Figcaption([html.B(id=f"{side}-title"), html.Span(id=f"{side}-note"), html.Span(id=f"{side}-flaws")])
    canvas = html.Canvas(id=f"{side}-tile", className="tile", role="img", **attributes(aria_label="A result"))
    stage = html.Div([canvas, html.P(id=f"{side}-says", role="status")], className="stage")
    return html.Figure(
        [caption, stage, knobs.layout(f"{side}-knob", html.Button(id=f"{side}-free"))],
        f"{side}-side",
        className="panel",
    )


def show_side(side: str, contest: Contest, state: State, picture: Picture) -> None:
    """While a result is being computed, the last picture stays on its canvas, faded."""
    entry = contest.entries[contest.sides[side]]
    outcome = entry.outcome if entry.arrays else None
    notes = [headline(outcome, in_full=True)] if outcome else []
    if outcome and outcome.whitened and contest.dim > 1:
        notes.append("stretched to fit")
    if entry.name in METHODS and offers_pixels(state, contest.dataset):
        notes.append("from the pixels" if gets_pixels(state, entry.name) else f"from {_components(contest)}")
    look = "waiting" if entry.found is None else "failed"
    remark = outcome.message.replace(OWN_DISTANCES, "").strip() if outcome else ""
    picture.set(f"{side}-side", className=f"panel {look}" if entry.absence else "panel")
    picture.set(f"{side}-title", children=entry.title)
    picture.set(f"{side}-note", children=" · ".join(notes))
    picture.set(f"{side}-flaws", children=[_flaw_key(kind, entry) for kind in FLAWS] if outcome else [])
    picture.set(f"{side}-tile", **attributes(data_tile=contest.sides[side], aria_label=f"{entry.title}: its points"))
    picture.set(f"{side}-says", children=entry.absence or remark, title=entry.absence or remark)


def _flaw_key(kind: str, entry: Entry) -> html.Span:
    share = len(entry.arrays[f"{kind}_pairs"]) / len(entry.arrays["layout"])
    if not share:
        return html.Span(f"no {kind}s", title=FLAWS[kind])
    amount = f"{share:.0%}" if share >= 0.01 else "under 1%"
    return html.Span([html.I(className=kind), f"{kind}s {amount}"], className="mark", title=FLAWS[kind])


def _components(contest: Contest) -> str:
    axes = contest.dataset.axes
    return f"{len(axes)} {'codes' if axes[0].startswith('code') else 'components'}"


def pixel_choices(contest: Contest, state: State) -> list[Any]:
    """For ours and for the rivals, two buttons: the dataset's own coordinates, or the pictures' pixels."""
    if not offers_pixels(state, contest.dataset):
        return []
    groups = []
    for who, label in (("ours", "Ours is given"), ("rivals", "Rivals are given")):
        choices = {_components(contest): set(state.pixels) - {who}, "the pixels": {*state.pixels, who}}
        buttons = [
            setter(
                text,
                {"pixels": sorted(chosen) or None},
                **attributes(aria_pressed=_pressed(chosen == set(state.pixels))),
            )
            for text, chosen in choices.items()
        ]
        groups.append(html.Span([label, *buttons], className="rules", role="group", **attributes(aria_label=label)))
    return groups


def _pressed(is_pressed: bool) -> str:
    return str(is_pressed).lower()


def picker(contest: Contest, ranking: Ranking, state: State, offer: knobs.Offer) -> list[Any]:
    """A small tile for each entry, best first, and then a button for each method that is not being compared."""
    keys = [*([TRUTH] if TRUTH in contest.entries else []), *ranking.order]
    cards = [_card(key, contest, ranking, offer) for key in keys]
    absent = [name for name, method in METHODS.items() if name not in contest.entries and method.is_installed]
    if not absent or not offer.has_server:
        return cards
    adders = [setter(f"+ {METHODS[name].title}", {"right": name, "extra": [*state.extra, name]}) for name in absent]
    return [*cards, html.Div(adders, id="more-methods", role="group", **attributes(aria_label="More methods"))]


def _card(key: str, contest: Contest, ranking: Ranking, offer: knobs.Offer) -> html.Div:
    entry = contest.entries[key]
    title = ranking.numbered(key) if key != TRUTH else entry.title
    score = headline(entry.outcome) if entry.outcome and entry.arrays else ""
    body = html.Small(entry.absence, className="blank") if entry.absence else tile_canvas(key)
    left, right = (contest.sides[side] for side in ("left", "right"))
    is_right = key == right or (right == AGAIN and key == left)
    parts = [html.B(title), body, html.Span(score + ("…" if score and entry.is_provisional else ""))]
    about = f"Show {entry.title} in the second panel. {entry.absence}".strip()
    buttons = [setter(parts, {"right": key}, title=about, **attributes(aria_pressed=_pressed(is_right)))]
    if offer.has_server:
        about = f"Show {entry.title} in the first panel"
        marks = attributes(aria_label=about, aria_pressed=_pressed(key == left))
        buttons.append(setter("◂", {"left": key}, title=about, className="to-left", **marks))
    return html.Div(buttons, id=f"rival-{key}", className="pick")
