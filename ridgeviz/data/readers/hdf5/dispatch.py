"""HDF5 files: plain ones, and those laid out as AnnData, 10x, loom or pandas' frames."""

from functools import partial

from ridgeviz.data.readers.common.variables import variables_table
from ridgeviz.data.readers.hdf5 import single_cell
from ridgeviz.data.readers.hdf5.nodes import Nodes, read_nodes
from ridgeviz.data.readers.hdf5.pandas_frames import frames_in, read_frame
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions, Table


def read_hdf5(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    return read_nodes(content, limits, partial(_read_any, options=options))


def _read_any(nodes: Nodes, options: ReadOptions) -> Table:
    reader = single_cell.reader_of(nodes) or (read_frame if frames_in(nodes) else _read_plain)
    return reader(nodes, options)


def _read_plain(nodes: Nodes, options: ReadOptions) -> Table:
    variables = {}
    sparse_groups: list[str] = []  # the datasets inside these are parts of a matrix, and not variables of their own
    for path in sorted(nodes.paths, key=nodes.holds_text):
        if path.startswith(tuple(sparse_groups)):
            continue
        if variable := nodes.variable(path):
            variables[path.replace("/", ".") or "matrix"] = variable
            if variable.stored is not None:
                sparse_groups.append(f"{path}/".lstrip("/"))
    return variables_table(variables, options, nodes.limits, nodes.unread)
