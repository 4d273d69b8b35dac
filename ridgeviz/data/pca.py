"""Principal components, for preprocessing."""

import numpy as np
from scipy.linalg import eigh

from ridgeviz.errors import InputError
from ridgeviz.types import Floats


def principal_components(points: Floats, count: int) -> tuple[Floats, float]:
    """Return the scores on the first `count` principal components, and the share of the variance that they hold.

    Lengths are kept (no whitening), and each component's largest loading is positive. The eigenproblem is as large
    as the table's shorter side. scikit-learn's PCA would do, but importing it takes longer than all of this.
    """
    if not 1 <= count <= min(points.shape):
        raise InputError(
            f"PCA of {len(points):,} points with {points.shape[1]:,} coordinates gives from 1 to "
            f"{min(points.shape):,} components, not {count}."
        )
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


def component_names(count: int) -> tuple[str, ...]:
    return tuple(f"PC{index + 1}" for index in range(count))
