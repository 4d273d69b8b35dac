"""What a format declares about its values, names and columns is honoured, or the file is refused by that feature."""

import json
import signal
import struct
import subprocess
import sys
from functools import partial

import h5py
import laspy
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as pq
import pytest
import tifffile
from astropy.io import fits
from PIL import Image
from scipy import sparse
from scipy.io import mmwrite

from ridgeviz import InputError, read_dataset
from ridgeviz.cli import main
from ridgeviz.data.readers.dispatch import damage_reported
from ridgeviz.data.readers.hdf5.rehearsal import survives
from tests.data.writers import picture, written, zipped

RNG = np.random.default_rng(0)
XYZ = RNG.normal(size=(40, 3)).round(4)
RGB = RNG.integers(256, size=(40, 3))
NORMALS = (XYZ / np.linalg.norm(XYZ, axis=1, keepdims=True)).round(4)
FRAME = pd.DataFrame(XYZ, columns=list("xyz"))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        content = content.encode() if isinstance(content, str) else content
        (tmp_path / "points.dat").write_bytes(written(content) if callable(content) else content)
        return read_dataset(tmp_path / "points.dat", **options)

    return read


def lines(*blocks, between=" "):
    rows = zip(*(np.reshape(block, (len(block), -1)).tolist() for block in blocks), strict=True)
    return "".join(between.join(str(value) for part in row for value in part) + "\n" for row in rows)


def tiff(pixels):
    return written(lambda stream: tifffile.imwrite(stream, pixels, photometric="minisblack"))


@pytest.mark.parametrize("kind", ["f4", "i1", "u1", "i2", "u2", "i4", "u4"])
def test_pixels_of_every_type_keep_their_values(read, kind):
    spread = np.random.default_rng(1).uniform(size=(6, 9, 7))
    low, high = (-2, 2) if kind == "f4" else (np.iinfo(kind).min, np.iinfo(kind).max)
    stack = (low + spread * (high - low)).astype(kind)
    for content in (
        zipped({f"{index}.tif": tiff(page) for index, page in enumerate(stack)}),
        zipped({"a.tif": tiff(stack[:2]), "b.tif": tiff(stack[2:])}),
        tiff(stack),
    ):
        assert np.array_equal(read(content).points, stack.reshape(6, -1))


@pytest.mark.parametrize("kind", ["GIF", "PNG"])
def test_every_frame_of_an_animation_is_a_point(read, kind):
    stack = RNG.integers(256, size=(5, 8, 6), dtype=np.uint8)
    first, *rest = map(Image.fromarray, stack)
    data = read(lambda stream: first.save(stream, kind, save_all=True, append_images=rest))
    assert np.array_equal(data.points, stack.reshape(5, -1))


@pytest.mark.parametrize(
    "text",
    [
        lines(XYZ, RGB),
        lines(XYZ, NORMALS),
        lines(XYZ, RGB, NORMALS),
        "40\n" + lines(XYZ, RGB[:, 0] * 9 - 1000, RGB),
        "//X Y Z R G B\n" + lines(XYZ, RGB),
        "x,y,z,nx,ny,nz,red,green,blue\n" + lines(XYZ, NORMALS, RGB / 255, between=","),
    ],
)
def test_a_scans_colours_and_normals_are_carried_along(read, text):
    data = read(text)
    assert np.array_equal(data.points, XYZ)
    assert len(data.columns) >= 3


@pytest.mark.parametrize("text", [lines(XYZ, XYZ[::-1]), lines(RGB, RGB[::-1]), "x y z r a\n" + lines(XYZ, XYZ[:, :2])])
def test_other_further_columns_stay_coordinates(read, text):
    assert not read(text).columns


def test_the_row_names_of_a_subset_move_no_name(read):
    data = read("x\ty\tz\n" + lines(RNG.permutation(900)[:40] + 1, XYZ, between="\t"))
    assert data.axes == ("x", "y", "z")
    assert np.array_equal(data.points, XYZ)


@pytest.mark.parametrize("index_name", [None, "frame"])
@pytest.mark.parametrize("method", ["to_csv", "to_excel"])
def test_a_header_of_several_rows_gives_joined_names(read, method, index_name):
    names = pd.MultiIndex.from_product([["m"], ["head", "tail"], ["x", "y"]], names=["model", "part", "axis"])
    frame = pd.DataFrame(np.c_[XYZ, XYZ[::-1, 0]], columns=names).rename_axis(index_name)
    data = read(getattr(frame, method))
    assert data.axes == ("head x", "head y", "tail x", "tail y")
    assert np.array_equal(data.points, frame)


