"""Counts of genes in cells that develop along a known tree, and their usual reduction to principal components."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ridgeviz.common.types import Floats, Ints
from ridgeviz.data.tables.pca import principal_components

#: For each number of fates, some trees. Each lists the branch that each branch follows, with -1 for the first.
TREES: dict[int, list[tuple[int, ...]]] = {
    1: [(-1,)],
    2: [(-1, 0, 0)],
    3: [(-1, 0, 0, 0), (-1, 0, 0, 1, 1)],
    4: [(-1, 0, 0, 1, 1, 2, 2), (-1, 0, 0, 1, 1, 3, 3)],
    5: [(-1, 0, 0, 1, 1, 2, 2, 3, 3), (-1, 0, 0, 0, 1, 1, 2, 2)],
}


class Cells(NamedTuple):
    counts: Ints  # (cells, genes)
    times: Floats  # since the start of the first branch
    branches: Ints
    parents: tuple[int, ...]  # of each branch

    @property
    def root(self) -> int:
        return int(self.times.argmin())

    def components(self, count: int = 20) -> Floats:
        """Scaled to equal totals, logged, and reduced by PCA."""
        totals = self.counts.sum(axis=1, keepdims=True)
        return principal_components(np.log1p(self.counts / totals * np.median(totals)), count)[0]


def simulate_cells(fates: int, seed: int, size: int = 1500, genes: int = 400, spread: float = 0.15) -> Cells:
    """Along each branch its own set of genes rises or falls, and stays so in the branches that follow.

    A branch is 0.7 to 1.3 long. Each cell also strays along every branch's genes, with the standard deviation
    `spread`, which makes the cloud thick. The counts are negative binomial, in cells of unequal depth.
    """
    rng = np.random.default_rng([fates, seed])
    parents = TREES[fates][seed % len(TREES[fates])]
    lengths = rng.uniform(0.7, 1.3, len(parents))
    shares = lengths * rng.uniform(0.6, 1.4, len(parents))
    branches = rng.choice(len(parents), size, p=shares / shares.sum())
    progress = np.zeros((size, len(parents)))  # of each cell, along each branch
    progress[np.arange(size), branches] = lengths[branches] * rng.uniform(size=size)
    for branch in reversed(range(1, len(parents))):
        progress[progress[:, branch] > 0, parents[branch]] = lengths[parents[branch]]
    programmes = rng.normal(0, 1.2, (len(parents), genes)) * (rng.uniform(size=(len(parents), genes)) < 0.2)
    levels = rng.normal(0, 1, genes) + (progress + rng.normal(0, spread, progress.shape)) @ programmes
    means = (
        np.exp(levels) / np.exp(levels).sum(axis=1, keepdims=True) * rng.lognormal(np.log(3 * genes), 0.3, (size, 1))
    )
    return Cells(rng.poisson(means * rng.gamma(4, 1 / 4, means.shape)), progress.sum(axis=1), branches, parents)


def as_anndata(cells: Cells) -> Any:
    """With log counts, "X_pca", a bent picture of the cells as "X_umap", and their stages."""
    from anndata import AnnData

    components = cells.components()
    adata = AnnData(sparse.csr_matrix(np.log1p(cells.counts), dtype=np.float32))
    adata.obs_names = [f"cell{row}" for row in range(adata.n_obs)]
    adata.var_names = [f"gene{column}" for column in range(adata.n_vars)]
    adata.obs["stage"] = np.where(cells.times < 0.2, "stem", np.char.add("branch ", cells.branches.astype(str)))
    adata.obs["time"] = cells.times
    adata.strings_to_categoricals()
    adata.obsm["X_pca"] = components
    adata.obsm["X_umap"] = components[:, :2] + components[:, :2].std() * np.sin(
        components[:, 1::-1] / components.std() / 4
    )
    return adata
