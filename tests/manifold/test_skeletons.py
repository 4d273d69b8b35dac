"""Curves with corners, junctions and loops: their shape, their order, their lengths and their distances."""

import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from benchmarks import drawings
from benchmarks.cases import DRAWINGS, photographs
from ridgeviz import InputError, RidgeUnwrapper, RidgeWarning, load_dataset, suggest_dimension
from tests.harness import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

SPACES = pytest.mark.parametrize(("seed", "columns"), [(0, None), (1, 15)])


def fitted(name, seed=0, columns=None, n=1200):
    strokes, noise = DRAWINGS[name]
    drawing = drawings.draw(strokes, n, noise, seed, columns)
    return drawing, RidgeUnwrapper(1).fit(drawing.points)


@SPACES
@pytest.mark.parametrize("name", drawings.PATHS)
def test_a_path_keeps_its_order_and_its_length_round_corners(name, seed, columns):
    drawing, model = fitted(name, seed, columns)
    assert drawings.order(model.embedding_[:, 0], drawing.along) > 0.99
    assert abs(np.polyfit(drawing.along, model.embedding_[:, 0], 1)[0]) == pytest.approx(1, abs=0.06)
    assert (model.periods_.tolist(), model.branch_labels_.max()) == ([[np.inf]], 0)
    assert (model.sound_, model.suggested_bandwidth_, model.notes_) == (True, None, ())


@SPACES
@pytest.mark.parametrize("name", drawings.LOOPS)
def test_a_loop_is_closed_at_its_true_length(name, seed, columns):
    drawing, model = fitted(name, seed, columns)
    assert drawings.cyclic_order(model.embedding_[:, 0], drawing.along) > 0.98
    assert model.periods_.tolist() == [[pytest.approx(drawing.lengths[0], rel=0.05)]]
    assert (model.branch_labels_.max(), model.notes_) == (0, ())


@SPACES
@pytest.mark.parametrize("name", drawings.TREES | drawings.NETWORKS)
def test_each_stretch_has_its_label_and_distances_pass_junctions(name, seed, columns):
    drawing, model = fitted(name, seed, columns)
    assert adjusted_rand_score(drawing.strokes[drawing.clear], model.branch_labels_[drawing.clear]) > 0.97
    assert np.sqrt(np.mean((model.distance_from(drawing.root) - drawing.depths) ** 2)) < 3 * DRAWINGS[name][1]
    assert np.isfinite(model.periods_[0, 0]) == (name in drawings.NETWORKS)
    assert (model.piece_labels_.max(), model.notes_) == (0, ())


def test_the_longest_way_comes_first_and_the_arm_follows_from_its_junction():
    drawing = drawings.draw([[(-3, 0), (0, 0)], [(0, 0), (2, 1.5)], [(0, 0), (1, -1)]], 1500, 0.05)
    flat, main = RidgeUnwrapper(1).fit_transform(drawing.points)[:, 0], drawing.strokes < 2
    arm = ~main & (drawing.along > 0.3)
    assert drawings.order(flat[main & drawing.clear], drawing.depths[main & drawing.clear]) > 0.99
    assert flat[arm].min() > flat[main & drawing.clear].max()
    assert np.polyfit(drawing.along[arm], flat[arm], 1)[0] == pytest.approx(1, abs=0.05)


def test_a_figure_of_eight_is_walked_straight_through_its_crossing():
    drawing, model = fitted("eight")
    truth = drawing.along + drawing.strokes * drawing.lengths[0]
    assert drawings.cyclic_order(model.embedding_[drawing.clear, 0], truth[drawing.clear]) > 0.99
    assert model.periods_[0, 0] == pytest.approx(drawing.lengths.sum(), rel=0.03)


def test_the_stem_of_a_narrow_fork_is_an_arm_and_no_spur():
    drawing = drawings.draw([[(-1.5, 0), (0, 0)], [(0, 0), (3, 0.6)], [(0, 0), (3, -0.6)]], 1500, 0.03)
    model = RidgeUnwrapper(1).fit(drawing.points)
    assert adjusted_rand_score(drawing.strokes[drawing.clear], model.branch_labels_[drawing.clear]) > 0.95


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("size", [1000, 2000])
def test_turns_that_nearly_touch_are_not_joined(size, seed):
    helix = load_dataset("helix", size=size, noise=0.1, seed=seed)
    model = RidgeUnwrapper(1).fit(helix.points)
    assert not model.branch_labels_.any()
    assert shapes.over_floor(model.embedding_, helix.truth, 0.1, helix.truth_periods) <= 2


