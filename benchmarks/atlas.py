"""100,000 cells of 20,000 genes, from an .h5ad to an annotated one, beside scanpy's DPT. Needs the extra `bench`."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import spearmanr

from benchmarks.cells import simulate_cells
from benchmarks.report import Report, best_time
from ridgeviz import annotate
from ridgeviz.common.types import Floats

CELLS, GENES, EXPRESSED = 100_000, 20_000, 1_000  # the last in each cell
GIB = 2**30


def write_cells(path: Path) -> int:
    """Return the bytes of the matrix. "X_pca" is from simulated counts; X has only to be there, and is random."""
    from anndata import AnnData

    cells, rng = simulate_cells(3, 0, CELLS, spread=0.1), np.random.default_rng(0)
    stride = GENES // EXPRESSED
    genes = rng.integers(stride, size=(CELLS, EXPRESSED), dtype=np.int32) + stride * np.arange(
        EXPRESSED, dtype=np.int32
    )
    parts = rng.random(genes.size, np.float32), genes.ravel(), EXPRESSED * np.arange(CELLS + 1)
    adata = AnnData(sparse.csr_matrix(parts, shape=(CELLS, GENES)), obsm={"X_pca": cells.components(50)})
    adata.obs["stage"], adata.obs["time"] = np.where(cells.times < 0.1, "stem", "later"), cells.times
    adata.write_h5ad(path)
    return int(adata.X.data.nbytes + adata.X.indices.nbytes)


def by_scanpy(source: Path, output: Path) -> tuple[float, float, float]:
    """Its seconds from file to file in a new process, those of its three steps alone once compiled, and its order."""
    began = time.perf_counter()
    import scanpy
    from pynndescent import PyNNDescentTransformer
    from umap import umap_

    class Search(PyNNDescentTransformer):
        """scanpy 1.11 needs a sparse matrix, and pynndescent 0.8 gives it a sparse array."""

        def fit_transform(self, X: Floats) -> sparse.csr_matrix:
            return sparse.csr_matrix(super().fit_transform(X))

    def connect(*arguments: Any, knn_dists: Floats, original: Any = umap_.fuzzy_simplicial_set, **options: Any) -> Any:
        """UMAP 0.6 needs a contiguous array, and scanpy 1.11 gives it a slice."""
        options["knn_indices"] = np.ascontiguousarray(options["knn_indices"])
        return original(*arguments, knn_dists=np.ascontiguousarray(knn_dists), **options)

    def three_steps(adata: Any) -> None:
        trees, rounds = 5 + round(adata.n_obs**0.5 / 20), round(np.log2(adata.n_obs))  # as scanpy would choose
        search = Search(n_neighbors=15, n_trees=trees, n_iters=rounds, random_state=0)
        scanpy.pp.neighbors(adata, use_rep="X_pca", transformer=search)
        scanpy.tl.diffmap(adata)
        scanpy.tl.dpt(adata)

    vars(umap_)["fuzzy_simplicial_set"] = connect
    warnings.simplefilter("ignore")
    adata = scanpy.read_h5ad(source)
    adata.uns["iroot"] = adata.obs["time"].argmin()
    three_steps(adata)
    adata.write_h5ad(output)
    written = time.perf_counter()
    three_steps(adata)
    again = time.perf_counter() - written
    return written - began, again, spearmanr(adata.obs["dpt_pseudotime"], adata.obs["time"]).statistic


def by_command(source: Path, output: Path) -> tuple[float, float]:
    """The whole command's seconds, and its peak memory in bytes."""
    command = [sys.executable, "-m", "ridgeviz", "unwrap", "--quiet", "--dim", "1"]
    subprocess.run([*command, "mnist-ones", "--size", "200", "-o", os.devnull], check=True)  # which compiles
    began = time.perf_counter()
    process = subprocess.Popen([*command, str(source), "--root", "stage=stem", "-o", str(output)])
    usage = os.wait4(process.pid, 0)[2]
    return time.perf_counter() - began, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def in_memory(source: Path) -> float:
    """The seconds of `annotate` alone once compiled, which is our counterpart of scanpy's three steps."""
    from anndata import read_h5ad

    warnings.simplefilter("ignore")
    adata = read_h5ad(source)
    return best_time(lambda: annotate(adata, root="stage=stem"), 2)


def main() -> int:
    from anndata import read_h5ad

    report, context = Report(), multiprocessing.get_context("spawn")
    # This process stays small, since a child's peak memory begins at its parent's.
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        source, output = Path(folder, "cells.h5ad"), Path(folder, "annotated.h5ad")
        stored = pool.submit(write_cells, source).result()
        seconds, peak = by_command(source, output)
        annotated = read_h5ad(output, backed="r")
        order = spearmanr(annotated.obs["ridge_pseudotime"], annotated.obs["time"]).statistic
        report.at_most(
            f"peak GiB in {seconds:.1f} s, for a matrix of {stored / GIB:.2f}", peak / GIB, 2 * stored / GIB + 1
        )
        fitting = pool.submit(in_memory, source).result()
        whole, steps, their_order = pool.submit(by_scanpy, source, Path(folder, "theirs.h5ad")).result()
    report.say(
        f"{annotated.obsm['ridge_lineages'].shape[1]} of 3 fates; order {order:.3f}, and DPT's {their_order:.3f}"
    )
    report.at_most(f"time, {seconds:.1f} s over scanpy's {whole:.1f} s from file to file", seconds / whole, 1)
    report.at_most(f"time in memory, {fitting:.1f} s over {steps:.1f} s of scanpy's three steps", fitting / steps, 1)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
