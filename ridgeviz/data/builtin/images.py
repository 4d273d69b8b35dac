"""The paper's image sets: the MNIST ones and the Frey faces."""

import io
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ridgeviz.common.resources import shipped
from ridgeviz.common.types import Floats
from ridgeviz.data.builtin.download import RemoteFile, fetch

Images = NDArray[np.uint8]

FREY_FILE = RemoteFile(
    name="frey_rawface.mat",
    size=1_100_584,
    sha256="265a83a23adb081755cd3de375509828e690324d1d60f076b8ecebc840d59c64",
    mirrors=(
        "https://cs.nyu.edu/home/people/in_memoriam/roweis/data/frey_rawface.mat",
        "https://cs.nyu.edu/~roweis/data/frey_rawface.mat",
        "https://raw.githubusercontent.com/MaximeVandegar/Papers-in-100-Lines-of-Code/"
        "af27efe121e78c7a288acb9a340df890cf30090d/Auto_Encoding_Variational_Bayes/Data/frey_rawface.mat",
        "https://raw.githubusercontent.com/tauhidstanford/GSE/0ebdc1622e4aa572ed3d9910aaf51bd76e89b40a/frey_rawface.mat",
    ),
)


@cache
def _shipped_array(file: str, key: str) -> NDArray[Any]:
    with np.load(shipped("datasets") / file) as archive:
        array: NDArray[Any] = archive[key]
    array.flags.writeable = False
    return array


def mnist_ones() -> Images:
    """All MNIST images of the digit 1, the training set's and then the test set's: (7877, 28, 28)."""
    return _shipped_array("mnist_ones.npz", "images")


def mnist_codes() -> Floats:
    """The deep autoencoder's three code units for each of `mnist_ones`."""
    return _shipped_array("mnist_ones_autoencoder.npz", "codes").astype(np.float64)


def frey_faces() -> Images:
    """The frames of Brendan Frey's video, upright and in order: (1965, 28, 20)."""
    from scipy.io import loadmat

    return np.ascontiguousarray(loadmat(io.BytesIO(fetch(FREY_FILE)))["ff"].T).reshape(-1, 28, 20)


def describe_digits(images: Images) -> dict[str, Floats]:
    """Each digit's slant = cov(x, y) / var(y), positive if it leans right, and ink = sum(pixel values) / 255."""
    weights = images.reshape(len(images), -1) / 255
    down, x = np.indices(images.shape[1:]).reshape(2, -1)
    y = -down
    ink = weights.sum(axis=1)
    mean_x, mean_y, mean_xy, mean_yy = np.stack([x, y, x * y, y * y]) @ weights.T / ink
    return {"slant": (mean_xy - mean_x * mean_y) / (mean_yy - mean_y**2), "ink": ink}
