"""The test of whether a stretch is emptier than its surroundings allow by chance.

Points arrive at a rate that varies slowly from place to place. The room per point, which is a length on a curve and an
area on a sheet, is then gamma distributed, in the stretch and in its surroundings alike. So the ratio of the two has an
F distribution. The result is given as a surprise, in nats:

    surprise = -log P(the ratio is at least as large as it is).

For an empty stretch among randomly placed points, that is about the number of points that are missing.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from ridgeviz.common.types import Floats

STRETCH_STEADINESS = 12.0  # the rate in one stretch departs from its trend by 1 / sqrt(this), which is about 30%
SURROUNDINGS_STEADINESS = 48.0  # the same for the surroundings, which are wider and so depart half as far
SIGNIFICANT = 4.5  # chance gives a surprise above this once in a hundred tests


def surprise(ratio: ArrayLike, inside: ArrayLike, around: ArrayLike) -> Floats:
    """The surprise at a stretch that has `ratio` times as much room per point as its surroundings.

    `inside` is the number of spacings in the stretch, which is one more than its points, and `around` is their number
    in the surroundings. Even spacings say more than random ones: multiply both numbers by their regularity.
    """
    own_shape = 1 / (1 / np.asarray(inside) + 1 / STRETCH_STEADINESS)
    usual_shape = 1 / (1 / np.asarray(around) + 1 / SURROUNDINGS_STEADINESS)
    chance = betainc(usual_shape, own_shape, usual_shape / (usual_shape + own_shape * np.asarray(ratio)))
    return -np.log(chance + 1e-300)
