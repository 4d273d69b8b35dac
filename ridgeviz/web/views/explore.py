"""Explore: the data's space beside the unwrapped coordinates."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from dash import html

from ridgeviz.analysis import Result
from ridgeviz.data.builtin import BUILTINS
from ridgeviz.data.export import coordinate_chunks
from ridgeviz.errors import InputError
from ridgeviz.types import Arrays, Floats
from ridgeviz.web import controls, snippets
from ridgeviz.web.drawing import Picture, Results, View, images_address, unwrapping_task
from ridgeviz.web.figures.flat import flat_figure, is_to_scale
from ridgeviz.web.figures.scene import Scene, sample_note
from ridgeviz.web.figures.space import has_layer, space_figure
from ridgeviz.web.figures.thumbnails import nearest, thumbnail
from ridgeviz.web.figures.tiles import samples
from ridgeviz.web.state import LAYERS, State
from ridgeviz.web.widgets import attributes, facts, panel, setter, short

STRIP = 14  # images
HINT = "Click a point for its path, two for their geodesic, a diamond to make it the reference. Lasso on the right."


def layout() -> list[Any]:
    scrubber = html.Div(
        [html.Button("Play", id="play"), html.Div(id="scrubber", title="Move the points from the cloud to the flat")],
        className="scrubber",
    )
    tools = [
        html.Button("Drop fresh points", id="drop-points", title="See where new noisy points land on this ridge"),
        setter("Clear", dict.fromkeys(("pick", "drop", "lasso", "ref")), id="clear", title="Remove picks and lasso"),
        setter("Reset view", dict.fromkeys(("camera", "pan", "zoom", "t")), id="reset-view"),
    ]
    return [
        html.Div(
            [
                panel("space", "Data and ridge", scrubber),
                panel("flat", "Unwrapped", html.Div(tools, className="tools")),
            ],
            className="pair",
        ),
        html.Div(id="strips"),
        html.P(id="probe-line", role="status"),
    ]


def draw(state: State, results: Results, picture: Picture) -> None:
    picture.task = unwrapping_task(state)
    try:
        arrays = results.unwrapping(state)
    except InputError:
        if results.peek("dataset", state):  # so that the dimension that failed can be changed
            controls.show_dataset(state, results.dataset(state), picture)
        raise
    dataset = results.dataset(state)
    probe = results.find("probe", state) if state.pick or state.drop else {}
    scene = Scene(state, dataset, arrays, probe if isinstance(probe, dict) else {}, results.webgl)

    controls.show_dataset(state, dataset, picture)
    controls.show_bandwidth(state, float(arrays["auto"]), float(arrays["knn"]), picture)
    controls.show_colours(dataset, scene.colours, picture, fitted=True)
    controls.show_layers(state, [name for name in LAYERS if has_layer(scene, name)], picture)
    picture.figures = {"space": space_figure(scene), "flat": flat_figure(scene)}
    picture.samples = samples(scene.rows, dataset.kept, scene.colours, images_address(state, dataset))
    title = dataset.name if state.is_file else BUILTINS[state.dataset].title
    notes = (title, sample_note(len(scene.rows), len(dataset.points)), scene.see.note)
    picture.set("space-note", children=" · ".join(filter(None, notes)))
    picture.set("flat-note", children=_flat_note(scene))
    picture.set("facts", children=facts(result_facts(scene.result, float(arrays["error"]))))
    picture.set("doubts", children=[html.P(note) for note in (*scene.result.notes, *_missing_rows(scene))])
    picture.set("strips", children=_strips(scene))
    picture.set("probe-line", children=probe if isinstance(probe, str) else _probe_line(scene.probe))
    picture.drawn = True


def result_facts(result: Result, error: float) -> dict[str, str]:
    periods = result.periods[0][np.isfinite(result.periods[0])]
    branches = result.branches.max() + 1
    pairs = {
        "bandwidth": short(result.bandwidth),
        "modes": f"{len(result.modes):,}",
        "pieces": f"{len(result.periods):,}",
        "branches": f"{branches:,}" if branches > len(result.periods) else "",
        "period": " and ".join(f"{period:.4g}" for period in periods),
        "converged": f"{np.floor(result.converged.mean() * 1000) / 10:g}%",
        "error": f"{error:.3f}" if np.isfinite(error) else "",
        "time": f"{result.seconds:.2f} s",
    }
    return {name: value for name, value in pairs.items() if value}


def _missing_rows(scene: Scene) -> list[str]:
    kept = scene.dataset.kept
    return [] if kept.all() else [f"{(~kept).sum():,} of {len(kept):,} rows lack a coordinate, and are not drawn."]


def _flat_note(scene: Scene) -> str:
    dim = scene.result.embedding.shape[1]
    notes = (
        f"method {scene.state.method}",
        f"first 2 of {dim} coordinates" if dim > 2 else "",
        "" if is_to_scale(scene) else "offsets enlarged",
        "the line is the density" if "height" in scene.state.layers and has_layer(scene, "height") else "",
    )
    return " · ".join(filter(None, notes))


def _probe_line(probe: Arrays) -> list[Any]:
    parts: list[Any] = []
    if "to_ridge" in probe:
        lengths = (np.linalg.norm(np.diff(probe[name], axis=0), axis=1).sum() for name in ("to_ridge", "path"))
        parts += facts({name: f"{x:.3g}" for name, x in zip(("to the ridge", "on to its mode"), lengths, strict=True)})
        parts.append(html.Span("Click a second point for their geodesic."))
    if "lengths" in probe:
        named = zip(("geodesic", "straight line", "true length"), probe["lengths"], strict=True)
        parts += facts({name: f"{length:.4g}" for name, length in named if np.isfinite(length)})
    if "no_path" in probe:
        parts.append(html.Span(str(probe["no_path"])))
    if "outside" in probe:
        parts += facts(
            {"fresh points landed": str((~probe["outside"]).sum()), "fell off ✕": str(probe["outside"].sum())}
        )
    return parts or [html.Span(HINT, className="hint")]


def _strips(scene: Scene) -> list[html.Div]:
    """The images along the chosen geodesic, or else along each coordinate through the middle."""
    images, embedding = scene.dataset.images, scene.result.embedding
    if images is None:
        return []
    if "lengths" in scene.probe:
        path = scene.probe["path"]
        rows = {"geodesic": nearest(scene.result.ridge, path[np.linspace(0, len(path) - 1, STRIP).astype(int)])}
    else:
        rows = {
            f"u{axis + 1}": nearest(embedding, _axis_line(embedding, axis))
            for axis in range(min(embedding.shape[1], 2))
        }
    return [
        html.Div(
            [html.Span(f"along {name}"), *(html.Img(src=thumbnail(images[row]), alt="") for row in chosen)],
            className="strip",
            **attributes(data_strip=name),
        )
        for name, chosen in rows.items()
    ]


def _axis_line(embedding: Floats, axis: int) -> Floats:
    stations = np.tile(np.median(embedding, axis=0), (STRIP, 1))
    low, high = np.quantile(embedding[:, axis], [0.01, 0.99])
    stations[:, axis] = np.linspace(low, high, STRIP)
    return stations


def table(state: State, results: Results) -> Iterable[bytes]:
    return coordinate_chunks(results.dataset(state), Result.from_arrays(results.get("unwrap", state)))


VIEW = View("explore", "/", "Explore", layout, draw, table, snippets.unwrapping)
