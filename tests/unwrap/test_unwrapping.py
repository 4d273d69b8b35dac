"""Flat coordinates against the truth, on easy and awkward data."""

import warnings

import numpy as np
import pytest
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

from ridgeviz import RidgeUnwrapper, RidgeWarning, load_dataset, read_dataset
from ridgeviz.compare.scores import truth_error
from ridgeviz.data.builtin.shapes import SPIRAL
from tests.harness import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


def agreement(first, second):
    return abs(spearmanr(first, second).statistic)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("shape", "n", "noise", "columns"),
    [
        (shapes.wave, 800, 0.12, None),
        (shapes.s_sheet, 2000, 0.08, None),
        (shapes.roll, 2000, 0.6, None),
        (shapes.holed_sheet, 2000, 0.06, None),
        (shapes.uneven_sheet, 2000, 0.08, None),
        (shapes.s_sheet, 2000, 0.05, 10),
        (shapes.s_sheet, 2000, 0.05, 50),
        (shapes.bent_slab, 3000, 0.06, None),
    ],
)
def test_an_open_shape_unwraps_near_the_noise_floor_with_no_warning(shape, n, noise, columns, seed):
    X, truth = shapes.sample(shape, n, noise, seed, columns)
    model = RidgeUnwrapper(truth.shape[1]).fit(X)
    assert shapes.over_floor(model.embedding_, truth, noise) <= 1.5
    assert np.isinf(model.periods_).all()
    assert not model.notes_


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("shape", "n", "noise", "period"),
    [(shapes.trefoil, 1500, 0.1, 28.826), (shapes.cylinder, 2000, 0.07, 2 * np.pi), (shapes.ring, 70, 0.05, 2 * np.pi)],
)
def test_a_closed_shape_is_cut_and_reports_its_period(shape, n, noise, period, seed):
    X, truth = shapes.sample(shape, n, noise, seed)
    model, periods = RidgeUnwrapper(truth.shape[1]).fit(X), [period, np.inf][: truth.shape[1]]
    assert model.periods_.tolist() == [pytest.approx(periods, rel=0.03)]
    assert shapes.over_floor(model.embedding_, truth, noise, periods) <= 1.5


@pytest.mark.parametrize("seed", range(3))
def test_a_roll_whose_layers_nearly_touch_still_unrolls(seed):
    X, truth = shapes.sample(shapes.roll, 2000, 0.9, seed)
    assert truth_error(RidgeUnwrapper().fit_transform(X), truth) <= 0.1


def test_noise_does_not_lengthen_a_long_curve():
    along = np.random.default_rng(0).uniform(0, 400, 4000)
    X = np.c_[along, np.zeros((4000, 2))] + np.random.default_rng(1).normal(0, 0.4, (4000, 3))
    slope = np.polyfit(along, RidgeUnwrapper(1, bandwidth=1).fit_transform(X)[:, 0], 1)[0]
    assert abs(slope) == pytest.approx(1, abs=0.002)


def test_a_clean_roll_unrolls_almost_exactly():
    X, truth = shapes.sample(shapes.roll, 2000, 0)
    assert truth_error(RidgeUnwrapper().fit_transform(X), truth) <= 0.006


@pytest.mark.parametrize("shape", [shapes.wave, shapes.s_sheet])
def test_outliers_do_not_disturb_the_rest(shape):
    X, truth = shapes.sample(shape, 2000, 0.08)
    outliers = np.random.default_rng(1).uniform(X.min(axis=0) - 1, X.max(axis=0) + 1, (100, X.shape[1]))
    embedding = RidgeUnwrapper(truth.shape[1]).fit_transform(np.vstack([X, outliers]))
    assert shapes.over_floor(embedding[:2000], truth, 0.08) <= 1.5


def test_separate_pieces_are_labelled_by_size_and_each_unwrapped():
    (small, small_truth), (large, large_truth) = (shapes.sample(shapes.s_sheet, n, 0.06, n) for n in (1200, 2000))
    with pytest.warns(RidgeWarning, match="2 separate pieces"):
        model = RidgeUnwrapper().fit(np.vstack([small + 8, large]))
    assert model.piece_labels_.tolist() == [1] * 1200 + [0] * 2000
    first, second = model.embedding_[1200:], model.embedding_[:1200]
    assert max(shapes.over_floor(first, large_truth, 0.06), shapes.over_floor(second, small_truth, 0.06)) <= 1.5
    assert first[:, 0].max() < second[:, 0].min()


def test_a_forked_curve_is_one_piece_unwrapped_arm_by_arm():
    rng = np.random.default_rng(0)
    radii, arms = rng.uniform(0, 4, 1500), rng.integers(3, size=1500)
    X = radii[:, None] * shapes.circle(arms * 2 * np.pi / 3) + rng.normal(0, 0.08, (1500, 2))
    model = RidgeUnwrapper(1).fit(X)
    assert (model.piece_labels_.max(), model.branch_labels_.max(), model.notes_) == (0, 2, ())
    for arm in range(3):
        rows = (arms == arm) & (radii > 1)
        assert shapes.over_floor(model.embedding_[rows], radii[rows, None], 0.08) <= 1.5


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_a_ridge_that_fills_its_space_keeps_every_distance(columns):
    X = np.random.default_rng(0).uniform(size=(400, columns))
    assert np.allclose(pdist(RidgeUnwrapper(columns).fit_transform(X)), pdist(X), atol=1e-3)


