import numpy as np
import pytest
from scipy.stats import kstest, spearmanr

from ridgeviz import Dataset, InputError, load_dataset
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.data.builtin.images import mnist_ones

SHAPES = [name for name, builtin in BUILTINS.items() if builtin.shape]


@pytest.mark.parametrize("name", BUILTINS)
def test_each_is_as_the_table_says_and_survives_arrays(name, request):
    if name == "frey-faces":
        request.getfixturevalue("shared_data")
    data, builtin = load_dataset(name), BUILTINS[name]
    assert data.points.shape == (builtin.size, builtin.ambient_dim)
    assert (data.dim, len(data.axes)) == (builtin.dim, builtin.ambient_dim)
    np.testing.assert_equal(vars(Dataset.from_arrays(data.to_arrays())), vars(data))
    first, same, other = (load_dataset(name, size=50, seed=seed).points for seed in (1, 1, 2))
    assert np.array_equal(first, same)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize("name", [name for name in SHAPES if BUILTINS[name].shape.flat])
def test_true_coordinates_keep_lengths(name):
    truth, shape = load_dataset(name, size=300).truth, BUILTINS[name].shape
    step = np.full(truth.shape[1], 1e-4)
    lengths = np.linalg.norm(shape.embed(truth + step) - shape.embed(truth), axis=1)
    np.testing.assert_allclose(lengths, np.linalg.norm(step), rtol=2e-3 if name == "ripples" else 1e-3)


@pytest.mark.parametrize("name", SHAPES)
def test_noise_has_the_size_asked_for(name):
    data = load_dataset(name, noise=0.2)
    directions = 1 if name == "arc" else data.points.shape[1]
    sizes = 1 - data.clean[:, :1] / 10 if name == "ripples" else 1  # there it is the noise at the large end
    assert np.square((data.points - data.clean) / sizes).sum(axis=1).mean() == pytest.approx(0.04 * directions, rel=0.1)


@pytest.mark.parametrize(("name", "lowest"), [("sphere", -1), ("hemisphere", 0)])
def test_spheres_are_uniform_in_area(name, lowest):
    clean = load_dataset(name).clean
    np.testing.assert_allclose(np.linalg.norm(clean, axis=1), 1)
    assert kstest(clean[:, 2], "uniform", (lowest, 1 - lowest)).statistic < 0.04


def test_known_lengths_and_the_hole():
    assert BUILTINS["spiral"].shape.length == pytest.approx(6.77, abs=0.005)
    helix = BUILTINS["helix"].shape
    np.testing.assert_allclose(*helix.embed(np.array([[0], helix.periods])), atol=1e-9)
    assert not (abs(load_dataset("swiss-roll-hole").truth - [45, 10.5]) < [18, 5]).all(axis=1).any()
    assert np.isnan(BUILTINS["swiss-roll-hole"].shape.outline()).any()


def test_the_ones_and_their_codes_belong_together():
    assert (mnist_ones().shape, mnist_ones().dtype) == ((7877, 28, 28), np.uint8)
    for name in ("mnist-ones", "mnist-ones-autoencoder"):
        data = load_dataset(name)
        assert np.array_equal(data.images, mnist_ones()[data.columns["image"] - 1])
        design = np.c_[data.points, np.ones(2500)]
        assert spearmanr(design @ np.linalg.lstsq(design, data.columns["slant"])[0], data.columns["slant"])[0] > 0.9


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("teapot", {}, "Choose from"),
        ("spiral", {"size": 2}, "size"),
        ("spiral", {"noise": np.nan}, "noise"),
        ("spiral", {"seed": -1}, "seed"),
        ("mnist-ones", {"size": 9000}, "7,877"),
        ("mnist-ones", {"noise": 0.1}, "real data"),
    ],
)
def test_bad_requests_name_the_cause(name, options, cause):
    with pytest.raises(InputError, match=cause):
        load_dataset(name, **options)
