"""The bootstrap's coverage and cost, and the globe beside the directional method of sconce-scms.

The second part needs the earthquakes in the folder RIDGEVIZ_DATA.
"""

import os
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree
from sconce.DirSCMS import DirSCMSLog

from benchmarks.report import Report, best_time
from ridgeviz import DensityRidge, load_dataset, read_dataset
from ridgeviz.common.types import Floats
from ridgeviz.data.tables.globe import RADIUS

SEEDS, NOISE = range(100, 110), 0.08
#: Half a default fit for each of fifty resamples. A resample repeats the whole fit, but for the search and the checks.
MOST_FITS = 25
QUAKES, BANDWIDTH = 1500, 450.0  # kilometres


def circle(seed: int, count: int = 1000, noise: float = NOISE) -> Floats:
    rng = np.random.default_rng(seed)
    angles = rng.uniform(0, 2 * np.pi, count)
    return np.column_stack([np.cos(angles), np.sin(angles)]) + noise * rng.normal(size=(count, 2))


def off_round(points: Floats) -> Floats:
    return np.abs(np.linalg.norm(points, axis=1) - 1)


def bootstrap(report: Report, name: str, dim: int, sample: Callable[[int], Floats], distance: Callable) -> None:
    ridges = [DensityRidge(dim).fit(sample(seed)) for seed in SEEDS]
    covered = float(np.mean([distance(ridge.points_) <= ridge.uncertainty() for ridge in ridges]))
    report.at_least(f"{name}, the share of points with the truth in their radius", covered, 0.8)
    report.at_most("the same", covered, 0.98)
    fit = best_time(lambda: DensityRidge(dim).fit(sample(SEEDS[0])), 3)
    report.at_most(f"{name}, fifty resamples in default fits", best_time(ridges[0].uncertainty, 3) / fit, MOST_FITS)


def globe(report: Report) -> None:
    path = Path(os.environ.get("RIDGEVIZ_DATA", "."), "Earthquakes_20201001-20210331.csv")
    points = read_dataset(path, globe=("longitude", "latitude")).points
    X = points[np.random.default_rng(0).choice(len(points), QUAKES, replace=False)]
    ridge, found = DensityRidge(bandwidth=BANDWIDTH, debias=False, sphere=True), list[Floats]()
    whole = best_time(lambda: ridge.fit(X), 3)
    ours = best_time(lambda: ridge.transform(X), 5)  # the peer only projects, and neither checks nor finds modes
    # On the unit sphere, a Gaussian kernel of width h is the von Mises kernel of the same h.
    theirs = best_time(
        lambda: found.append(DirSCMSLog(X / RADIUS, X / RADIUS, 1, BANDWIDTH / RADIUS, 1e-5)[..., -1]), 1
    )
    apart = np.linalg.norm(RADIUS * found[0] - ridge.points_, axis=1)
    median, most = np.quantile(apart, [0.5, 0.95])
    report.say(f"the two ridges are {median:.2g} km apart at the median, and {most:.2g} km at the 95th percentile")
    report.at_most("the median, in bandwidths", median / BANDWIDTH, 0.01)
    report.say(f"our whole fit takes {whole:.2f} s")
    report.at_least(f"projecting: sconce-scms's {theirs:.1f} s over our {ours:.3f} s", theirs / ours, 100)


def main() -> int:
    report = Report()
    warnings.simplefilter("ignore")
    spiral = KDTree(load_dataset("spiral", size=200_000, noise=0).points)
    bootstrap(report, "circle", 1, circle, off_round)
    bootstrap(report, "spiral", 1, lambda seed: load_dataset("spiral", seed=seed).points, lambda X: spiral.query(X)[0])
    bootstrap(report, "sphere", 2, lambda seed: load_dataset("sphere", noise=NOISE, seed=seed).points, off_round)
    globe(report)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
