"""Pseudotime, branches and lineages from a root."""

import numpy as np
import pytest
from scipy.stats import spearmanr
from sklearn.metrics import adjusted_rand_score

from benchmarks.cells import simulate_cells
from ridgeviz import InputError, RidgeUnwrapper, load_dataset
from ridgeviz.common.types import silent
from ridgeviz.estimators.inspection import branch_support

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")

ARMS = np.array([[-2.0, 0], [1.5, 1.5], [1.2, -1.6]])


@pytest.fixture(scope="module")
def fork():
    rng = np.random.default_rng(0)
    arms, reach = np.arange(900) % 3, rng.uniform(size=900)
    X = reach[:, None] * ARMS[arms] + rng.normal(0, 0.05, (900, 2))
    return X, arms, reach, RidgeUnwrapper(1).fit(X)


def ring(count=600, seed=0):
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0, 2 * np.pi, count)
    return np.column_stack([np.cos(angles), np.sin(angles)]) + rng.normal(0, 0.03, (count, 2)), angles


def test_a_fork_from_its_stem_has_two_lineages(fork):
    _, arms, reach, model = fork
    path, clear = model.trajectory(ARMS[0]), reach > 0.1
    assert path.parents.tolist() == [-1, 0, 0]
    assert adjusted_rand_score(arms[clear], path.branches[clear]) == 1
    own = [path.branches[clear & (arms == arm)][0] for arm in range(3)]
    assert path.lengths[own] == pytest.approx(np.linalg.norm(ARMS, axis=1), rel=0.06)
    assert np.allclose(path.pseudotime, model.distance_from(ARMS[0]))
    assert np.array_equal(path.lineages, np.array([[0.5, 0.5], [1, 0], [0, 1]])[path.branches])


@pytest.mark.parametrize(
    ("root", "parents"), [(ARMS[0] / 2, [-1, -1, 0, 0]), ([0, 0], [-1, -1, -1]), (0.97 * ARMS[0], [-1, 0, 0])]
)
def test_the_root_is_a_junction_unless_only_noise_lies_behind_it(fork, root, parents):
    assert sorted(fork[3].trajectory(root).parents.clip(max=0)) == parents


def test_a_group_at_a_tip_begins_there_and_one_in_the_middle_at_its_centre(fork):
    X, arms, reach, model = fork
    stem = model.trajectory(X[(arms == 0) & (reach > 0.6)])
    assert stem.parents.tolist() == [-1, 0, 0]
    assert spearmanr(stem.pseudotime[arms == 0], reach[arms == 0]).statistic < -0.99
    middle = model.trajectory(X[(arms == 0) & (abs(reach - 0.5) < 0.1)])
    assert reach[middle.pseudotime.argmin()] == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("name", ["spiral", "crescent", "arc", "ripples", "helix"])
def test_a_bend_is_no_fork(name):
    X = load_dataset(name).points
    model = RidgeUnwrapper(1).fit(X)
    assert all(model.trajectory(root).parents.max() == -1 for root in X[:4])


def test_round_a_loop_pseudotime_runs_one_way():
    X, angles = ring()
    model = RidgeUnwrapper(1).fit(X)
    path, clear = model.trajectory([1, 0]), abs(angles - np.pi) < 3
    assert abs(spearmanr(path.pseudotime[clear], angles[clear]).statistic) > 0.999
    assert path.parents.tolist() == [-1]
    assert path.lengths[0] == pytest.approx(2 * np.pi, rel=0.04)
    phase = abs(angles - 2) < 0.6
    assert np.mean(model.trajectory(X[phase]).pseudotime[phase] < 1.4) > 0.9  # the group comes first, and is not split


