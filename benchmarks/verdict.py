"""How often the verdict is right about default fits of random problems, and what it costs.

The limits of the checks were chosen on problems in `CHOSEN_ON`, and are reported on those in `HELD_BACK`.
If a limit is changed in the light of these, report on new numbers. The real sets are read from RIDGEVIZ_DATA.
"""

import sys
import time
import warnings
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks.random_cases import MAKERS, problem
from benchmarks.report import Report
from ridgeviz.analysis import fitting

CHOSEN_ON, HELD_BACK = range(2500), range(3000, 3500)
#: The checks' share of a fit's time, at the 99th percentile. A quicker search for the bandwidth raises it.
MOST_COST = 0.6


class Trial(NamedTuple):
    wrong: bool
    flagged: bool
    fit_seconds: float
    verdict_seconds: float


def trial(number: int) -> Trial:
    warnings.simplefilter("ignore")
    case, began = problem(number), time.perf_counter()
    model = fitting.fit(case.points, fitting.Settings(case.dim))
    fitted = time.perf_counter()
    fitting.judge(model)
    judged = time.perf_counter()
    return Trial(case.is_wrong(model), not model.sound_, fitted - began, judged - fitted)


def main() -> int:
    report, numbers = Report(), CHOSEN_ON if "--chosen-on" in sys.argv else HELD_BACK
    trials = np.array(Parallel(-1)(delayed(trial)(number) for number in numbers))
    wrong, flagged, costs = trials[:, 0] > 0, trials[:, 1] > 0, trials[:, 3] / trials[:, 2:].sum(axis=1)
    kinds = np.array([MAKERS[number % len(MAKERS)].__name__ for number in numbers])
    for kind in dict.fromkeys(kinds):
        own = kinds == kind
        report.say(
            f"{kind}: flagged {flagged[own & wrong].sum()} of {np.sum(own & wrong)} wrong, "
            f"and {flagged[own & ~wrong].sum()} of {np.sum(own & ~wrong)} right; costs {np.median(costs[own]):.2f}"
        )
    report.at_least(f"of {len(wrong)} default fits, wrong", wrong.mean(), 1 / 3)
    report.at_least(f"of {wrong.sum()} wrong ones, flagged", flagged[wrong].mean(), 0.7)
    report.at_most(f"of {np.sum(~wrong)} right ones, flagged", flagged[~wrong].mean(), 0.15)
    report.say(f"the verdict's share of a default fit's time: median {np.median(costs):.2f}")
    report.at_most("the same at the 99th percentile", np.quantile(costs, 0.99), MOST_COST)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
