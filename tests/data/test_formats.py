import gzip
import io
import pickle
from contextlib import suppress
from dataclasses import replace

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl import Workbook
from scipy import sparse
from scipy.io import savemat
from sklearn.decomposition import PCA

from ridgeviz import InputError, read_dataset
from ridgeviz.data.limits import UPLOAD
from ridgeviz.data.readers import read_table

POINTS = np.random.default_rng(0).normal(size=(30, 3)).round(3)
LABELS = [f"cell {index % 3}" for index in range(30)]


def xlsx(stream):
    book = Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("points")
    for row in [["Run 7"], [], ["x", "y", "z", "kind"], *([*p, k] for p, k in zip(POINTS, LABELS, strict=True))]:
        sheet.append(row)
    book.save(stream)


def mat_7_3(stream):
    with h5py.File(stream, "w", userblock_size=512) as file:
        file["X"] = POINTS.T
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file")


WRITERS = {
    "npy": lambda s: np.save(s, POINTS.astype(">f8")),
    "records": lambda s: np.save(s, np.rec.fromarrays([*POINTS.T, LABELS], names="x,y,z,kind")),
    "npz-labelled": lambda s: np.savez_compressed(s, X=POINTS, kind=LABELS, rate=3),
    "npz-vectors": lambda s: np.savez(s, x=POINTS[:, 0], y=POINTS[:, 1], z=POINTS[:, 2]),
    "mat-labelled": lambda s: savemat(s, {"X": POINTS, "kind": np.array(LABELS, dtype=object)}),
    "mat-struct": lambda s: savemat(s, {"run": {"X": POINTS, "rate": 3}}, do_compression=True),
    "mat-sparse": lambda s: savemat(s, {"X": sparse.csc_array(POINTS)}),
    "mat-4": lambda s: savemat(s, {"X": POINTS}, format="4"),
    "mat-7.3": mat_7_3,
    "xlsx-labelled": xlsx,
    "parquet-labelled": lambda s: pq.write_table(pa.table([*POINTS.T, LABELS], names=[*"xyz", "kind"]), s),
    "parquet-lists": lambda s: pq.write_table(pa.table({"embedding": POINTS.tolist()}), s),
    "gzip": lambda s: s.write(gzip.compress("\n".join(",".join(map(str, row)) for row in POINTS).encode())),
}


def written(writer):
    stream = io.BytesIO()
    writer(stream)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(writer, **options):
        (tmp_path / "points.dat").write_bytes(written(writer))
        return read_dataset(tmp_path / "points.dat", **options)

    return read


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_points(read, kind):
    data = read(WRITERS[kind])
    assert np.array_equal(data.points, POINTS)
    if kind.endswith("labelled"):
        assert data.columns["kind"].tolist() == LABELS


@pytest.mark.parametrize("kind", WRITERS)
def test_limits_hold_in_every_format(kind):
    content = written(WRITERS[kind])
    for tight in ({"file_bytes": 100}, {"rows": 10}, {"columns": 2}, {"cells": 50}):
        with pytest.raises(InputError, match="limit"):
            read_table(content, limits=replace(UPLOAD, **tight))


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind != "mat-7.3"])
def test_damaged_files_give_a_table_or_our_own_error(kind):
    content, rng = written(WRITERS[kind]), np.random.default_rng(1)
    with pytest.raises(InputError):
        read_table(content[: len(content) // 2])
    for _ in range(40):
        damaged = bytearray(content)
        damaged[rng.integers(min(len(content), 400))] = rng.integers(256)
        with suppress(InputError):
            assert read_table(bytes(damaged), limits=UPLOAD).rows


@pytest.mark.parametrize(
    "writer",
    [
        lambda s: s.write(gzip.compress(b"0" * 2_000_000)),
        lambda s: np.savez_compressed(s, X=np.zeros((1000, 250))),
        lambda s: savemat(s, {"X": np.zeros((1000, 250))}, do_compression=True),
        lambda s: pq.write_table(pa.table({"x": range(1000), "note": ["a" * 1000] * 1000}), s),
    ],
)
def test_a_small_file_that_unpacks_large_is_refused(writer):
    with pytest.raises(InputError, match="unpacks"):
        read_table(written(writer), limits=replace(UPLOAD, unpacked_bytes=1_000_000))


@pytest.mark.parametrize("save", [np.save, np.savez, lambda stream, array: pickle.dump(array, stream)])
def test_nothing_is_unpickled(read, save):
    with pytest.raises(InputError, match="could run code"):
        read(lambda s: save(s, POINTS.astype(object)))


def test_several_arrays_need_a_key(read):
    def writer(stream):
        np.savez(stream, a=POINTS, b=2 * POINTS.T)

    with pytest.raises(InputError, match="--key: 'a', 'b'"):
        read(writer)
    assert np.array_equal(read(writer, key="b", transpose=True).points, 2 * POINTS)


def test_a_stack_of_images_is_flattened_and_gets_thumbnails(read):
    images = np.random.default_rng(0).integers(256, size=(20, 8, 6), dtype=np.uint8)
    data = read(lambda s: np.save(s, images))
    assert np.array_equal(data.points, images.reshape(20, 48))
    assert np.array_equal(data.images, images)


@pytest.mark.parametrize("shape", [(40, 6), (6, 40)])
def test_pca_agrees_with_scikit_learn(read, shape):
    points = np.random.default_rng(0).normal(size=shape) + 1e6
    found = read(lambda s: np.save(s, points), pca=3).points
    np.testing.assert_allclose(found, PCA(3, svd_solver="full").fit_transform(points), atol=1e-7)


def test_nothing_is_rescaled_unasked_but_hints_are_given(read):
    points = np.c_[np.arange(30), POINTS * [1, 1, 1000]]
    data = read(lambda s: np.save(s, points))
    assert np.array_equal(data.points, points)
    assert [("row number" in note, "--standardize" in note) for note in data.notes] == [(True, False), (False, True)]
    data = read(lambda s: np.save(s, points), columns="4,2-3", standardize=True)
    np.testing.assert_allclose(data.points, ((POINTS - POINTS.mean(axis=0)) / POINTS.std(axis=0))[:, [2, 0, 1]])
    assert data.recipe == {"columns": "4,2-3", "standardize": True}
