"""A surface that cannot lie flat is cut along seams, and its map is one-to-one."""

import pickle
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import ConvexHull
from sklearn.datasets import make_blobs

from benchmarks.curved_cases import SURFACES, cap, folded, kept, pebble, revolved, sample, torus
from benchmarks.drawings import explained
from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.common.geometry import norms, path_length
from ridgeviz.data.tables.globe import RADIUS
from ridgeviz.estimators.inspection import lines_across_seams, shape_arrays
from ridgeviz.unwrap.ours.peeling.atlas import PeeledAtlas
from ridgeviz.unwrap.ours.peeling.holes import plugged
from ridgeviz.unwrap.ours.peeling.pattern import peeled
from ridgeviz.unwrap.ours.peeling.surface import patches
from ridgeviz.unwrap.ours.sheet import lay_by_distances
from ridgeviz.unwrap.shared.distortion import distortion
from ridgeviz.web.figures.surface import seam_edges

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")
NOISE = 0.01


@cache
def fitted(name):
    points, clean = sample(SURFACES[name], 1500, NOISE, 0)
    return RidgeUnwrapper().fit(points), points, clean


def is_peeled(model):
    return isinstance(model._unwrapping.atlas, PeeledAtlas)


def signed_areas(corners):
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / 2


def crossings(polygon):
    """The slow and obvious way: solve for where every two sides meet."""
    starts, sides = polygon, np.roll(polygon, -1, axis=0) - polygon
    first, second = np.triu_indices(len(polygon), 2)
    first, second = (each[second - first < len(polygon) - 1] for each in (first, second))
    matrices = np.stack([sides[first], -sides[second]], axis=2)
    meets = np.abs(np.linalg.det(matrices)) > 1e-14
    shares = np.linalg.solve(matrices[meets], (starts[second] - starts[first])[meets][:, :, None])
    return int(((shares > 0) & (shares < 1)).all(axis=(1, 2)).sum())


def assert_one_to_one(patch):
    surface, spread = patch
    flat = spread.layout[:, None].view(float)
    areas = signed_areas(flat.reshape(-1, 3, 2))
    assert areas.min() > 0
    if len(spread.periods):
        assert areas.sum() == pytest.approx(np.linalg.det(spread.periods))  # so it covers its rectangle just once
    else:
        assert len(surface.rims) == 1
        assert crossings(flat[surface.rims[0]]) == 0


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1), st.sampled_from([0.7, 0.9, 1.0, "torus"]), st.integers(200, 900), st.floats(0, 0.04))
def test_no_triangle_is_flipped_and_no_rim_crosses_itself(seed, kind, count, noise):
    surface = torus(0.9) if kind == "torus" else partial(pebble, share=kind)
    vertices, cells = RidgeUnwrapper().fit(sample(surface, count, noise, seed)[0]).ridge_.mesh()
    largest = max(patches(vertices, cells), key=lambda patch: len(patch.cells))
    assert_one_to_one(peeled(plugged(largest)))


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 2**32 - 1), st.integers(4, 300), st.floats(0, 0.3))
def test_the_same_holds_for_a_spiky_mesh_with_triangles_missing(seed, count, missing):
    rng = np.random.default_rng(seed)
    points = cap(1)(rng, count)
    hull = ConvexHull(points)
    cells = hull.simplices
    outward = np.einsum(
        "ni,ni->n", np.cross(*(points[cells[:, 1:]] - points[cells[:, :1]]).swapaxes(0, 1)), hull.equations[:, :3]
    )
    cells = np.where(outward[:, None] > 0, cells, cells[:, ::-1])
    cells = cells[np.r_[True, rng.random(len(cells) - 1) >= missing]]
    for patch in patches(points * rng.uniform(0.8, 1.25, (count, 1)), cells):
        assert_one_to_one(peeled(plugged(patch)))


@pytest.mark.parametrize("name", SURFACES)
def test_a_curved_surface_does_not_lie_on_itself(name):
    model, _, clean = fitted(name)
    assert folded(model.embedding_, clean, NOISE) < 0.004
    assert kept(model.embedding_, clean) > 0.9
    assert np.isfinite(model.periods_).sum() == 2 * ("torus" in name)
    for patch in model._unwrapping.atlas.pattern.patches:
        assert_one_to_one(patch)


@pytest.mark.parametrize(
    ("name", "count", "noise"), [("sphere", 200, 0), ("sphere", 1500, 0.03), ("torus", 2000, 0.05)]
)
def test_nor_does_one_in_twenty_columns(name, count, noise):
    points, clean = sample(SURFACES[name], count, noise, 1, columns=20)
    assert folded(RidgeUnwrapper().fit_transform(points), clean, noise) < 0.01


