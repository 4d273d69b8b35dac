import gzip
import io
import pickle
import sys
import zipfile
from contextlib import suppress
from dataclasses import replace

import h5py
import numpy as np
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as pq
import pytest
from openpyxl import Workbook
from scipy import sparse
from scipy.io import savemat
from sklearn.decomposition import PCA

from ridgeviz import InputError, read_dataset
from ridgeviz.cli import main
from ridgeviz.data.readers.common.formats import FORMATS
from ridgeviz.data.readers.dispatch import read_table
from ridgeviz.data.tables.limits import UPLOAD
from tests.data.writers import LABELS, NORMALS, POINTS, WRITERS, hdf5, mat_7_3, picture, written, zipped


@pytest.fixture
def read(tmp_path):
    def read(writer, **options):
        (tmp_path / "points.dat").write_bytes(written(writer))
        return read_dataset(tmp_path / "points.dat", **options)

    return read


@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_points(read, kind):
    data = read(WRITERS[kind])
    np.testing.assert_allclose(data.points, POINTS, rtol=0, atol=1e-6 * ("single" in kind))
    if "labelled" in kind:
        assert data.columns["kind"].tolist() == LABELS
    if "cells" in kind:
        assert data.columns["cell"].tolist() == [f"c{index}" for index in range(30)]
    if "normals" in kind:
        np.testing.assert_allclose(np.column_stack([data.columns[f"n{axis}"] for axis in "xyz"]), NORMALS, atol=1e-3)
    if "colours" in kind:
        assert np.corrcoef(data.columns["green"], np.arange(30))[0, 1] > 0.9999


@pytest.mark.parametrize("kind", WRITERS)
def test_limits_hold_in_every_format(kind):
    content = written(WRITERS[kind])
    for tight in ({"file_bytes": 100}, {"rows": 10}, {"columns": 2, "sparse_columns": 2}, {"cells": 50}):
        with pytest.raises(InputError, match="limit"):
            read_table(content, limits=replace(UPLOAD, **tight))


