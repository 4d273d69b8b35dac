"""Explore: the data's space beside the unwrapped coordinates."""

import io
import json
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from dash import html

from ridgeviz.analysis.fitting import Result
from ridgeviz.analysis.result_columns import annotations_of, further_columns
from ridgeviz.analysis.saved import analysis_bytes
from ridgeviz.common.errors import InputError
from ridgeviz.common.geometry import path_length, points_along
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.data.readers.dispatch import unpacked_file
from ridgeviz.data.tables.limits import UPLOAD
from ridgeviz.data.tables.table import Column
from ridgeviz.data.writers.export import coordinate_chunks, mesh_ply
from ridgeviz.data.writers.h5ad import write_h5ad
from ridgeviz.lineages.trajectory import Trajectory
from ridgeviz.uncertainty.bootstrap import WHAT_IT_COVERS
from ridgeviz.web.common import limits
from ridgeviz.web.common.messages import Sketching
from ridgeviz.web.common.state import FIT, State
from ridgeviz.web.common.text import sample_note, short
from ridgeviz.web.common.widgets import attributes, panel, setter
from ridgeviz.web.figures.flat import flat_figure, is_long
from ridgeviz.web.figures.layers import LAYERS
from ridgeviz.web.figures.scene import Scene, sample_rows
from ridgeviz.web.figures.space import space_figure
from ridgeviz.web.figures.thumbnails import nearest, thumbnail
from ridgeviz.web.figures.tiles import paints, samples
from ridgeviz.web.figures.uncertainty import support_summary
from ridgeviz.web.figures.world import WORLD_MAP
from ridgeviz.web.panels import captions, controls, four_buttons, selection, snippets
from ridgeviz.web.panels.captions import facts
from ridgeviz.web.panels.drawing import Download, Picture, Results, View, images_address
from ridgeviz.web.panels.ranked_columns import contrasts
from ridgeviz.web.panels.scenes import probe_of, scene_of
from ridgeviz.web.panels.verdict_line import verdict_line
from ridgeviz.web.tasks import Request
from ridgeviz.web.tasks.datasets import own_embeddings, upload_content
from ridgeviz.web.tasks.lineages import trajectory_in
from ridgeviz.web.tasks.workbench import settings_of
from ridgeviz.web.views.lineage_tables import lineage_tables

STRIP = 14  # the number of images in a strip
SKETCH_STRIDE = 3  # previews (sketches) are fetched for bandwidths this many slider stops apart
HINT = "Point at the data to see the kernel there, or click for a path. Lasso in the flat view."
MODE_HINT = "Click a diamond to make it the reference."
ENDS_HINT = "Drag an end, or click where it should go."
CLEARED = ("pick", "drop", "ref", "root", "start", "rank", *selection.FIELDS)
ROOT_HINT = "Click a point to make it the root."


def layout() -> list[Any]:
    tools = [
        html.Button("Play", id="play"),
        html.Div(id="scrubber", title="Move the points from the cloud to the flat"),
        *(
            html.Button(
                f"Move {name}", id=f"end-{end}", title="Then press the arrow keys", **attributes(data_end=str(end))
            )
            for end, name in enumerate(("start", "end"))
        ),
        setter(
            "Clear",
            dict.fromkeys(CLEARED),
            id="clear",
            title="Remove the picks, the root and the lasso",
        ),
        setter("Reset view", dict.fromkeys(("camera", "pan", "zoom", "t")), id="reset-view"),
    ]
    above = setter("From above", {"above": 1}, id="from-above", hidden=True)
    return [
        four_buttons.buttons("explore"),
        html.Div([panel("space", "Data and ridge", above), panel("flat", "Unwrapped")], id="pair", className="pair"),
        html.Div(id="strips"),
        html.Div([html.Div(tools, className="tools"), html.P(id="probe-line", role="status")], id="toolbar"),
        html.Div(id="lineages"),
    ]


