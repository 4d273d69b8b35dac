"""The column of controls that the views share."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from dash import dcc, html

from ridgeviz.common.options import OPTIONS
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.table import is_numeric
from ridgeviz.web.common import limits
from ridgeviz.web.common.state import FILE_ID, State
from ridgeviz.web.common.text import short
from ridgeviz.web.common.widgets import attributes, entry, field_id, labelled, menu, options, setter, slider, switch
from ridgeviz.web.figures.layers import LAYERS
from ridgeviz.web.panels.drawing import Picture
from ridgeviz.web.tasks.datasets import upload_name
from ridgeviz.web.tasks.workbench import settings_of

SLIDER_REACH = 1.0  # decades on each side of the automatic bandwidth
SLIDER_STEP = 0.02
LISTED_FILES = 8
CLICKED = " "  # the value, in the menu of roots, of a root that was chosen by clicking a point

#: The menus of variables, each with the label of its entry for no variable (None if it has no such entry).
VARIABLE_MENUS = {"colour": None, "against": "Nothing", "score": "Nothing"}
#: The other menus that have an entry for no choice.
_NO_CHOICE = {"over": "The data's own space", "rank": "No ranking"}
DATASETS = {name: builtin.title for name, builtin in BUILTINS.items()}
#: The built-in datasets as options with a picture each, which `docs/thumbnails.py` draws.
_GALLERY = [
    {
        "label": html.Span([html.Img(src=f"assets/thumbnails/{name}.png", alt=""), title], className="thumbnail"),
        "value": name,
    }
    for name, title in DATASETS.items()
]


def _only(views: str, *children: Any) -> html.Div:
    return html.Div(children, className="group", **attributes(data_views=views))


def _folded(title: str, *children: Any, **more: Any) -> html.Details:
    return html.Details([html.Summary(title), html.Div(children, className="group")], **more)


def _option_control(name: str) -> html.Div:
    option = OPTIONS[name]
    about = name, option.label, option.help
    return menu(*about, option.choices) if option.choices else switch(*about)


def _for_files() -> html.Details:
    """What serves mainly files and cells. It is a fold for a built-in dataset, and for a file it lies open."""
    against = menu(
        "against", "Plot against the coordinate", "Replaces the flat view's second axis.", {}, searchable=True
    )
    lineages = _folded(
        "Lineages",
        menu("start", "Root", "A group, or type a row's name. Or click a point.", {}, searchable=True),
        menu("rank", "Rank the columns", "Which change most? Click one to plot it.", {}, searchable=True),
        id="fold-lineages",
    )
    find = _folded("Find rows", entry("find", "Search", "A row's number, or text in any column."), id="fold-find")
    return _folded("Columns and rows", _only("explore", against, lineages), find, id="fold-files")


def dataset_title(state: State) -> str:
    return DATASETS.get(state.dataset) or upload_name(state.dataset) or "An expired file"


def layout() -> html.Aside:
    rules = html.Span(
        [
            html.Output(id="bandwidth-value"),
            setter("auto", {"h": None}, id="rule-auto", title="Choose the bandwidth from the data, place by place"),
        ],
        className="rules",
    )
    knn = setter("knn", {"h": "knn"}, id="rule-knn")
    fresh = html.Button("Drop fresh points", id="drop-points", title="See where new noisy points land on this ridge")
    bandwidth = slider("h", min=-1, max=1, step=SLIDER_STEP, value=0, marks=None, disabled=True)
    return html.Aside(
        [
            menu("dataset", "Dataset", "", DATASETS, maxHeight=640),
            html.Div(id="file-picker", title="Or drop a file anywhere on the page"),
            _only(
                "explore",
                labelled(
                    "h",
                    "Bandwidth",
                    "The kernel's width. The track turns green at good fits, and amber at faults.",
                    bandwidth,
                    aside=rules,
                ),
            ),
            _only(
                "explore sweep compare",
                labelled(
                    "dim", "Ridge dimension", "1 for a curve, 2 for a surface.", dcc.RadioItems(id=field_id("dim"))
                ),
                menu("colour", "Colour by", "A point has one colour in every plot.", {}, searchable=True),
            ),
            _only(
                "compare",
                menu("score", "Score against", "Such as a time, an angle or a label.", {}, searchable=True),
                menu(
                    "own",
                    "Your own embeddings",
                    "From the file. Single columns combine into one.",
                    {},
                    multi=True,
                    searchable=True,
                    placeholder="None",
                ),
            ),
            _only("explore", menu("over", "Draw over", "An embedding that came with the file, or a map.", {})),
            _only("explore compare", _for_files()),
            _only(
                "explore",
                _folded(
                    "Layers",
                    labelled("layers", "Show", "What is drawn over the points.", dcc.Checklist(id=field_id("layers"))),
                    fresh,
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
                    *map(_option_control, OPTIONS),
                    labelled(
                        "knn",
                        "The paper's bandwidth",
                        "The mean distance to the 12th neighbour.",
                        aside=html.Span(knn, className="rules"),
                    ),
                    id="fold-method",
                ),
            ),
        ],
        id="controls",
        **attributes(aria_label="Settings", data_views="explore sweep compare file"),
    )


def show_state(state: State, files: list[Any], picture: Picture) -> None:
    """Set the controls that need no result. `files` are the uploads that the browser has opened."""
    builtin = BUILTINS.get(state.dataset)
    names = {file: upload_name(file) for file in map(str, files[-LISTED_FILES:]) if FILE_ID.fullmatch(file)}
    own = {file: name for file, name in names.items() if name}
    if not builtin:
        own[state.dataset] = dataset_title(state)
    picture.set(field_id("dataset"), options=[*options(own), *_GALLERY], value=state.dataset)
    picture.set("help-dataset", children=builtin.summary if builtin else "Your file. The File view picks its columns.")
    picture.set("tab-file", hidden=bool(builtin))
    picture.set("fold-files", className="" if builtin else "unfolded")
    picture.set("fold-files", open=not builtin or bool(state.against or state.start or state.rank or state.find))
    picture.set("fold-sample", hidden=not builtin)
    if builtin:
        picture.set("control-noise", hidden=builtin.noise is None)
        picture.set(field_id("size"), value=str(state.size or builtin.size))
        noise = (builtin.noise or 0) if state.noise is None else state.noise
        picture.set(field_id("noise"), value=f"{noise:g}")
        picture.set(field_id("seed"), value=str(state.seed))
    for name, value in state.options().items():
        if OPTIONS[name].choices:
            picture.set(field_id(name), value=value)
        else:
            picture.set(field_id(name), value=["1"] if value else [])
    picture.set(field_id("find"), value=state.find or "")
    for rule in ("auto", "knn"):
        picture.set(f"rule-{rule}", **attributes(aria_pressed=str(state.h == rule).lower()))


def show_dataset(state: State, dataset: Dataset, picture: Picture) -> None:
    dim = settings_of(state, dataset).dim
    most = max(dim, min(len(dataset.axes), 5))
    picture.set(field_id("dim"), options=options({d: str(d) for d in range(1, most + 1)}), value=dim)


def slider_stops(auto: float) -> range:
    """The slider's default positions, in multiples of `SLIDER_STEP`. The slider's value is log10(bandwidth)."""
    middle = round(math.log10(auto) / SLIDER_STEP)
    reach = round(SLIDER_REACH / SLIDER_STEP)
    return range(middle - reach, middle + reach + 1)


def _position(bandwidth: float) -> float:
    return round(SLIDER_STEP * round(math.log10(bandwidth) / SLIDER_STEP), 2)


def track_ends(auto: float, bandwidth: float) -> list[float]:
    """The slider's least and greatest value. It reaches as far as the bandwidth that it shows."""
    middle, value = _position(auto), _position(bandwidth)
    return [round(min(middle - SLIDER_REACH, value), 2), round(max(middle + SLIDER_REACH, value), 2)]