@pytest.mark.parametrize("kind", WRITERS)
def test_damaged_files_give_a_table_or_our_own_error(kind):
    content, rng = written(WRITERS[kind]), np.random.default_rng(1)
    if not kind.startswith(("obj", "jsonl", "arff", "ipac", "catalogue")):  # which declare no length
        with pytest.raises(InputError):
            read_table(content[: len(content) // 3])
    for _ in range(20):
        damaged = bytearray(content)
        damaged[rng.integers(min(len(content), rng.choice([400, 10_000])))] = rng.integers(256)
        with suppress(InputError):
            assert read_table(bytes(damaged), limits=UPLOAD).rows


def far_corners():
    book = Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1.5
    return book


@pytest.mark.parametrize(
    "writer",
    [
        lambda s: s.write(gzip.compress(b"0" * 2_000_000)),
        lambda s: np.savez_compressed(s, X=np.zeros((1000, 250))),
        lambda s: savemat(s, {"X": np.zeros((1000, 250))}, do_compression=True),
        lambda s: pq.write_table(pa.table({"x": range(1000), "note": ["a" * 1000] * 1000}), s),
        lambda s: feather.write_feather(pa.table({"x": [1.5], "note": ["a" * 2_000_000]}), s, compression="zstd"),
        lambda s: s.write(zipped({f"{index}.png": picture(np.zeros((900, 900))) for index in range(4)})),
        lambda s: far_corners().save(s),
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

    with pytest.raises(InputError, match="`key`: 'a', 'b'") as raised:
        read(writer)
    assert pickle.loads(pickle.dumps(raised.value)).parameter == "key"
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
    assert [("row number" in note, "`standardize=True`" in note) for note in data.notes] == [
        (True, False),
        (False, True),
    ]
    data = read(lambda s: np.save(s, points), columns="4,2-3", standardize=True)
    np.testing.assert_allclose(data.points, ((POINTS - POINTS.mean(axis=0)) / POINTS.std(axis=0))[:, [2, 0, 1]])
    assert data.recipe == {"columns": "4,2-3", "standardize": True}


def test_each_front_end_names_a_parameter_in_its_own_way(tmp_path, capsys):
    from ridgeviz.web.common.text import on_page

    (path := tmp_path / "points.csv").write_text("x,y\n" + "1.5,2.5\n" * 6 + "1.5,--key \x02pca=null\x03\n")
    with pytest.raises(InputError, match=r"'--key .x02pca.*with `missing`.*`header=True`") as raised:
        read_dataset(path)
    assert raised.value.parameter == "missing"
    assert all(part in on_page(raised.value) for part in ("'--key ", "with “Missing”", "“Header: Names”"))
    assert main(["unwrap", str(path)]) == 2
    assert "with --missing. If it is a name, use --header." in capsys.readouterr().err


def test_several_groups_need_a_key_and_what_is_left_out_is_named(read):
    groups = {
        f"{name}/{axis}": POINTS[:rows, at]
        for name, rows in (("long", 12), ("short", 8))
        for at, axis in enumerate("xyz")
    }
    with pytest.raises(InputError, match="`key`: 'long', 'short'"):
        read(hdf5(groups))
    data = read(hdf5(groups), key="short")
    assert (data.points.tolist(), data.axes) == (POINTS[:8].tolist(), tuple("xyz"))
    assert "Left out: 'long.x'" in data.notes[0]


def test_no_link_in_a_file_is_followed(read, tmp_path):
    (secret := tmp_path / "secret.h5").write_bytes(written(hdf5({"X": 2 * POINTS})))
    data = read(hdf5({"X": POINTS, "linked": h5py.ExternalLink(str(secret), "X")}))
    assert np.array_equal(data.points, POINTS)
    assert "Left out: 'linked'" in data.notes[0]
    with pytest.raises(InputError, match="no matrix"):
        read(hdf5({"X": h5py.ExternalLink(str(secret), "X")}, {"encoding-type": "anndata"}))


def header_only(stream):
    book = Workbook()
    book.active.append(["x", "y", "z"])
    book.save(stream)


def stl(kind):
    def write(stream):
        import trimesh

        trimesh.creation.box().export(stream, kind)

    return write


@pytest.mark.parametrize(
    ("writer", "cause"),
    [
        (header_only, "no rows"),
        (lambda s: savemat(s, {"X": POINTS * 1j}), "complex"),
        (mat_7_3({"X": np.rec.fromarrays([POINTS.T, POINTS.T], names="real,imag")}), "complex"),
        (stl("stl"), "is an STL mesh"),
        (stl("stl_ascii"), "is an STL mesh"),
        (stl("glb"), "glTF"),
        (lambda s: s.write(b"# vtk DataFile Version 3.0\nPOINTS 4 float\n" + b"1.5 2.5 3.5\n" * 9), "is a VTK file"),
        (lambda s: s.write(picture(np.eye(8))), "single picture"),
        (lambda s: s.write(zipped({"a.csv": b"1,2", "b.csv": b"3,4"})), "several files.*'a.csv', 'b.csv'"),
        (lambda s: s.write(b"[[1, 2], [3, 4], [5]]"), "Row 3"),
        (lambda s: s.write(b"[" + b'{"x": 1.5, "y": 2.5},' * 5 + b'{"x": 1.5, "y": "n.d."}]'), "'n.d.' among numbers"),
    ],
)
def test_a_sound_file_that_is_not_read_is_refused_for_what_it_is(read, writer, cause):
    with pytest.raises(InputError, match=cause) as raised:
        read(writer)
    assert "damaged" not in str(raised.value)


@pytest.mark.parametrize("kind", ["las-colours-single", "fits-labelled"])
def test_without_the_extra_the_refusal_gives_the_command(read, kind, monkeypatch):
    content = written(WRITERS[kind])
    for entry in FORMATS:
        if entry.library:
            monkeypatch.setitem(sys.modules, entry.library, None)
    with pytest.raises(InputError, match=r"pip install '\.\[formats\]'"):
        read(lambda s: s.write(content))


def test_pictures_come_in_natural_order_from_a_zip_or_a_folder(read, tmp_path):
    images = np.random.default_rng(0).integers(256, size=(12, 8, 6), dtype=np.uint8)
    files = {f"shot {index}.png": picture(image) for index, image in enumerate(images)} | {"notes.txt": b"a mug"}
    content = zipped(dict(sorted(files.items())) | {"__MACOSX/._shot 1.png": b"x"})
    zipfile.ZipFile(io.BytesIO(content)).extractall(tmp_path / "folder")
    for data in (read(lambda s: s.write(content)), read_dataset(tmp_path / "folder")):
        assert np.array_equal(data.points, images.reshape(12, 48))
        assert np.array_equal(data.images, images)
        assert data.columns["file"][10] == "shot 10.png"
        assert "Left out: 'notes.txt'." in data.notes


def test_photographs_are_turned_upright_and_reduced(read):
    from PIL import Image

    sideways, exif = np.tile(np.linspace(0, 255, 400), (300, 1)), Image.Exif()
    exif[0x0112] = 6
    files = {f"{index}.JPG": picture(sideways / (index + 1), "JPEG", exif=exif) for index in range(5)}
    data = read(lambda s: s.write(zipped(files)))
    assert data.images.shape == (5, 64, 48)
    np.testing.assert_allclose(data.images[0, :, 7], np.linspace(2, 253, 64), atol=3)


@pytest.mark.parametrize("standardize", [False, True])
def test_a_sparse_matrix_is_reduced_as_its_dense_form_is(read, standardize):
    matrix = sparse.random_array((80, 40), density=0.2, random_state=0).toarray() * (np.arange(40) > 0)
    matrix[7, 3] = np.nan
    writers = lambda s: sparse.save_npz(s, sparse.csr_array(matrix)), lambda s: np.save(s, matrix)
    found, expected = (read(writer, pca=3, standardize=standardize) for writer in writers)
    np.testing.assert_allclose(found.points, expected.points, atol=1e-8)
    assert (found.kept.tolist(), found.notes[-1]) == (expected.kept.tolist(), expected.notes[-1])


def test_a_large_sparse_matrix_is_never_made_dense(read):
    import tracemalloc

    rng = np.random.default_rng(0)
    matrix = sparse.coo_array((rng.random(20_000), rng.integers([[2000], [30_000]], size=(2, 20_000))), (2000, 30_000))
    tracemalloc.start()
    data = read(lambda s: sparse.save_npz(s, matrix))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert data.points.shape == (2000, 50)
    assert peak < 8 * 2000 * 30_000 / 4


def test_anndata_offers_its_other_matrices(read):
    data = read(WRITERS["h5ad-pca-cells-labelled"])
    assert "Read 'obsm.X_pca'. For 'X', set `key`." in data.notes
    np.testing.assert_array_equal(data.columns["count"], [np.nan, *range(1, 30)])
    genes = read(WRITERS["h5ad-pca-cells-labelled"], key="X", columns="g2,g0")
    assert np.array_equal(genes.points, 2 * POINTS[:, [2, 0]])