def test_a_dense_cluster_does_not_hide_the_curve_beside_it():
    X, truth = shapes.sample(shapes.wave, 600, 0.08)
    cluster = np.random.default_rng(0).normal([6, np.sin(6)], 0.08, (1500, 2))
    model = RidgeUnwrapper(1, bandwidth=0.3).fit(np.vstack([X, cluster]))
    assert not model.piece_labels_.any()
    assert shapes.over_floor(model.embedding_[:600], truth, 0.08) <= 1.5


@pytest.mark.parametrize("name", ["triangle", "vee"])
def test_outliers_add_no_arm_and_move_no_corner(name):
    drawing = drawings.draw(DRAWINGS[name][0], 1000, DRAWINGS[name][1], columns=3)
    outliers = np.random.default_rng(0).uniform(-1.3, 1.3, (80, 3))
    model = RidgeUnwrapper(1).fit(np.vstack([drawing.points, outliers]))
    assert not model.branch_labels_[:1000].any()
    assert np.polyfit(drawing.depths, model.distance_from(drawing.root)[:1000], 1)[0] == pytest.approx(1, abs=0.07)


@pytest.mark.parametrize("seed", range(3))
def test_photographs_of_a_whole_turn_close_and_those_of_part_of_one_do_not(seed):
    degrees = np.arange(0.0, 360, 5)
    pictures = photographs(degrees, seed)
    whole, part = RidgeUnwrapper(1).fit(pictures), RidgeUnwrapper(1).fit(pictures[:54])
    assert (np.isfinite(whole.periods_[0, 0]), np.isfinite(part.periods_[0, 0])) == (True, False)
    assert drawings.cyclic_order(whole.embedding_[:, 0], degrees) > 0.99
    assert drawings.order(part.embedding_[:, 0], degrees[:54]) > 0.99
    assert (suggest_dimension(pictures), whole.notes_) == (1, ())


def test_pieces_stay_apart_in_their_order_and_distances_cross_the_gap():
    drawing = drawings.draw([[(0, 0), (3, 0)], [(5, 0), (7, 0)]], 800, 0.05)
    with pytest.warns(RidgeWarning, match="2 separate pieces"):
        model = RidgeUnwrapper(1).fit(drawing.points)
    assert np.array_equal(model.piece_labels_, drawing.strokes)
    assert drawings.order(model.embedding_[:, 0], drawing.clean[:, 0]) > 0.99
    assert np.abs(model.distance_from([0, 0]) - drawing.clean[:, 0]).max() < 0.25
    assert model.sound_


@pytest.mark.parametrize("name", ["vee", "antlers", "lollipop"])
def test_a_geodesic_turns_corners_and_passes_junctions(name):
    drawing, model = fitted(name)
    path = model.ridge_.geodesic(drawing.root, drawing.clean[drawing.depths.argmax()])
    assert shapes.length(path) == pytest.approx(drawing.depths.max(), rel=0.04)
    assert np.linalg.norm(path[:, None] - drawing.clean, axis=2).min(axis=1).max() < 2 * DRAWINGS[name][1]


@pytest.mark.parametrize("name", ["vee", "triangle", "antlers", "eight"])
def test_transform_and_its_inverse_hold_on_a_skeleton(name):
    drawing, model = fitted(name)
    h, flat = model.ridge_.bandwidth_, model.embedding_
    assert np.allclose(model.transform(drawing.points), flat, atol=1e-3 * h)
    assert np.array_equal(model.transform(drawing.points[5:6]), model.transform(drawing.points)[5:6])
    lifted = model.inverse_transform(flat)
    assert np.linalg.norm(lifted - drawing.clean, axis=1).mean() < 1.2 * DRAWINGS[name][1]
    assert np.quantile(np.abs(model.transform(lifted) - flat), 0.97) < 0.05 * h


def test_the_built_in_tree_and_ring_come_out_as_drawn():
    tree, ring = load_dataset("tree"), load_dataset("pentagon")
    model = RidgeUnwrapper(1).fit(tree.points)
    assert model.branch_labels_.max() == tree.truth[:, 1].max() == 6
    assert np.std(model.distance_from(tree.clean[tree.truth[:, 0].argmin()]) - tree.truth[:, 0]) < 0.15
    assert RidgeUnwrapper(1).fit(ring.points).periods_[0] == pytest.approx(ring.truth_periods, rel=0.03)


@pytest.mark.parametrize(("root", "cause"), [([0, 0, 0], "3 columns"), ([0, np.nan], "NaN")])
def test_a_bad_root_is_refused(root, cause):
    with pytest.raises(InputError, match=cause):
        fitted("vee", n=200)[1].distance_from(root)
