"""One AnnData, from the upload to the download."""

import anndata
import numpy as np
import pandas as pd
from playwright.sync_api import expect

from benchmarks.cells import as_anndata, simulate_cells


def download(page, label):
    with page.expect_download() as started:
        page.click("#downloads summary")
        page.get_by_text(label).click()
    return started.value.path()


def test_a_root_by_its_annotation_a_gene_that_marks_a_branch_and_an_annotated_download(tab, tmp_path):
    cells = as_anndata(simulate_cells(2, 0, size=600, genes=600, spread=0.05))
    cells.write_h5ad(tmp_path / "cells.h5ad")
    (tmp_path / "donors.tsv").write_text("donor\n" + "Ann\nBo\n" * 300)
    page = tab.page
    page.set_input_files("#file-input", tmp_path / "cells.h5ad")
    expect(page.locator("#file-name")).to_have_text("cells.h5ad")
    page.set_input_files("#metadata-input", tmp_path / "donors.tsv")
    expect(page.locator("#file-notes")).to_contain_text("adds 'donor'")
    tab.settle().page.click("#unwrap-file")
    tab.go(f"/?{page.url.partition('?')[2]}&dim=1")
    assert "root" not in page.inner_text("#flat")

    page.click("#fold-lineages summary")
    tab.choose("start", "stage=stem")
    table = [row.split("\t") for row in page.locator("#branch-table tbody tr").all_inner_texts()]
    assert [row[1] for row in table] == ["the root", "0", "0"]
    assert sum(int(row[3]) for row in table) == 600
    assert all(int(row[4].removesuffix("%")) >= 90 for row in table)
    tab.choose("over", "X_umap")
    assert np.allclose(tab.points("space", "data"), cells.obsm["X_umap"], atol=1e-4)
    assert "curve" in tab.traces("space")

    tab.choose("rank", "Branch 1 against 2")
    best = page.locator("#ranked button", has_text="gene").filter(has_text="higher in 1").first
    gene = best.locator("b").inner_text()
    best.click()
    assert tab.until(against=None, colour="branch").traces("flat").count("trend") == 3
    assert np.allclose(tab.points("flat")[:, 1], cells[:, gene].X.toarray().ravel())

    annotated = anndata.read_h5ad(download(page, "Annotated AnnData"))
    assert (annotated.X != cells.X).nnz == 0
    assert annotated.obs["ridge_pseudotime"].corr(cells.obs["time"], method="spearman") > 0.9
    means = annotated.to_df()[gene].groupby(annotated.obs["ridge_branch"], observed=True).mean()
    assert means["1"] > means["2"] + 0.5
    columns = pd.read_csv(download(page, "Coordinates (CSV)"))
    assert np.allclose(columns["pseudotime"], annotated.obs["ridge_pseudotime"])
    assert columns["donor"].tolist() == ["Ann", "Bo"] * 300
    page.click("#fold-lineages summary")
