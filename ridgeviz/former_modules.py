"""Let pickle find the classes that releases up to 1.2 kept in modules which have since moved.

A pickle names each class by its module. This importer makes up those modules when one is asked for.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: Each former module, and the one that has its classes now. None if they are all gone.
_MOVED = {
    "data.dataset": "data.tables.dataset",
    "density.arguments": "density.loop_types",
    "ridge.axes": "cloud.frame",
    "ridge.bootstrap": "uncertainty.bootstrap",
    "ridge.cloud": "cloud.cloud",
    "ridge.distances": "graph.shortest_paths",
    "ridge.doubts": "checks.of_ridge",
    "ridge.field": "ridge.bandwidth_field",
    "ridge.graph": "graph.ridge_graph",
    "ridge.ladder": "bandwidth.ladder",
    "ridge.landmarks": "graph.landmarks",
    "ridge.locating": "graph.feet",
    "ridge.manifold": "manifold.manifold",
    "ridge.mesh": "manifold.mesh",
    "ridge.model": "ridge.ridge",
    "ridge.search": "bandwidth.choose",
    "ridge.trajectory": "lineages.trajectory",
    "unwrap.along": "graph.along_skeleton",
    "unwrap.atlas": "unwrap.shared.atlas",
    "unwrap.charts": "unwrap.paper.charts",
    "unwrap.check": None,
    "unwrap.curves": "unwrap.ours.curve",
    "unwrap.fit": None,
    "unwrap.flattening": "unwrap.ours.choose",
    "unwrap.layout": "unwrap.shared.layout",
    "unwrap.locating": None,
    "unwrap.model": "unwrap.unwrapping",
    "unwrap.neighbourhoods": "unwrap.shared.neighbourhoods",
    "unwrap.orthogonal": "unwrap.paper.orthogonal",
    "unwrap.sheets": "unwrap.ours.sheet",
    "unwrap.topology": "unwrap.shared.topology",
    "unwrap.verdict": "checks.verdict",
}


class Remains:
    """Stands for an object of a class that is gone. It keeps the attributes, and drops the fields of a tuple."""

    def __new__(cls, *fields: Any) -> "Remains":
        return super().__new__(cls)


def _class_in(home: str | None, name: str) -> type:
    if name.startswith("__"):
        raise AttributeError(name)
    found: Any = getattr(import_module(f"ridgeviz.{home}"), name, Remains) if home else Remains
    if not hasattr(found, "_fields"):
        return found

    def named_tuple(_: type, *fields: Any) -> tuple[Any, ...]:
        """Its fields may have changed since, and then it is a plain tuple."""
        return found(*fields) if len(fields) == len(found._fields) else fields

    return type(name, (), {"__new__": named_tuple})


class _Importer:
    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        is_former = name.startswith("ridgeviz.") and name.removeprefix("ridgeviz.") in _MOVED
        loader: Any = self
        return ModuleSpec(name, loader) if is_former else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = _MOVED[module.__name__.removeprefix("ridgeviz.")]
        vars(module)["__getattr__"] = lambda name: _class_in(home, name)


def install() -> None:
    importer: Any = _Importer()
    sys.meta_path.append(importer)
