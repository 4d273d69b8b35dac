"""Type names shared by every layer."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Union

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Complex = NDArray[np.complex128]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

#: Points as rows, dense or sparse.
Matrix = Union[Floats, "csr_array"]

#: Named arrays with no Python objects in them: what an npz file holds.
Arrays = dict[str, NDArray[Any]]

#: Called with the name of the running stage and the share of it that is done, from 0 to 1.
Progress = Callable[[str, float], None]


def silent(stage: str, done: float) -> None:
    """The progress callback that reports nothing."""