def test_a_matrix_of_distances_gets_a_note(read):
    distances = np.linalg.norm(XYZ[:, None] - XYZ, axis=2).round(3)
    assert "matrix of distances" in " ".join(read(lines(distances)).notes)
    assert "matrix of distances" not in " ".join(read(lines(distances[::-1])).notes)


def test_antibodies_are_not_taken_for_genes(read):
    counts, kinds = RNG.poisson(3, (5, 30)), ["Gene Expression"] * 3 + ["Antibody Capture"] * 2
    names, cells, matrix = ["a", "b", "c", "CD3", "CD4"], [f"c{row}" for row in range(30)], sparse.csc_array(counts)
    folder = {
        "matrix.mtx": written(lambda stream: mmwrite(stream, matrix)),
        "features.tsv": lines(names, names, kinds, between="\t").encode(),
        "barcodes.tsv": lines(cells).encode(),
    }

    def as_hdf5(stream):
        parts = {name: getattr(matrix, name) for name in ("data", "indices", "indptr", "shape")}
        with h5py.File(stream, "w") as file:
            for name, values in (
                parts | {"barcodes": cells, "features/name": names, "features/feature_type": kinds}
            ).items():
                file[f"matrix/{name}"] = values

    for data in (read(zipped(folder)), read(as_hdf5)):
        assert np.array_equal(data.points, counts[:3].T)
        assert np.array_equal(data.columns["CD4"], counts[4])


@pytest.mark.parametrize(("form", "mark"), [("I8", -99999), ("F9.2", -999.0)])
def test_the_null_of_an_ascii_fits_table_is_missing(read, form, mark):
    values = np.where(np.arange(40) == 2, mark, RGB[:, 0])
    null = str(mark) if form[0] == "I" else f"{mark:.2f}"
    columns = [fits.Column("a", form, null=null, array=values), fits.Column("b", "F9.4", array=XYZ[:, 1])]
    assert np.flatnonzero(~read(fits.TableHDU.from_columns(columns).writeto).kept).tolist() == [2]


@pytest.mark.parametrize(
    "attributes",
    [{"missing_value": -99.9}, {"missing_value": [5, -99.9]}, {"valid_min": -50}, {"valid_range": [-50, 50]}],
)
def test_hdf5s_marks_for_missing_are_missing(read, attributes):
    def write(stream):
        with h5py.File(stream, "w") as file:
            file["v"] = np.where(np.arange(40)[:, None] == 2, -99.9, XYZ).astype("f4")
            file["v"].attrs.update(attributes)
            file.create_dataset("kind", data=RGB[:, 0] % 2, dtype=h5py.enum_dtype({"a": 0, "b": 1}, "i1"))

    data = read(write)
    assert np.flatnonzero(~data.kept).tolist() == [2]
    assert data.columns["kind"].tolist() == ["ab"[code] for code in RGB[:, 0] % 2]


def test_no_data_in_a_las_file_is_missing(read):
    cloud = laspy.create(point_format=0, file_version="1.4")
    cloud.add_extra_dim(laspy.ExtraBytesParams("stem", "f8", no_data=np.array([-1.0])))
    cloud.x, cloud.y, cloud.z = XYZ.T
    cloud.stem = np.where(np.arange(40) < 10, -1.0, 3.5)
    assert np.isnan(read(cloud.write).columns["stem"]).tolist() == [True] * 10 + [False] * 30


@pytest.mark.parametrize(
    ("field", "value", "right"),
    [("integer", "1e+05", 1e5), ("integer", "2.5", 2.5), ("real", "1.5D+02", 150), ("real", "0,75", "'0,75'"),
     ("real", "0 75", "more than the 3"), ("pattern", "7", "more than the 2")],
)  # fmt: skip
def test_matrix_market_values_are_read_whole_or_refused(read, field, value, right):
    text = f"%%MatrixMarket matrix coordinate {field} general\n% made by hand\n4 2 2\n1 1 {value}\n4 2 3\n"
    if isinstance(right, str):
        with pytest.raises(InputError, match=right):
            read(text)
    else:
        assert read(text).points[0, 0] == right


@pytest.mark.parametrize("row", ["{},{},{}", "{},{},{},{{2.5}}", "{{0 {}, 1 {}, 2 {}}}, {{2.5}}"])
def test_arff_keeps_quoted_names_and_weights(read, row):
    header = "@relation r\n@attribute 'start date' numeric\n@attribute \"a real b\" real\n@attribute z real\n@data\n"
    data = read(header + "\n".join(row.format(*point) for point in XYZ))
    assert data.axes == ("start date", "a real b", "z")
    assert np.array_equal(data.points, XYZ)
    assert {name: set(values) for name, values in data.columns.items()} == (
        {"instance weight": {2.5}} if "2.5" in row else {}
    )


