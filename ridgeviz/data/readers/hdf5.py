"""HDF5 files: plain ones, and those laid out as AnnData, 10x or loom."""

from ridgeviz.data.limits import Limits
from ridgeviz.data.readers import single_cell
from ridgeviz.data.readers.hdf5_nodes import Nodes, opened
from ridgeviz.data.readers.variables import variables_table
from ridgeviz.data.table import ReadOptions, Table


def read_hdf5(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    with opened(content, limits) as nodes:
        reader = single_cell.reader_of(nodes) or _read_plain
        return reader(nodes, options)


def _read_plain(nodes: Nodes, options: ReadOptions) -> Table:
    variables, sparse = {}, list[str]()
    for path in sorted(nodes.paths, key=nodes.holds_text):
        if not path.startswith(tuple(sparse)) and (variable := nodes.variable(path)):
            variables[path.replace("/", ".") or "matrix"] = variable
            sparse += [f"{path}/".lstrip("/")] * (variable.stored is not None)
    return variables_table(variables, options, nodes.limits, nodes.unread)
