"""Pseudotime and lineages beside scanpy's DPT and Palantir, from the same root. Needs the extra `bench`.

The real sets are in the subfolder `trajectories` of RIDGEVIZ_DATA. Every method has its defaults, but that DPT is told
how many forks there are.
"""

import io
import os
import time
import warnings
from collections.abc import Iterator
from contextlib import redirect_stdout
from pathlib import Path
from typing import NamedTuple

import numpy as np
import palantir
import pandas as pd
import scanpy
from scipy.sparse.linalg import ArpackNoConvergence
from scipy.stats import spearmanr
from sklearn.metrics import adjusted_rand_score

from benchmarks.cells import simulate_cells
from benchmarks.report import Report
from ridgeviz import RidgeUnwrapper
from ridgeviz.common.types import Floats, Ints

REAL = ("blood", "worm-fork", "lung", "heart", "endoderm", "human-embryos", "monocytes")
LEAST_AGREEMENT = {"blood": 0.8, "worm-fork": 0.25}
DECIDED = 0.7  # a cell belongs to a fate that Palantir gives it with this probability


class Problem(NamedTuple):
    points: Floats
    root: int
    times: Floats
    fates: Ints | None  # -1 where it is not known
    forks: int


def ours(problem: Problem) -> tuple[Floats, Ints]:
    path = RidgeUnwrapper(1).fit(problem.points).trajectory(problem.points[problem.root])
    return path.pseudotime, path.branches


def dpt(problem: Problem) -> tuple[Floats, Ints]:
    adata = scanpy.AnnData(problem.points.astype(np.float32), uns={"iroot": problem.root})
    scanpy.pp.neighbors(adata, use_rep="X")
    scanpy.tl.diffmap(adata)
    scanpy.tl.dpt(adata, n_branchings=problem.forks)
    groups = adata.obs["dpt_groups"].cat.codes.to_numpy() if problem.forks else np.zeros(adata.n_obs, int)
    return adata.obs["dpt_pseudotime"].to_numpy(), groups


def by_palantir(problem: Problem) -> tuple[Floats, Ints]:
    table = pd.DataFrame(problem.points, index=np.arange(len(problem.points)).astype(str))
    space = palantir.utils.determine_multiscale_space(palantir.utils.run_diffusion_maps(table))
    found = palantir.core.run_palantir(space, str(problem.root), use_early_cell_as_start=True, n_jobs=1)
    shares = np.column_stack([np.full(len(table), DECIDED), found.branch_probs.loc[table.index]])
    return found.pseudotime.loc[table.index].to_numpy(), shares.argmax(axis=1)


def problems() -> Iterator[tuple[str, Problem]]:
    for name in REAL:
        with np.load(Path(os.environ.get("RIDGEVIZ_DATA", "."), "trajectories", f"{name}.npz")) as file:
            fates = file.get("branch")
            yield (
                name,
                Problem(file["X"].astype(float), int(file["root"]), file["truth"], fates, int(fates is not None)),
            )
    for spread in (0.1, 0.2):
        for count in (2, 3, 4, 5):
            cells = simulate_cells(count, 100, genes=1000, spread=spread)
            problem = Problem(cells.components(), cells.root, cells.times, cells.branches, count - 1)
            yield f"{count} fates, spread {spread}", problem


def main() -> int:
    report, methods = Report(), {"ours": ours, "DPT": dpt, "Palantir": by_palantir}
    warnings.simplefilter("ignore")
    scanpy.settings.verbosity = 0
    for number, (name, problem) in enumerate(problems()):
        for title, method in methods.items():
            try:
                for _ in range(2 if number == 0 else 1):  # the first run compiles
                    began = time.perf_counter()
                    with redirect_stdout(io.StringIO()):
                        pseudotime, branches = method(problem)
                    seconds = time.perf_counter() - began
            except (ArpackNoConvergence, ValueError) as error:
                if method is ours:
                    raise
                report.say(f"{name}, {title}: it failed ({type(error).__name__})")
                continue
            line = f"{name}, {title}: {seconds:.1f} s, order {spearmanr(pseudotime, problem.times).statistic:.2f}"
            if problem.fates is None:
                report.say(line)
                continue
            agreement = adjusted_rand_score(problem.fates[problem.fates >= 0], branches[problem.fates >= 0])
            if method is ours and name in LEAST_AGREEMENT:
                report.at_least(f"{line}, lineages", agreement, LEAST_AGREEMENT[name])
            else:
                report.say(f"{line}, lineages {agreement:.2f}")
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
