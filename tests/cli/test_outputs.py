"""Roots, further columns, and the formats that the command and `annotate` write."""

import anndata
import numpy as np
import pandas as pd
import pytest
import trimesh
from scipy import sparse

import ridgeviz
from benchmarks.cells import as_anndata, simulate_cells
from ridgeviz.cli import main


@pytest.fixture(scope="module")
def lasting_cells():
    return as_anndata(simulate_cells(2, 0, size=400, genes=600, spread=0.05))


@pytest.fixture
def cells(lasting_cells):
    return lasting_cells.copy()


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def unwrap(*arguments):
    return main(["unwrap", "--dim", "1", *arguments])


def test_annotate_works_in_place_and_its_results_can_be_saved(cells):
    assert ridgeviz.annotate(cells, root="stage=stem") is None
    cells.write_h5ad("cells.h5ad")
    cells = anndata.read_h5ad("cells.h5ad")
    assert cells.obs["ridge_pseudotime"].corr(cells.obs["time"], method="spearman") > 0.9
    assert cells.obs["ridge_branch"].cat.categories.tolist() == ["0", "1", "2"]
    shapes = [cells.obsm[key].shape for key in ("X_ridge", "X_ridge_flat", "ridge_lineages")]
    assert shapes == [(400, 20), (400, 1), (400, 2)]
    assert cells.uns["ridge"]["parents"].tolist() == [-1, 0, 0]


def test_a_root_is_a_name_a_position_or_scanpys_and_without_one_there_is_no_pseudotime(cells):
    ridgeviz.annotate(cells, root=cells.obs_names[7], key_added="named")
    ridgeviz.annotate(cells, root=7, key_added="placed")
    cells.uns["iroot"] = np.int64(7)
    ridgeviz.annotate(cells)
    assert cells.obs["named_pseudotime"].iloc[7] == pytest.approx(0, abs=1e-9)
    assert cells.obs["named_pseudotime"].tolist() == cells.obs["placed_pseudotime"].tolist()
    assert cells.obs["named_pseudotime"].tolist() == cells.obs["ridge_pseudotime"].tolist()
    del cells.uns["iroot"]
    ridgeviz.annotate(cells)
    assert "ridge_branch" in cells.obs
    assert "ridge_pseudotime" not in cells.obs
    assert "ridge_lineages" not in cells.obsm


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"root": "stage=old"}, "It holds .*'stem'"),
        ({"root": "stem"}, "write 'stage=stem'"),
        ({"root": "age=3"}, "no column 'age'"),
        ({"root": "nobody"}, "No row is named"),
        ({"root": 400}, "from 0 to 399"),
        ({"use_rep": "X_scvi"}, "'X_pca'"),
    ],
)
def test_annotate_refuses_by_name_and_changes_nothing(cells, arguments, cause):
    with pytest.raises(ridgeviz.InputError, match=cause):
        ridgeviz.annotate(cells, **arguments)
    assert "ridge" not in cells.uns


def test_a_cell_with_no_coordinates_keeps_its_row(cells):
    cells.obsm["X_pca"][3] = np.nan
    with pytest.warns(ridgeviz.RidgeWarning, match="1 cells"):
        ridgeviz.annotate(cells, root="stage=stem")
    assert np.flatnonzero(cells.obs["ridge_branch"].isna() & cells.obs["ridge_pseudotime"].isna()).tolist() == [3]


def test_an_h5ad_keeps_all_that_it_had_and_gains_what_annotate_gives(cells, tmp_path):
    cells.layers["twice"], cells.obsp["near"], cells.raw = 2 * cells.X, sparse.eye(400, format="csr"), cells
    cells.uns["about"] = {"by": "simulation"}
    cells.write_h5ad("in.h5ad", compression="gzip")
    before = (tmp_path / "in.h5ad").read_bytes()
    assert unwrap("in.h5ad", "--root", "stage=stem", "-o", "out.h5ad") == 0
    assert unwrap("in.h5ad", "-o", "in.h5ad") == 2
    assert (tmp_path / "in.h5ad").read_bytes() == before
    written = anndata.read_h5ad("out.h5ad")
    ridgeviz.annotate(cells, root="stage=stem")
    pd.testing.assert_frame_equal(written.obs, cells.obs)
    assert all(np.allclose(written.obsm[key], cells.obsm[key]) for key in cells.obsm)
    assert (written.layers["twice"] != 2 * written.raw.X).nnz == 0
    assert (written.uns["about"], written.obsp["near"].nnz) == ({"by": "simulation"}, 400)
    assert unwrap("out.h5ad", "-o", "again.h5ad") == 0  # with no root, the earlier pseudotime would be stale
    assert "ridge_pseudotime" not in anndata.read_h5ad("again.h5ad").obs


