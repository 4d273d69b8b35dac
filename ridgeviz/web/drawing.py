"""What a view draws with: cached results to read, and a picture to fill in.

A view never computes. It asks `Results` for what it needs; whatever is not in the store yet is noted, the browser has
it computed by a background callback, and the view is then drawn again.
"""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from ridgeviz.data.dataset import Dataset
from ridgeviz.errors import InputError
from ridgeviz.types import Arrays
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.jobs.store import results
from ridgeviz.web.state import State
from ridgeviz.web.tasks import Request
from ridgeviz.web.tasks.layers import COMPUTED_LAYERS

EXPECTING_SECONDS = 0.4


class Pending(Exception):
    """The view cannot go on until a job is done."""


@dataclass
class Results:
    failures: dict[str, str] = field(default_factory=dict)  # by key, as the browser heard them
    needed: list[Request] = field(default_factory=list)
    webgl: bool = True

    def peek(self, task: str, state: State) -> Arrays | None:
        """The result if it is there. No job is asked for."""
        return results().get(Request.of(task, state).key)

    def expect(self, task: str, state: State) -> None:
        """Wait a moment for a result whose job the browser has just ordered."""
        until = time.monotonic() + EXPECTING_SECONDS
        while self.peek(task, state) is None and time.monotonic() < until:
            time.sleep(0.008)

    def find(self, task: str, state: State) -> Arrays | str | None:
        """The result, or why its job failed, or None while it is being computed."""
        request = Request.of(task, state)
        found = self.peek(task, state) or self.failures.get(request.key)
        if found is None:
            self.needed.append(request)
        return found

    def get(self, task: str, state: State) -> Arrays:
        found = self.find(task, state)
        if found is None:
            raise Pending
        if isinstance(found, str):
            raise InputError(found)
        return found

    def unwrapping(self, state: State) -> Arrays:
        """The unwrap task's result, with the layers task's if the state shows any of that."""
        first = self.get(task := unwrapping_task(state), state)
        return first if task == "unwrap" else first | self.get("unwrap", state)

    def dataset(self, state: State) -> Dataset:
        return Dataset.from_arrays(self.get("dataset", state))


@dataclass
class Picture:
    """What is sent to the browser. Whatever it leaves out stays as it is on the page."""

    props: dict[str, Json] = field(default_factory=dict)  # of components, by id
    figures: dict[str, Json] = field(default_factory=dict)  # of graphs, by id
    tiles: dict[str, Json] = field(default_factory=dict)
    paints: Json | None = None  # the tiles' colours
    samples: Json | None = None
    task: str | None = None  # what the browser may order for a new bandwidth without asking first
    drawn: bool = False  # whether the page now shows this state's results

    def set(self, component: str, **props: Any) -> None:
        self.props.setdefault(component, {}).update(props)


@dataclass(frozen=True)
class View:
    name: str
    path: str
    title: str
    layout: Callable[[], Any]
    draw: Callable[[State, Results, Picture], None]
    table: Callable[[State, Results], Iterable[bytes]] | None = None  # the CSV download
    snippet: Callable[[State, Dataset], str] | None = None
    #: The state whose results the view shows, where that is not the page's own.
    shown: Callable[[State], State] = lambda state: state


def unwrapping_task(state: State) -> str:
    return "layers" if COMPUTED_LAYERS.intersection(state.layers) else "unwrap"


def images_address(state: State, dataset: Dataset) -> str | None:
    """Where the browser finds a sample's image, once it has added the row."""
    return None if dataset.images is None else f"/image/{Request.of('dataset', state).key}/"
