"""Shapes with detail at several scales: the noise that the default fit leaves, and its time beside release 2's."""

import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from benchmarks.report import Report
from ridgeviz import DensityRidge, load_dataset
from ridgeviz.common.types import Floats
from ridgeviz.data.builtin.shapes import circle

FINE = 400_000  # points that stand for a true shape
#: Over the time of release 2, which tries no local bandwidths and so leaves the ripples three times as noisy.
MOST_TIME = 4
TIMING = """
import sys, time, warnings, numpy, ridgeviz
warnings.simplefilter("ignore")
points, model, times = numpy.load(sys.argv[1]), ridgeviz.RidgeUnwrapper(int(sys.argv[2])), []
for _ in range(4):
    began = time.perf_counter()
    model.fit(points)
    times.append(time.perf_counter() - began)
numpy.save(sys.argv[3], model.ridge_.points_)
print(min(times))
"""


class Detailed(NamedTuple):
    points: Floats
    dim: int
    fine: Floats  # the true shape
    noise: Floats  # at each point

    def noise_left(self, points: Floats) -> float:
        """The points' mean distance from the true shape, over that of the data. Each counts in its own noise."""
        true_shape = KDTree(self.fine)
        after, before = (np.mean(true_shape.query(each)[0] / self.noise) for each in (points, self.points))
        return float(after / before)


def ripples(seed: int = 0, n: int = 2000) -> Detailed:
    data = load_dataset("ripples", size=n, seed=seed)
    assert data.clean is not None
    return Detailed(data.points, 1, load_dataset("ripples", size=FINE, noise=0).points, 1 - data.clean[:, 0] / 10)


def two_rings(ratio: float = 15, counts: tuple[int, int] = (1000, 1000), seed: int = 0) -> Detailed:
    """A unit ring, and beside it a copy that is so many times smaller, noise and all."""
    rng = np.random.default_rng(seed)

    def rings(counts: tuple[int, int]) -> tuple[Floats, Floats]:
        radii = np.repeat([1, 1 / ratio], counts)
        centres = np.repeat([(0, 0), (2.5, 0)], counts, axis=0)
        return centres + radii[:, None] * circle(rng.uniform(0, 2 * np.pi, len(radii))), 0.07 * radii

    clean, noise = rings(counts)
    return Detailed(clean + noise[:, None] * rng.normal(size=clean.shape), 1, rings((FINE // 2, FINE // 2))[0], noise)


def egg_box(seed: int = 0, n: int = 6000) -> Detailed:
    """A plate with rows of bumps that shrink sixfold from one side to the other, as does the noise."""
    rng = np.random.default_rng(seed)

    def plate(count: int) -> tuple[Floats, Floats]:
        along, across = rng.uniform(0, 1, (2, count))
        sizes = 6.0**-along
        heights = 0.5 * sizes * np.sin(6 * np.pi * along) * np.sin(3 * np.pi * across)
        return np.c_[6 * (1 - sizes), 5 * sizes * (across - 0.5), heights], 0.07 * sizes

    clean, noise = plate(n)
    return Detailed(clean + noise[:, None] * rng.normal(size=clean.shape), 2, plate(FINE)[0], noise)


def fitted_by(root: Path, shape: Detailed, folder: Path) -> tuple[float, float]:
    """The best time of a checkout's default fit, and the noise that it leaves."""
    np.save(folder / "points.npy", shape.points)
    command = [sys.executable, "-c", TIMING, str(folder / "points.npy"), str(shape.dim), str(folder / "ridge.npy")]
    seconds = float(subprocess.run(command, cwd=root, check=True, capture_output=True, text=True).stdout)
    return seconds, shape.noise_left(np.load(folder / "ridge.npy"))


def main() -> int:
    from benchmarks.releases import RELEASE_2, unpack
    from tests.harness.servers import ROOT

    report = Report()
    warnings.simplefilter("ignore")
    shapes = {
        "ripples": ripples(),
        "ripples, 50,000": ripples(n=50_000),
        "two rings": two_rings(),
        "egg box": egg_box(),
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        earlier = unpack(RELEASE_2, folder / "earlier")
        for title, shape in shapes.items():
            (ours, left), (theirs, left_before) = (fitted_by(root, shape, folder) for root in (ROOT, earlier))
            ridge = DensityRidge(shape.dim).fit(shape.points)
            single = DensityRidge(shape.dim, bandwidth=ridge.bandwidth_).fit(shape.points)
            span = ridge.local_bandwidths_.max() / ridge.local_bandwidths_.min()
            report.say(f"{title}: the widest kernel over the narrowest {span:.1f}")
            report.say(f"  noise left by the median bandwidth alone {shape.noise_left(single.points_):.2f}")
            report.say(f"  noise left by release 2 {left_before:.2f}")
            report.at_most("  noise left", left, 0.5)
            report.at_most(f"  time, {ours:.2f} s over release 2's {theirs:.2f} s", ours / theirs, MOST_TIME)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
