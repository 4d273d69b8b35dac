"""The same thirty points in every format, each written by its own library where it has one."""

import bz2
import gzip
import io
import json
import re
import tarfile
import tempfile
import warnings
import zipfile
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as pq
from openpyxl import Workbook
from PIL import Image
from scipy import sparse
from scipy.io import mmwrite, savemat

POINTS = np.random.default_rng(0).normal(size=(30, 3)).round(3)
NORMALS = POINTS[::-1] / np.linalg.norm(POINTS[::-1], axis=1, keepdims=True)
COLOURS = np.column_stack([np.full(30, 9), 8 * np.arange(30), np.full(30, 200)]).astype(np.uint8)
FACES = np.arange(24)[:, None] + [0, 1, 2]  # which leave the last vertices unused
LABELS = [f"cell {index % 3}" for index in range(30)]
CELLS, GENES = [f"c{index}" for index in range(30)], ["g0", "g1", "g2"]
FRAME = pd.DataFrame(POINTS, columns=[*"xyz"]).assign(kind=LABELS)
ROWS = [["Run 7"], [], list(FRAME), *FRAME.to_numpy().tolist()]


def written(writer):
    stream = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):
        writer(stream)
    return stream.getvalue()


def lines(points, lead="", delimiter=" "):
    return "".join(lead + delimiter.join(map(str, row)) + "\n" for row in points)


def text(content, encoding="utf-8"):
    return lambda stream: stream.write(content.encode(encoding))


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def picture(pixels, kind="PNG", **options):
    return written(lambda stream: Image.fromarray(pixels.astype(np.uint8)).save(stream, kind, **options))


def tarred(stream):
    with tarfile.open(fileobj=stream, mode="w:gz") as archive:
        member = tarfile.TarInfo("./points.txt")
        member.size = len(lines(POINTS))
        archive.addfile(member, io.BytesIO(lines(POINTS).encode()))


def xlsx(stream):
    book = Workbook()
    book.active.append(["About this file"])
    sheet = book.create_sheet("points")
    for row in ROWS:
        sheet.append(row)
    book.save(stream)


def strict_xlsx(stream):
    archive = zipfile.ZipFile(io.BytesIO(written(xlsx)))
    usual, strict = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006", rb"purl.oclc.org/ooxml/\1"
    stream.write(zipped({name: re.sub(usual, strict, archive.read(name)) for name in archive.namelist()}))


def xls(stream):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("points")
    for number, row in enumerate(ROWS):
        for column, value in enumerate(row):
            sheet.write(number, column, value)
    book.save(stream)


def hdf5(nodes, attributes=(), **options):
    """An attribute's name may follow a node's path and a colon."""

    def write(stream):
        with h5py.File(stream, "w", **options) as file:
            file.update(nodes)
            for name, value in dict(attributes).items():
                file[name.rpartition(":")[0] or "/"].attrs[name.rpartition(":")[2]] = value

    return write


def mat_7_3(nodes, attributes=()):
    def write(stream):
        hdf5(nodes, attributes, userblock_size=512)(stream)
        stream.seek(0)
        stream.write(b"MATLAB 7.3 MAT-file")

    return write


def parts(group, matrix, names=("data", "indices", "indptr")):
    return {
        f"{group}/{name}": part for name, part in zip(names, (matrix.data, matrix.indices, matrix.indptr), strict=True)
    }


def h5ad(X, **obsm):
    def write(stream):
        import anndata

        obs = pd.DataFrame({"kind": pd.Categorical(LABELS), "count": pd.array([None, *range(1, 30)], "Int64")}, CELLS)
        with tempfile.TemporaryDirectory() as folder:
            cells = anndata.AnnData(X, obs, pd.DataFrame(index=GENES), obsm=obsm)
            cells.write_h5ad(path := Path(folder, "cells.h5ad"), compression="gzip")
            stream.write(path.read_bytes())

    return write


def ten_x_folder(stream):
    files = {
        "matrix.mtx": written(lambda matrix: mmwrite(matrix, sparse.coo_array(POINTS.T))),
        "barcodes.tsv": "\n".join(CELLS).encode(),
        "features.tsv": "".join(f"ENSG{name}\t{name}\tGene Expression\n" for name in GENES).encode(),
    }
    stream.write(zipped({f"run/{name}.gz": gzip.compress(content) for name, content in files.items()}))


def mesh(kind, **options):
    def write(stream):
        import trimesh

        made = trimesh.Trimesh(POINTS, FACES, vertex_normals=NORMALS, vertex_colors=COLOURS, process=False)
        made.export(stream, kind, **options)

    return write


def mixed_ply(stream):
    declared = "".join(f"property float64 {axis}\r\n" for axis in "xyz")
    header = f"ply\r\nformat binary_big_endian 1.0\r\ncomment Zürich\r\nelement vertex 30\r\n{declared}"
    header += "element face 2\r\nproperty list uchar uchar vertex_indices\r\nend_header\r\n"
    stream.write(header.encode("latin-1") + POINTS.astype(">f8").tobytes() + bytes([3, 0, 1, 2, 4, 0, 1, 2, 3]))


