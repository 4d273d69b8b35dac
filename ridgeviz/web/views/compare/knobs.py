"""The sliders: one for the noise, and one for each side's own setting. assets/scripts/knobs.js runs them."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from dash import html

from ridgeviz.compare.methods import METHODS
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.web.common.messages import Knob
from ridgeviz.web.common.state import State
from ridgeviz.web.common.text import short
from ridgeviz.web.common.widgets import attributes
from ridgeviz.web.panels.drawing import Picture, Results
from ridgeviz.web.views.compare.contest import DEFAULT_METHODS, Entry


@dataclass(frozen=True)
class Offer:
    """What can be chosen. A page with no server offers less, since each choice is drawn ahead."""

    methods: tuple[str, ...] = DEFAULT_METHODS
    noise_factors: tuple[float, ...] = tuple(step / 4 for step in range(11))  # of the dataset's usual noise
    bandwidth_factors: tuple[float, ...] = tuple(2 ** (step / 3) for step in range(-7, 8))  # of the automatic one
    neighbours: tuple[int, ...] = (3, 4, 5, 6, 8, 10, 12, 15, 20, 30, 40, 60, 100)
    perplexities: tuple[int, ...] = (3, 5, 10, 15, 25, 40, 60, 100)
    has_server: bool = True


def layout(name: str, *after: Any) -> html.Div:
    parts = [
        html.Span(id=f"{name}-label", className="label"),
        html.Span(id=f"{name}-track"),
        html.Output(id=f"{name}-value"),
    ]
    return html.Div([*parts, *after], id=name, className="knob", hidden=True)


def show_noise(state: State, offer: Offer, picture: Picture) -> None:
    usual = BUILTINS[state.dataset].noise if not state.is_file else None
    picture.set("noise-knob", hidden=not usual)
    if usual:
        stops = [float(f"{usual * factor:.3g}") for factor in offer.noise_factors]
        resets = () if offer.has_server else ("left_at", "right", "right_at")
        current = usual if state.noise is None else state.noise
        _show("noise-knob", "Noise", "noise", stops, current, picture, default=usual, resets=resets)


def show_setting(side: str, entry: Entry, state: State, results: Results, offer: Offer, picture: Picture) -> None:
    """While a bandwidth is not known yet, the slider stays as it is."""
    method = METHODS.get(entry.name)
    name, field = f"{side}-knob", f"{side}_at"
    picture.set(name, hidden=not (method and method.setting))
    if not (method and method.setting and entry.request):
        return
    request = entry.request
    if method.counts:
        is_free = request.k is None
        stops = offer.perplexities if method.setting == "perplexity" else offer.neighbours
        current = request.k or (entry.outcome and entry.outcome.neighbours) or method.first_count or stops[0]
        _show(name, method.setting.capitalize(), field, stops, current, picture)
    else:
        is_free = request.h == "auto"
        automatic = results.find(entry.task, replace(request, h="auto"))
        centre = automatic.get("bandwidth") if isinstance(automatic, dict) else None
        bandwidth = request.h if isinstance(request.h, float) else entry.arrays.get("bandwidth")
        picture.set(f"{name}-label", children="Bandwidth")
        if centre is not None and bandwidth is not None:
            widths = [float(f"{centre * factor:.3g}") for factor in offer.bandwidth_factors]
            _show(name, "Bandwidth", field, widths, float(f"{bandwidth:.3g}"), picture, default=float(f"{centre:.3g}"))
    shared = "k" if method.counts else "h"  # the setting of all the methods, which holds where a side has none
    release = {field: None} | ({shared: None} if getattr(state, shared) != getattr(State, shared) else {})
    picture.set(
        f"{side}-free",
        children="best" if method.counts else "auto",
        title="Try several, and keep the one that ranks best" if method.counts else "Choose it from the data",
        **attributes(data_set=json.dumps(release), aria_pressed=str(is_free).lower()),
    )


def _show(
    name: str,
    label: str,
    field: str,
    stops: Iterable[float],
    current: float,
    picture: Picture,
    default: float = math.nan,
    resets: tuple[str, ...] = (),
) -> None:
    """The stop at `default` takes the field out of the address. Every stop takes out the fields in `resets`."""
    values = sorted({*stops, current})
    knob = Knob(
        changes=[{field: None if x == default else f"{x:g}"} | dict.fromkeys(resets) for x in values],
        labels=list(map(short, values)),
        at=values.index(current),
    )
    picture.set(name, **attributes(data_knob=json.dumps(knob)))
    picture.set(f"{name}-label", children=label)
