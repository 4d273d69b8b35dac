"""Put a scene together from the cached results that a state needs."""

from dataclasses import replace

import numpy as np

from ridgeviz.analysis.fitting import Result
from ridgeviz.common.types import Arrays
from ridgeviz.web.common.state import State
from ridgeviz.web.common.variables import RESULTS, Variable, labels_variable
from ridgeviz.web.figures.colours import CLASSES
from ridgeviz.web.figures.flat import Plane, flat_plane
from ridgeviz.web.figures.layers import LAYERS
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.figures.steady import flat_points
from ridgeviz.web.panels.drawing import Pending, Results, chosen_name
from ridgeviz.web.panels.selection import chosen_points
from ridgeviz.web.tasks.basins import basin_shades
from ridgeviz.web.tasks.datasets import own_embeddings
from ridgeviz.web.tasks.explore import further_parts, layer_parts, probe_parts
from ridgeviz.web.tasks.lineages import trajectory_in


def lasso_plot(against: str | None) -> str:
    """The value of `lasso_on` for the flat view with the variable `against` (or none) on its second axis."""
    return f"flat-{against or ''}"


def scene_of(state: State, results: Results) -> tuple[Scene, Plane]:
    if "basin" in (state.colour, state.against) or state.show == "basins":
        results.find("modes", state)  # so that its job need not wait for the fit
    arrays = _fit_with_layers(state, results)
    probe = probe_of(state, results)
    if state.show == "geodesic":
        if probe is None:  # it is what the picture is about
            raise Pending
        pair = results.find("pair", state)
        arrays = arrays | ({"side": pair["side"]} if isinstance(pair, dict) else {})
    titles = results.titles(state, fitted=True)
    if state.is_rooted or {"distance", "pseudotime"} & {state.colour, state.against}:
        arrays = arrays | results.get("distances", state)
    # The picture does not wait for a slow layer, unless its result colours the points or is plotted on an axis.
    tasks = {task for name in state.layers if (task := LAYERS[name].task)}
    if "uncertainty" in (state.colour, state.against):
        arrays = arrays | results.get("uncertainty", state)
    outcomes = {task: results.find(task, state) for task in sorted(tasks)}
    done = {task: found for task, found in outcomes.items() if isinstance(found, dict)}
    arrays = arrays | {name: array for found in done.values() for name, array in found.items()}
    is_banded = arrays["embedding"].shape[1] == 1
    colour_name = state.colour
    if colour_name is None and "uncertainty" in done and not is_banded:
        colour_name = "uncertainty"
    if colour_name is None and state.start is not None:
        colour_name = "pseudotime"
    if state.colour is None and state.show == "basins":
        colour_name = "basin"

    def variable(name: str) -> Variable:
        if name == "basin":
            return _basins(state, results, Result.from_arrays(arrays))
        return _result_variable(name, arrays) if name in RESULTS else results.variable(state, name, titles)

    colour = variable(chosen_name(colour_name, titles))
    against = variable(state.against) if state.against in titles else None
    embedding = own_embeddings(results.get("dataset", state)).get(state.over) if state.over else None
    scene = Scene(
        state,
        results.dataset(state),
        arrays,
        results.webgl,
        colour,
        against,
        tasks=done.keys(),
        path=trajectory_in(arrays),
        embedding=embedding,
        probe=probe if isinstance(probe, dict) else {},
        verdict=results.get("fit", state),
    )
    plane = flat_plane(scene)
    lassoed = None
    if state.lasso and state.lasso_on is None:
        lassoed = plane.points @ plane.turn.T
    elif state.lasso and state.lasso_on and state.lasso_on.startswith(lasso_plot(None)):
        name = state.lasso_on.removeprefix(lasso_plot(None))
        earlier = flat_plane(replace(scene, against=variable(name) if name in titles else None))
        lassoed = earlier.points @ earlier.turn.T
    concerned = arrays.get(f"concerned-{state.check}") if state.check else None
    chosen = chosen_points(state, scene.dataset, colour, lassoed, concerned)
    return scene if chosen is None else replace(scene, chosen=chosen), plane


def _fit_with_layers(state: State, results: Results) -> Arrays:
    """A new fit and whatever else its picture needs are ordered as one job."""
    if further_parts(state) and results.peek("fit", state) is None:
        results.get("scene", state)
    arrays = results.get("fit", state)
    for part in layer_parts(state):
        arrays = arrays | results.get(*part)
    return arrays


def probe_of(state: State, results: Results) -> Arrays | str | None:
    """The paths of the picked points, as `Results.find` gives them."""
    return next((results.find(*part) for part in probe_parts(state)), None)


def _basins(state: State, results: Results, result: Result) -> Variable:
    """If the tree of modes could not be computed, the basins take the colours in order of size."""
    tree = results.find("modes", state)
    if tree is None:
        raise Pending
    shades = basin_shades(tree, result) if isinstance(tree, dict) else np.arange(len(result.modes)) % len(CLASSES)
    return replace(labels_variable("basin", result.basins), shades=shades)


def _result_variable(name: str, arrays: Arrays) -> Variable:
    result = Result.from_arrays(arrays)
    path = trajectory_in(arrays)
    labels = {"piece": result.pieces, "branch": path.branches if path else result.branches}
    if name in labels:
        return labels_variable(name, labels[name])
    if name == "offset" and result.offsets.shape[1] == 1:
        sign = arrays["turn"][1, 1] if result.embedding.shape[1] == 1 else 1
        return Variable(name, RESULTS[name], sign * result.offsets[:, 0], "signed")
    if name == "pseudotime" and path:
        return Variable(name, RESULTS[name], path.pseudotime)
    if name in ("distance", "pseudotime"):
        return Variable(name, RESULTS[name] if path else "Distance from one end", arrays["distances"])
    if name == "stretch":
        return Variable(name, RESULTS[name], result.stretch, "ratio")
    if name == "inlier":
        return Variable(name, RESULTS[name], result.inlier_weights, "share")
    values = {
        "u1": lambda: flat_points(result) @ arrays["turn"][:, 0],
        "uncertainty": lambda: arrays["radii"],
        "bandwidth": lambda: result.local_bandwidths,
        "density": lambda: result.density,
        "offset": lambda: np.linalg.norm(result.offsets, axis=1),
    }
    return Variable(name, RESULTS[name], values[name]())