def pcd(encoding):
    def write(stream):
        from pypcd4 import Encoding, PointCloud

        cloud = PointCloud.from_xyzrgb_points(np.column_stack([POINTS, PointCloud.encode_rgb(COLOURS)]))
        with tempfile.TemporaryDirectory() as folder:
            cloud.save(path := Path(folder, "cloud.pcd"), Encoding(encoding))
            stream.write(path.read_bytes())

    return write


def las(version, point_format, compress=False):
    def write(stream):
        import laspy

        cloud = laspy.create(point_format=point_format, file_version=version)
        cloud.header.scales, cloud.header.offsets = np.full(3, 0.001), np.array([5.0, -5.0, 0.0])
        (cloud.x, cloud.y, cloud.z), (cloud.red, cloud.green, cloud.blue) = POINTS.T, COLOURS.T
        cloud.write(stream, do_compress=compress)

    return write


def fits(kind, columns):
    def write(stream):
        from astropy.io import fits

        part = getattr(fits, kind).from_columns([fits.Column(name, form, array=each) for name, form, each in columns])
        fits.HDUList([fits.PrimaryHDU(), part]).writeto(stream)

    return write


def ipac(stream):
    from astropy.table import Table

    Table.from_pandas(FRAME).write(table := io.StringIO(), format="ipac")
    stream.write(table.getvalue().encode())


def arff(data):
    def write(stream):
        import arff

        attributes = [("x pos", "REAL"), ("y", "NUMERIC"), ("z", "REAL"), ("class", ["0", "1"])]
        stream.write(arff.dumps({"description": "A", "relation": "r", "attributes": attributes, "data": data}).encode())

    return write


def arrow_stream(stream):
    table = pa.Table.from_pandas(FRAME.astype({"kind": "category"}))
    with pa.ipc.new_stream(stream, table.schema) as writer:
        writer.write_table(table, max_chunksize=7)


def polars(stream):
    import polars

    polars.DataFrame(FRAME.to_dict("list")).write_ipc(stream, compression="lz4")


CSV = lines(POINTS, delimiter=",").encode()
BY_ROWS, BY_COLUMNS = sparse.csr_array(POINTS), sparse.csc_array(POINTS)
TENSORS = pa.FixedShapeTensorArray.from_numpy_ndarray(POINTS)
KINDS, CODES = np.array(LABELS[:3], "S"), np.arange(30) % 3
NAMED = {"barcodes": np.array(CELLS, "S"), "shape": [3, 30]}

