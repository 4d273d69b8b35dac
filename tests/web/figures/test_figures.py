import numpy as np
import pytest
from scipy.spatial import Delaunay, KDTree

from ridgeviz import DensityRidge, RidgeUnwrapper, load_dataset
from ridgeviz.common.geometry import norms
from ridgeviz.compare.truth import true_distance
from ridgeviz.data.tables.globe import RADIUS
from ridgeviz.web.figures.dendrogram import dendrogram, trunk_tip
from ridgeviz.web.figures.kernel import kernel_on_globe
from ridgeviz.web.figures.peeling_open import peeling_open
from ridgeviz.web.figures.plots import Canvas
from ridgeviz.web.figures.steady import matching_turn
from ridgeviz.web.figures.surface import level_lines, regions
from ridgeviz.web.figures.unrolling import unrolling
from ridgeviz.web.figures.viewpoint import opening_side

SQUARE = np.vstack([np.random.default_rng(0).uniform(0, 1, (400, 2)), [[0, 0], [0, 1], [1, 0], [1, 1]]])


def areas(vertices, cells):
    return np.abs(np.linalg.det(vertices[cells[:, 1:]] - vertices[cells[:, :1]])) / 2


@pytest.mark.parametrize("name", ["spiral", "swiss-roll", "helix"])
def test_unrolling_keeps_lengths_on_the_way_and_ends_flat(name):
    data = load_dataset(name, noise=0)
    frames = unrolling(data.clean, data.truth, bend=True)(data.clean, data.truth)
    distances, others = KDTree(data.truth).query(data.truth, [8])
    for frame in frames:
        assert np.quantile(np.abs(norms(frame - frame[others[:, 0]]) / distances[:, 0] - 1), 0.8) < 0.1
    assert np.allclose(np.ptp(frames[-1], axis=0)[: data.dim], np.ptp(data.truth, axis=0))
    assert np.allclose(np.ptp(frames[-1], axis=0)[data.dim :], 0)


@pytest.mark.parametrize("name", ["sphere", "torus"])
def test_a_cut_surface_peels_open_without_crumpling_and_ends_flat(name):
    model = RidgeUnwrapper().fit(load_dataset(name).points)
    ridge, flat = model.ridge_.points_, model.embedding_
    frames = peeling_open(ridge, flat)(ridge, flat)
    others = KDTree(flat).query(flat, [8])[1][:, 0]
    for frame in frames:
        ratios = norms(frame - frame[others]) / norms(ridge - ridge[others])
        assert np.quantile(np.abs(np.log(ratios)), 0.9) < np.log(1.6)
    assert np.allclose(frames[-1] - frames[-1].mean(axis=0), np.c_[flat, np.zeros(len(flat))], atol=1e-6)


def test_the_true_length_goes_round_the_hole():
    data = load_dataset("swiss-roll-hole", noise=0)
    rows = KDTree(data.truth).query([[15, 10.5], [75, 10.5]])[1]
    straight = norms(np.diff(data.truth[rows], axis=0))[0]
    assert 1.02 * straight < true_distance(data, *data.points[rows]) < 1.06 * straight
    assert true_distance(load_dataset("swiss-roll"), *data.points[rows]) == pytest.approx(straight, rel=1e-3)


def test_the_true_length_on_the_tree_passes_its_junctions():
    tree = load_dataset("tree")
    assert true_distance(tree, np.array([0, -2.0]), np.array([-1.5, 0.5])) == pytest.approx(1 + 1.5 * 2**0.5, abs=0.01)
    assert true_distance(tree, np.array([-1, 0.0]), np.array([0.6, -0.35])) == pytest.approx(2**0.5 + 0.885, abs=0.01)


def test_level_lines_have_their_level_and_their_length():
    segments = level_lines(SQUARE, Delaunay(SQUARE).simplices, SQUARE[:, 0] + 0.1, 0.25)
    assert np.allclose(np.unique(segments[..., 0].round(9)), [0.15, 0.4, 0.65, 0.9])
    assert norms(segments[:, 1] - segments[:, 0]).sum() == pytest.approx(4)


def test_regions_cover_the_mesh_and_part_where_the_labels_do():
    points = np.random.default_rng(1).uniform(0, 1, (4000, 2))
    labels, near = (points[:, 0] > 0.3) * (1 + (points[:, 1] > 0.5)), KDTree(points).query(SQUARE, 9)[1]
    parted = regions(SQUARE, Delaunay(SQUARE).simplices, labels[near], np.ones(near.shape))
    assert np.bincount(parted.labels, areas(parted.vertices, parted.cells)) == pytest.approx(
        [0.3, 0.35, 0.35], abs=0.03
    )
    assert areas(parted.vertices, parted.cells).sum() == pytest.approx(1)


@pytest.mark.parametrize("turn", [[[-1, 0], [0, 1]], [[0.6, 0.8], [-0.8, 0.6]], [[0, 1], [1, 0]]])
def test_a_flat_view_is_turned_back_to_the_automatic_one(turn):
    assert np.allclose(SQUARE @ turn @ matching_turn(SQUARE @ turn, SQUARE, curve=False), SQUARE)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_loop_keeps_its_direction_wherever_it_is_cut(sign):
    elsewhere = np.column_stack([sign * ((SQUARE[:, 0] + 0.5) % 1), SQUARE[:, 1]])
    assert matching_turn(elsewhere, SQUARE, curve=True)[0, 0] == sign


def test_a_tree_is_drawn_from_its_trunk_with_a_lane_for_each_tip():
    tree = load_dataset("tree")
    ridge = DensityRidge().fit(tree.points)
    vertices, segments = ridge.mesh()
    drawn = dendrogram(vertices, segments, trunk_tip(vertices, segments), vertices[:, 0])(ridge.points_)
    assert np.abs(drawn[:, 0] - tree.truth[:, 0]).mean() < 0.15
    lanes = [np.median(drawn[tree.truth[:, 1] == branch, 1]) for branch in (3, 4, 5, 6)]
    assert (np.diff(lanes) > 0.5).all()


@pytest.mark.parametrize(("name", "low", "high"), [("swiss-roll", 25, 45), ("hemisphere", 65, 80), ("helix", 50, 66)])
def test_a_shape_opens_from_a_side_that_shows_it_however_it_lies(name, low, high):
    data, turn = load_dataset(name), np.linalg.qr(np.random.default_rng(5).normal(size=(3, 3)))[0]
    for rotation in (np.eye(3), np.eye(3)[[2, 0, 1]], turn):
        ridge = DensityRidge(data.dim).fit(data.points @ rotation)
        eye = opening_side(ridge.points_, ridge.tangents_)[0]
        assert low < np.degrees(np.arccos(abs(eye @ rotation[2]))) < high


def test_the_kernel_lies_on_the_globe():
    points = RADIUS * load_dataset("sphere", size=500, noise=0).points
    made = kernel_on_globe(Canvas(), points[0], 900)
    ring = np.column_stack([made[axis][:-1] for axis in "xyz"])
    centre = RADIUS * ring.mean(axis=0) / norms(ring.mean(axis=0))
    assert np.allclose(norms(ring), RADIUS)
    assert np.allclose(norms(ring - centre), 900)
    assert np.allclose(centre, points[0])
