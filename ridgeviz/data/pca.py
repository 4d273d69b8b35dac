"""Principal components, for preprocessing."""

import numpy as np
from scipy.linalg import eigh
from scipy.sparse import csc_array
from scipy.sparse.linalg import LinearOperator, svds

from ridgeviz.errors import InputError
from ridgeviz.types import Floats
from ridgeviz.wording import named


def principal_components(points: Floats, count: int) -> tuple[Floats, float]:
    """Return the scores on the first `count` principal components, and the share of the variance that they hold.

    Lengths are kept (no whitening), and each component's largest loading is positive. The eigenproblem is as large
    as the table's shorter side. scikit-learn's PCA would do, but importing it takes longer than all of this.
    """
    _check_count(points.shape, count)
    centred = points[:, np.ptp(points, axis=0) > 0]
    centred = centred - centred.mean(axis=0)
    unit = abs(centred).max(initial=0)  # keeps the squares within range
    centred /= unit
    tall = len(centred) >= centred.shape[1]
    gram = centred.T @ centred if tall else centred @ centred.T
    found = min(count, len(gram))
    variances, vectors = eigh(gram, subset_by_index=(len(gram) - found, len(gram) - 1))
    loadings = vectors[:, ::-1] if tall else np.linalg.qr(centred.T @ vectors[:, ::-1])[0]
    signs = np.sign(loadings[abs(loadings).argmax(axis=0), np.arange(found)])
    scores = np.zeros((len(points), count))
    scores[:, :found] = centred @ (loadings * signs) * unit
    return scores, float(variances.sum() / np.trace(gram))


def sparse_components(points: csc_array, count: int, *, standardize: bool) -> tuple[Floats, float]:
    """The same for a sparse matrix, which is centred and scaled only within products, and so stays sparse."""
    _check_count(points.shape, count)
    rows, means = points.shape[0], points.mean(axis=0)
    variances = (points * points).mean(axis=0) - means**2
    varies = variances > 1e-12 * means**2
    scales = varies / np.sqrt(np.where(varies, variances, 1) if standardize else variances.max())

    def centred(vectors: Floats) -> Floats:
        vectors = (vectors.T * scales).T
        return np.asarray(points @ vectors - means @ vectors)

    def transposed(vectors: Floats) -> Floats:
        return np.asarray(((points.T @ vectors).T - vectors.sum(axis=0)[..., None] * means) * scales).T

    operator = LinearOperator(points.shape, centred, transposed, centred, float, transposed)
    _, lengths, directions = svds(operator, count, v0=np.random.default_rng(0).standard_normal(min(points.shape)))
    loadings = directions[::-1].T
    signs = np.sign(loadings[abs(loadings).argmax(axis=0), np.arange(count)])
    unit = 1 if standardize else np.sqrt(variances.max())
    return centred(loadings * signs) * unit, float(lengths @ lengths / rows / (variances @ scales**2))


def _check_count(shape: tuple[int, ...], count: int) -> None:
    if not 1 <= count <= min(shape):
        raise InputError(
            f"PCA of {shape[0]:,} points with {shape[1]:,} coordinates gives from 1 to {min(shape):,} components, "
            f"not {count}. Lower {named('pca')}."
        )


def component_names(count: int) -> tuple[str, ...]:
    return tuple(f"PC{index + 1}" for index in range(count))
