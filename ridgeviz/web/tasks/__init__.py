"""Everything that the page computes. A task takes a state and gives arrays, which are cached under its request."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays, Progress, silent
from ridgeviz.web.common.messages import Job
from ridgeviz.web.common.state import DATA, FIT, READING, RIDGE, State, read_state
from ridgeviz.web.store.stores import results
from ridgeviz.web.tasks import basins, columns, compare, datasets, explore, geodesics, lineages, sweep, uncertainty
from ridgeviz.web.tasks.workbench import LastFit, Workbench

_ANY_REFERENCE = tuple(name for name in FIT if name != "ref")
_AUTOMATIC = tuple(name for name in _ANY_REFERENCE if name != "h")  # for a task that is the same at every bandwidth
#: Each task, and the fields of the state that its result depends on.
TASKS: dict[str, tuple[Callable[[State, Workbench], Arrays], tuple[str, ...]]] = {
    "preview": (datasets.preview, ("dataset", *READING, "metadata", "distances")),
    "dataset": (datasets.load, DATA),
    "shape": (datasets.shape, DATA[:-1]),
    "source": (columns.source_column, (*DATA, "colour")),
    "columns": (columns.all_columns, DATA),
    "scan": (sweep.scan, (*DATA, "dim", "debias")),
    "fit": (explore.fit, FIT),
    "layer": (explore.layer, (*FIT, "layers")),
    "scene": (explore.scene, (*FIT, "show", "layers", "pick", "drop", "root", "start")),
    "probe": (explore.probe, (*FIT, "pick", "drop")),
    "pair": (geodesics.telling_pair, _AUTOMATIC),
    "geodesic": (geodesics.geodesic, (*FIT, "drop")),
    "modes": (basins.mode_tree, _AUTOMATIC),
    "distances": (lineages.distances, (*FIT, "root", "start")),
    "support": (lineages.support, (*_ANY_REFERENCE, "root", "start")),
    "uncertainty": (uncertainty.uncertainty, _ANY_REFERENCE),
    "refits": (uncertainty.refits, _ANY_REFERENCE),
    "rung": (sweep.rung, _ANY_REFERENCE),
    "rival": (compare.rival, (*DATA, *RIDGE, "rival", "k", "pixels")),
    "own": (compare.own, (*DATA, "dim", "own", "pixels")),
}


@dataclass(frozen=True)
class Request:
    task: str
    query: str

    @classmethod
    def of(cls, task: str, state: State) -> "Request":
        return cls(task, state.query(TASKS[task][1]))

    @classmethod
    def read(cls, order: Any) -> "Request":
        if not isinstance(order, dict) or not isinstance(order.get("task"), str) or order["task"] not in TASKS:
            raise InputError(f"A job is one of {', '.join(TASKS)}.")
        return cls.of(order["task"], read_state(order.get("query")))

    def job(self) -> Job:
        return Job(key=self.key, task=self.task, query=self.query)

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(f"{self.task}?{self.query}".encode()).hexdigest()


def compute(request: Request, progress: Progress = silent, last_fit: LastFit | None = None) -> Arrays:
    """The request's result, from the store if it is there."""
    store = results()
    state = read_state(request.query)
    arrays = store.get(request.key)
    if arrays is None:
        shared: LastFit = [] if last_fit is None else last_fit
        bench = Workbench(
            progress,
            store,
            need=lambda task, other: compute(Request.of(task, other), progress, shared),
            keep=lambda task, found: store.put(Request.of(task, state).key, found),
            last_fit=shared,
        )
        arrays = TASKS[request.task][0](state, bench)
        store.put(request.key, arrays)
    return arrays


def rehearse() -> None:
    """Run a small job with no store, so that whatever it imports or sets up on first use is done."""
    bench = Workbench(silent, None, lambda task, state: TASKS[task][0](state, bench), lambda *_: None, [])
    bench.need("fit", State(size=200))
