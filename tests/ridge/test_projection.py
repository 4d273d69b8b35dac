"""The fast projection against the slow oracle, and against radii that are known exactly."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ive
from scipy.stats import norm

from ridgeviz import DensityRidge, RidgeWarning, project_to_ridge
from tests.harness import oracle, shapes


def misses(found, wanted, h):
    return np.linalg.norm(found - wanted, axis=1) / h


@pytest.mark.parametrize(
    ("shape", "noise", "columns", "h", "dim", "hessian"),
    [
        (shapes.wave, 0.15, None, 0.4, 1, "log"),
        (shapes.wave, 0.15, None, 0.4, 1, "density"),
        (shapes.trefoil, 0.1, None, 0.35, 1, "log"),
        (shapes.roll, 0.4, None, 1.8, 2, "log"),
        (shapes.roll, 0.4, None, 1.8, 2, "density"),
        (shapes.bent_slab, 0.04, None, 0.35, 3, "log"),
        (shapes.s_sheet, 0.03, 12, 0.35, 2, "log"),
    ],
)
def test_mean_shift_agrees_with_the_oracle(shape, noise, columns, h, dim, hessian):
    X, _ = shapes.sample(shape, 1200, noise, columns=columns)
    found = project_to_ridge(X, bandwidth=h, n_components=dim, points=X[:300], hessian=hessian)
    assert np.quantile(misses(found, oracle.project(X, h, dim, X[:300], hessian), h), 0.99) < 1e-3


def test_runge_kutta_follows_the_oracles_flow():
    X, _ = shapes.sample(shapes.wave, 400, 0.15)
    found = project_to_ridge(X, bandwidth=0.4, n_components=1, points=X[:100], solver="rkf45", hessian="density")
    flowed = oracle.project(X, 0.4, 1, X[:100], "density", rate=0.01, steps=3000)
    assert np.quantile(misses(found, flowed, 0.4), 0.99) < 1e-3


@pytest.mark.parametrize("solver", ["scms", "rkf45"])
@pytest.mark.parametrize("h", [0.1, 0.25, 0.4])
@pytest.mark.parametrize("columns", [2, 3])
def test_the_ridge_of_a_circle_or_sphere_has_the_exact_radius(columns, h, solver):
    steps = np.arange(6000) + 0.5
    if columns == 2:
        X = shapes.circle(2 * np.pi * steps / len(steps))
    else:
        heights = 1 - 2 * steps / len(steps)
        X = np.c_[shapes.circle(np.pi * (1 + 5**0.5) * steps) * np.sqrt(1 - heights**2)[:, None], heights]
    exact = brentq(lambda r: ive(columns / 2, r / h**2) / ive(columns / 2 - 1, r / h**2) - r, 0.3, 1)
    found = project_to_ridge(X, bandwidth=h, n_components=columns - 1, points=1.05 * X[::60], solver=solver)
    assert np.abs(np.linalg.norm(found, axis=1) - exact).max() < 1e-3 * h


def test_weights_agree_with_the_oracle_and_far_starts_come_home():
    X, _ = shapes.sample(shapes.wave, 400, 0.15)
    weights, starts = np.random.default_rng(0).uniform(0.1, 3, 400), np.vstack([X[:50], [[6, 40], [5, -900]]])
    found = project_to_ridge(X, bandwidth=0.4, n_components=1, points=starts, sample_weight=weights)
    assert misses(found, oracle.project(X, 0.4, 1, starts, weights=weights), 0.4)[:50].max() < 1e-3
    assert np.abs(found[50:, 1]).max() < 2


def test_the_density_modes_and_basins_are_the_oracles():
    X, _ = shapes.sample(shapes.wave, 400, 0.15)
    ridge = DensityRidge(bandwidth=0.4, debias=False).fit(X)
    assert np.allclose(
        np.exp(ridge.score_samples(X)), norm.pdf(X[:, None], X, 0.4).prod(axis=2).mean(axis=1), rtol=1e-3
    )
    assert misses(ridge.points_, project_to_ridge(X, bandwidth=0.4, n_components=1), 0.4).max() < 1e-3
    summits = oracle.project(X, 0.4, 0, ridge.points_[:150], steps=3000)
    assert np.mean(misses(ridge.modes_[ridge.labels_[:150]], summits, 0.4) < 0.05) > 0.98
    assert (np.diff(np.bincount(ridge.labels_)) <= 0).all()


def test_pooling_many_points_hardly_moves_the_ridge():
    X, _ = shapes.sample(shapes.wave, 30_000, 0.15)
    found = project_to_ridge(X, bandwidth=0.4, n_components=1, points=X[:40])
    assert misses(found, oracle.project(X, 0.4, 1, X[:40]), 0.4).max() < 0.01


def test_points_that_are_still_moving_are_reported():
    with pytest.warns(RidgeWarning, match="still moving"):
        project_to_ridge(shapes.sample(shapes.wave, 400, 0.15)[0], bandwidth=0.4, n_components=1, max_iter=1)
