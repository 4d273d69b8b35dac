"""The density and its ridge written the slow, obvious way, in float64: what the fast code is held to."""

import numpy as np


def log_density_terms(data, h, points, weights=None):
    """Return log f without its constant, and the gradient and Hessian of f, each divided by f."""
    weights = np.ones(len(data)) if weights is None else weights
    u = (points[:, None] - data[None]) / h**2
    exponents = np.log(weights / weights.sum()) - (u**2).sum(axis=2) * h**2 / 2
    top = exponents.max(axis=1, keepdims=True)
    kernel = np.exp(exponents - top)
    total = kernel.sum(axis=1, keepdims=True)
    weighted = (kernel / total)[:, :, None] * u
    hessian = weighted.transpose(0, 2, 1) @ u - np.eye(data.shape[1]) / h**2
    return (top + np.log(total))[:, 0], -weighted.sum(axis=1), hessian


def normal_shift(data, h, dim, points, hessian="log", weights=None):
    _, gradient, matrix = log_density_terms(data, h, points, weights)
    if hessian == "log":
        matrix = matrix - gradient[:, :, None] * gradient[:, None]
    normals = np.linalg.eigh(matrix)[1][:, :, : data.shape[1] - dim]
    return h**2 * np.einsum("nij,nkj,nk->ni", normals, normals, gradient)


def project(data, h, dim, points, hessian="log", weights=None, rate=1.0, steps=300):
    """Subspace constrained mean shift; with a small rate, the flow that it approximates; with dim 0, to the modes."""
    points = points.copy()
    moving = np.arange(len(points))
    for _ in range(steps):
        shift = normal_shift(data, h, dim, points[moving], hessian, weights)
        points[moving] += rate * shift
        moving = moving[np.linalg.norm(shift, axis=1) > 1e-6 * h]
        if not len(moving):
            break
    return points