def show_bandwidth(state: State, auto: float, knn: float, picture: Picture) -> None:
    bandwidth = float({"auto": auto, "knn": knn}.get(state.h, state.h) if isinstance(state.h, str) else state.h)
    low, high = track_ends(auto, bandwidth)
    middle, value = _position(auto), _position(bandwidth)
    marks = {f"{low:g}": short(10**low, 2), f"{middle:g}": "auto", f"{high:g}": short(10**high, 2)}
    picture.set(field_id("h"), disabled=False, min=low, max=high, marks=marks, value=value)
    picture.set("bandwidth-value", children=short(bandwidth))


def variable_options(menu: str, titles: Mapping[str, str], value: str | None, text: str = "") -> list[dict[str, Any]]:
    matches = [name for name, title in titles.items() if text.casefold() in title.casefold()]
    if text:  # so that "Pou1" is not lost behind hundreds of longer names
        matches.sort(key=lambda name: len(titles[name]))
    listed = matches[: limits.LISTED_VARIABLES]
    if value and value in titles:
        listed.append(value)
    none_label = VARIABLE_MENUS[menu]
    no_variable = {"": none_label} if none_label else {}
    return options(no_variable | {name: titles[name][:60] for name in listed})


def show_variables(menu: str, titles: Mapping[str, str], value: str | None, picture: Picture) -> None:
    picture.set(field_id(menu), options=variable_options(menu, titles, value), value=value if value in titles else "")


