"""The estimators' contract: scikit-learn's, the symmetries, clear errors, and any joblib backend."""

import pickle
import subprocess
import sys

import joblib
import numpy as np
import pytest
from distributed import Client
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ortho_group
from sklearn.utils.estimator_checks import check_estimator

from ridgeviz import DensityRidge, RidgeUnwrapper
from ridgeviz.cloud.cloud import make_cloud
from tests.harness import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

CURVES = [shapes.wave, shapes.trefoil, *map(shapes.drawn, ["antlers", "lollipop", "triangle"])]
SHAPES = [*((curve, 1) for curve in CURVES), (shapes.s_sheet, 2), (shapes.cylinder, 2), (shapes.bowl, 2)]
CASES = st.sampled_from(SHAPES)
METHODS = st.sampled_from(["global", "charts"])
SEEDS = st.integers(0, 10_000)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize("estimator", [DensityRidge(), RidgeUnwrapper()], ids=repr)
def test_scikit_learns_checks_pass(estimator):
    outcomes = check_estimator(estimator, on_fail=None)
    assert not [(each["check_name"], each["exception"]) for each in outcomes if each["status"] == "failed"]
    assert sum(each["status"] == "passed" for each in outcomes) > 40


def moved(X, seed, scale, shift):
    """The rows in another order, turned, shifted and scaled. Also returns the turn and the order."""
    turn, order = ortho_group.rvs(X.shape[1], random_state=seed), np.random.default_rng(seed).permutation(len(X))
    return scale * (X[order] @ turn + shift), turn, order


@settings(max_examples=12)
@given(CASES, METHODS, SEEDS, st.integers(-20, 20))
def test_reordering_and_scaling_with_no_rounding_change_nothing_else(case, method, seed, octaves):
    X, _ = shapes.sample(case[0], 700, 0.06, seed)
    order, scale = np.random.default_rng(seed).permutation(len(X)), 2.0**octaves
    plain, other = (RidgeUnwrapper(case[1], method=method).fit(each) for each in (X, scale * X[order]))
    assert other.ridge_.bandwidth_ == scale * plain.ridge_.bandwidth_
    assert np.array_equal(other.embedding_, scale * plain.embedding_[order])
    assert np.array_equal(other.ridge_.points_, scale * plain.ridge_.points_[order])
    assert np.array_equal(other.ridge_.labels_, plain.ridge_.labels_[order])
    assert np.array_equal(other.branch_labels_, plain.branch_labels_[order])


@settings(max_examples=40)
@given(CASES, SEEDS, st.sampled_from([1e-6, 0.3, 1, 1e6]), st.sampled_from([0, 1e6]))
def test_moving_and_turning_change_what_is_fitted_only_by_rounding(case, seed, scale, shift):
    X, _ = shapes.sample(case[0], 700, 0.06, seed)
    Y, _, order = moved(X, seed, scale, shift)
    plain, other = (make_cloud(each, np.ones(len(X)), case[1], drop_noise=True) for each in (X, Y))
    assert np.allclose(other.points / scale, plain.points, rtol=0, atol=1e-6)
    assert np.array_equal(other.rows, plain.rows[order])


