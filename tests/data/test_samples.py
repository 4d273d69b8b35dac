"""Small files of kinds that are easy to misread. Most describe the 24 points of `points.tsv`."""

import csv
import io
import json
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.io import savemat

from ridgeviz import InputError, read_dataset
from ridgeviz.cli import main

SAMPLES = Path(__file__).with_name("samples")
POINTS = np.loadtxt(SAMPLES / "points.tsv")
STAGES = ["early"] * 8 + ["middle"] * 8 + ["late"] * 8


def read(name, metadata=None, **options):
    return read_dataset(SAMPLES / name, metadata=metadata and SAMPLES / metadata, **options)


def said(dataset):
    return " ".join(dataset.notes)


def command(capsys, *arguments):
    assert main(list(map(str, arguments))) == 0
    return list(csv.DictReader(io.StringIO(capsys.readouterr().out)))


@pytest.mark.parametrize(
    ("points", "second", "matched"),
    [
        ("points.tsv", "labels_blank_last_line.txt", "by their order"),
        ("points.tsv", "labels_text.npy", "by their order"),
        ("points_with_id.csv", "meta_by_id_other_order.csv", "by 'id'"),
    ],
)
def test_each_label_lands_on_its_own_row(points, second, matched):
    dataset = read(points, second)
    assert list(dataset.columns.values())[-1].tolist() == STAGES
    assert f"matched {matched}" in said(dataset)


def test_a_header_is_not_taken_for_the_row_that_is_missing():
    with pytest.raises(InputError, match="has 23 rows, and the data have 24"):
        read("points.tsv", "meta_one_row_short.csv")


def test_a_second_file_gets_the_notes_and_the_encoding_of_a_first():
    assert "In 'labels_gbk.txt': The text is not UTF-8" in said(read("points.tsv", "labels_gbk.txt"))
    labels = read("points.tsv", "labels_gbk.txt", encoding="gbk").columns["label"]
    assert labels.tolist() == ["早期"] * 12 + ["晚期"] * 12


def test_one_name_that_differs_costs_one_label():
    dataset = read("points_with_name.csv", "meta_one_name_differs.csv")
    differing = [
        (found, wanted) for found, wanted in zip(dataset.columns["stage"], STAGES, strict=True) if found != wanted
    ]
    assert [found for found, _ in differing] == [""]
    assert "'c99'" in said(dataset)


@pytest.mark.parametrize(
    "name", ["vector_in_a_cell.csv", "version4_big_endian.mat", "doubled_tab.txt", "row_names_repeat.csv"]
)
def test_these_hold_the_points(name):
    assert np.array_equal(read(name).points, POINTS)


def test_the_columns_keep_their_names():
    assert read("row_names_repeat.csv").axes == ("x", "y", "z")
    assert read("COLVAR").axes == ("time", "phi", "psi", "bias")
    assert "n_tokens" in read("vector_in_a_cell.csv").columns


def test_a_vector_with_bars_keeps_its_first_number():
    dataset = read("vector_with_bars.csv")
    assert dataset.points.shape == (24, 6)
    assert np.array_equal(dataset.points[:, :3], POINTS)
    assert dataset.columns["item_id"].tolist() == list(range(24))


@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
@pytest.mark.parametrize(
    "written",
    [np.ndarray.tolist, list, np.array, lambda row: tuple(row.tolist()), repr, lambda row: " ".join(map(str, row))],
)
def test_a_vector_in_a_cell_is_read_however_python_printed_it(tmp_path, written, delimiter):
    vectors = np.random.default_rng(0).normal(size=(12, 40)).round(4)
    cells = [None if row == 3 else written(vector) for row, vector in enumerate(vectors)]
    frame = pd.DataFrame({"text": [f'a, "b"\n{row}' for row in range(12)], "embedding": cells})
    frame.to_csv(tmp_path / "file.csv", index=False, sep=delimiter)
    dataset = read_dataset(tmp_path / "file.csv")
    assert np.array_equal(dataset.points, np.delete(vectors, 3, axis=0))
    assert dataset.columns["text"].tolist() == frame["text"].tolist()


@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: ["A report,,,", ",,,", *lines],
        lambda lines: ["# Exported: 2024-09-23", "# by a, b, c, d", *lines],
        lambda lines: ["```csv", *lines, "```"],
        lambda lines: [*lines[:2], "   ", *lines[2:]],
        lambda lines: [lines[0], *(line.replace(",", ".0,", 1).replace(',"', '.0,"') for line in lines[1:])],
    ],
    ids=["title", "comments", "fence", "spaces", "counts with a point"],
)
def test_vectors_are_found_in_an_untidy_file(tmp_path, edit):
    rows = [f'{row},note {row},{7 * row % 11},"{point.tolist()}"' for row, point in enumerate(POINTS)]
    (tmp_path / "untidy.csv").write_text("\n".join(edit([",text,n_tokens,embedding", *rows])))
    dataset = read_dataset(tmp_path / "untidy.csv")
    assert dataset.axes == ("embedding 1", "embedding 2", "embedding 3")
    np.testing.assert_allclose(dataset.points, POINTS)


