"""What explains a picture: its facts, the legend of the colours and the key to the marks."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import html

from ridgeviz.analysis.fitting import Result
from ridgeviz.data.tables.globe import DEGREE
from ridgeviz.web.common import limits
from ridgeviz.web.common.state import State
from ridgeviz.web.common.text import short
from ridgeviz.web.common.variables import MISSING
from ridgeviz.web.common.widgets import attributes, setter
from ridgeviz.web.figures.colours import CLASSES, GREY, Colouring
from ridgeviz.web.figures.plots import MUTED, Json

#: What each fact means, which the page says on hover.
MEANINGS = {
    "bandwidth": "The width of the kernel on each point: its standard deviation, in data units.",
    "local": "The narrowest and the widest kernel. The bandwidth adapts to the data at each place.",
    "modes": "The peaks of the density. Each has a basin: the points that climb to it.",
    "pieces": "The connected components of the ridge.",
    "branches": "The stretches of the ridge between its junctions and its ends.",
    "period": "The length once round a closed ridge.",
    "converged": "The share of the points that reached the ridge.",
    "clutter": "The share of the points that lie too far from the ridge to be noise. They do not affect the fit.",
    "error": "RMS distance from the true flat coordinates, divided by their RMS radius. 0 is exact.",
    "radius": "The distance from a typical point of the ridge within which 90% of the refitted ridges pass.",
    "time": "The time that the fit took.",
    "to the ridge": "The length of the picked point's path to the ridge.",
    "on to its mode": "The length of its path from there, along the ridge, to its mode.",
    "geodesic": "The length of the shortest path on the ridge between the picked points.",
    "straight line": "The distance between the geodesic's ends, through space.",
    "true length": "The length of the shortest path on the true manifold.",
    "fresh points landed": "New noisy points that project onto the ridge.",
    "fell off": "New noisy points past the ridge's edge, or over a hole.",
    "auto": "The median of the automatic bandwidths, which may differ from place to place.",
    "knn": "The paper's bandwidth: the mean distance to the 12th neighbour.",
    "drawn": "The points that each small plot shows. Every point is fitted.",
    "compared on": "Every method gets these same points.",
}
WORTH_TELLING = 0.03  # the share of the points that must be clutter, or not converged, for the page to say so


def facts(pairs: Mapping[str, str]) -> list[html.Span]:
    return [
        html.Span([f"{name} ", html.B(value)], title=MEANINGS[name], **attributes(data_fact=name))
        for name, value in pairs.items()
        if value
    ]


def result_facts(result: Result, error: float, globe: object = None) -> dict[str, str]:
    periods = result.periods[0][np.isfinite(result.periods[0])]
    branches = result.branches.max() + 1
    clutter = np.mean(result.inlier_weights < 1 / 2)
    narrowest, widest = result.local_bandwidths.min(), result.local_bandwidths.max()
    bandwidth = short(result.bandwidth)
    if globe:
        bandwidth += f" km, or {short(result.bandwidth / DEGREE)}°"
    return {
        "bandwidth": bandwidth,
        "local": f"{short(narrowest, 2)} to {short(widest, 2)}" if narrowest < widest else "",
        "modes": f"{len(result.modes):,}",
        "pieces": f"{len(result.periods):,}",
        "branches": f"{branches:,}" if branches > len(result.periods) else "",
        "period": " and ".join(f"{period:.4g}" for period in periods),
        "converged": f"{np.floor(result.converged.mean() * 1000) / 10:g}%",
        "clutter": f"{clutter:.0%}" if clutter > WORTH_TELLING else "",
        "error": f"{error:.3f}" if np.isfinite(error) else "",
        "time": f"{result.seconds:.2f} s",
    }


def telling_facts(pairs: Mapping[str, str], state: State, result: Result) -> dict[str, str]:
    """Of the `result_facts`, those that are asked for or that say something unusual."""
    is_dull = {
        "modes": not ("modes" in state.drawn_layers or state.colour == "basin" or state.method != "global"),
        "pieces": len(result.periods) == 1,
        "converged": result.converged.mean() > 1 - WORTH_TELLING,
        "time": True,
    }
    return {name: value for name, value in pairs.items() if state.more or not is_dull.get(name)}


def legend(colours: Colouring, state: State | None = None) -> list[Any]:
    """The legend of the colours. If `state` is given, a click on a category selects its points."""
    variable = colours.variable
    parts: list[Any] = [html.Span(variable.title[:60], className="legend-title")]
    if variable.shades is not None:
        return [html.Span(f"{variable.title}: a colour for each", className="legend-title")]
    if variable.kind == "class":
        named = variable.classes[: limits.NAMED_CLASSES]
        swatches: list[Any] = [_category(index, name, state) for index, name in enumerate(named)]
        unnamed = len(variable.classes) - len(named)
        if unnamed:
            swatches.append(f"and {unnamed:,} more")
        parts.append(html.Span(swatches, className="swatches"))
    else:
        ramp = [html.I(style={"background": colour}) for colour in colours.palette[:-1:2]]
        low, high = (
            html.Span(f"{sign} {variable.text(end)}" if clipped else variable.text(end))
            for sign, clipped, end in zip("≤≥", colours.clipped, colours.ends, strict=True)
        )
        parts += [low, html.Span(ramp, className="ramp"), high]
        if any(colours.clipped):
            parts.append(html.Span("(clipped)", title="A few values lie beyond the scale, and have its end's colour."))
    if np.isnan(variable.values).any():
        parts.append(html.Span([html.I(style={"background": GREY}), html.Span(MISSING)], className="swatch"))
    return parts


def _category(index: int, name: str, state: State | None) -> Any:
    label: list[Any] = [html.I(style={"background": CLASSES[index % len(CLASSES)]}), name[:24]]
    if state is None:
        return html.Span(label, className="swatch")
    only = ",".join(map(str, sorted({*state.only} ^ {index}))) or None
    pressed = attributes(aria_pressed=str(index in state.only).lower())
    return setter(label, {"only": only}, className="swatch", title=f"Single out {name[:80]}", **pressed)


def key(figure: Json, known: Json | None = None) -> list[html.Span]:
    """A key entry for each named trace of a figure, except those that the figure `known` also has."""
    seen = [_mark(made)[0] for made in known["data"]] if known else []
    marks = {name: (kind, colour) for name, kind, colour in map(_mark, figure["data"]) if name and name not in seen}
    return [
        html.Span([html.I(className=kind, style={"color": colour}), name], className="mark")
        for name, (kind, colour) in marks.items()
    ]


def _mark(made: Json) -> tuple[str, str, str]:
    """A trace's name in the key, the class that draws its sample, and its colour."""
    style = made.get("marker") or made.get("line") or made
    if made["type"] == "mesh3d":
        kind = "surface"
    elif "marker" in made:
        kind = style.get("symbol", "junction" if made["name"] in ("junctions", "crossings") else "dot")
    else:
        kind = made["meta"].get("symbol", "dashed" if "dash" in style else "line")
    name = made["meta"].get("key", "") if made.get("visible", True) else ""
    colour = style.get("color")
    return name, kind, colour if isinstance(colour, str) else MUTED
