"""Clutter is placed and shapes nothing, and a sparse stretch of the shape is no clutter."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from ridgeviz import DensityRidge, RidgeUnwrapper, load_dataset
from tests.harness import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("shape", "n", "clutter"), [(shapes.wave, 1000, 1000), (shapes.s_sheet, 3000, 1000)])
def test_clutter_has_no_weight_and_bends_nothing(shape, n, clutter, seed):
    X, truth = shapes.sample(shape, n, 0.08, seed)
    strewn = np.random.default_rng(seed).uniform(X.min(axis=0) - 0.5, X.max(axis=0) + 0.5, (clutter, X.shape[1]))
    model = RidgeUnwrapper(truth.shape[1]).fit(np.vstack([X, strewn]))
    ridge, true_shape = model.ridge_, KDTree(shape(50_000, np.random.default_rng(9))[0])
    far = true_shape.query(strewn)[0] > 6 * 0.08
    assert np.mean(ridge.inlier_weights_[:n] > 0.5) > 0.97
    assert np.mean(ridge.inlier_weights_[n:][far] < 0.5) > 0.85
    assert shapes.over_floor(model.embedding_[:n], truth, 0.08) <= 1.5
    assert (model.branch_labels_.max(), model.sound_) == (0, True)
    assert np.quantile(true_shape.query(ridge.mesh()[0])[0], 0.95) < 2 * 0.08
    assert np.isfinite(model.embedding_[n:]).all()


@pytest.mark.parametrize("seed", range(3))
def test_a_sparse_stretch_between_two_dense_ones_is_no_clutter(seed):
    rng = np.random.default_rng(seed)
    shares = np.r_[rng.uniform(0.15, 0.85, 120), rng.uniform(0, 0.15, 600), rng.uniform(0.85, 1, 600)]
    clean, truth = shapes.wave(len(shares), rng, shares)
    model = RidgeUnwrapper(1).fit(clean + rng.normal(0, 0.08, clean.shape))
    assert np.mean(model.ridge_.inlier_weights_[:120] > 0.5) > 0.95
    assert np.polyfit(truth[:, 0], model.distance_from([0, 0]), 1)[0] == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("name", ["swiss-roll", "helix", "tree", "pentagon", "ripples"])
def test_data_with_no_clutter_are_inliers_also_at_corners_and_junctions(name):
    data = load_dataset(name)
    weights = DensityRidge(data.dim).fit(data.points).inlier_weights_
    assert np.all((weights >= 0) & (weights <= 1))
    assert np.mean(weights > 0.5) > 0.99
