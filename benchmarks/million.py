"""The default fit of a million points beside that of 100,000, each in a fresh process."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks.report import Report
from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.analysis.fitting import warm_up
from ridgeviz.compare.scores import truth_error

REPEATS = 2


def measure(size: int) -> tuple[float, float, float]:
    """Seconds, the whole process's peak in GiB, and the error."""
    warm_up()
    data = load_dataset("swiss-roll", size=size, noise=0.6)
    assert data.truth is not None
    began = time.perf_counter()
    embedding = RidgeUnwrapper().fit_transform(data.points)
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20)
    return seconds, peak, truth_error(embedding, data.truth)


def main() -> int:
    report = Report()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = list(pool.map(measure, [100_000, 1_000_000] * REPEATS))
    (small, _, _), (large, peak, error) = min(runs[::2]), min(runs[1::2])
    report.at_most(f"time, {large:.1f} s over {small:.2f} s", large / small, 12)
    report.at_most("peak memory in GiB", peak, 1.5)
    report.at_most("error", error, 0.036)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