def test_nor_does_an_evenly_spaced_sphere():
    steps = np.arange(800)
    heights, bearings = 1 - (2 * steps + 1) / 800, np.pi * (3 - np.sqrt(5)) * steps
    points = np.c_[np.sqrt(1 - heights**2)[:, None] * np.c_[np.cos(bearings), np.sin(bearings)], heights]
    assert folded(RidgeUnwrapper().fit_transform(points), points, 0) == 0


@pytest.mark.parametrize(("name", "stretch"), [("sphere", 1.4), ("cone", 1.06), ("torus", 2.0)])
def test_a_seam_is_no_fault_and_the_note_says_how_much_stretch_is_left(name, stretch):
    model = fitted(name)[0]
    left = np.quantile(model.stretch_, 0.9)
    assert model.sound_
    assert left < stretch
    assert "cut open" in model.notes_[0]
    assert f"{left:.2f}" in model.notes_[0]


def test_a_torus_has_the_periods_of_its_two_circles():
    around_ring, around_tube = fitted("thin torus")[0].periods_[0] / (2 * np.pi)
    assert (around_ring, around_tube) == pytest.approx((2, 0.55), rel=0.05)


@pytest.mark.parametrize("seed", range(8))
def test_a_torus_is_not_twisted_whichever_way_its_shortest_loop_runs(seed):
    points, clean = sample(torus(1), 1000, 0, seed)
    model = RidgeUnwrapper().fit(points)
    around_tube = np.arctan2(clean[:, 2], np.hypot(clean[:, 0], clean[:, 1]) - 2)
    found = 2 * np.pi * model.embedding_[:, 1] / model.periods_[0, 1]
    assert max(abs(np.exp(1j * (found + sign * around_tube)).mean()) for sign in (1, -1)) > 0.95


@pytest.mark.parametrize("name", ["swiss-roll", "swiss-roll-hole", "half-cylinder", "mnist-ones"])
def test_what_lies_flat_uncut_is_not_peeled(name):
    assert not is_peeled(RidgeUnwrapper().fit(load_dataset(name).points))


def test_a_hemisphere_stays_whole_and_is_stretched_little():
    model = RidgeUnwrapper().fit(load_dataset("hemisphere").points)
    assert not model._unwrapping.atlas.pattern.is_cut
    assert np.quantile(model.stretch_, 0.95) < 1.3


def test_a_barrel_keeps_its_period():
    barrel = revolved(lambda v: np.c_[np.cos(1.4 * v - 0.7), np.sin(1.4 * v - 0.7)])
    assert np.isfinite(RidgeUnwrapper().fit(sample(barrel, 1200, NOISE, 0)[0]).periods_).sum() == 1


def test_pleats_that_lie_flat_are_not_torn_along_their_creases():
    rng = np.random.default_rng(0)
    along, up = rng.uniform(0, 4, (2, 1500))
    pleats = np.c_[along / 2, 2 * np.abs(along % 2 - 1), up] + rng.normal(0, 0.02, (1500, 3))
    assert explained(RidgeUnwrapper().fit_transform(pleats), np.c_[along, up]) > 0.97


def test_a_solid_and_clusters_are_no_surface_and_keep_their_plain_layout():
    model = RidgeUnwrapper().fit(np.random.default_rng(0).uniform(size=(900, 4)))
    assert not is_peeled(model)
    assert not model.sound_
    assert not is_peeled(RidgeUnwrapper().fit(make_blobs(600, n_features=10, centers=5, random_state=0)[0]))


def test_only_the_piece_that_needs_it_is_peeled():
    ball = sample(cap(1), 900, NOISE, 0)[0]
    plate = np.c_[np.random.default_rng(0).uniform(-1.5, 1.5, (600, 2)), np.full(600, -2.5)]
    model = RidgeUnwrapper().fit(np.vstack([ball, plate]))
    assert model.piece_labels_.tolist() == [0] * 900 + [1] * 600
    assert len(model._unwrapping.atlas.pattern.patches) == 1
    assert folded(model.embedding_, np.vstack([ball, plate]), NOISE) < 0.004
    assert np.allclose(model.transform(plate), model.embedding_[900:])


