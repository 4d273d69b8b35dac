"""What the page draws of a fitted model beyond its public attributes, so that it need not reach into private ones.

Points are in the data's coordinates unless they are called flat. A row of NaN separates one line from the next.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ridgeviz.checks.of_ridge import concerned
from ridgeviz.common.arrays import dense, evenly
from ridgeviz.common.context import Context
from ridgeviz.common.geometry import farthest_points, joined, norms, path_length, points_along
from ridgeviz.common.types import Arrays, Floats, Ints, Progress
from ridgeviz.estimators.validation import check_seeds
from ridgeviz.graph.algorithms import split_into_chains
from ridgeviz.lineages.trajectory import trajectory
from ridgeviz.manifold.geodesics import geodesics
from ridgeviz.manifold.manifold import find_manifold
from ridgeviz.manifold.mesh import Mesh
from ridgeviz.ridge.mode_tree import mode_tree
from ridgeviz.ridge.modes import climb_stepwise
from ridgeviz.ridge.ridge import Ridge
from ridgeviz.uncertainty import bootstrap
from ridgeviz.unwrap.opened_mesh import opened_mesh
from ridgeviz.unwrap.ours.peeling.atlas import PeeledAtlas

if TYPE_CHECKING:
    from ridgeviz.estimators.unwrapper import RidgeUnwrapper
    from ridgeviz.unwrap.shared.neighbourhoods import Space

FLOW_LINES = 60
FLOW_CANDIDATES = 1000  # they start from those of this many points that lie farthest apart
FLOW_POINTS, APPROACH_POINTS = 16, 4  # of a line along the ridge, and before it reaches the ridge
GEODESICS = 6
REFITS = 20
CURVE_POINTS = 300
CURVE_STEPS = 30
MOST_GAIN = 4.0  # a step of a line that is over this many times as long in the flat as in space crosses a seam
SLIGHT_JUMP = 0.1  # unless the excess is under this many bandwidths
BISECTIONS = 6  # that find where it crosses


def unwrapped_lines(model: RidgeUnwrapper, lines: Floats) -> Floats:
    """Each point of the lines in flat coordinates."""
    drawn = np.isfinite(lines[:, 0])
    flat = np.full((len(lines), model.embedding_.shape[1]), np.nan)
    if drawn.any():
        flat[drawn] = model._embed(lines[drawn])
    return flat


def lines_across_seams(model: RidgeUnwrapper, lines: Floats) -> tuple[Floats, Floats]:
    """Lines on the ridge and in the flat, with points added so that they run right up to each seam that they cross.

    Between the two sides of a seam there is a row whose flat coordinates are NaN.
    """
    flat = unwrapped_lines(model, lines)
    if model.method != "global" or flat.shape[1] != 2:
        return lines, flat
    both = np.hstack([lines, flat])

    def jumps(starts: Floats, ends: Floats) -> Floats:
        return norms(ends[:, -2:] - starts[:, -2:]) - MOST_GAIN * norms(ends[:, :-2] - starts[:, :-2])

    steps = np.flatnonzero(jumps(both[:-1], both[1:]) > SLIGHT_JUMP * model.ridge_.bandwidth_)
    before, after = both[steps], both[steps + 1]
    for _ in range(BISECTIONS if len(steps) else 0):
        middles = (before + after) / 2
        middles[:, -2:] = model._embed(middles[:, :-2])
        is_before = (jumps(before, middles) < jumps(middles, after))[:, None]
        before, after = np.where(is_before, middles, before), np.where(is_before, after, middles)
    gaps = np.column_stack([before[:, :-2], np.full((len(steps), 2), np.nan)])
    added = np.stack([before, gaps, after], axis=1).reshape(-1, both.shape[1])
    both = np.insert(both, steps.repeat(3) + 1, added, axis=0)
    return both[:, :-2], both[:, -2:]


def fitted_points(model: RidgeUnwrapper) -> Floats:
    """The rows that the model was fitted to."""
    return dense(model.ridge_._training.points)


def shape_arrays(model: RidgeUnwrapper, modes: Floats) -> Arrays:
    """The mesh, which is empty above two dimensions, and the modes' places on the ridge.

    A surface that was cut has a second mesh, which is open along the seams. Its arrays' names begin with "opened_".
    """
    ridge = model.ridge_
    vertices, cells = ridge.mesh() if ridge.n_components <= 2 else (modes[:0], np.empty((0, 3), np.intp))
    arrays: Arrays = {"vertices": vertices, "cells": cells, "landed_modes": ridge._project(modes)}
    if not len(vertices) or model.method != "global":
        return arrays | {"flat_vertices": unwrapped_lines(model, vertices)}
    # The vertices are on the ridge already, so the method "global" need not project them.
    unwrapping = model._unwrapping
    atlas, layout, frame, unit = unwrapping.atlas, unwrapping.layout, ridge._ridge.frame, ridge._ridge.true_unit
    points = frame.inward(vertices)
    placed = atlas.place(ridge._ridge.fitted._replace(starts=points, points=points))
    arrays["flat_vertices"] = layout(placed) * unit
    if ridge.n_components == 2 and (atlas.periods or isinstance(atlas, PeeledAtlas)):
        opened = opened_mesh(Mesh(points, cells), placed, atlas, layout)
        arrays |= {"opened_vertices": frame.outward(opened.vertices), "opened_cells": opened.cells}
        arrays["opened_flat_vertices"] = opened.flat * unit
    return arrays


def space_of(model: RidgeUnwrapper, rows: Ints) -> Space:
    """How far apart some of the fitted rows lie in the result: round a loop, and along a tree's branches."""
    return model._unwrapping.flattening.space(model.ridge_._rows[rows])


