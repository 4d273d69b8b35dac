"""A fit checks itself: what it says of a bandwidth, of shapeless data, and of the dimension."""

import re

import numpy as np
import pytest

from benchmarks import cases, drawings
from ridgeviz import DensityRidge, RidgeUnwrapper, RidgeWarning, load_dataset, scan_bandwidth, suggest_dimension
from ridgeviz.bandwidth.ladder import Ladder
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.estimators.inspection import fault_arrays, space_of
from ridgeviz.manifold.curve_gaps import GapTest
from tests.harness import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


def failed(model):
    return {name for name, (value, limit) in model.checks_.items() if value > limit}


@pytest.mark.parametrize(
    ("name", "bandwidth", "size"),
    [
        ("helix", 0.55, "large"),
        ("spiral", 1, "large"),
        ("spiral", 0.8, "large"),
        ("spiral", 0.04, "small"),
        ("spiral", 0.01, "small"),
        ("tree", 1.5, "large"),
        ("pentagon", 1.2, "large"),
        ("swiss-roll", 4, "large"),
        ("swiss-roll", 0.1, "small"),
    ],
)
def test_a_bad_bandwidth_is_used_as_given_and_its_suggestion_mends_it(name, bandwidth, size):
    data = load_dataset(name)
    with pytest.warns(RidgeWarning, match=f"too {size}"):
        model = RidgeUnwrapper(data.dim, bandwidth=bandwidth).fit(data.points)
    assert (model.ridge_.bandwidth_, model.sound_) == (bandwidth, False)
    assert (model.suggested_bandwidth_ < bandwidth) == (size == "large")
    assert [f"too {size}" in note for note in model.notes_] == [True, False, False][: len(model.notes_)]
    assert not any("bandwidth" in note for note in model.notes_[1:])
    mended = RidgeUnwrapper(data.dim, bandwidth=model.suggested_bandwidth_).fit(data.points)
    assert (mended.sound_, mended.suggested_bandwidth_, mended.notes_) == (True, None, ())


@pytest.mark.parametrize(("name", "bandwidth"), [("spiral", 0.03), ("mnist-ones", 0.191)])
def test_a_ridge_that_follows_the_noise_is_a_fault_even_where_its_order_survives(name, bandwidth):
    data = load_dataset(name)
    model = RidgeUnwrapper(data.dim, bandwidth=bandwidth).fit(data.points)
    assert "isotropy" in failed(model)
    assert "too small" in model.notes_[0]
    assert model.suggested_bandwidth_ == scan_bandwidth(data.points, data.dim).auto


@pytest.mark.parametrize(
    ("bandwidth", "size"),
    [(1, "large"), (0.8, "large"), (0.04, "small"), (0.03, "small"), (100, "large"), (0.001, "small")],
)
def test_the_ridge_alone_warns_of_a_bandwidth_that_is_plainly_wrong(bandwidth, size):
    with pytest.warns(RidgeWarning, match=f"too {size}"):
        DensityRidge(bandwidth=bandwidth).fit(load_dataset("spiral").points)


@pytest.mark.parametrize("debias", [True, False])
@pytest.mark.parametrize("bandwidth", [0.15, 0.3])
def test_the_ridge_alone_is_silent_at_a_fair_bandwidth(bandwidth, debias):
    assert DensityRidge(bandwidth=bandwidth, debias=debias).fit(load_dataset("spiral").points).notes_ == ()


@pytest.mark.parametrize("name", [name for name in BUILTINS if name not in ("sphere", "frey-faces")])
def test_no_fault_is_found_in_the_built_in_data(name):
    data = load_dataset(name)
    model = RidgeUnwrapper(data.dim).fit(data.points)
    assert (model.sound_, failed(model)) == (True, set())
    own = {"bridges", "drift"} if data.dim == 1 else {"strain"}
    assert set(model.checks_) == {"voids", "isotropy", "noise", "bias", "folds", "jumps"} | own


