"""Estimating the ridge, and working on it."""

import time

import numpy as np
from scipy.spatial import KDTree

from experiments.common import DATA, END_ON, RIDGE, SECOND, TRUTH, Panels, Report, Run, off_sphere, truth_of
from ridgeviz import DensityRidge, project_to_ridge
from ridgeviz.common.types import Floats
from ridgeviz.compare.table1 import KERNEL_VARIANCES, PUBLISHED, RADIUS
from ridgeviz.data.builtin.catalogue import BUILTINS


def _paper_ridge(points: Floats, bandwidth: float, dim: int) -> Floats:
    return project_to_ridge(points, bandwidth=bandwidth, n_components=dim, solver="rkf45", hessian="density")


def helix(run: Run) -> Report:
    data, shape = run.load("helix"), BUILTINS["helix"].shape
    assert shape is not None
    assert data.clean is not None
    outline = shape.outline()
    curve = KDTree(np.linspace(outline[:-1], outline[1:], 50).reshape(-1, 3))

    def squared_error(points: Floats) -> float:
        return float(np.mean(curve.query(points)[0] ** 2))

    ridges = {h: _paper_ridge(data.points, h, 1) for h in (0.04, 0.06, 0.09, 0.13, 0.2, 0.3)}
    errors = {h: squared_error(points) for h, points in ridges.items()}
    best = min(errors, key=errors.__getitem__)
    ours, raw = squared_error(DensityRidge(1).fit(data.points).points_), squared_error(data.points)
    panels = Panels(3)
    panels.scatter("Noisy helix", (data.points, DATA), view=(50, -60))
    panels.scatter(f"Ridge at h = {best}, over the truth", (data.clean, SECOND), (ridges[best], RIDGE), view=(50, -60))
    axes = panels.plot("Squared distance to the truth", xlabel="bandwidth h", yscale="log")
    axes.plot(list(errors), list(errors.values()), "o-", color=RIDGE, label="paper's ridge")
    axes.axhline(raw, color=DATA, label="data")
    axes.axhline(ours, color=SECOND, label="our defaults")
    axes.legend(fontsize=8)
    return panels.figure, {"data": raw, "ridge by bandwidth": errors, "defaults": ours}


def half_cylinder(run: Run) -> Report:
    data = run.load("half-cylinder")
    assert data.clean is not None
    across = np.delete(np.arange(3), np.argmax(np.abs(np.corrcoef(data.clean.T, truth_of(data)[:, 1])[-1, :3])))
    panels, numbers = Panels(4, height=2.6), {}
    for h in (0.04, 0.15, 0.3, 0.5):
        ridge = _paper_ridge(data.points, h, 2)[:, across]
        corrected = DensityRidge(2, bandwidth=h).fit(data.points)
        layers = (data.points[:, across], DATA), (ridge, RIDGE), (data.clean[:, across], SECOND)
        panels.scatter(f"h = {h}, seen end on", *layers)
        numbers[f"h = {h}"] = {
            "radius": np.linalg.norm(ridge, axis=1).mean(),
            "corrected radius": np.linalg.norm(corrected.points_[:, across], axis=1).mean(),
            "modes": len(corrected.modes_),
        }
    return panels.figure, numbers


def table_1(run: Run) -> Report:
    panels, numbers = Panels(2), {}
    for noise, printed in list(PUBLISHED.items())[: 1 if run.quick else None]:
        points = RADIUS * run.load("sphere", np.sqrt(noise) / RADIUS).points
        fits = [DensityRidge(2, bandwidth=variance**0.5).fit(points) for variance in KERNEL_VARIANCES]
        rows = {
            "printed": printed,
            "paper's ridge": [off_sphere(_paper_ridge(points, fit.bandwidth_, 2), RADIUS) for fit in fits],
            "corrected ridge": [off_sphere(fit.points_, RADIUS) for fit in fits],
        }
        axes = panels.plot(f"Noise variance {noise}", xlabel="h²", ylabel="mean squared error", yscale="log")
        for (label, row), colour in zip(rows.items(), (TRUTH, RIDGE, SECOND), strict=True):
            axes.plot(KERNEL_VARIANCES, row, "o-", color=colour, label=label)
        axes.legend(fontsize=8)
        numbers[f"noise variance {noise}"] = {"h²": KERNEL_VARIANCES} | rows
    return panels.figure, numbers


def out_of_sample(run: Run) -> Report:
    ridge = DensityRidge(2).fit(run.load("hemisphere").points)
    new = run.load("hemisphere", 0.3, 1500).points
    began = time.perf_counter()
    projected, outside = ridge.project_on_tangents(new)
    between = time.perf_counter()
    ridge.set_params(solver="rkf45").fit(run.load("hemisphere").points)
    refitted = time.perf_counter()
    ridge.transform(new)
    speed_up = (time.perf_counter() - refitted) / (between - began)
    panels = Panels(2)
    panels.scatter("New points, noise 0.3", (new, DATA), view=(8, -60))
    layers = (projected[~outside], SECOND), (projected[outside], RIDGE)
    panels.scatter("On the nearest tangent plane (orange: flagged)", *layers, view=(8, -60))
    return panels.figure, {
        "squared error before": off_sphere(new),
        "after, not flagged": off_sphere(projected[~outside]),
        "share flagged": outside.mean(),
        "share flagged of those 0.2 below the rim": outside[new[:, 2] < -0.2].mean(),
        "times faster than the flow": speed_up,
    }


def geodesics(run: Run) -> Report:
    panels, numbers = Panels(2), {}
    for name, view in (("swiss-roll", END_ON), ("hemisphere", (40, -60))):
        data = run.load(name)
        assert data.clean is not None
        ridge, truth = DensityRidge(2).fit(data.points), truth_of(data)
        axes, errors = panels.scatter(BUILTINS[name].title, (ridge.points_, DATA), view=view), []
        for a in range(10):
            cosines = np.clip(data.clean @ data.clean[a], -1, 1)
            lengths = np.linalg.norm(truth - truth[a], axis=1) if data.flat else np.arccos(cosines)
            b = np.argsort(lengths)[len(lengths) * 3 // 4]
            path = ridge.geodesic(data.clean[a], data.clean[b])
            errors.append(abs(np.linalg.norm(np.diff(path, axis=0), axis=1).sum() / lengths[b] - 1))
            if a < 2:
                axes.plot(*path.T, color=(RIDGE, SECOND)[a], linewidth=2, zorder=5)
        numbers[name] = {"median length error": np.median(errors), "worst": max(errors)}
    return panels.figure, numbers