#: Words in a name say what else the file holds. "single" is single precision.
WRITERS = {
    "gzip": lambda s: s.write(gzip.compress(CSV)),
    "bzip2": lambda s: s.write(bz2.compress(CSV, 1)),
    "zip": lambda s: s.write(zipped({"points.csv": CSV, ".DS_Store": b"\0", "README.md": b"About"})),
    "tar": tarred,
    "npy": lambda s: np.save(s, POINTS.astype(">f8")),
    "records": lambda s: np.save(s, np.rec.fromarrays([*POINTS.T, LABELS], names="x,y,z,kind")),
    "npz-labelled": lambda s: np.savez_compressed(s, X=POINTS, kind=LABELS, rate=3),
    "npz-vectors": lambda s: np.savez(s, x=POINTS[:, 0], y=POINTS[:, 1], z=POINTS[:, 2]),
    "npz-csr": lambda s: sparse.save_npz(s, BY_ROWS),
    "npz-coo": lambda s: sparse.save_npz(s, sparse.coo_matrix(POINTS), compressed=False),
    "mtx-coordinate": lambda s: mmwrite(s, BY_ROWS),
    "mtx-array": lambda s: mmwrite(s, POINTS),
    "mat-labelled": lambda s: savemat(s, {"X": POINTS, "kind": np.array(LABELS, dtype=object)}),
    "mat-struct": lambda s: savemat(s, {"run": {"X": POINTS, "rate": 3}}, do_compression=True),
    "mat-sparse": lambda s: savemat(s, {"X": BY_COLUMNS}),
    "mat-4": lambda s: savemat(s, {"X": POINTS}, format="4"),
    "h5-labelled": hdf5({"run/X": POINTS, "kind": LABELS}),
    "h5-mat": mat_7_3({"X": POINTS.T}),
    "h5-mat-sparse": mat_7_3(parts("X", BY_COLUMNS, ("data", "ir", "jc")), {"X:MATLAB_sparse": 30}),
    "h5-sparse": hdf5(parts("run", BY_ROWS), {"run:shape": (30, 3)}),
    "h5-10x-cells": hdf5(
        parts("matrix", BY_ROWS) | {f"matrix/{k}": v for k, v in NAMED.items()} | {"matrix/features/name": GENES}
    ),
    "h5-10x-2-cells": hdf5(parts("mm", BY_ROWS) | {f"mm/{k}": v for k, v in NAMED.items()} | {"mm/gene_names": GENES}),
    "h5-loom-labelled": hdf5({"matrix": POINTS.T, "col_attrs/kind": LABELS, "row_attrs/Gene": GENES}),
    "h5ad-dense-cells-labelled": h5ad(POINTS),
    "h5ad-csc-cells-labelled": h5ad(sparse.csc_matrix(POINTS)),
    "h5ad-pca-cells-labelled": h5ad(sparse.csr_matrix(2 * POINTS), X_pca=POINTS),
    "h5ad-0.7-cells-labelled": hdf5(
        {"X": POINTS, "obs/_index": CELLS, "obs/kind": CODES, "obs/__categories/kind": KINDS, "var/_index": GENES}
    ),
    "h5ad-0.6-cells-labelled": hdf5(
        {
            **parts("X", 2 * BY_ROWS),
            "obs": np.rec.fromarrays([np.array(CELLS, "S"), CODES], names="index,kind"),
            "obsm": np.array([(row,) for row in POINTS], [("X_pca", float, 3)]),
            "var": np.rec.fromarrays([np.array(GENES, "S")], names="index"),
            "uns/kind_categories": KINDS,
        },
        {"X:h5sparse_format": "csr", "X:h5sparse_shape": (30, 3)},
    ),
    "10x-folder-cells": ten_x_folder,
    "xlsx-labelled": xlsx,
    "xlsx-strict-labelled": strict_xlsx,
    "xls-labelled": xls,
    "parquet-labelled": lambda s: FRAME.to_parquet(s),
    "parquet-groups": lambda s: FRAME.assign(kind=[[label] for label in LABELS]).to_parquet(s, row_group_size=4),
    "parquet-lists": lambda s: pq.write_table(pa.table({"embedding": POINTS.tolist()}), s),
    "parquet-tensor": lambda s: pq.write_table(pa.table({"point": TENSORS}), s),
    "feather-labelled": lambda s: feather.write_feather(FRAME.set_index(POINTS[:, 0] + 1), s, chunksize=8),
    "arrow-stream-labelled": arrow_stream,
    "arrow-polars-labelled": polars,
    **{
        f"json-{orient}-labelled": text(FRAME.to_json(orient=orient))
        for orient in ("records", "columns", "index", "split", "table")
    },
    "json-rows": text(json.dumps(POINTS.tolist(), indent=1), "utf-16"),
    "json-lists-labelled": text(json.dumps(FRAME.to_dict("list"))),
    "json-nested": text(json.dumps({"about": "A", "run": {"points": [{"at": {"p": row}} for row in POINTS.tolist()]}})),
    "jsonl-labelled": text(FRAME.to_json(orient="records", lines=True)),
    "jsonl-as-text": text("// Run 7\n" + FRAME.astype(str).to_json(orient="records", lines=True)),
    "pcd-utf16": text(
        "FIELDS x y z\rSIZE 4 4 4\rTYPE F F F\rPOINTS 30\rDATA ascii\r" + lines(POINTS).replace("\n", "\r"), "utf-16"
    ),
    "jsonl-rows": text("\n".join(map(str, POINTS.tolist()))),
    "arff": arff([[*row, "1"] for row in POINTS.tolist()]),
    "arff-sparse": arff([dict(enumerate(row)) for row in POINTS.tolist()]),
    "fits-labelled": fits("BinTableHDU", [("position", "3D", POINTS), ("kind", "9A", LABELS)]),
    "fits-ascii": fits("TableHDU", [(name, "F9.3", each) for name, each in zip("xyz", POINTS.T, strict=True)]),
    "ipac-labelled": ipac,
    "catalogue": text("#   1 XPOS  position along x\n#   2 FLUX  in two apertures\n" + lines(POINTS)),
    "ply-binary-normals-single": mesh("ply", vertex_normal=True),
    "ply-ascii-colours-single": mesh("ply", encoding="ascii"),
    "ply-mixed-faces": mixed_ply,
    "obj-colours": mesh("obj", include_normals=True),
    "obj-cloud-normals": text("# A cloud\r\no cloud\n" + lines(POINTS, "v\t") + lines(NORMALS, "vn ")),
    "obj-faces-normals": text(
        lines(POINTS, "v ")
        + lines(NORMALS[::-1], "vn ")
        + "".join(f"f {i}//{31 - i} 1//30 2//29\n" for i in range(1, 31))
    ),
    "off": mesh("off"),
    "off-modelnet": text("OFF30 0 0\n" + lines(POINTS)),
    "off-normals-colours": text("CNOFF\n# A\n30 0 0\n" + lines(np.hstack([POINTS, NORMALS, COLOURS]))),
    "pcd-ascii-single": pcd("ascii"),
    "pcd-binary-colours-single": pcd("binary"),
    "pcd-compressed-colours-single": pcd("binary_compressed"),
    "las-colours-single": las("1.2", 2),
    "laz-colours-single": las("1.4", 7, compress=True),
}