def draw(state: State, results: Results, picture: Picture) -> None:
    four_buttons.press("explore", state, picture)
    try:
        scene, plane = scene_of(state, results)
    except InputError:
        if results.peek("dataset", state):  # so that the dimension that failed can be changed
            controls.show_dataset(state, results.dataset(state), picture)
            controls.show_root(state, results.dataset(state), picture)
        raise
    probe = probe_of(state, results)
    dataset, result, arrays = scene.dataset, scene.result, scene.arrays

    controls.show_dataset(state, dataset, picture)
    controls.show_bandwidth(state, float(arrays["auto"]), float(arrays["knn"]), picture)
    titles = results.titles(state, fitted=True)
    controls.show_variables("colour", titles, scene.colour.name, picture)
    controls.show_variables("against", titles, state.against, picture)
    controls.show_root(state, dataset, picture)
    controls.show_choices("rank", contrasts(scene), state.rank, picture)
    embeddings = own_embeddings(results.get("dataset", state))
    backdrops = {name: name for name in embeddings}
    if dataset.globe:
        backdrops[WORLD_MAP] = "A flat map"
    controls.show_choices("over", backdrops, state.over, picture)
    controls.show_layers(state, [name for name, layer in LAYERS.items() if layer.applies(scene)], picture)

    space = space_figure(scene)
    flat = flat_figure(scene, plane)
    picture.figures = {"space": space, "flat": flat}
    picture.paints = paints(scene.colours, None if scene.chosen is None else scene.chosen[scene.rows])
    picture.samples = samples(scene.rows, dataset.kept, scene.colour, images_address(state, dataset))
    picture.samples["picks"] = scene.picks
    if scene.is_to_scale and len(dataset.axes) <= len(scene.see.titles):
        picture.samples["widths"] = result.local_bandwidths[scene.rows]
    picture.sketching = _sketching(scene)
    title = dataset.name if state.is_file else BUILTINS[state.dataset].title
    notes = (title, sample_note(len(scene.rows), len(dataset.points)), scene.see.note)
    picture.set("pair", className=f"pair {_arrangement(scene)}")
    picture.set("explore-says", children=four_buttons.sentence(scene))
    _show_tools(scene, picture)
    picture.set("space-note", children=" · ".join(filter(None, notes)))
    picture.set("space-key", children=captions.key(space))
    method = f"method {state.method}" if state.more or state.method != "global" else ""
    picture.set("flat-note", children=" · ".join(filter(None, (method, plane.note))))
    picture.set("flat-key", children=captions.key(flat, space))
    known = captions.telling_facts(captions.result_facts(result, float(arrays["error"]), dataset.globe), state, result)
    more = setter("less" if state.more else "more", {"more": None if state.more else 1}, id="more-facts")
    picture.set("facts", children=[*facts(known), more])
    picture.set("legend", children=captions.legend(scene.colours, state))
    remarks = [*_missing_rows(scene), *_slow_layers(scene, results)]
    if state.start is not None and result.tangents.shape[2] > 1:
        remarks.append("Only a curve forks into lineages: choose the ridge dimension 1.")
    picture.set("verdict", children=verdict_line(scene.verdict, state, remarks))
    picture.set("lineages", children=lineage_tables(scene, results, titles))
    picture.set("strips", children=_strips(scene))
    picture.set("probe-line", children=probe if isinstance(probe, str) else _probe_line(scene))
    if scene.chosen is not None:
        columns = {f"u{axis}": values for axis, values in enumerate(result.embedding.T, 1)} | _extras(state, results)
        picture.set("selection", children=selection.selection_panel(dataset, scene.chosen, columns, pickable=True))
    picture.drawn = True


def _arrangement(scene: Scene) -> str:
    """The CSS class that shares the room between the two panels."""
    if scene.state.show == "unwrapped":
        return "unwrapped"
    if scene.is_pictured:
        return "pictured"
    if is_long(scene):
        return "long"
    return "deep" if len(scene.see.titles) == 3 else ""


