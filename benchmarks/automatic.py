"""The automatic fit of the six main datasets, beside release 3.

Given any argument, it is the process that prints one checkout's times as JSON.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

MAIN_DATASETS = ("spiral", "helix", "swiss-roll", "hemisphere", "mnist-ones", "frey-faces")
TURNS, FITS = 4, 4  # the checkouts take turns, and the best time of each counts


def best_seconds(name: str) -> float:
    from ridgeviz import RidgeUnwrapper, load_dataset

    dataset, times = load_dataset(name), []
    for _ in range(FITS):
        began = time.perf_counter()
        RidgeUnwrapper(dataset.dim).fit(dataset.points)
        times.append(time.perf_counter() - began)
    return min(times)


def in_checkout(root: Path) -> list[float]:
    command = [sys.executable, "-P", __file__, "measure"]
    output = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(root)}, check=True, capture_output=True)
    return list(json.loads(output.stdout))


def main() -> int:
    from benchmarks.releases import RELEASE_3, unpack
    from benchmarks.report import Report
    from tests.harness.servers import ROOT

    report = Report()
    with tempfile.TemporaryDirectory() as folder:
        release = unpack(RELEASE_3, Path(folder))
        now, then = np.min([[in_checkout(ROOT), in_checkout(release)] for _ in range(TURNS)], axis=0)
    for name, ours, theirs in zip(MAIN_DATASETS, now, then, strict=True):
        report.at_most(f"{name}, {ours:.3f} s over release 3's {theirs:.3f} s", ours / theirs, 1)
    report.at_most(f"all six, {now.sum():.2f} s over release 3's {then.sum():.2f} s", now.sum() / then.sum(), 0.85)
    return report.status


if __name__ == "__main__":
    if sys.argv[1:]:
        warnings.simplefilter("ignore")
        print(json.dumps([best_seconds(name) for name in MAIN_DATASETS]))
    else:
        raise SystemExit(main())