@pytest.mark.parametrize("textures", [1, 4])
def test_a_mesh_zipped_with_its_textures_is_the_mesh(read, textures):
    files = {"scan.obj": b"mtllib scan.mtl\n" + lines(["v"] * 40, XYZ).encode(), "scan.mtl": b"newmtl a\n"}
    assert np.array_equal(
        read(zipped(files | {f"{index}.png": picture(np.eye(8)) for index in range(textures)})).points, XYZ
    )


def test_a_compressed_splat_is_refused_by_name(read):
    fields = "".join(f"property uint packed_{name}\n" for name in ("position", "rotation", "scale", "color"))
    with pytest.raises(InputError, match="compressed Gaussian splat"):
        read(f"ply\nformat binary_little_endian 1.0\nelement vertex 9\n{fields}end_header\n".encode() + bytes(144))


@pytest.mark.parametrize(
    ("shapes", "about", "axes"),
    [
        ([struct.pack("<BI2d", 1, 1, *point[:2]) for point in XYZ], {"encoding": "WKB"}, ("longitude", "latitude")),
        ([struct.pack(">BI3d", 0, 1001, *point) for point in XYZ], {"encoding": "WKB", "crs": None}, ("x", "y", "z")),
        ([{"x": x, "y": y} for x, y, _ in XYZ], {"encoding": "point", "crs": {"type": "ProjectedCRS"}}, ("x", "y")),
    ],
)
def test_a_geoparquets_points_are_the_coordinates(read, shapes, about, axes):
    geo = json.dumps({"primary_column": "where", "columns": {"where": about}})
    table = pa.table({"speed": XYZ[::-1, 0], "where": shapes}, metadata={"geo": geo})
    data = read(lambda stream: pq.write_table(table, stream))
    assert (data.axes, list(data.columns)) == (axes, ["speed"])
    assert np.array_equal(data.points, XYZ[:, : len(axes)])


