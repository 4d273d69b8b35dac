"""Noisy samples of meshes, beside moving least squares. The meshes are in the subfolder `surfaces` of RIDGEVIZ_DATA.

The score is the noise that is left: the RMS distance from the surface after denoising, over that before. Ours has its
defaults. The rival gets whichever of several neighbour counts scores best.
"""

import os
import warnings
from pathlib import Path

import numpy as np
import trimesh
from scipy.spatial import KDTree

from benchmarks.report import Report
from ridgeviz import DensityRidge
from ridgeviz.common.types import Floats, Ints

POINTS, FINE_POINTS = 10_000, 500_000
NOISES = (0.003, 0.01)  # of the diagonal of the mesh's box
COUNTS = (15, 30, 60, 120)


def moving_least_squares(points: Floats, count: int) -> Floats:
    """Move each point onto the quadric that is fitted to its nearest neighbours, over their best plane."""
    around = points[KDTree(points).query(points, count)[1]] - points[:, None]
    centred = around - around.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(centred.transpose(0, 2, 1) @ centred)[1]
    height, u, v = np.moveaxis(around @ axes, 2, 0)
    terms = np.stack([np.ones_like(u), u, v, u * u, u * v, v * v], axis=2)
    return points + np.einsum("nk,nk->n", np.linalg.pinv(terms)[:, 0], height)[:, None] * axes[:, :, 0]


def read_mesh(path: Path) -> trimesh.Trimesh:
    with np.load(path) as file:
        return trimesh.Trimesh(file["vertices"], file["triangles"])


def surface_points(mesh: trimesh.Trimesh) -> tuple[Floats, Ints]:
    """Many random points of the mesh, and the face of each."""
    points, faces = trimesh.sample.sample_surface(mesh, FINE_POINTS, seed=0)[:2]
    return np.asarray(points), faces


def noisy(mesh: trimesh.Trimesh, clean: Floats, noise: float) -> Floats:
    return clean + np.random.default_rng(1).normal(0, noise * mesh.scale, clean.shape)


def trial(report: Report, name: str, mesh: trimesh.Trimesh) -> None:
    fine, faces = surface_points(mesh)
    index, normals = KDTree(fine), mesh.face_normals[faces]

    def distance(points: Floats) -> float:
        nearest = index.query(points)[1]
        return float(np.sqrt(np.mean(np.einsum("nd,nd->n", points - fine[nearest], normals[nearest]) ** 2)))

    for noise in NOISES:
        points = noisy(mesh, fine[:POINTS], noise)
        ours = distance(DensityRidge(2).fit(points).points_) / distance(points)
        rival = min(distance(moving_least_squares(points, count)) for count in COUNTS) / distance(points)
        report.at_most(f"{name}, noise {noise}, where moving least squares leaves {rival:.2f}", ours, 1)


def main() -> int:
    report = Report()
    warnings.simplefilter("ignore")
    for path in sorted(Path(os.environ.get("RIDGEVIZ_DATA", "."), "surfaces").glob("*.npz")):
        trial(report, path.stem, read_mesh(path))
    return report.status


if __name__ == "__main__":
    raise SystemExit(main())