@pytest.mark.parametrize("seed", range(3))
def test_the_automatic_fit_is_judged_like_any_other(seed):
    model = RidgeUnwrapper(1).fit(load_dataset("helix", noise=0.2, seed=seed).points)
    assert model.branch_labels_.max() > 0
    assert (model.sound_, model.suggested_bandwidth_) == (False, None)
    assert failed(model) <= {"bridges", "jumps", "drift"}


@pytest.mark.parametrize(("size", "seed"), [(900, 1), (900, 3), (1300, 7)])
def test_a_chance_gap_in_a_sparse_loop_neither_opens_it_nor_is_a_fault(size, seed):
    model = RidgeUnwrapper(1).fit(load_dataset("helix", size=size, seed=seed).points)
    assert (model.periods_.item(), model.sound_) == (pytest.approx(52, rel=0.02), True)


def test_a_bandwidth_that_passes_is_sound_with_no_search(monkeypatch):
    monkeypatch.setattr(Ladder, "peak", lambda _: pytest.fail("The search was run."))
    model = RidgeUnwrapper(1, bandwidth=0.2).fit(load_dataset("spiral").points)
    assert (model.sound_, model.suggested_bandwidth_, model.notes_) == (True, None, ())


def test_a_bandwidth_that_fails_too_is_not_suggested():
    X = shapes.sample(shapes.roll, 1000, 2.5)[0]  # its layers have merged
    model = RidgeUnwrapper(bandwidth=30).fit(X)
    assert (model.sound_, model.suggested_bandwidth_) == (False, None)
    assert "may be too large" in model.notes_[0]


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize(("bandwidth", "size"), [(0.04, "small"), (0.8, "large")])
def test_a_spiral_that_is_too_long_or_has_lost_its_inner_turn_is_flagged_in_its_own_direction(bandwidth, size, seed):
    model = RidgeUnwrapper(1, bandwidth=bandwidth).fit(load_dataset("spiral", seed=seed).points)
    assert (model.sound_, f"is too {size}" in model.notes_[0]) == (False, True)


def test_a_kernel_that_is_narrower_than_the_noise_fails_the_check_that_says_so():
    assert "noise" in failed(RidgeUnwrapper(1, bandwidth=0.04).fit(load_dataset("spiral").points))


def test_a_bridge_through_empty_space_is_a_fault_and_is_marked_at_its_ends(monkeypatch):
    monkeypatch.setattr(GapTest, "empty_edges", lambda _, graph, blur: np.zeros(len(graph.edges), bool))
    X = drawings.draw([[(0, 0), (3, 0)], [(4, 0), (7, 0)]], 600, 0.03).points
    model = RidgeUnwrapper(1).fit(X)
    assert (len(model.periods_), failed(model)) == (1, {"bridges"})
    marked = X[fault_arrays(model)["concerned-bridges"], 0]
    assert 2.5 < marked.min() < 3.1 < 3.9 < marked.max() < 4.5


@pytest.mark.parametrize("method", ["global", "charts"])
def test_strain_is_measured_however_the_sheet_was_laid_flat(method):
    curved, flat = (
        RidgeUnwrapper(method=method).fit(load_dataset(name, size=1000).points).checks_["strain"][0]
        for name in ("hemisphere", "half-cylinder")
    )
    assert curved > 0.08 > flat > 0


def test_a_fault_is_found_where_it_is():
    data = load_dataset("ripples")
    model = RidgeUnwrapper(1, bandwidth=0.25).fit(data.points)
    marked, small_waves = fault_arrays(model)["concerned-bias"], data.clean[:, 0] > 7
    assert marked[small_waves].mean() > 0.5 > 0.05 > marked[data.clean[:, 0] < 3].mean()
    share, place = re.search(r"in (\d+)% of the data, worst near u1 = (\S+)\. ", model.notes_[0]).groups()
    assert 10 < int(share) < 80
    assert model.embedding_[small_waves].min() < float(place) < model.embedding_[small_waves].max()


