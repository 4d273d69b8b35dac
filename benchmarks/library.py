"""The projection and the whole fit, on the swiss roll, beside their peers. Needs the extra `bench`."""

import os
import warnings
from functools import partial

import numpy as np
from crispy.scms import find_ridge
from sconce.EucSCMS import SCMSLog
from sklearn.manifold import Isomap
from threadpoolctl import threadpool_limits
from umap import UMAP

from benchmarks.report import Report, best_time
from ridgeviz import RidgeUnwrapper, load_dataset, project_to_ridge
from ridgeviz.common.types import Floats
from ridgeviz.density.kernel import KernelDensity

BANDWIDTH = 1.5
#: For each neighbour of a query: 6 for its exponent, 13 for the exponential, and 19 for the ten sums.
OPERATIONS = 38


def roll(size: int) -> Floats:
    return load_dataset("swiss-roll", size=size).points


def projection(report: Report) -> None:
    X = roll(2000)

    def crispy(cores: int) -> None:
        find_ridge(
            X[:, :, None], X[:, :, None].copy(), D=3, h=BANDWIDTH, d=2, eps=1e-3, weights=np.ones(2000), ncpu=cores
        )

    # In turns, so that each has the same chances of a quiet moment on the machine.
    turns = [
        (
            best_time(lambda: project_to_ridge(X, bandwidth=BANDWIDTH, n_components=2), 50),
            best_time(partial(crispy, cores), 1),
            cores,
        )
        for cores in [1, os.cpu_count() or 1] * 3
    ]
    ours, (theirs, cores) = min(turns)[0], min(turn[1:] for turn in turns)
    report.at_least(f"projection, crispy-learn (ncpu={cores}) {theirs:.2f} s over {ours:.4f} s", theirs / ours, 300)
    theirs = best_time(lambda: SCMSLog(X.copy(), X, d=2, h=BANDWIDTH, eps=1e-3), 1)
    report.say(f"projection, sconce-scms {theirs:.1f} s over {ours:.4f} s: {theirs / ours:.0f}")


def inner_loop(report: Report) -> None:
    """All points are neighbours, so the operations can be counted. A matrix product stands for the peak."""
    rng = np.random.default_rng(0)
    data, queries = rng.uniform(-1, 1, (4096, 3)), rng.uniform(-0.5, 0.5, (20_000, 3))
    density, matrix = KernelDensity(data, np.ones(len(data)), n_jobs=1), np.ones((2000, 2000), np.float32)
    ours = OPERATIONS * len(data) * len(queries) / best_time(lambda: density.look(queries, 2), 5) / 1e9
    with threadpool_limits(1):
        peak = 2 * len(matrix) ** 3 / best_time(lambda: matrix @ matrix, 5) / 1e9
    report.say(f"inner loop on one core, {ours:.0f} GFLOP/s over a matrix product's {peak:.0f}: {ours / peak:.2f}")


def fit(report: Report, name: str, X: Floats, target: float | None) -> None:
    # In turns, as above.
    turns = [
        (best_time(lambda: RidgeUnwrapper().fit(X), 7), best_time(lambda: Isomap(n_neighbors=12).fit(X), 1))
        for _ in range(5 if len(X) < 5000 else 1)
    ]
    ours, isomap = np.min(turns, axis=0)
    line = f"{name}, Isomap {isomap:.2f} s over {ours:.3f} s"
    if target:
        report.at_least(line, isomap / ours, target)
    else:
        report.say(f"{line}: {isomap / ours:.1f}")
    umap = best_time(lambda: UMAP().fit(X), 2)
    report.say(f"{name}, UMAP {umap:.2f} s over {ours:.3f} s: {umap / ours:.1f}")


def main() -> int:
    report, rng = Report(), np.random.default_rng(0)
    warnings.simplefilter("ignore")
    projection(report)
    inner_loop(report)
    fit(report, "fit of 2,000", roll(2000), 5)
    fit(report, "fit of 10,000", roll(10_000), 50)
    turned = load_dataset("swiss-roll", noise=0).points @ np.linalg.qr(rng.normal(size=(20, 3)))[0].T
    fit(report, "fit of 2,000 in 20 dimensions", turned + rng.normal(0, 0.4, turned.shape), None)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
