"""Angles, directions and distances: their hints, and what each makes of a file."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from scipy.stats import spearmanr

from ridgeviz import InputError, analyse_dataset, load_analysis, load_dataset, read_dataset
from ridgeviz.cli import main
from ridgeviz.data.builtin.catalogue import BUILTINS

SAMPLES = Path(__file__).with_name("samples")
CLOUD = np.random.default_rng(0).normal(size=(30, 3))


@pytest.fixture
def read(tmp_path):
    def saved_and_read(array, **options):
        np.save(tmp_path / "array.npy", array)
        return read_dataset(tmp_path / "array.npy", **options)

    return saved_and_read


def hinted(dataset):
    return {name for note in dataset.notes for name in note.parameters} & {"angles", "normalize", "distances"}


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("cosine_distances.npy", "distances"),
        ("distances.csv", "distances"),
        ("dihedrals.csv", "angles"),
        ("directions.csv", "normalize"),
    ],
)
def test_each_step_is_hinted_at_and_not_taken_unasked(name, step):
    dataset = read_dataset(SAMPLES / name)
    assert hinted(dataset) == {step}
    assert dataset.recipe == {}


def test_ordinary_shapes_get_none_of_those_hints(read):
    shapes = [load_dataset(name).points for name, builtin in BUILTINS.items() if builtin.shape]
    blobs = [np.random.default_rng(seed).normal(seed % 3, 1, (500, 3 + seed)) for seed in range(9)]
    assert [hinted(read(points)) for points in shapes + blobs] == [set()] * len(shapes + blobs)


def test_distances_give_the_curve_its_true_length():
    result = analyse_dataset(read_dataset(SAMPLES / "distances.csv", distances=True), dim=1).result
    assert np.ptp(result.embedding) == pytest.approx(4.4, rel=0.05)


@pytest.mark.parametrize("part", [np.asarray, np.tril, lambda whole: np.where(np.tri(30, k=-1).T, whole, np.nan)])
def test_classical_scaling_keeps_euclidean_distances(read, part):
    dataset = read(part(squareform(pdist(CLOUD))), distances=True)
    assert dataset.axes == ("MDS1", "MDS2", "MDS3")
    assert np.allclose(pdist(dataset.points), pdist(CLOUD))
    assert "0.0% of the distances' spectrum is not Euclidean" in dataset.notes[-1]


def test_a_matrix_with_names_and_one_of_whole_numbers_are_read(tmp_path):
    names, matrix = [f"town {row}" for row in range(8)], abs(np.arange(8) - np.arange(8)[:, None])
    for labels, options in ((names, {}), (None, {}), (None, {"index": False, "header": False})):
        pd.DataFrame(matrix, labels, labels).to_csv(tmp_path / "file.csv", **options)
        dataset = read_dataset(tmp_path / "file.csv", distances=True, header=options.get("header"))
        assert np.allclose(squareform(pdist(dataset.points)), matrix, atol=1e-6)


def test_the_note_measures_what_is_not_euclidean(read):
    steps = abs(np.arange(4) - np.arange(4)[:, None])
    assert "20.0% of" in read(np.minimum(steps, 4 - steps), distances=True).notes[-1]  # eigenvalues 2, 2, 0 and -1


@pytest.mark.parametrize(
    ("matrix", "cause"),
    [
        (CLOUD, "square matrix"),
        (np.corrcoef(CLOUD), "similarities"),
        (squareform(pdist(CLOUD)) * (1 + np.tri(30)), "mirror image"),
        (-squareform(pdist(CLOUD)), "negative"),
        (np.zeros((6000, 6000), np.uint8), "at most 5,000 points"),
    ],
)
def test_what_is_no_matrix_of_distances_is_refused(read, matrix, cause):
    with pytest.raises(InputError, match=cause):
        read(matrix, distances=True)


def test_too_large_a_matrix_in_text_is_refused_by_its_first_lines(tmp_path):
    (tmp_path / "file.csv").write_text(("0.5," * 6000 + "0\n") * 3)
    with pytest.raises(InputError, match="at most 5,000 points"):
        read_dataset(tmp_path / "file.csv", distances=True)


@pytest.mark.parametrize(("unit", "wrapped"), [(1, False), (np.pi / 180, False), (1, True)])
def test_angles_give_one_curve_in_their_own_unit(tmp_path, unit, wrapped):
    given = pd.read_csv(SAMPLES / "dihedrals.csv")
    given = (given % 360 if wrapped else given) * unit
    given.to_csv(tmp_path / "in.csv", index=False)
    outputs = ["-o", str(tmp_path / "out.csv"), "--save", str(tmp_path / "saved")]
    assert main(["unwrap", str(tmp_path / "in.csv"), "--angles", "phi,psi", *outputs]) == 0
    found = pd.read_csv(tmp_path / "out.csv")
    assert "u2" not in found
    assert not found["piece"].any()
    assert np.ptp(found["u1"]) == pytest.approx(226 * unit, rel=0.1)
    for name in given:
        assert found[f"ridge_{name}"].between(*np.array((0, 360) if wrapped else (-180, 180)) * unit).all()
        assert np.median(abs(found[f"ridge_{name}"] - given[name])) < 10 * unit
    assert load_analysis(tmp_path / "saved").dataset.angles == pytest.approx(dict.fromkeys(given, 360 * unit))


def test_directions_come_in_the_order_of_their_rows():
    flat = analyse_dataset(read_dataset(SAMPLES / "directions.csv", normalize=True), dim=1).result.embedding
    assert abs(spearmanr(flat[:, 0], np.arange(len(flat)))[0]) > 0.99


def test_a_row_of_zeros_has_no_direction_whether_dense_or_sparse(read, tmp_path):
    points = np.tile(CLOUD, 2) * (np.arange(30) != 4)[:, None]
    sparse.save_npz(tmp_path / "sparse.npz", sparse.csr_array(points))
    directions = np.delete(CLOUD / np.linalg.norm(CLOUD, axis=1, keepdims=True), 4, axis=0)
    for dataset in (read(points, normalize=True), read_dataset(tmp_path / "sparse.npz", normalize=True, pca=3)):
        assert np.flatnonzero(~dataset.kept).tolist() == [4]
        assert np.allclose(pdist(dataset.points), pdist(directions))
        assert "all zeros" in " ".join(dataset.notes)


def test_steps_that_cannot_go_together_are_refused(read):
    with pytest.raises(InputError, match="cannot go with"):
        read(CLOUD, normalize=True, angles=[1])
