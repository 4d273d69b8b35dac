"""What the last release got right, or did faster, that this code does not. Run it after any change to the method.

Both fit the same fresh random problems, plain and hard, the public sets in RIDGEVIZ_DATA, and the six main datasets at
several bandwidths. `python -m benchmarks.losses FIRST` repeats the run that began at problem number FIRST.

Near the edge of what can be solved, any change wins some problems and loses others. So each loss is listed, and a group
of random problems misses its target if its losses outnumber its gains by more than chance explains. No main dataset may
score lower by more than `WORSE`, or take more than `SLOWER` times as long.
"""

import secrets
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import cast

import numpy as np
from scipy.spatial.distance import pdist
from sklearn.manifold import trustworthiness

from benchmarks import plain_cases, random_cases
from benchmarks.checkout import Checkout
from benchmarks.drawings import order
from benchmarks.random_cases import Problem
from benchmarks.releases import LAST_RELEASE, unpack
from benchmarks.report import Report
from ridgeviz import Dataset, RidgeUnwrapper, load_dataset, scan_bandwidth
from ridgeviz.common.types import Floats
from ridgeviz.compare.scores import truth_error
from tests.harness.servers import ROOT

DRAWINGS, SHEETS, HARD = 140, 45, 200  # random problems
MAIN = ("spiral", "helix", "swiss-roll", "hemisphere", "mnist-ones", "frey-faces")
FACTORS = (0.5, 0.7, 1.4, 2)  # times the automatic bandwidth
WORSE = 0.02  # a main dataset has a loss if its score falls by more than this
NEAR_SHARE = 0.1  # on a curved surface, the share of the pairs that are near enough for a chord to be their distance
TIMINGS = 9  # fits of each main dataset by each checkout, in turns. The quickest counts
SLOWER = 1.1  # two timings of the same code differ by less than this factor

Pair = tuple[Checkout, Checkout]


def _fitted(checkouts: Pair, points: Floats, dim: int, bandwidth: float | str = "auto") -> list[RidgeUnwrapper]:
    with ThreadPoolExecutor() as threads:
        fits = [threads.submit(checkout.fit, points, dim, bandwidth) for checkout in checkouts]
    return [cast(RidgeUnwrapper, fit.result()) for fit in fits]


def _numbered(numbers: range, make: Callable[[int], Problem]) -> Iterator[Problem]:
    for number in numbers:
        problem = make(number)
        yield problem._replace(title=f"{number}: {problem.title}")


def compare_problems(report: Report, group: str, problems: Iterable[Problem], checkouts: Pair) -> None:
    outcomes = []
    for problem in problems:
        was_wrong, is_wrong = map(problem.is_wrong, _fitted(checkouts, problem.points, problem.dim))
        outcomes.append((was_wrong, is_wrong))
        if is_wrong and not was_wrong:
            report.say(f"  lost {problem.title}")
    before, after = np.array(outcomes).T
    gains, losses = np.sum(before & ~after), np.sum(after & ~before)
    counts = f"{np.sum(~after)} of {len(after)} right, and {np.sum(~before)} in the last release"
    by_chance = int(np.sqrt(gains + losses))  # a standard deviation, if each change were as likely to be either
    report.at_most(f"{group}: {counts}; losses against {gains} gains", losses, gains + by_chance)


def score(data: Dataset, model: RidgeUnwrapper) -> float:
    """How good a fit of a main dataset is. It is 1 at best."""
    if data.truth is not None and data.flat:
        return 1 - truth_error(model.embedding_, data.truth, periods=data.truth_periods)
    if data.clean is not None:  # no flat map of a curved surface is the true one, so compare the distances on it
        true, flat = pdist(data.clean), pdist(model.embedding_)
        is_near = true < np.quantile(true, NEAR_SHARE)
        return 1 - float(np.linalg.norm((flat - true)[is_near]) / np.linalg.norm(true[is_near]))
    if "slant" in data.columns:
        return order(model.embedding_[:, 0], data.columns["slant"])
    return float(trustworthiness(data.points, model.embedding_))


def compare_main_dataset(report: Report, data: Dataset, checkouts: Pair) -> None:
    automatic = scan_bandwidth(data.points, data.dim).auto
    bandwidths: list[float | str] = ["auto", *(round(factor * automatic, 3) for factor in FACTORS)]
    for bandwidth in bandwidths:
        before, after = (score(data, model) for model in _fitted(checkouts, data.points, data.dim, bandwidth))
        report.at_most(
            f"{data.name} at {bandwidth}: from {before:.3f} to {after:.3f}, a fall", round(before - after, 3), WORSE
        )
    times = [[checkout.fit(data.points, data.dim).seconds for checkout in checkouts] for _ in range(TIMINGS)]
    before, after = np.min(times, axis=0)
    report.at_most(f"{data.name}: {after:.3f} s over the last release's {before:.3f} s", after / before, SLOWER)


def main() -> int:
    report = Report()
    warnings.simplefilter("ignore")
    first = int(sys.argv[1]) if len(sys.argv) > 1 else secrets.randbelow(10**8)
    report.say(f"problems from number {first}")
    groups = {
        "plain drawings": _numbered(range(first, first + DRAWINGS), plain_cases.drawing),
        "plain sheets": _numbered(range(first, first + SHEETS), plain_cases.sheet),
        "hard problems": _numbered(range(first, first + HARD), random_cases.problem),
        "public sets": map(random_cases.whole_set, random_cases.REAL),
    }
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Checkout(unpack(LAST_RELEASE, Path(folder)))) as released,
        closing(Checkout(ROOT)) as current,
    ):
        for group, problems in groups.items():
            compare_problems(report, group, problems, (released, current))
        for name in MAIN:
            compare_main_dataset(report, load_dataset(name), (released, current))
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