def show_layers(state: State, available: list[str], picture: Picture) -> None:
    choices = options({name: LAYERS[name].label for name in available})
    picture.set(field_id("layers"), options=choices, value=list(state.layers))


def show_choices(menu: str, choices: Mapping[str, str], value: str | None, picture: Picture) -> None:
    """A menu with nothing to choose is hidden."""
    picture.set(f"control-{menu}", hidden=not choices)
    listed = options({"": _NO_CHOICE[menu]} | {name: title[:60] for name, title in choices.items()})
    picture.set(field_id(menu), options=listed, value=value if value in choices else "")


def show_own_embeddings(state: State, choices: Mapping[str, str], picture: Picture) -> None:
    picture.set("control-own", hidden=not choices)
    listed = options({name: title[:60] for name, title in list(choices.items())[: limits.LISTED_VARIABLES]})
    picture.set(field_id("own"), options=listed, value=[name for name in state.own if name in choices])


def root_options(state: State, dataset: Dataset, text: str = "") -> list[dict[str, Any]]:
    """The roots that match the typed text: first groups (COLUMN=VALUE), then names of rows."""
    groups, names = list[str](), list[str]()
    for name, column in list(dataset.columns.items())[: limits.LISTED_VARIABLES]:
        values = np.unique(column[dataset.kept])
        if len(values) <= min(limits.NAMED_CLASSES, len(dataset.points) / 2):
            groups += [
                f"{name}={str(value).removesuffix('.0')}"
                for value in values.tolist()
                if value not in ("", np.inf) and value == value  # NaN is not equal to itself
            ]
        elif text and not is_numeric(column) and len(values) == len(dataset.points):
            names += values[np.strings.find(np.strings.lower(values), text.lower()) >= 0][: limits.LISTED_ROWS].tolist()
    matches = [group for group in groups if text.lower() in group.lower()][: limits.LISTED_VARIABLES]
    listed = {"": "No root"} | {root: root[:60] for root in [*matches, *names] if len(root) <= limits.LONGEST_TEXT}
    if state.start is not None:
        listed[state.start] = state.start[:60]
    elif state.root is not None and state.root < len(dataset.points):
        listed[CLICKED] = f"Row {np.flatnonzero(dataset.kept)[state.root] + 1:,}"
    return options(listed)


def show_root(state: State, dataset: Dataset, picture: Picture) -> None:
    if state.start is not None:
        value = state.start
    elif state.root is not None:
        value = CLICKED
    else:
        value = ""
    picture.set(field_id("start"), options=root_options(state, dataset), value=value)
