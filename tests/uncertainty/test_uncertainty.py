import joblib
import numpy as np
import pytest
from scipy.spatial import KDTree

from ridgeviz import DensityRidge, InputError, load_dataset
from ridgeviz.data.builtin.catalogue import BUILTINS

SPIRAL = BUILTINS["spiral"].shape


def round_shape(columns, count, seed):
    rng = np.random.default_rng(seed)
    directions = rng.normal(size=(count, columns))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True) + 0.08 * rng.normal(size=(count, columns))


def off_round(points):
    return abs(np.linalg.norm(points, axis=1) - 1)


def off_spiral(points):
    return KDTree(SPIRAL.embed(SPIRAL.draw(50_000, np.random.default_rng(0)))).query(points)[0]


@pytest.mark.parametrize(
    ("dim", "sample", "distance", "seeds"),
    [
        (1, lambda seed: round_shape(2, 600, seed), off_round, 4),
        (1, lambda seed: load_dataset("spiral", size=600, seed=seed).points, off_spiral, 4),
        (2, lambda seed: round_shape(3, 1000, seed), off_round, 1),
    ],
)
def test_the_true_shape_lies_within_the_radius_as_often_as_the_level_says(dim, sample, distance, seeds):
    ridges = [DensityRidge(dim).fit(sample(seed)) for seed in range(seeds)]
    assert 0.8 <= np.mean([distance(ridge.points_) <= ridge.uncertainty() for ridge in ridges]) <= 0.98


def test_it_is_seeded_scales_with_the_data_and_reports_its_progress():
    X, heard = round_shape(2, 200, 0), []
    ridge = DensityRidge(bandwidth=0.25).fit(X)
    radii = ridge.uncertainty(8, progress=lambda stage, done: heard.append(done))
    assert heard == [step / 8 for step in range(9)]
    with joblib.parallel_config(backend="sequential"):
        assert np.array_equal(ridge.uncertainty(8), radii)
    assert not np.array_equal(ridge.uncertainty(8, random_state=1), radii)
    assert (ridge.uncertainty(8, level=0.5) < radii).all()
    np.testing.assert_allclose(DensityRidge(bandwidth=250).fit(1000 * X[::-1]).uncertainty(8)[::-1], 1000 * radii, 1e-2)
    weighted = DensityRidge(bandwidth=0.25).fit(np.vstack([X, X[:1]]), sample_weight=[*[1] * 200, 0])
    np.testing.assert_allclose(weighted.uncertainty(8), [*radii, radii[0]], 1e-2)
    with pytest.raises(InputError, match="level"):
        ridge.uncertainty(level=90)


@pytest.mark.parametrize("seed", range(5))
def test_a_loop_that_few_points_close_is_less_often_found_again(seed):
    def share(in_first_radian):
        angles = np.r_[np.linspace(0, 1, in_first_radian + 2)[1:-1], np.linspace(1, 2 * np.pi, 300)]
        ring = np.c_[np.cos(angles), np.sin(angles)] + np.random.default_rng(seed).normal(0, 0.03, (len(angles), 2))
        (loop,) = DensityRidge(bandwidth=0.12).fit(ring).stability(12)
        assert loop.kind == "loop"
        return loop.share

    assert share(60) == 1
    assert 0 < share(7) < 0.9


def test_each_arm_of_a_clear_tree_is_found_again():
    found = DensityRidge().fit(load_dataset("tree", size=800).points).stability(6)
    assert [(feature.kind, feature.share) for feature in found] == [("arm", 1)] * 5
