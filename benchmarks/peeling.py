"""Surfaces that must be cut: how much of the map is folded, and the time beside the last release that cut none.

The bunny is in the subfolder `surfaces` of RIDGEVIZ_DATA, and is left out if that is absent.
"""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks import curved_cases, releases, scans
from benchmarks.checkout import Checkout
from benchmarks.report import Report
from ridgeviz.common.types import Floats
from tests.harness.servers import ROOT

NOISE = 0.02
REPEATS = 5


class Trial(NamedTuple):
    name: str
    points: Floats
    clean: Floats
    noise: float
    most_time: float  # over that of release 3


def trials() -> Iterator[Trial]:
    for name, surface in curved_cases.SURFACES.items():
        yield Trial(f"{name}, 1,500 points", *curved_cases.sample(surface, 1500, NOISE, 0), NOISE, 1.6)
    sphere = curved_cases.sample(curved_cases.SURFACES["sphere"], 200_000, NOISE, 0)
    yield Trial("sphere, 200,000 points", *sphere, NOISE, 1.3)
    bunny = Path(os.environ.get("RIDGEVIZ_DATA", "."), "surfaces", "bunny.npz")
    if bunny.exists():
        mesh = scans.read_mesh(bunny)
        clean = scans.surface_points(mesh)[0][: scans.POINTS]
        for noise in scans.NOISES:
            yield Trial(f"bunny, noise {noise}", scans.noisy(mesh, clean, noise), clean, noise * mesh.scale, 2)


def main() -> int:
    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        old, new = Checkout(releases.unpack(releases.RELEASE_3, Path(folder))), Checkout(ROOT)
        for name, points, clean, noise, most_time in trials():
            times = np.min([[each.fit(points, 2).seconds for each in (old, new)] for _ in range(REPEATS)], axis=0)
            before, now = (curved_cases.folded(each.embedding_, clean, noise) for each in (old, new))
            report.at_most(f"{name}: share folded, where release 3 has {before:.3f}", now, 0.01)
            report.at_most(f"{name}: time over release 3's {times[0]:.2f} s", times[1] / times[0], most_time)
        old.close()
        new.close()
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
