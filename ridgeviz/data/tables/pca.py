"""Principal components, for preprocessing.

scikit-learn's PCA is not used, because importing it takes longer than all of this.
"""

import numpy as np
from scipy.sparse import csc_array, diags_array

from ridgeviz.common.errors import InputError
from ridgeviz.common.principal_axes import leading_axes, principal_axes
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import named

LARGEST_EXACT = 2000  # if a table has more rows and more columns than this, only the leading axes are computed


def principal_components(points: Floats, count: int) -> tuple[Floats, float]:
    """Return the scores on the first `count` principal components, and the share of the variance that they hold.

    Lengths are kept (no whitening), and each component's largest loading is positive.
    """
    _check_count(points.shape, count)
    centred = points[:, np.ptp(points, axis=0) > 0]
    centred = centred - centred.mean(axis=0)
    unit = abs(centred).max(initial=0)  # keeps the squares within range
    centred /= unit
    weights = np.ones(len(centred))
    if min(centred.shape) > max(LARGEST_EXACT, 2 * count):
        variances, axes = leading_axes(centred, np.zeros(centred.shape[1]), weights, count)
    else:
        variances, axes = principal_axes(centred, weights, count)
    scores = np.zeros((len(points), count))
    scores[:, : axes.shape[1]] = centred @ signed(axes) * unit
    return scores, float(variances[:count].sum() / variances.sum())


def sparse_components(points: csc_array, count: int, *, standardize: bool) -> tuple[Floats, float]:
    """`principal_components` for a sparse matrix, without making it dense."""
    _check_count(points.shape, count)
    means = points.mean(axis=0)
    spreads = np.sqrt(np.maximum((points * points).mean(axis=0) - means**2, 0))
    varies = spreads > 1e-6 * abs(means)
    unit = 1 if standardize else spreads.max()
    scales = varies / (np.where(varies, spreads, 1) if standardize else unit)
    scaled = points @ diags_array(scales)
    origin = means * scales
    variances, axes = leading_axes(scaled, origin, np.ones(points.shape[0]), count)
    axes = signed(axes)
    return (scaled @ axes - origin @ axes) * unit, float(variances[:count].sum() / variances.sum())


def signed(axes: Floats) -> Floats:
    """Each axis, with its sign chosen so that its largest loading is positive."""
    return axes * np.sign(axes[abs(axes).argmax(axis=0), np.arange(axes.shape[1])])


def _check_count(shape: tuple[int, ...], count: int) -> None:
    if not 1 <= count <= min(shape):
        raise InputError(
            f"PCA of {shape[0]:,} points with {shape[1]:,} coordinates gives from 1 to {min(shape):,} components, "
            f"not {count}. Lower {named('pca')}."
        )


def component_names(count: int) -> tuple[str, ...]:
    return tuple(f"PC{index + 1}" for index in range(count))