@pytest.mark.parametrize("method", ["global", "charts", "orthogonal"])
@pytest.mark.parametrize("bandwidth", [1e-30, 1e-3, 0.03, 30, 1e30])
@pytest.mark.parametrize("dim", [1, 2])
def test_an_absurd_bandwidth_gives_a_finite_result_and_a_warning(dim, bandwidth, method):
    with warnings.catch_warnings(action="error"), pytest.warns(RidgeWarning):
        model = RidgeUnwrapper(dim, bandwidth=bandwidth, method=method).fit(shapes.sample(shapes.s_sheet, 300, 0.05)[0])
    for values in (model.embedding_, model.stretch_, model.offsets_, model.ridge_.points_, model.ridge_.density_):
        assert np.isfinite(values).all()


def test_a_curved_surface_is_reported_as_stretched():
    with pytest.warns(RidgeWarning, match="stretched"):
        assert np.quantile(RidgeUnwrapper().fit(shapes.sample(shapes.sphere, 1500, 0.03)[0]).stretch_, 0.9) > 1.15
    assert np.median(RidgeUnwrapper().fit(shapes.sample(shapes.s_sheet, 1500, 0.03)[0]).stretch_) < 1.05


def test_offsets_are_the_noise_across_the_ridge_on_one_side_throughout():
    clean, _ = shapes.wave(1500, np.random.default_rng(0))
    normals = np.c_[-np.cos(clean[:, 0]), np.ones(1500)] / np.hypot(np.cos(clean[:, :1]), 1)
    across = np.random.default_rng(1).normal(0, 0.1, 1500)
    offsets = RidgeUnwrapper(1).fit(clean + across[:, None] * normals).offsets_[:, 0]
    assert np.std(offsets * np.sign(offsets @ across) - across) < 0.025


@pytest.mark.parametrize(("shape", "dim"), [(shapes.s_sheet, 2), (shapes.cylinder, 2), (shapes.trefoil, 1)])
def test_transform_and_its_inverse_round_trip(shape, dim):
    X, _ = shapes.sample(shape, 1500, 0.06)
    model = RidgeUnwrapper(dim).fit(X)
    h, flat = model.ridge_.bandwidth_, model.embedding_[:300]
    assert np.allclose(model.transform(X[:300]), flat, atol=1e-3 * h)
    assert np.array_equal(model.transform(X[5:6]), model.transform(X[:300])[5:6])
    lifted = model.inverse_transform(flat)
    assert np.quantile(np.linalg.norm(lifted - model.ridge_.points_[:300], axis=1), 0.99) < 0.05 * h
    assert np.quantile(np.linalg.norm(model.transform(lifted) - flat, axis=1), 0.99) < 0.01 * h


@pytest.mark.parametrize("reference", [None, 0, 7])
def test_charts_unroll_the_roll_from_any_reference(reference):
    X, truth = shapes.sample(shapes.roll, 2000, 0.3)
    assert truth_error(RidgeUnwrapper(method="charts", reference_mode=reference).fit_transform(X), truth) <= 0.05


@pytest.mark.parametrize("method", ["global", "charts", "orthogonal"])
@pytest.mark.parametrize("options", [{}, {"solver": "rkf45", "hessian": "density"}])
def test_the_spiral_keeps_its_arc_length(method, options):
    model = RidgeUnwrapper(1, method=method, **options).fit(load_dataset("spiral").points)
    ends = model.transform(SPIRAL.embed(SPIRAL.length * np.array([[0.1], [0.9]])))
    assert np.ptp(ends) == pytest.approx(0.8 * SPIRAL.length, rel=0.05)


def test_orthogonal_curves_straighten_a_crescent():
    data = load_dataset("crescent")
    along, across = RidgeUnwrapper(2, method="orthogonal", bandwidth=0.5).fit_transform(data.points).T
    assert agreement(along, data.truth[:, 0]) > 0.98
    assert agreement(across, np.linalg.norm(data.points, axis=1)) > 0.8


@pytest.mark.parametrize("bandwidth", ["auto", 0.85])
@pytest.mark.parametrize("seed", range(3))
def test_the_first_coordinate_of_the_ones_is_their_slant(seed, bandwidth):
    """The few ones with serifs lie in a haze beside the rest, which must not unroll as part of the sheet."""
    ones = load_dataset("mnist-ones", seed=seed)
    assert (
        agreement(RidgeUnwrapper(bandwidth=bandwidth).fit_transform(ones.points)[:, 0], ones.columns["slant"]) >= 0.985
    )


def test_cells_keep_their_order_in_time_across_a_gap(shared_data):
    cells = read_dataset(shared_data / "exp_train.txt", transpose=True, pca=3)
    times = np.loadtxt(shared_data / "time_train.txt", usecols=1)
    assert agreement(RidgeUnwrapper(1).fit_transform(cells.points)[:, 0], times) >= 0.92


def test_the_inverse_finds_every_points_place_also_at_the_rolls_inner_edge():
    model = RidgeUnwrapper().fit(load_dataset("swiss-roll").points)
    back, ridge = model.inverse_transform(model.embedding_), model.ridge_
    assert np.linalg.norm(back - ridge.points_, axis=1).max() < 0.1 * ridge.bandwidth_
    assert np.linalg.norm(ridge.transform(back) - back, axis=1).max() < 0.1 * ridge.bandwidth_