# Rounding can tip a close decision, such as the number of a curve's vertices. So these are examples, and no property.
@pytest.mark.parametrize(
    ("case", "method", "seed", "scale", "shift"),
    [
        *((case, "global", seed, 1e-6, 1e6) for seed, case in enumerate(SHAPES)),
        *((case, "charts", seed, 1e6, 0) for seed, case in enumerate(SHAPES[::2])),
        (SHAPES[4], "global", 4640, 1e-6, 1e6),  # rounding changes the order in which the landmarks are found
        (SHAPES[4], "charts", 4640, 1e-6, 1e6),
        (SHAPES[2], "global", 28, 1e-6, 1e6),  # a point is equally near to two segments of a path
    ],
)
def test_moving_turning_scaling_and_reordering_change_only_what_they_should(case, method, seed, scale, shift):
    X, _ = shapes.sample(case[0], 700, 0.06, seed)
    Y, turn, order = moved(X, seed, scale, shift)
    plain, other = (RidgeUnwrapper(case[1], method=method).fit(each) for each in (X, Y))
    h = plain.ridge_.bandwidth_
    assert other.ridge_.bandwidth_ == pytest.approx(scale * h, rel=1e-4)
    assert np.allclose((other.ridge_.points_ / scale - shift) @ turn.T, plain.ridge_.points_[order], atol=1e-2 * h)
    assert np.allclose(other.embedding_ / scale, plain.embedding_[order], atol=1e-2 * h)
    assert np.array_equal(other.ridge_.labels_, plain.ridge_.labels_[order])
    assert np.array_equal(other.branch_labels_, plain.branch_labels_[order])
    assert np.allclose(
        other.distance_from(scale * (X[0] @ turn + shift)) / scale, plain.distance_from(X[0])[order], atol=1e-2 * h
    )


@settings(max_examples=14)
@given(CASES, SEEDS)
def test_weights_count_as_repeated_rows(case, seed):
    X, _ = shapes.sample(case[0], 700, 0.06, seed)
    counts = np.random.default_rng(seed).integers(0, 4, len(X))
    weighted = RidgeUnwrapper(case[1]).fit_transform(X, sample_weight=counts)
    assert np.allclose(
        RidgeUnwrapper(case[1]).fit_transform(X.repeat(counts, axis=0)), weighted.repeat(counts, axis=0), atol=1e-3
    )


@pytest.mark.parametrize("method", ["global", "charts"])
def test_coordinates_are_centred_ordered_and_repeatable(method):
    X, _ = shapes.sample(shapes.s_sheet, 1000, 0.06)
    model = RidgeUnwrapper(method=method).fit(X)
    spread = np.cov(model.embedding_.T)
    assert np.allclose([*model.embedding_.mean(axis=0), spread[0, 1]], 0, atol=1e-9)
    assert spread[0, 0] > spread[1, 1]
    assert np.array_equal(RidgeUnwrapper(method=method, n_jobs=1).fit_transform(X), model.embedding_)
    assert np.array_equal(pickle.loads(pickle.dumps(model)).transform(X), model.transform(X))


LINE = np.linspace([0, 0], [1, 2], 30)


@pytest.mark.parametrize(
    ("options", "X", "cause"),
    [
        ({}, np.where(LINE == 2, np.nan, LINE), "NaN or infinity in 1 of 30 rows, first in row 29"),
        ({}, np.ones((30, 2)), "All points are the same"),
        ({}, LINE[:3], "at least 4 distinct points"),
        ({"n_components": 3}, LINE, "from 1 to 2"),
        ({"n_components": 1.5}, LINE, "whole number"),
        ({"bandwidth": 0}, LINE, "positive number"),
        ({"bandwidth": "scott"}, LINE, '"auto" or "knn"'),
        ({"method": "isomap"}, LINE, "'global', 'charts', 'orthogonal'"),
        ({"solver": "euler"}, LINE, "'scms', 'rkf45'"),
        ({"reference_mode": 99}, LINE, "modes are numbered"),
    ],
)
def test_bad_input_names_its_cause(options, X, cause):
    with pytest.raises(ValueError, match=cause):
        RidgeUnwrapper(**options).fit(X)


def test_a_dask_cluster_does_the_work_and_gives_the_same_result():
    X, _ = shapes.sample(shapes.s_sheet, 800, 0.06)
    wanted = RidgeUnwrapper(bandwidth=0.3).fit_transform(X)
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        with joblib.parallel_config(backend="dask"):
            found = RidgeUnwrapper(bandwidth=0.3).fit_transform(X)
        assert all(cluster.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert np.array_equal(found, wanted)


def test_the_library_loads_neither_dash_nor_plotly():
    code = "import sys; from ridgeviz import *; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "sklearn" in loaded
    assert not {"dash", "plotly", "flask"} & set(loaded)