def _show_tools(scene: Scene, picture: Picture) -> None:
    """Each button is there only while it would do something."""
    state = scene.state
    toggle = attributes(
        data_set=json.dumps({"above": None if state.above else 1}), aria_pressed=str(state.above).lower()
    )
    picture.set("from-above", hidden=not scene.has_landscape, **toggle)
    picture.set("clear", hidden=state.query(CLEARED) == State().query())
    for end in range(2):
        picture.set(f"end-{end}", hidden=state.show != "geodesic" or len(state.pick) == 1)


def _sketching(scene: Scene) -> Sketching:
    stops = controls.slider_stops(float(scene.arrays["auto"]))
    stops = stops[len(stops) // 2 % SKETCH_STRIDE :: SKETCH_STRIDE]
    state = replace(scene.state, h="auto", ref=None, sampled=len(scene.dataset.points) > limits.SKETCHED_POINTS)
    slow: dict[str, Any] = {name: None for name in ("colour", "against") if getattr(state, name) == "uncertainty"}
    state = replace(state, layers=tuple(name for name in state.layers if not LAYERS[name].task), **slow)
    if state.sampled or len(state.pick) < 2:  # a sample has other rows
        state = replace(state, pick=())
    return Sketching(
        query=state.query((*FIT, "show", "above", "pick", "colour", "against", "root", "start", "over", "layers")),
        bandwidths=[float(f"{10 ** (stop * controls.SLIDER_STEP):.3g}") for stop in stops],
        current=scene.result.bandwidth,
        sound=bool(scene.verdict["sound"]),
        track=controls.track_ends(float(scene.arrays["auto"]), scene.result.bandwidth),
        seconds=limits.SKETCH_SECONDS,
    )


def _missing_rows(scene: Scene) -> list[str]:
    kept = scene.dataset.kept
    return [] if kept.all() else [f"{(~kept).sum():,} of {len(kept):,} rows lack a coordinate, and are not drawn."]


def _slow_layers(scene: Scene, results: Results) -> list[str]:
    """Remarks on the layers that have their own job: the message of each that failed, and the bootstrap's summary."""
    layers = [layer for name, layer in LAYERS.items() if layer.task and name in scene.state.layers]
    keys = {layer.label: Request.of(layer.task or "", scene.state).key for layer in layers}
    remarks = [f"{label}: {results.failures[key]}" for label, key in keys.items() if key in results.failures]
    if "radii" in scene.arrays:
        radius = f"90% of the refitted ridges pass within {short(np.median(scene.arrays['radii']))} of a typical point."
        unseen = "" if scene.is_curve or scene.colour.name == "uncertainty" else "Colour by Uncertainty to see where."
        remarks.append(" ".join(filter(None, (radius, support_summary(scene), unseen, WHAT_IT_COVERS))))
    return remarks


def _probe_line(scene: Scene) -> list[Any]:
    probe = scene.probe
    parts: list[Any] = []
    if "to_ridge" in probe:
        lengths = (np.linalg.norm(np.diff(probe[name], axis=0), axis=1).sum() for name in ("to_ridge", "path"))
        parts += facts({name: f"{x:.3g}" for name, x in zip(("to the ridge", "on to its mode"), lengths, strict=True)})
        rooting = {"root": scene.picks[0], "colour": "distance", "pick": None}
        parts.append(
            setter("Make it the root", rooting, id="make-root", title="Colour by the distance from this point")
        )
        parts.append(html.Span("Or click a second point for their geodesic.", className="hint"))
    if "lengths" in probe:
        named = zip(("geodesic", "straight line", "true length"), probe["lengths"], strict=True)
        parts += facts({name: f"{length:.4g}" for name, length in named if np.isfinite(length)})
    if "no_path" in probe:
        parts.append(html.Span(str(probe["no_path"])))
    if "outside" in probe:
        parts += facts({"fresh points landed": str((~probe["outside"]).sum()), "fell off": str(probe["outside"].sum())})
    if scene.state.show == "geodesic" and len(scene.picks) == 2:
        parts.append(html.Span(ENDS_HINT, className="hint"))
    if parts:
        return parts
    if scene.state.colour in ("distance", "pseudotime"):
        return [html.Span(ROOT_HINT, className="hint")]
    return [html.Span(f"{HINT} {MODE_HINT}" if "modes" in scene.state.layers else HINT, className="hint")]


def _strips(scene: Scene) -> list[html.Div]:
    """The pictures along the geodesic."""
    images = scene.dataset.images
    if images is None or "lengths" not in scene.probe:
        return []
    path = scene.probe["path"]
    rows = nearest(scene.result.ridge, points_along(path, np.linspace(0, path_length(path), STRIP)))
    pictures = [html.Img(src=thumbnail(images[row]), alt="") for row in rows]
    return [
        html.Div([html.Span("Along the geodesic"), *pictures], className="strip", **attributes(data_strip="geodesic"))
    ]


def _extras(state: State, results: Results) -> dict[str, Column]:
    extras: dict[str, Column] = {}
    if state.is_rooted:
        extras["distance"] = results.get("distances", state)["distances"]
    if state.shows_uncertainty:
        extras["uncertainty"] = results.get("uncertainty", state)["radii"]
    return extras


def _trajectory(state: State, results: Results) -> Trajectory | None:
    return trajectory_in(results.get("distances", state)) if state.is_rooted else None


def _table(state: State, results: Results, *, all_rows: bool) -> Iterable[bytes]:
    """The table that the command line writes, with all its optional columns.

    A table of only the chosen rows also has their row numbers, before the optional columns.
    """
    dataset = results.dataset(state)
    extras = _extras(state, results)
    result = Result.from_arrays(results.get("fit", state))
    chosen = None if all_rows else scene_of(state, results)[0].chosen
    if not all_rows:
        extras["row"] = np.flatnonzero(dataset.kept) + 1
    return coordinate_chunks(dataset, result, extras | further_columns(result, _trajectory(state, results)), chosen)


def _annotated(state: State, results: Results) -> Iterable[bytes]:
    """The result as an h5ad file. If the upload was AnnData, the result is added to everything that it held."""
    dataset = results.dataset(state)
    stream = io.BytesIO()
    result = Result.from_arrays(results.get("fit", state))
    root = state.start if state.root is None else int(np.flatnonzero(dataset.kept)[state.root])
    parameters = snippets.changed_settings(state, dataset) | {"root": root, "key": state.key}
    content = unpacked_file(upload_content(state), state.key, UPLOAD) if state.is_file else b""
    found = annotations_of(dataset, result, _trajectory(state, results), parameters)
    write_h5ad(stream, content, dataset, results.get("dataset", state).get("joined", np.empty(0)).tolist(), found)
    return [stream.getvalue()]


def _mesh(state: State, results: Results) -> Iterable[bytes]:
    arrays = results.get("fit", state)
    points = results.dataset(state).points
    points = points[sample_rows(len(points), limits.DRAWN_POINTS)]
    return [mesh_ply(arrays["vertices"], arrays["cells"], arrays["flat_vertices"], float(arrays["bandwidth"]), points)]


def _analysis(state: State, results: Results) -> Iterable[bytes]:
    dataset = results.dataset(state)
    result = Result.from_arrays(results.get("fit", state))
    return [analysis_bytes(dataset, settings_of(state, dataset), result)]


DOWNLOADS: dict[str, Download] = {
    "csv": partial(_table, all_rows=True),
    "chosen": partial(_table, all_rows=False),
    "h5ad": _annotated,
    "ply": _mesh,
    "py": snippets.download(snippets.unwrapping),
    "ridgeviz": _analysis,
}
VIEW = View("explore", "/", "Explore", layout, draw, DOWNLOADS)
