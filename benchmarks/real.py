"""Public data whose answer is known, beside Isomap. The files are in the subfolder `trial` of RIDGEVIZ_DATA.

Ours has its defaults. Isomap gets whichever of several neighbour counts agrees best with the answer.
"""

import os
import warnings
from pathlib import Path

import numpy as np
from sklearn.manifold import Isomap

from benchmarks.drawings import explained, order
from benchmarks.report import Report
from ridgeviz import RidgeUnwrapper
from ridgeviz.common.types import Floats

COUNTS = (5, 8, 12, 20)
#: Each file, and whether its order is measured from a root, because it forks.
FILES = {"bus-route": False, "dendritic-cells": False, "embryos": True, "faces": False}


def score(found: Floats, truth: Floats) -> float:
    """For one known quantity the rank correlation, and for several the mean R^2 of a linear fit."""
    return order(found.ravel(), truth[:, 0]) if truth.shape[1] == 1 else explained(found, truth)


def main() -> int:
    report = Report()
    warnings.simplefilter("ignore")
    for name, is_rooted in FILES.items():
        with np.load(Path(os.environ.get("RIDGEVIZ_DATA", "."), "trial", f"{name}.npz")) as file:
            X, truth = file["X"].astype(float), file["truth"].reshape(len(file["X"]), -1)
        earliest = np.flatnonzero(truth[:, 0] == truth[:, 0].min())
        root = earliest[np.linalg.norm(X[earliest] - X[earliest].mean(axis=0), axis=1).argmin()]
        model = RidgeUnwrapper(truth.shape[1]).fit(X)
        ours = score(model.distance_from(X[root]) if is_rooted else model.embedding_, truth)
        rivals = [Isomap(n_neighbors=count, n_components=truth.shape[1]).fit(X) for count in COUNTS]
        theirs = max(score(each.dist_matrix_[root] if is_rooted else each.embedding_, truth) for each in rivals)
        report.at_least(f"{name}, {X.shape[0]:,} x {X.shape[1]:,}, where Isomap has {theirs:.3f}", ours, 0.8)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
