"""A fit checks itself: what it says of a bandwidth, of shapeless data, and of the dimension."""

import numpy as np
import pytest

from benchmarks import cases
from ridgeviz import DensityRidge, RidgeUnwrapper, RidgeWarning, load_dataset, scan_bandwidth, suggest_dimension
from ridgeviz.ridge.ladder import Ladder
from tests.numerics import shapes

pytestmark = pytest.mark.filterwarnings("ignore::ridgeviz.RidgeWarning")


@pytest.mark.parametrize(
    ("name", "bandwidth", "size"),
    [
        ("helix", 0.55, "large"),
        ("spiral", 1, "large"),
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


def test_a_ridge_that_follows_the_noise_is_reported_even_where_its_order_survives():
    data = load_dataset("spiral")
    model = RidgeUnwrapper(1, bandwidth=0.05).fit(data.points)
    assert "too small" in model.notes_[0]
    assert model.suggested_bandwidth_ == scan_bandwidth(data.points, 1).auto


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
        (shapes.sample(shapes.sphere, 1000, 0.03)[0], 2),
    ],
    ids=["blob", "cube", "merged layers", "sphere"],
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