def root_of(model: RidgeUnwrapper, group: Floats) -> int:
    """The member of a group at which its trajectory begins."""
    if len(group) == 1:
        return 0
    landing = model._landed_root(group)
    return int(trajectory(model._unwrapping.manifold, landing, landing).pseudotime.argmin())


def distances_from_root(model: RidgeUnwrapper, group: Floats) -> Floats:
    return model.distance_from(group[root_of(model, group)])


def branch_support(model: RidgeUnwrapper, group: Floats, progress: Progress) -> Floats:
    """For each branch of the trajectory from this root, the share of the bootstrap's refits that have it too."""
    root = model._landed_root(group)
    seeds = check_seeds(REFITS, 0)
    return bootstrap.branch_support(model._unwrapping.manifold, root, seeds, Context(progress=progress))


def passes_checks(model: RidgeUnwrapper) -> bool:
    """What `sound_` will be, without the search for advice."""
    return not any(check.fails for check in model._checks)


def fault_arrays(model: RidgeUnwrapper) -> Arrays:
    """For a model that has its verdict: the rows that each check concerns, and the parts of its `Fault`."""
    ridge = model.ridge_
    fault = model._fault
    frame = ridge._ridge.frame
    places = np.empty((0, frame.kept)) if fault is None or fault.place is None else fault.place[None] / frame.unit
    return {
        **{name: np.array(getattr(fault, name, "")) for name in ("diagnosis", "size", "label")},
        "fault_places": frame.outward(places),
        "findings": np.array([check.finding for check in model._checks], dtype=str),
        "automatic_passes": np.array(bool(fault and fault.automatic_passes)),
        **{f"concerned-{check.name}": concerned(ridge._ridge, check)[ridge._rows] for check in model._checks},
    }


def uncorrected_ridge(model: RidgeUnwrapper, rows: Ints) -> Floats:
    """Where some fitted rows land on the density's own ridge, which is the paper's."""
    ridge = model.ridge_
    return ridge._ridge.frame.outward(ridge._landing.raw[ridge._rows[rows]])


