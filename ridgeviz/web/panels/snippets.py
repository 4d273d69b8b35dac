"""The few lines of Python that reproduce what the page shows. Text from users is always quoted with `ascii`."""

from collections.abc import Callable
from typing import Any

from ridgeviz.analysis.fitting import Settings
from ridgeviz.data.memory import FROM_PYTHON
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.web.common.state import State
from ridgeviz.web.common.text import file_stem
from ridgeviz.web.panels.drawing import Download
from ridgeviz.web.tasks.datasets import upload_name
from ridgeviz.web.tasks.workbench import settings_of


def download(snippet: Callable[[State, Dataset], str]) -> Download:
    return lambda state, results: [snippet(state, results.dataset(state)).encode()]


def call(function: str, *arguments: str, **options: Any) -> str:
    """The source code of a call. `arguments` are source code already, and `options` that are None are left out."""
    keywords = [f"{name}={value!a}" for name, value in options.items() if value is not None]
    return f"{function}({', '.join([*arguments, *keywords])})"


def opening(state: State, dataset: Dataset) -> str:
    name = upload_name(state.dataset) if state.is_file else None
    if not state.is_file:
        source = call("load_dataset", ascii(state.dataset), size=state.size, noise=state.noise, seed=state.seed)
    elif (name or "").endswith(FROM_PYTHON):
        source = call("load_analysis", ascii(f"{file_stem(dataset.name)}-explore.ridgeviz")) + ".dataset"
        source += "  # from Download > Analysis, in Explore"
    elif dataset.recipe is None:
        source = call("load_analysis", ascii(name)) + ".dataset"
    else:
        source = call("read_dataset", ascii(dataset.name), **dataset.recipe)
    return f"import ridgeviz\n\ndata = ridgeviz.{source}\n"


def changed_settings(state: State, dataset: Dataset) -> dict[str, Any]:
    """The estimator's parameters: the dimension, and those that differ from their defaults."""
    settings = settings_of(state, dataset)
    defaults = vars(Settings(settings.dim))
    return {"n_components": settings.dim} | {name: x for name, x in vars(settings).items() if x != defaults[name]}


def unwrapping(state: State, dataset: Dataset) -> str:
    model = call("ridgeviz.RidgeUnwrapper", **changed_settings(state, dataset))
    root = "" if state.root is None else f"distances = model.distance_from(data.points[{state.root}])\n"
    if state.is_rooted:
        points = f"data.points[{state.root}]" if state.start is None else f"data.find({state.start!a})"
        root += f"path = model.trajectory({points})\n"
    radii = "radii = model.ridge_.uncertainty()\n" if state.shows_uncertainty else ""
    return f"{opening(state, dataset)}model = {model}\ncoordinates = model.fit_transform(data.points)\n{root}{radii}"
