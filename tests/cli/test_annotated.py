"""Each way of writing an h5ad file, read back by anndata."""

import io
import zipfile
from pathlib import Path

import anndata
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import ridgeviz
from ridgeviz.cli import main
from ridgeviz.data.memory import file_of
from ridgeviz.web.common.state import State
from ridgeviz.web.panels.drawing import Results
from ridgeviz.web.tasks import Request, compute
from ridgeviz.web.tasks.datasets import keep_upload
from ridgeviz.web.views.explore import DOWNLOADS

POINTS = ridgeviz.load_dataset("spiral", size=200).points


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cells():
    genes = np.random.default_rng(0).poisson(2, (200, 7)).astype(np.float32)
    stages = pd.Categorical(["stem", "adult"] * 100, ["stem", "adult"], ordered=True)
    cells = anndata.AnnData(
        genes,
        pd.DataFrame({"stage": stages}, [f"cell{row}" for row in range(200)]),
        pd.DataFrame({"mean": genes.mean(axis=0)}, list("abcdefg")),
        uns={"stage_colors": ["#000000", "#ffffff"], "pca": {"variance": np.ones(2)}},
        obsm={"X_pca": POINTS},
        varm={"PCs": np.ones((7, 2))},
        layers={"counts": sparse.csr_matrix(genes)},
        obsp={"distances": sparse.eye(200, format="csr")},
    )
    cells.raw = cells.copy()
    return cells


def unwrapped(source, *options):
    assert main(["unwrap", source, "--dim", "1", "-o", f"{source}.h5ad", *options]) == 0
    return anndata.read_h5ad(f"{source}.h5ad")


def downloaded(content, **fields):
    state = State(keep_upload("cells", content), dim=1, **fields)
    compute(Request.of("fit", state))
    Path("download.h5ad").write_bytes(b"".join(DOWNLOADS["h5ad"](state, Results())))
    return anndata.read_h5ad("download.h5ad")


def assert_whole(found, cells):
    assert np.array_equal(found.X, cells.X)
    assert np.array_equal(found.raw.X, cells.X)
    assert np.array_equal(found.layers["counts"].toarray(), cells.X)
    assert found.obsp["distances"].nnz == 200
    assert found.varm["PCs"].shape == (7, 2)
    assert found.var["mean"].tolist() == cells.var["mean"].tolist()
    assert found.obs["stage"].cat.categories.tolist() == ["stem", "adult"]
    assert list(found.uns["stage_colors"]) == cells.uns["stage_colors"]
    assert found.obsm["X_ridge_flat"].shape == (200, 1)


def test_the_download_after_show_holds_all_that_the_anndata_did(cells):
    assert_whole(downloaded(file_of(cells)), cells)


def test_show_says_what_anndata_cannot_write(cells):
    cells.uns["model"] = object()
    with pytest.warns(ridgeviz.RidgeWarning, match="will lack 'uns/model'"):
        assert_whole(downloaded(file_of(cells)), cells)


@pytest.mark.parametrize("beside", [None, "metadata.csv", "other.csv"])
def test_a_zipped_file_keeps_its_genes(cells, beside):
    cells.write_h5ad("cells.h5ad")
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.write("cells.h5ad")
        if beside:
            archive.writestr(beside, "donor\n" + "a\nb\n" * 100)
    Path("cells.zip").write_bytes(stream.getvalue())
    key = "cells.h5ad" if beside == "other.csv" else None
    assert_whole(unwrapped("cells.zip", *(["--key", key] if key else [])), cells)
    assert_whole(downloaded(stream.getvalue(), key=key), cells)
    state = State(keep_upload("cells.zip", stream.getvalue()), key=key, colour="source2")
    assert compute(Request.of("source", state))["values"].tolist() == cells.X[:, 1].tolist()


def test_a_second_files_columns_reach_obs_once(cells):
    cells.write_h5ad("cells")
    donors = pd.DataFrame({"donor": list("ab") * 100, "age": range(200)}, cells.obs_names)
    donors[::-1].to_csv("donors.csv")
    on_page = downloaded(Path("cells").read_bytes(), metadata=keep_upload("donors", Path("donors.csv").read_bytes()))
    twice = [unwrapped(source, "--metadata", "donors.csv") for source in ("cells", "cells.h5ad")]
    for found in (on_page, *twice):
        assert list(found.obs) == ["stage", "donor", "age", "ridge_branch"]
        assert found.obs[["donor", "age"]].to_numpy().tolist() == donors.to_numpy().tolist()


def test_a_second_run_leaves_nothing_stale(cells):
    cells.write_h5ad("cells")
    first = unwrapped("cells", "--all-columns", "--root", "cell0")
    assert {"ridge_offset", "ridge_inlier", "ridge_pseudotime"} <= set(first.obs)
    ridgeviz.annotate(first)
    assert list(first.obs) == list(unwrapped("cells.h5ad").obs) == ["stage", "ridge_branch"]


def test_a_tables_own_columns_are_kept_beside_ours():
    own = {"ridge_branch": ["left", "right"] * 100, "ridge_pseudotime": ["early"] * 200}
    pd.DataFrame({"x": POINTS[:, 0], "y": POINTS[:, 1], **own}).to_csv("points.csv", index=False)
    found = unwrapped("points.csv").obs
    assert found["ridge_branch (2)"].tolist() == own["ridge_branch"]
    assert found["ridge_pseudotime"].tolist() == own["ridge_pseudotime"]
    assert set(found["ridge_branch"]) == {"0"}
