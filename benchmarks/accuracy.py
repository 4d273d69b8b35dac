"""The default fit's error on the built-in flat shapes, beside the error that no method can remove."""

import warnings

import numpy as np
from scipy.stats import spearmanr

from benchmarks.report import Report
from ridgeviz import DensityRidge, RidgeUnwrapper, load_dataset
from ridgeviz.compare.scores import truth_error

SEEDS = range(5)
NOISES = {
    "spiral": (0.1,),
    "helix": (0.1,),
    "half-cylinder": (0.1, 0.2),
    "swiss-roll": (0.3, 0.6, 0.9),
    "swiss-roll-hole": (0.3, 0.6),
}


def error_and_floor(name: str, noise: float, seed: int, method: str = "global") -> tuple[float, float]:
    data = load_dataset(name, noise=noise, seed=seed)
    assert data.truth is not None
    flat = RidgeUnwrapper(data.dim, method=method).fit_transform(data.points)
    floor = noise * np.sqrt(data.dim / data.truth.var(axis=0).sum())
    return truth_error(flat, data.truth, periods=data.truth_periods), floor


def sphere_error(seed: int) -> float:
    ridge = DensityRidge(2).fit_transform(load_dataset("sphere", noise=0.1, seed=seed).points)
    return float(np.mean((np.linalg.norm(ridge, axis=1) - 1) ** 2))


def slant_agreement(seed: int) -> float:
    ones = load_dataset("mnist-ones", seed=seed)
    return abs(spearmanr(RidgeUnwrapper().fit_transform(ones.points)[:, 0], ones.columns["slant"]).statistic)


def main() -> int:
    report = Report()
    warnings.simplefilter("ignore")
    for name, noises in NOISES.items():
        for noise in noises:
            error, floor = max(error_and_floor(name, noise, seed) for seed in SEEDS)
            report.at_most(f"{name}, noise {noise}, floor {floor:.3f}", error, 0.1 if noise > 0.8 else 1.5 * floor)
    report.at_most("charts, roll", max(error_and_floor("swiss-roll", 0.3, seed, "charts")[0] for seed in SEEDS), 0.05)
    report.at_most("sphere, squared distance", max(map(sphere_error, SEEDS)), 5e-4)
    report.at_least("ones, Spearman with slant", min(map(slant_agreement, SEEDS)), 0.985)
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