def test_a_vector_that_numpy_abridged_is_refused(tmp_path):
    pd.DataFrame({"n": range(6), "embedding": list(np.ones((6, 1536)))}).to_csv(tmp_path / "file.csv")
    with pytest.raises(InputError, match="in the place of most of its numbers"):
        read_dataset(tmp_path / "file.csv")


def test_a_short_list_does_not_displace_coordinates_and_an_embedding_does(tmp_path):
    frame = pd.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1], "box": [[0, 1, 2, 3]] * 24})
    frame.to_csv(tmp_path / "file.csv")
    assert read_dataset(tmp_path / "file.csv").axes == ("x", "y")
    frame.assign(box=np.tile(POINTS, 8).tolist()).to_parquet(tmp_path / "file.parquet")
    assert np.array_equal(read_dataset(tmp_path / "file.parquet").points, np.tile(POINTS, 8))


def test_matlabs_pictures_are_counted_by_the_last_axis(tmp_path):
    dataset = read("pictures_last_axis.mat")
    assert (dataset.points.shape, dataset.images.shape, list(dataset.columns)) == ((30, 120), (30, 12, 10), ["angle"])
    for shape in [(16, 16, 40), (16, 12, 3, 40), (40, 16, 16), (40, 16, 16, 3)]:
        savemat(tmp_path / "stack.mat", {"stack": np.random.default_rng(0).random(shape)})
        assert len(read_dataset(tmp_path / "stack.mat").images) == 40


def test_a_vector_for_each_name_can_be_transposed():
    assert "transpose" in said(read("vector_per_name.npz"))
    dataset, saved = read("vector_per_name.npz", transpose=True), np.load(SAMPLES / "vector_per_name.npz")
    assert dataset.columns["label"].tolist() == list(saved)
    assert np.array_equal(dataset.points, list(saved.values()))


def test_an_identifier_and_a_label_are_called_by_their_names():
    assert "'column 1' looks like an identifier" in said(read("unnamed_id.data"))
    assert "standardize" not in said(read("unnamed_id.data"))
    assert "row number" not in said(read("cycling_codes.csv"))
    assert "'side' has few values, like a label" in said(read("cycling_codes.csv"))


def test_a_root_with_an_underscore_is_a_name(capsys):
    rows = command(capsys, "unwrap", SAMPLES / "underscore_names.csv", "--dim", "1", "--root", "1_8")
    assert np.argmin([float(row["distance"]) for row in rows]) == 7
    with pytest.raises(InputError, match="holds text"):
        read("underscore_names.csv", columns="x,name")


def test_a_collapsed_embedding_ranks_last(capsys):
    options = ("--dim", "2", "--methods", "global,isomap,pca", "--embedding", "mine_1,mine_2")
    rows = command(capsys, "compare", SAMPLES / "collapsed_embedding.csv", *options)
    scores = [float(row["local_score"]) + float(row["global_score"]) for row in rows]
    assert scores[-1] == 0 < min(scores[:-1])


@pytest.mark.parametrize("footer", ["Total", "Grand total:", "Mean"])
def test_a_footer_of_totals_is_no_point(tmp_path, footer):
    rows = [f"site {row},{x},{y}" for row, (x, y, _) in enumerate(POINTS)]
    (tmp_path / "file.csv").write_text("\n".join(["site,x,y", *rows, f"{footer},1.5,17.2"]))
    dataset = read_dataset(tmp_path / "file.csv")
    assert np.array_equal(dataset.points, POINTS[:, :2])
    assert "totals: line 26" in said(dataset)


@pytest.mark.parametrize("system", [{}, {"crs": None}, {"crs": {"type": "ProjectedCRS"}}])
def test_projected_points_are_no_longitudes_and_keep_their_height(tmp_path, system):
    metres = 100 * POINTS + (500_000, 6_000_000, 0)
    geo = {"primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB", **system}}}
    shapes = [struct.pack("<BI3d", 1, 1001, *point) for point in metres]
    pq.write_table(pa.table({"geometry": shapes}, metadata={"geo": json.dumps(geo)}), tmp_path / "file.parquet")
    dataset = read_dataset(tmp_path / "file.parquet")
    assert dataset.axes == ("x", "y", "z")
    assert np.array_equal(dataset.points, metres)
