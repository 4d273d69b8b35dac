"""Many columns, dense and sparse, and public data whose answer is known."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist

from benchmarks import drawings
from ridgeviz import (
    DensityRidge,
    InputError,
    RidgeUnwrapper,
    load_dataset,
    project_to_ridge,
    scan_bandwidth,
    suggest_dimension,
)
from ridgeviz.cloud.cloud import make_cloud
from ridgeviz.data.builtin.images import describe_digits, mnist_ones
from ridgeviz.data.tables.pca import principal_components
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.density.numba_cache import if_known

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


def counts(rows, columns, per_row):
    """Each row's counts fall in a window that slides along the columns; and where that window is."""
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 0.8, rows)
    hit = ((places[:, None] + rng.uniform(0, 0.2, (rows, per_row))) * columns).astype(int)
    return sparse.csr_array(
        (np.ones(hit.size), (np.arange(rows).repeat(per_row), hit.ravel())), (rows, columns)
    ), places


def test_all_the_ones_are_one_piece():
    images = mnist_ones()
    model = RidgeUnwrapper().fit(principal_components(images.reshape(-1, 784) / 255, 50)[0])
    assert len(model.periods_) == 1
    assert drawings.order(model.embedding_[:, 0], describe_digits(images)["slant"]) > 0.98


def test_the_pixels_of_the_ones_unwrap_to_their_slant():
    images = mnist_ones()[:3000]
    model = RidgeUnwrapper().fit(images.reshape(3000, -1) / 255)
    assert drawings.order(model.embedding_[:, 0], describe_digits(images)["slant"]) > 0.97
    assert model.sound_
    assert (model.ridge_.points_.shape, model.offsets_.shape) == ((3000, 784), (3000, 782))
    assert np.array_equal(
        model.transform(images[7].reshape(1, -1) / 255), model.transform(images[:50].reshape(50, -1) / 255)[7:8]
    )


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_a_sparse_matrix_gives_what_its_dense_form_does(form):
    X, _ = counts(400, 200, 60)
    dense, found = RidgeUnwrapper(1).fit(X.toarray()), RidgeUnwrapper(1).fit(form(X))
    assert np.allclose(found.embedding_, dense.embedding_, atol=1e-3)
    assert np.allclose(found.ridge_.points_, dense.ridge_.points_, atol=1e-3)
    assert np.allclose(dense.transform(form(X[:20])), dense.embedding_[:20], atol=1e-3)
    assert np.allclose(found.distance_from(X[[3]]), dense.distance_from(X.toarray()[3]), atol=1e-3)
    assert (suggest_dimension(form(X)), scan_bandwidth(form(X), 1).auto) == (1, found.ridge_.bandwidth_)
    assert np.array_equal(*(project_to_ridge(each, bandwidth=3, n_components=1) for each in (form(X), X.toarray())))


def test_offsets_hold_all_that_the_ridge_leaves_out():
    X, _ = counts(150, 400, 80)
    model = RidgeUnwrapper(1).fit(X)
    residuals = np.linalg.norm(X.toarray() - model.ridge_.points_, axis=1)
    assert np.allclose(np.linalg.norm(model.offsets_, axis=1), residuals, rtol=0.03)


def test_a_large_sparse_matrix_is_never_made_dense():
    X, places = counts(4000, 20_000, 150)
    RidgeUnwrapper(1).fit(X[:100])  # compiling is not counted
    tracemalloc.start()
    model = RidgeUnwrapper(1).fit(X)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert drawings.order(model.embedding_[:, 0], places) > 0.99
    assert peak < 8 * 4000**2 * 0.75  # under one n by n array, which is a fifth of the dense matrix


def test_nan_in_a_sparse_matrix_is_found():
    X, _ = counts(50, 30, 5)
    X.data[X.indptr[7]] = np.nan
    with pytest.raises(InputError, match="1 of 50 rows, first in row 7"):
        DensityRidge().fit(X)


def test_a_second_fit_forgets_the_first():
    model, (first, _), (second, _) = RidgeUnwrapper(1), counts(60, 30, 20), counts(80, 40, 20)
    ridge = DensityRidge()
    for X in (first, second):
        assert model.fit(X).offsets_.shape == (X.shape[0], X.shape[1] - 1)
        assert ridge.fit(X).points_.shape == ridge.tangents_.shape[:2] == X.shape


@pytest.mark.parametrize("columns", [3, 20])
def test_neighbours_are_the_nearest(columns):
    points, queries = np.split(np.random.default_rng(0).normal(size=(1300, columns)), [900])
    distances, rows = Neighbours(points)(queries, 7)
    assert np.array_equal(rows, np.argsort(cdist(queries, points), axis=1)[:, :7])
    assert np.allclose(distances, np.sort(cdist(queries, points), axis=1)[:, :7])


def public(folder, name):
    if not (path := folder / "trial" / f"{name}.npz").is_file():
        pytest.skip(f"RIDGEVIZ_DATA has no trial/{name}.npz")
    with np.load(path) as file:
        return file["X"].astype(float), file["truth"]


@pytest.mark.parametrize("number", [1, 7, 13, 15])
def test_photographs_of_real_objects_close(shared_data, number):
    X, angles = public(shared_data, f"object-{number}")
    model = RidgeUnwrapper(suggest_dimension(X)).fit(X)
    assert np.isfinite(model.periods_).tolist() == [[True]]
    assert drawings.cyclic_order(model.embedding_[:, 0], angles) > 0.95


def test_rendered_faces_unwrap_to_their_pose_and_light(shared_data):
    X, truth = public(shared_data, "faces")
    assert drawings.explained(RidgeUnwrapper(3).fit_transform(X), truth) > 0.85
    assert suggest_dimension(X) in (2, 3)


def test_distance_from_an_early_embryo_is_its_stage(shared_data):
    X, truth = public(shared_data, "embryos")
    root = X[truth[:, 0] == truth[:, 0].min()].mean(axis=0)
    assert drawings.order(RidgeUnwrapper(1).fit(X).distance_from(root), truth[:, 0]) > 0.85


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_point_far_along_an_axis_that_was_left_out_scores_low(form):
    points = np.pad(load_dataset("spiral").points, ((0, 0), (0, 18)))
    ridge = DensityRidge(1).fit(points + np.random.default_rng(0).normal(0, 0.01, points.shape))
    near, far = ridge.score_samples(form(ridge.points_[0] + np.outer([0, 1000], np.eye(20)[-1])))
    assert near - far == pytest.approx((1000 / ridge.bandwidth_) ** 2 / 2, rel=0.05)


def test_only_a_large_cloud_that_is_thick_is_summed_by_a_sample():
    rng = np.random.default_rng(0)
    a, b = rng.uniform(0, 2 * np.pi, (2, 25_000))
    sheet = np.c_[np.cos(a), np.sin(a), np.cos(b), np.sin(b), a]
    for noise, is_costly in ((0.03, False), (0.6, True)):
        cloud = make_cloud(sheet + rng.normal(0, noise, sheet.shape), np.ones(len(a)), 2, drop_noise=False)
        assert cloud.is_costly == is_costly


def test_options_that_numba_does_not_know_are_left_out():
    assert if_known(nogil=True, _no_such_option=True) == {"nogil": True}
