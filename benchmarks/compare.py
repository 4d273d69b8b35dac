"""`compare_embeddings` with its searches over neighbour counts, beside release 3.

Given 1 or 0, for whether to pass the truth, it is the process that prints one checkout's time and counts as JSON.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

METHODS = ("global", "isomap", "lle", "ltsa", "laplacian", "mvu", "pca")
SLACK = 0.01  # by which the chosen count may rank below release 3's: in error, or in the mean of the two scores


def measured(with_truth: bool) -> dict[str, Any]:
    from ridgeviz import compare_embeddings, load_dataset

    compare_embeddings(load_dataset("swiss-roll", size=200).points, 2, methods=METHODS, n_neighbors=12)  # loads all
    roll = load_dataset("swiss-roll")
    began = time.process_time()
    outcomes = compare_embeddings(roll.points, 2, methods=METHODS, truth=roll.truth if with_truth else None)
    return {"seconds": time.process_time() - began, "counts": {each.method: each.neighbours for each in outcomes}}


def in_checkout(root: Path, with_truth: bool) -> Any:
    environment = os.environ | {"PYTHONPATH": str(root), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", __file__, str(int(with_truth))]
    return json.loads(subprocess.run(command, env=environment, check=True, capture_output=True).stdout)


def main() -> int:
    from benchmarks.releases import RELEASE_3, unpack
    from benchmarks.report import Report
    from ridgeviz import compare_embeddings, load_dataset
    from ridgeviz.compare.outcome import badness
    from tests.harness.servers import ROOT

    report, roll = Report(), load_dataset("swiss-roll")
    with tempfile.TemporaryDirectory() as folder:
        release = unpack(RELEASE_3, Path(folder))
        for with_truth in (True, False):
            now, then = (in_checkout(root, with_truth) for root in (ROOT, release))
            what = (
                f"{'with' if with_truth else 'without'} the truth, {now['seconds']:.1f} s over {then['seconds']:.1f} s"
            )
            report.at_most(what, now["seconds"] / then["seconds"], 0.3)
            for name in [name for name in METHODS if now["counts"][name] != then["counts"][name]]:
                counts = now["counts"][name], then["counts"][name]
                truth = roll.truth if with_truth else None
                ours, theirs = (
                    badness(compare_embeddings(roll.points, 2, methods=[name], truth=truth, n_neighbors=count)[0])
                    for count in counts
                )
                report.at_most(
                    f"{name}: how much worse {counts[0]} neighbours rank than {counts[1]}", ours - theirs, SLACK
                )
    return report.status


if __name__ == "__main__":
    if sys.argv[1:]:
        print(json.dumps(measured(bool(int(sys.argv[1])))))
    else:
        raise SystemExit(main())
