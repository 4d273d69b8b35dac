"""The default fit on rough shapes, and how often its verdict is right when the bandwidth is not."""

import warnings
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed

from benchmarks.cases import CASES
from benchmarks.report import Report

SEEDS = range(3)
FACTORS = (1 / 8, 1 / 4, 1 / 2, 1, 2, 3, 6)  # of the automatic bandwidth
WRONG, RIGHT = 0.85, 0.96  # scores; a result between the two counts as neither
TRUE_SIZE = 1.25  # a right result also has the true number of branches, and its lengths within this factor


class Trial(NamedTuple):
    score: float
    faithful: bool  # in its branches and its lengths
    sound: bool
    blamed: bool  # whether the main note says which way the bandwidth is off
    mended: float  # the score after following the suggestion, if there is one


def trials(name: str, seed: int) -> list[Trial]:
    warnings.simplefilter("ignore")
    case = CASES[name](seed)
    auto, found = case.fit(n_jobs=1).ridge_.bandwidth_, []
    for factor in FACTORS:
        model = case.fit(bandwidth=auto * factor, n_jobs=1)
        followed = case.fit(bandwidth=model.suggested_bandwidth_, n_jobs=1) if model.suggested_bandwidth_ else model
        faithful = model.branch_labels_.max() + 1 == case.branches and 1 / TRUE_SIZE < case.size(model) < TRUE_SIZE
        blamed = f"too {'small' if factor < 1 else 'large'}" in "".join(model.notes_[:1])
        found.append(Trial(case.score(model), faithful, model.sound_, blamed, case.score(followed)))
    return found


def main() -> int:
    report = Report()
    runs = Parallel(-1)(delayed(trials)(name, seed) for name in CASES for seed in SEEDS)
    scores, faithful, sound, blamed, mended = np.moveaxis(
        np.reshape(runs, (len(CASES), len(SEEDS), len(FACTORS), -1)), 3, 0
    )
    for name, own in zip(CASES, scores[:, :, FACTORS.index(1)], strict=True):
        report.at_least(name, own.min(), RIGHT)
    wrong, right = scores < WRONG, (scores >= RIGHT) & (faithful > 0)
    report.at_least(f"of {wrong.sum()} wrong results, flagged", 1 - sound[wrong].mean(), 0.95)
    report.at_least("and with advice in the right direction", blamed[wrong].mean(), 0.95)
    report.at_least("and mended by the suggestion", np.mean(mended[wrong] >= RIGHT), 0.95)
    # Far from the automatic bandwidth the coordinates can be right though the ridge is shredded or blurred.
    near = right & (np.abs(np.log2(FACTORS)) <= 1)
    report.at_most(f"of {near.sum()} right results within a factor of 2, flagged", 1 - sound[near].mean(), 0.1)
    report.say(f"of all {right.sum()} right results, flagged: {1 - sound[right].mean():.3g}")
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