def test_a_loop_at_the_end_of_a_stem_is_one_lineage():
    (loop, angles), rng = ring(), np.random.default_rng(1)
    stem = np.column_stack([rng.uniform(1, 3, 200), rng.normal(0, 0.03, 200)])
    path, clear = RidgeUnwrapper(1).fit(np.vstack([loop, stem])).trajectory([3, 0]), abs(angles - np.pi) < 2.9
    assert abs(spearmanr(path.pseudotime[:600][clear], angles[clear]).statistic) > 0.999
    assert path.lineages.shape[1] == 1


def test_moving_scaling_and_reordering_change_only_what_they_should(fork):
    X, _, _, model = fork
    order, turn = np.random.default_rng(0).permutation(len(X)), np.array([[0.6, 0.8], [-0.8, 0.6]])
    before = model.trajectory(ARMS[0])
    after = RidgeUnwrapper(1).fit(7 * X[order] @ turn + 3).trajectory(7 * ARMS[0] @ turn + 3)
    assert np.allclose(after.pseudotime, 7 * before.pseudotime[order], atol=0.02)
    assert np.mean(after.branches == before.branches[order]) > 0.995


@pytest.mark.parametrize("fates", [1, 2, 3, 4, 5])
def test_the_fates_of_simulated_cells_are_found(fates):
    found, agreements, orders = [], [], []
    for seed in range(3):
        cells = simulate_cells(fates, seed, size=1000, genes=1000, spread=0.08)
        X = cells.components()
        path = RidgeUnwrapper(1).fit(X).trajectory(X[cells.times < 0.15])
        found.append(path.lineages.shape[1])
        agreements.append(adjusted_rand_score(cells.branches, path.branches))
        orders.append(spearmanr(path.pseudotime, cells.times).statistic)
    assert np.median(found) == fates
    assert np.median(agreements) > 0.6
    assert np.median(orders) > 0.9


@pytest.mark.parametrize(("name", "least"), [("blood", 0.8), ("worm-fork", 0.25)])
def test_real_cells_fall_into_their_known_fates(shared_data, name, least):
    with np.load(shared_data / "trajectories" / f"{name}.npz") as file:
        X, fates, root = file["X"].astype(float), file["branch"], int(file["root"])
    branches = RidgeUnwrapper(1).fit(X).trajectory(X[root]).branches
    assert adjusted_rand_score(fates[fates >= 0], branches[fates >= 0]) >= least


def test_the_bootstrap_finds_clear_branches_every_time(fork):
    assert branch_support(fork[3], ARMS[:1], silent).tolist() == [1, 1, 1]


@pytest.mark.parametrize(
    ("X", "settings"),
    [
        (load_dataset("half-cylinder", size=400).points, {"n_components": 2}),
        (np.random.default_rng(0).normal(size=(50, 1)), {"n_components": 1}),
        (np.random.default_rng(0).normal(size=(5, 2)), {"n_components": 1}),
        (load_dataset("spiral", size=400).points, {"n_components": 1, "bandwidth": 0.02}),
        (load_dataset("spiral", size=400).points, {"n_components": 1, "bandwidth": 50}),
        (load_dataset("tree", size=400).points, {"n_components": 1, "debias": False}),
        (load_dataset("crescent", size=400).points, {"method": "orthogonal"}),
    ],
)
def test_any_fit_has_a_consistent_trajectory(X, settings):
    model = RidgeUnwrapper(**settings).fit(X)
    for path in (model.trajectory(X[0]), model.trajectory(X[:3])):
        assert np.all(np.isfinite(path.pseudotime) & (path.pseudotime >= 0))
        assert np.unique(path.branches).tolist() == list(range(len(path.parents)))
        assert np.all(path.parents < np.arange(len(path.parents)))
        assert np.all(path.lengths >= 0)
        assert np.allclose(path.lineages.sum(axis=1), 1)


@pytest.mark.parametrize(
    ("root", "cause"),
    [(3, "point or a group"), ("stem", "point or a group"), (np.empty((0, 2)), "empty"), ([1, 2, 3], "columns")],
)
def test_a_bad_root_is_refused(fork, root, cause):
    with pytest.raises(InputError, match=cause):
        fork[3].trajectory(root)
