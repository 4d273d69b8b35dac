"""NumPy's npy and npz files, and SciPy's sparse matrices in npz."""

import io
import zipfile
from collections.abc import Callable
from functools import partial
from typing import IO, Any

from numpy.lib import format as npy
from numpy.typing import NDArray
from scipy import sparse

from ridgeviz.common.errors import InputError
from ridgeviz.data.readers.common.variables import NO_PICKLES, Variable, variables_table
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions, Table


def read_npy(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    return _variable(partial(io.BytesIO, content)).table(options.transpose, limits)


def read_npz(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    variables = npz_variables(content)
    if {"data", "shape"} <= variables.keys() and ("indptr" in variables or "format" in variables):
        return _sparse_matrix(content, variables, limits).table(options.transpose, limits)
    others = [name for name in zipfile.ZipFile(io.BytesIO(content)).namelist() if not name.endswith((".npy", "/"))]
    return variables_table(variables, options, limits, others)


def npz_variables(content: bytes) -> dict[str, Variable]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    names = [name for name in archive.namelist() if name.endswith(".npy") and not name.startswith("__MACOSX/")]
    return {name.removesuffix(".npy"): _variable(partial(archive.open, name)) for name in names}


def _sparse_matrix(content: bytes, variables: dict[str, Variable], limits: Limits) -> Variable:
    shape = tuple(variables["shape"].read(limits).tolist())
    limits.check_unpacked(sum(variable.size * variable.dtype.itemsize for variable in variables.values()))

    def load() -> Any:
        if "format" in variables:
            return sparse.load_npz(io.BytesIO(content))
        parts = tuple(variables[name].read(limits) for name in ("data", "indices", "indptr"))  # saved one by one
        return (sparse.csr_array if len(parts[2]) == shape[0] + 1 else sparse.csc_array)(parts, shape=shape)

    return Variable(shape, variables["data"].dtype, load, stored=variables["data"].size)


def _variable(opener: Callable[[], IO[bytes]]) -> Variable:
    with opener() as stream:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)

    def load() -> NDArray[Any]:
        if dtype.hasobject:
            raise InputError(f"The array {NO_PICKLES}")
        with opener() as stream:
            return npy.read_array(stream, allow_pickle=False)

    return Variable(shape, dtype, load)