@pytest.mark.parametrize("name", ["theta", "antlers", "triangle", "vee"])
def test_distances_along_a_skeleton_are_those_of_distance_from(name):
    points = cases.drawn(name, 0, n=600).points
    X = np.vstack([points, points + 10])  # in two pieces
    model, rows = RidgeUnwrapper(1).fit(X), np.arange(len(X))
    found = space_of(model, rows).distances(rows[::200], np.tile(rows, (6, 1))) * model.ridge_._ridge.true_unit
    assert found == pytest.approx(np.array([model.distance_from(x) for x in X[::200]]), rel=0.002, abs=1e-3)


@pytest.mark.parametrize("factor", [0.7, 1.2])
@pytest.mark.parametrize("name", ["spiral", "tree", "pentagon", "swiss-roll", "half-cylinder"])
def test_a_good_bandwidth_of_ones_own_gets_no_alarm(name, factor):
    data = load_dataset(name)
    model = RidgeUnwrapper(data.dim, bandwidth=factor * scan_bandwidth(data.points, data.dim).auto).fit(data.points)
    assert (model.sound_, model.suggested_bandwidth_, model.notes_) == (True, None, ())


@pytest.mark.parametrize(("name", "factor"), [("roll", 2), ("hairpin", 2)])
def test_a_poor_first_guess_gives_way_to_a_better_bandwidth(name, factor, monkeypatch):
    case, peak = cases.CASES[name](0), Ladder.peak
    guess = factor * case.fit().ridge_.bandwidth_
    assert case.score(case.fit(bandwidth=guess)) < 0.8
    monkeypatch.setattr(Ladder, "peak", lambda ladder: factor * peak(ladder))
    assert case.score(case.fit()) > 0.98


@pytest.mark.parametrize("debias", [True, False])
@pytest.mark.parametrize("name", ["split barrel", "fork"])
def test_auto_is_one_number_wherever_it_is_asked_for(name, debias):
    X, dim, *_ = cases.drawn(name, 0, columns=20) if name == "fork" else cases.CASES[name](0)
    auto, model = scan_bandwidth(X, dim, debias=debias).auto, RidgeUnwrapper(dim, debias=debias).fit(X)
    assert model.ridge_.bandwidth_ == DensityRidge(dim, debias=debias, hessian="density").fit(X).bandwidth_ == auto
    given = RidgeUnwrapper(dim, bandwidth=auto, debias=debias).fit_transform(X)
    assert np.array_equal(given, model.embedding_) == (np.ptp(model.ridge_.local_bandwidths_) == 0)


@pytest.mark.parametrize("on_the_roll", [True, False])
def test_one_row_repeated_a_thousand_times_does_not_throw_the_fit(on_the_roll):
    X, truth = shapes.sample(shapes.roll, 1500, 0.3)
    model = RidgeUnwrapper().fit(np.vstack([X, np.tile(X[0] * on_the_roll, (1300, 1))]))
    assert model.ridge_.bandwidth_ == pytest.approx(scan_bandwidth(X, 2).auto, rel=0.1)
    assert shapes.over_floor(model.embedding_[:1500], truth, 0.3) < 1.5


@pytest.mark.parametrize(
    ("X", "dim"),
    [
        (np.random.default_rng(0).normal(size=(600, 5)), 1),
        (np.random.default_rng(0).uniform(size=(600, 3)), 2),
        (shapes.sample(shapes.roll, 1000, 2.5)[0], 2),
    ],
    ids=["blob", "cube", "merged layers"],
)
def test_data_with_no_flat_shape_are_unsound_and_no_bandwidth_is_blamed(X, dim):
    model = RidgeUnwrapper(dim).fit(X)
    assert (model.sound_, model.suggested_bandwidth_) == (False, None)
    assert "dimension" in model.notes_[0]


def test_a_method_that_fails_is_blamed_and_not_its_bandwidth():
    model = RidgeUnwrapper(1, method="charts").fit(load_dataset("tree").points)
    assert (model.sound_, model.suggested_bandwidth_) == (False, None)
    assert '"global"' in model.notes_[0]


def test_the_dimension_of_data_that_fill_their_space_is_theirs_and_only_a_guess():
    with pytest.warns(RidgeWarning, match="Cannot tell"):
        assert suggest_dimension(np.random.default_rng(0).uniform(size=(800, 3))) == 3
