"""The column of controls that the views share."""

import math
from typing import Any

from dash import dcc, html

from ridgeviz.data.builtin import BUILTINS
from ridgeviz.data.dataset import Dataset
from ridgeviz.web import limits
from ridgeviz.web.drawing import Picture
from ridgeviz.web.figures.colours import Colouring, colour_options
from ridgeviz.web.state import HESSIANS, LAYERS, METHODS, SOLVERS, State
from ridgeviz.web.tasks.datasets import upload_name
from ridgeviz.web.tasks.workbench import settings_of
from ridgeviz.web.widgets import attributes, entry, field_id, labelled, menu, options, setter, short, slider, switch

SLIDER_REACH = 1.0  # decades on each side of the automatic bandwidth
SLIDER_STEP = 0.02
NEIGHBOUR_COUNTS = (5, 8, 12, 20, 30, 50, 100)

DATASETS = {name: builtin.title for name, builtin in BUILTINS.items()}


def _only(views: str, *children: Any) -> html.Div:
    return html.Div(children, className="group", **attributes(data_views=views))


def _folded(title: str, *children: Any, **more: Any) -> html.Details:
    return html.Details([html.Summary(title), html.Div(children, className="group")], **more)


def layout() -> html.Aside:
    rules = html.Span(
        [
            html.Output(id="bandwidth-value"),
            setter("auto", {"h": None}, id="rule-auto", title="The scale at which the data look most like a ridge"),
            setter("knn", {"h": "knn"}, id="rule-knn", title="The paper's rule: the distance to the 12th neighbour"),
        ],
        className="rules",
    )
    bandwidth = slider("h", min=-1, max=1, step=SLIDER_STEP, value=0, marks=None, disabled=True)
    return html.Aside(
        [
            menu("dataset", "Dataset", "", DATASETS),
            html.Div(id="file-picker", title="Or drop a file anywhere on the page"),
            _only(
                "explore compare",
                labelled("h", "Bandwidth", "How far the kernel smooths, in data units.", bandwidth, aside=rules),
            ),
            _only(
                "explore sweep compare",
                labelled(
                    "dim", "Ridge dimension", "1 for a curve, 2 for a surface.", dcc.RadioItems(id=field_id("dim"))
                ),
                menu("colour", "Colour by", "A point has one colour in every plot.", {}),
            ),
            _only(
                "compare",
                menu("k", "Neighbours", "The other methods' neighbour count. Best tries several for each.", {}),
            ),
            _only(
                "explore",
                _folded(
                    "Layers",
                    labelled("layers", "Show", "What is drawn over the points.", dcc.Checklist(id=field_id("layers"))),
                    id="fold-layers",
                ),
            ),
            _folded(
                "Sample",
                entry("size", "Points", f"From {limits.SIZES[0]} to {limits.SIZES[1]:,}.", inputMode="numeric"),
                entry("noise", "Noise", "Its standard deviation, in data units."),
                entry("seed", "Seed", "Another seed draws another sample.", inputMode="numeric"),
                id="fold-sample",
            ),
            _only(
                "explore sweep compare",
                _folded(
                    "Method",
                    menu("method", "Unwrapping", "Ours flattens all at once; the paper's go mode by mode.", METHODS),
                    menu("solver", "Solver", "How points move to the ridge. The paper uses the flow.", SOLVERS),
                    menu("hessian", "Hessian", "Whose curvature gives the ridge's directions.", HESSIANS),
                    switch("debias", "Correct the bias", "Moves the ridge back out of the bends."),
                    id="fold-method",
                ),
            ),
        ],
        id="controls",
        **attributes(aria_label="Settings", data_views="explore sweep compare file"),
    )


def show_state(state: State, picture: Picture) -> None:
    """Set the controls that need no result."""
    builtin = BUILTINS.get(state.dataset)
    own = {} if builtin else {state.dataset: upload_name(state.dataset) or "An expired file"}
    picture.set(field_id("dataset"), options=options(own | DATASETS), value=state.dataset)
    picture.set("help-dataset", children=builtin.summary if builtin else "Your file. The File view picks its columns.")
    picture.set("tab-file", hidden=bool(builtin))
    picture.set("fold-sample", hidden=not builtin)
    if builtin:
        picture.set("control-noise", hidden=builtin.noise is None)
        picture.set(field_id("size"), value=str(state.size or builtin.size))
        picture.set(field_id("noise"), value=f"{(builtin.noise or 0) if state.noise is None else state.noise:g}")
        picture.set(field_id("seed"), value=str(state.seed))
    for name in ("method", "solver", "hessian"):
        picture.set(field_id(name), value=getattr(state, name))
    picture.set(field_id("debias"), value=["1"] * state.debias)
    counts = {str(count): str(count) for count in sorted({*NEIGHBOUR_COUNTS, state.k or NEIGHBOUR_COUNTS[0]})}
    picture.set(field_id("k"), options=options({"": "Best for each"} | counts), value=str(state.k or ""))
    for rule in ("auto", "knn"):
        picture.set(f"rule-{rule}", **attributes(aria_pressed=str(state.h == rule).lower()))


def show_dataset(state: State, dataset: Dataset, picture: Picture) -> None:
    dim = settings_of(state, dataset).dim
    most = max(dim, min(len(dataset.axes), 5))
    picture.set(field_id("dim"), options=options({d: str(d) for d in range(1, most + 1)}), value=dim)


def show_bandwidth(state: State, auto: float, knn: float, picture: Picture) -> None:
    """The slider's value is the logarithm of the bandwidth."""
    bandwidth = {"auto": auto, "knn": knn}.get(state.h, state.h) if isinstance(state.h, str) else state.h
    middle, value = (round(math.log10(h) / SLIDER_STEP) * SLIDER_STEP for h in (auto, float(bandwidth)))
    low, high = round(min(middle - SLIDER_REACH, value), 2), round(max(middle + SLIDER_REACH, value), 2)
    marks = {low: short(10**low, 2), round(middle, 2): "auto", high: short(10**high, 2)}
    picture.set(
        field_id("h"),
        disabled=False,
        min=low,
        max=high,
        marks={f"{at:g}": text for at, text in marks.items()},
        value=round(value, 2),
    )
    picture.set("bandwidth-value", children=short(float(bandwidth)))


def show_colours(dataset: Dataset, colours: Colouring, picture: Picture, *, fitted: bool) -> None:
    picture.set(field_id("colour"), options=options(colour_options(dataset, fitted=fitted)), value=colours.name)
    picture.set("legend", children=colours.legend())


def show_layers(state: State, available: list[str], picture: Picture) -> None:
    choices = options({name: LAYERS[name] for name in available})
    picture.set(field_id("layers"), options=choices, value=list(state.layers))