def mixed_frame(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(30, 90)
    columns = {
        "R&D %{x}": rng.normal(size=size).round(5),
        "start date": np.where(rng.uniform(size=size) < 0.1, np.nan, rng.normal(size=size).round(5)),
        "größe, 'a'": rng.integers(-500, 500, size),
        "cell": rng.normal(size=size).round(2),
        "kind": pd.Categorical(rng.choice(["T cell", "b", "é"], size)),
        "note": np.array([f"prefix {value}" for value in rng.integers(99, size=size)], object),
    }
    order = rng.permutation(list(columns))
    return pd.DataFrame(columns, pd.Index(rng.permutation(size) + 7, name="row id"))[order]


def as_hdf(**options):
    def write(frame, path):
        kinds = {"kind": object} if options["format"] == "fixed" else {}
        frame.astype(kinds).to_hdf(path, key="a/b", **options)

    return write


def with_texts_as(kind):
    def write(frame, path):
        table = pa.table(frame)
        place = table.column_names.index("note")
        feather.write_feather(table.set_column(place, "note", kind(table["note"].cast(pa.string()))), path)

    return write


def as_records(frame):
    frame = frame.reset_index()
    texts = [
        np.strings.encode(frame[name].to_numpy(str)) if name in ("kind", "note") else frame[name] for name in frame
    ]
    return np.rec.fromarrays(texts, names=list(frame))


def as_compound(frame, path):
    with h5py.File(path, "w") as file:
        file.create_dataset("rows", data=as_records(frame), compression="gzip")


DELTAS = {"note": "DELTA_BYTE_ARRAY", "row id": "DELTA_BINARY_PACKED", "cell": "BYTE_STREAM_SPLIT"}
BINARY_WRITERS = {
    "parquet": lambda frame, path: frame.to_parquet(path),
    "parquet groups": lambda frame, path: frame.to_parquet(path, row_group_size=11, data_page_version="2.0"),
    "parquet deltas": lambda frame, path: frame.to_parquet(path, use_dictionary=False, column_encoding=DELTAS),
    "parquet lengths": lambda frame, path: frame.to_parquet(
        path, use_dictionary=False, column_encoding={"note": "DELTA_LENGTH_BYTE_ARRAY"}, compression="zstd"
    ),
    "feather": lambda frame, path: feather.write_feather(frame, path, chunksize=13),
    "feather views": with_texts_as(lambda column: column.cast(pa.string_view())),
    "feather runs": with_texts_as(pa.compute.run_end_encode),
    "pandas table": as_hdf(format="table"),
    "pandas data columns": as_hdf(format="table", data_columns=["cell", "note"], complevel=3),
    "pandas fixed": as_hdf(format="fixed"),
    "hdf5 compound": as_compound,
    "npy": lambda frame, path: path.write_bytes(written(lambda stream: np.save(stream, as_records(frame)))),
    "xlsx": lambda frame, path: path.write_bytes(written(frame.to_excel)),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", BINARY_WRITERS)
def test_a_mixed_table_reads_as_its_csv_does(read, tmp_path, kind):
    for seed in range(3):
        frame, path = mixed_frame(seed), tmp_path / f"{seed}.dat"
        BINARY_WRITERS[kind](frame, path)
        data, wanted = read_dataset(path), read(frame.to_csv())
        assert data.axes == wanted.axes
        assert np.array_equal(data.points, wanted.points)
        assert np.array_equal(data.kept, wanted.kept)
        lost = wanted.columns.keys() - data.columns.keys()
        assert lost == ({"kind", "note"} if kind == "pandas fixed" else set())
        assert all(f"'{name}'" in data.notes[0] and "pickled" in data.notes[0] for name in lost)
        assert all(np.array_equal(values, wanted.columns[name]) for name, values in data.columns.items())


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", ["parquet", "feather", "pandas table", "pandas fixed"])
def test_pandas_index_categories_times_and_flags_are_no_coordinates(tmp_path, kind):
    frame = FRAME.assign(when=pd.date_range("2020-01-01", periods=40), good=XYZ[:, 0] > 0)
    frame = frame.set_axis(pd.MultiIndex.from_arrays([XYZ[::-1, 0], RGB[:, 0]], names=["time", "run"]))
    if kind == "pandas fixed":
        frame.to_hdf(tmp_path / "a", key="a")
    else:
        BINARY_WRITERS[kind](frame.assign(batch=pd.Categorical(RGB[:, 1] % 2)), tmp_path / "a")
    data = read_dataset(tmp_path / "a")
    assert data.axes == ("x", "y", "z")
    assert np.array_equal(data.columns["time"].astype(float), XYZ[::-1, 0])
    assert data.columns["when"][1].startswith("2020-01-02")


UNDER_A_CAP = """
import resource, sys
from ridgeviz import InputError
from ridgeviz.data.tables.limits import UPLOAD
from ridgeviz.data.readers.dispatch import file_content, read_table
resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
for path in sys.argv[1:]:
    try:
        read_table(file_content(path), None, UPLOAD)
    except InputError as error:
        print(error)
"""


def test_text_that_many_rows_share_is_refused_before_it_is_unpacked(tmp_path):
    rows, one = 200_000, pa.array(["a" * 100_000], pa.string_view())
    views = pa.Array.from_buffers(
        one.type, rows, [None, pa.py_buffer(one.buffers()[1][:16].to_pybytes() * rows), one.buffers()[2]]
    )
    starts, text = pa.array(np.zeros(rows, np.int32)), one.cast(pa.string())
    columns = [
        views,
        pa.ListArray.from_arrays(np.arange(rows + 1, dtype=np.int32), views),
        pa.ListViewArray.from_arrays(starts, np.ones(rows, np.int32), text),
        pa.RunEndEncodedArray.from_arrays([rows], text),
    ]
    for index, column in enumerate(columns):
        feather.write_feather(pa.table({"text": column}), tmp_path / str(index), "zstd", chunksize=rows)
    command = [sys.executable, "-c", UNDER_A_CAP, *tmp_path.iterdir()]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout.count("unpacks to more") == 4


def test_a_reader_that_never_returns_is_stopped(monkeypatch):
    monkeypatch.setattr("ridgeviz.data.readers.hdf5.rehearsal.LEAST_SECONDS", 0.1)
    assert not survives(lambda: any(iter(int, 1)), 0)
    assert survives(lambda: 1 / 0, 0)


def test_where_a_fork_is_unsafe_the_rehearsal_runs_in_a_new_process(monkeypatch, tmp_path):
    monkeypatch.setattr("ridgeviz.data.readers.hdf5.rehearsal.FORKS", False)
    monkeypatch.delattr("os.fork")
    assert not survives(partial(signal.raise_signal, signal.SIGKILL), 0)
    with h5py.File(tmp_path / "points.h5", "w") as file:
        file["points"] = XYZ
    assert np.array_equal(read_dataset(tmp_path / "points.h5").points, XYZ)


def test_a_feature_that_a_library_lacks_is_no_damage():
    with pytest.raises(InputError, match=r"cannot read \('new codec'\)"), damage_reported("Parquet"):
        raise pa.ArrowNotImplementedError("new codec")


@pytest.mark.parametrize("seed", range(6))
def test_five_rows_get_a_dimension_that_they_can_have(tmp_path, seed):
    (tmp_path / "a.csv").write_text(lines(np.random.default_rng(seed).normal(size=(5, 6)).round(3)))
    assert main(["unwrap", str(tmp_path / "a.csv"), "-q", "-o", str(tmp_path / "b.csv")]) == 0
