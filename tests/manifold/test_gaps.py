"""Pieces and loops: what anyone can read at a glance is read right, with few points, no noise, or even spacing."""

import numpy as np
import pytest
from sklearn.datasets import load_digits, make_blobs, make_circles, make_moons, make_swiss_roll
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsClassifier

from benchmarks import drawings, plain_cases
from benchmarks.random_cases import mesh_counts
from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.data.builtin.shapes import circle
from ridgeviz.density.emptiness import SIGNIFICANT, surprise

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


@pytest.mark.parametrize(("inside", "around"), [(1, 24), (1, 48), (5, 48)])
def test_chance_is_significant_at_most_once_in_a_hundred_tests(inside, around):
    rng = np.random.default_rng(0)
    ratios = rng.gamma(inside, 1 / inside, 100_000) / rng.gamma(around, 1 / around, 100_000)
    assert 0.0005 < np.mean(surprise(ratios, inside, around) > SIGNIFICANT) < 0.011


def test_the_surprise_at_an_empty_stretch_is_about_the_missing_points_and_more_where_the_spacing_is_even():
    assert surprise(5, 1, 48) == pytest.approx(5, abs=0.7)
    assert surprise(5, 20, 20 * 48) > 2 * surprise(5, 1, 48)


@pytest.mark.parametrize(("size", "noise"), [(100, None), (200, 0.05), (1500, 0.05), (30_000, 0.07)])
def test_two_moons_are_two_open_pieces(size, noise):
    X, moon = make_moons(size, noise=noise, shuffle=False, random_state=0)
    model = RidgeUnwrapper(1).fit(X)
    assert (mesh_counts(model), model.sound_) == ((2, 0, 4), True)
    assert adjusted_rand_score(moon, model.piece_labels_) > 0.99
    assert min(drawings.order(half, np.arange(size // 2)) for half in np.split(model.embedding_[:, 0], 2)) > 0.99


@pytest.mark.parametrize(("size", "noise", "factor"), [(100, None, 0.8), (500, 0.05, 0.5), (3000, 0.03, 0.7)])
def test_two_circles_are_two_loops(size, noise, factor):
    X, ring = make_circles(size, noise=noise, factor=factor, random_state=0)
    model = RidgeUnwrapper(1).fit(X)
    assert (adjusted_rand_score(ring, model.piece_labels_), model.sound_) == (1, True)
    assert np.sort(model.periods_[:, 0]) == pytest.approx([2 * np.pi * factor, 2 * np.pi], rel=0.03)


def test_the_built_in_moons_come_out_as_drawn():
    data = load_dataset("moons")
    model = RidgeUnwrapper(1).fit(data.points)
    assert (mesh_counts(model), adjusted_rand_score(data.truth[:, 1], model.piece_labels_)) == ((2, 0, 4), 1)


@pytest.mark.parametrize("number", range(35))
def test_a_plain_drawing_is_read_right(number):
    problem = plain_cases.drawing(number)
    assert not problem.is_wrong(RidgeUnwrapper(1).fit(problem.points)), problem.title


@pytest.mark.parametrize("seed", range(3))
def test_the_kernel_does_not_shrink_on_a_clean_circle_and_the_circle_closes(seed):
    model = RidgeUnwrapper(1).fit(circle(np.random.default_rng(seed).uniform(0, 2 * np.pi, 800)))
    assert model.periods_.tolist() == [[pytest.approx(2 * np.pi, rel=0.01)]]
    assert model.ridge_.local_bandwidths_.min() > 0.08  # which covers 25 points


@pytest.mark.parametrize("seed", range(3))
def test_no_short_cut_crosses_a_clean_spiral(seed):
    angles = np.random.default_rng(seed).uniform(0, 6 * np.pi, 800)
    model = RidgeUnwrapper(1).fit((1 + angles[:, None]) * circle(angles))
    assert drawings.order(model.embedding_[:, 0], angles) > 0.999


@pytest.mark.parametrize(("missing", "pieces"), [(0, 1), (5, 2)])
def test_a_few_missing_points_part_an_even_line_but_not_a_random_one(missing, pieces):
    def pieces_of(places):
        along = places + missing * (places > 100)
        return len(RidgeUnwrapper(1).fit(100 * circle(along / 100)).periods_)

    assert pieces_of(np.arange(200.0)) == pieces
    assert pieces_of(np.random.default_rng(1).uniform(0, 200, 200)) == 1


def test_rows_of_hardly_any_weight_bridge_no_gap():
    drawing = drawings.draw([[(0, 0), (7, 0)]], 900, 0.04)
    weights = np.where(np.abs(drawing.along - 3.5) < 0.5, 1e-3, 1)
    assert len(RidgeUnwrapper(1).fit(drawing.points).periods_) == 1
    assert len(RidgeUnwrapper(1).fit(drawing.points, sample_weight=weights).periods_) == 2


@pytest.mark.parametrize("number", range(9))
def test_a_plain_sheet_is_read_right(number):
    problem = plain_cases.sheet(number)
    assert not problem.is_wrong(RidgeUnwrapper().fit(problem.points)), problem.title


@pytest.mark.parametrize("seed", range(3))
def test_two_halves_of_a_roll_are_two_pieces(seed):
    X, t = make_swiss_roll(1800, noise=0.05, random_state=seed)
    kept = np.abs(t - 3 * np.pi) > 1
    assert adjusted_rand_score(t[kept] > 3 * np.pi, RidgeUnwrapper().fit(X[kept]).piece_labels_) == 1


@pytest.mark.parametrize("seed", range(5))
def test_a_small_noisy_roll_keeps_its_sparse_outer_layer(seed):
    X, t = make_swiss_roll(300, noise=0.5, random_state=seed)
    assert drawings.order(RidgeUnwrapper().fit_transform(X)[:, 0], t) > 0.98


@pytest.mark.parametrize(
    ("data", "least"),
    [(load_digits(return_X_y=True), 0.85), (make_blobs(600, n_features=10, centers=5, random_state=0), 0.99)],
    ids=["digits", "blobs"],
)
def test_no_kernel_grows_over_clusters_and_they_stay_apart(data, least):
    X, labels = data
    model = RidgeUnwrapper().fit(X)
    assert model.ridge_.local_bandwidths_.max() < np.sqrt(X.var(axis=0).sum()) / 3
    assert cross_val_score(KNeighborsClassifier(), model.embedding_, labels).mean() > least