def test_a_sphere_that_is_pressed_flat_is_half_flipped():
    manifold = fitted("sphere")[0]._unwrapping.manifold
    everything = np.ones(len(manifold.graph.points), bool)
    assert distortion(lay_by_distances(manifold), everything).flipped == pytest.approx(0.5, abs=0.12)
    assert distortion(fitted("sphere")[0]._unwrapping.atlas, everything).folded < 0.005


@pytest.mark.parametrize("name", ["sphere", "torus", "cone"])
def test_new_points_and_the_inverse_follow_the_cut_map(name):
    model, points, _ = fitted(name)
    assert np.allclose(model.transform(points), model.embedding_)
    assert np.allclose(model.transform(points[7:8]), model.embedding_[7:8])
    fresh = sample(SURFACES[name], 2000, 0, 1)[0]
    flat = pickle.loads(pickle.dumps(model)).transform(fresh)
    assert folded(flat, fresh, 0) < 0.004
    misses = norms(model.inverse_transform(flat) - model.ridge_.transform(fresh)) / model.ridge_.bandwidth_
    assert np.quantile(misses, 0.99) < 0.1
    assert misses.max() < 1


def test_distances_and_geodesics_cross_a_seam_as_if_it_were_not_there():
    model, points, clean = fitted("sphere")
    apart, laid_apart = (norms(each[:300, None] - each) for each in (clean, model.embedding_))
    first, second = np.unravel_index(np.where(apart < 0.8, laid_apart, 0).argmax(), apart.shape)
    true = np.arccos(clean[first] @ clean[second])
    assert laid_apart[first, second] > 4
    assert model.distance_from(points[first])[second] == pytest.approx(true, abs=0.06)
    path = model.ridge_.geodesic(points[first], points[second])
    assert path_length(path) == pytest.approx(true, abs=0.04)

    flat = lines_across_seams(model, path)[1]
    (gap,) = np.flatnonzero(np.isnan(flat[:, 0]))
    assert path_length(flat[:gap]) + path_length(flat[gap + 1 :]) == pytest.approx(true, rel=0.5)  # stretched


@pytest.mark.parametrize(("name", "length"), [("sphere", (3, 6.5)), ("torus", (12, 26)), ("cone", (1.7, 2.4))])
def test_the_opened_mesh_has_the_whole_area_no_triangle_across_a_seam_and_smooth_seams(name, length):
    model = fitted(name)[0]
    arrays = shape_arrays(model, model.ridge_.modes_)
    vertices, flat, cells = (arrays[f"opened_{each}"] for each in ("vertices", "flat_vertices", "cells"))

    def area(corners):
        return norms(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])).sum() / 2

    assert area(vertices[cells]) == pytest.approx(area(arrays["vertices"][arrays["cells"]]), rel=0.01)
    areas = signed_areas(flat[cells])
    assert abs(areas.sum()) == pytest.approx(np.abs(areas).sum())
    sides = np.diff(vertices[seam_edges(vertices, cells)], axis=1)
    assert length[0] < norms(sides).sum() / 2 < length[1]


def test_a_seam_on_a_sphere_bends_little_more_than_a_great_circle():
    surface = fitted("sphere")[0]._unwrapping.atlas.pattern.patches[0].surface
    line = surface.vertices[surface.tails[surface.rims[0]]]
    steps = np.diff(line, axis=0) / norms(np.diff(line, axis=0))[:, None]
    assert np.degrees(np.median(np.arccos(np.sum(steps[1:] * steps[:-1], axis=1).clip(-1, 1)))) < 12


def test_a_weight_of_two_is_a_repeated_row_and_the_order_of_the_rows_is_nothing():
    points = sample(cap(1), 600, NOISE, 2)[0]
    weights = np.random.default_rng(0).integers(1, 3, 600)
    order = np.random.default_rng(1).permutation(weights.sum())
    weighted = RidgeUnwrapper().fit(points, sample_weight=weights)
    repeated = RidgeUnwrapper().fit(points.repeat(weights, axis=0)[order])
    assert is_peeled(weighted)
    assert np.allclose(weighted.embedding_.repeat(weights, axis=0)[order], repeated.embedding_, atol=1e-6)


def test_the_whole_globe_is_peeled_in_kilometres():
    points = RADIUS * sample(cap(1), 1200, 0, 3)[0]
    model = RidgeUnwrapper(sphere=True).fit(points)
    assert folded(model.embedding_, points, 0) < 0.004
    assert kept(model.embedding_, points) > 0.93
    assert 1.5 < np.ptp(model.embedding_[:, 0]) / (np.pi * RADIUS) < 2.2
    assert np.allclose(norms(model.inverse_transform(model.embedding_[:50])), RADIUS)