def test_further_columns_come_last_and_each_extension_gets_its_format(capsys):
    frame = pd.DataFrame(ridgeviz.load_dataset("tree", size=600).points, columns=["x", "y"])
    frame.insert(0, "name", [f"p{row}" for row in range(600)])
    frame["a/b"], frame.loc[5, "x"] = "same", np.nan
    frame.to_csv("in.csv", index=False)
    assert unwrap("in.csv", "--root", "p9", "-o", "plain.csv") == 0
    assert "--all-columns" in capsys.readouterr().err
    for output in ("all.csv", "all.h5ad", "mesh.ply"):
        assert unwrap("in.csv", "--root", "10", "--all-columns", "-o", output) == 0
    assert unwrap("in.csv", "--root", "name=p9", "-o", "all.parquet") == 0
    plain, whole = pd.read_csv("plain.csv"), pd.read_csv("all.csv")
    pd.testing.assert_frame_equal(whole.iloc[:, : plain.shape[1]], plain)
    further = ["branch", "offset", "stretch", "local_bandwidth", "inlier", "pseudotime", "lineage1"]
    assert whole.columns[plain.shape[1] :][:7].tolist() == further
    pd.testing.assert_frame_equal(pd.read_parquet("all.parquet"), whole, check_dtype=False)
    made = anndata.read_h5ad("all.h5ad")
    assert made.obs_names.tolist() == frame["name"].tolist()
    assert np.allclose(made.obs["ridge_pseudotime"], whole["pseudotime"], equal_nan=True)
    assert np.allclose(trimesh.load("mesh.ply").vertices[:, :2].mean(axis=0), frame[["x", "y"]].mean(), atol=0.5)


def test_a_second_root_is_an_error(capsys):
    with pytest.raises(SystemExit, match="2"):
        unwrap("tree", "--root", "1", "--root", "2")
    assert "given twice" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ('the\n1\n"\nof, or\nx\n', {"label": ["the", "1", '"', "of, or", "x"]}),
        ("word\tkind\na\tx\nb\tx\nc\ty\nd\ty\ne\ty\n", {"word": list("abcde"), "kind": list("xxyyy")}),
        ("word,count\na,5\nb,3\nc,3\nd,2\ne,1\n", {"word": list("abcde"), "count": [5, 3, 3, 2, 1]}),
    ],
)
def test_a_second_file_adds_its_columns(tmp_path, text, columns):
    np.savetxt("tensors.tsv", np.random.default_rng(0).normal(size=(5, 3)), delimiter="\t")
    (tmp_path / "metadata.tsv").write_text(text)
    for dataset in (ridgeviz.read_dataset("tensors.tsv", metadata="metadata.tsv"), ridgeviz.read_dataset(tmp_path)):
        assert dataset.points.shape == (5, 3)
        assert {name: column.tolist() for name, column in dataset.columns.items()} == columns


def test_a_second_file_is_matched_by_row_names_and_must_have_as_many_rows(tmp_path, capsys):
    (tmp_path / "points.csv").write_text("id,x,y\na,0.5,1\nb,1.5,2\nc,2.5,4\nd,3.5,8\n")
    (tmp_path / "ages.csv").write_text("who,age\nc,30\na,10\nd,40\nb,20\n")
    assert ridgeviz.read_dataset("points.csv", metadata="ages.csv").columns["age"].tolist() == [10, 20, 30, 40]
    (tmp_path / "few.csv").write_text("a\nb\n")
    assert unwrap("points.csv", "--metadata", "few.csv") == 2
    assert "has 2 rows, and the data have 4" in capsys.readouterr().err


def test_the_users_own_embeddings_are_scored_after_the_others(cells):
    roll = ridgeviz.load_dataset("swiss-roll", size=500)
    own = {"true": 3 * roll.truth, "shuffled": roll.truth[::-1]}
    pca, true, shuffled = ridgeviz.compare_embeddings(roll.points, 2, methods=["pca"], truth=roll.truth, embeddings=own)
    assert (true.method, true.error) == ("true", pytest.approx(0, abs=1e-9))
    assert true.flaws < pca.flaws < shuffled.flaws
    with pytest.raises(ridgeviz.InputError, match="'few' has 9 rows"):
        ridgeviz.compare_embeddings(roll.points, 2, embeddings={"few": roll.truth[:9]})

    pd.DataFrame(np.hstack([roll.points, roll.truth]), columns=[*"xyzab"]).to_csv("roll.csv", index=False)
    assert main(["compare", "roll.csv", "--dim", "2", "--methods", "pca", "--embedding", "a,b", "-o", "s.parquet"]) == 0
    assert pd.read_parquet("s.parquet")["folds"].tolist() == pytest.approx([pca.folds, true.folds])
    cells.write_h5ad("cells.h5ad")
    assert (
        main(["compare", "cells.h5ad", "--dim", "2", "--methods", "pca", "--embedding", "X_umap", "-o", "s.csv"]) == 0
    )
    assert pd.read_csv("s.csv")["method"].tolist() == ["pca", "X_umap"]


def test_an_anndata_is_taken_as_its_file_would_be(cells):
    cells.obs["note"] = ["a", None, 3, "b"] * 100
    analysis = ridgeviz.analyse_dataset(cells, dim=1)
    assert np.array_equal(analysis.dataset.points, cells.obsm["X_pca"])
    assert len(analysis.dataset.find("note=3")) == 100
    assert cells.obs["note"].dtype == object