def flow_lines(model: RidgeUnwrapper) -> tuple[Floats, Floats]:
    """The way of some points to the ridge and on to their modes: on the corrected ridge, and on the density's own.

    On a sheet the first leaves out the way to the ridge, which would only stand up from it.
    """
    ridge = model.ridge_._ridge
    inliers = np.flatnonzero(ridge.inliers)
    inliers = inliers[evenly(len(inliers), FLOW_CANDIDATES)]
    rows = inliers[farthest_points(ridge.fitted.starts[inliers], 0, FLOW_LINES)]
    steps = [ridge.fitted.raw[rows]]
    for moving, points in climb_stepwise(ridge.density, steps[0]):
        steps.append(steps[-1].copy())
        steps[-1][moving] = points
    climbs = np.array([_resampled(line) for line in np.stack(steps, axis=1)])
    corrected = ridge.correct(climbs.reshape(-1, climbs.shape[2])).reshape(climbs.shape)

    def from_the_data(lines: Floats) -> Floats:
        approaches = np.linspace(ridge.fitted.starts[rows], lines[:, 0], APPROACH_POINTS, endpoint=False, axis=1)
        return np.concatenate([approaches, lines], axis=1)

    both = (from_the_data(corrected) if ridge.dim == 1 else corrected), from_the_data(climbs)
    return ridge.frame.outward(joined(both[0])), ridge.frame.outward(joined(both[1]))


def _resampled(line: Floats) -> Floats:
    return points_along(line, np.linspace(0, path_length(line), FLOW_POINTS))


def mode_tracks(model: RidgeUnwrapper, bandwidths: Floats) -> tuple[Ints, Ints, Ints]:
    """The fields of the `ModeTree` at these bandwidths, with fitted rows in the place of the cloud's points."""
    cloud = model.ridge_._ridge.cloud
    points, ends, parents = mode_tree(cloud, bandwidths)
    row_of = np.empty(len(cloud.points), np.intp)
    row_of[cloud.rows[cloud.rows >= 0]] = np.flatnonzero(cloud.rows >= 0)
    return row_of[points], ends, parents


def reference_geodesics(model: RidgeUnwrapper) -> Floats:
    """Geodesics from the reference mode to a few other modes, which are chosen by farthest-point sampling."""
    unwrapping = model._unwrapping
    ridge = unwrapping.ridge
    manifold = unwrapping.manifold
    reference = unwrapping.reference
    graph = manifold.graph
    modes = manifold.locate(unwrapping.basins.landed)
    pieces = graph.components()[modes.anchors]
    flat = unwrapping.flat_landmarks[unwrapping.topology.anchors(modes)]
    on_graph = norms(modes.feet - graph.points[modes.anchors]) < graph.reach[modes.anchors]
    reachable = np.r_[reference, np.flatnonzero((pieces == pieces[reference]) & on_graph)]
    targets = reachable[farthest_points(flat[reachable], 0, GEODESICS + 1)[1:]]
    paths = geodesics(manifold, modes, reference, targets)
    lines = np.vstack([np.full((1, ridge.frame.kept), np.nan), *(joined(path[None]) for path in paths)])
    return ridge.frame.outward(lines)


def orthogonal_curves(model: RidgeUnwrapper) -> Floats:
    """Points on the curves along the first two eigenvectors, (2, k, D); NaN for those that did not converge."""
    ridge = model.ridge_._ridge
    starts = ridge.fitted.starts[evenly(len(ridge.cloud.weights), CURVE_POINTS)]
    rough = replace(ridge.projector, solver="scms", tol=0.01, max_iter=CURVE_STEPS)
    walks = rough.onto_orthogonal_curves(ridge.density, starts, range(2))
    return np.stack([ridge.frame.outward(np.where(walk.stopped[:, None], walk.points, np.nan)) for walk in walks])


def refitted_ridges(model: RidgeUnwrapper, progress: Progress) -> Floats:
    """The bootstrap's first few refits: as lines for a curve, and as points for a sheet."""
    ridge = model.ridge_._ridge
    seeds = check_seeds(REFITS, 0)
    found = bootstrap.over_resamples(_outline, ridge, seeds, Context(progress=progress))
    return ridge.frame.outward(np.vstack(found))


def _outline(ridge: Ridge) -> Floats:
    if ridge.dim > 1:
        return ridge.fitted.points[ridge.cloud.sample(CURVE_POINTS)]
    skeleton = find_manifold(ridge).graph
    runs = [joined(skeleton.points[None, run]) for run in split_into_chains(len(skeleton.points), skeleton.edges)]
    return np.vstack([np.full((1, ridge.frame.kept), np.nan), *runs])
