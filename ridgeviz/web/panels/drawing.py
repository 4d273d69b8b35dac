"""What a view draws with: cached results to read, and a picture to fill in.

A view never computes. It asks `Results` for what it needs; whatever is not in the store yet is noted, the browser has
it computed by a background callback, and the view is then drawn again.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Arrays
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.web.common.messages import Card, Job, Paints, Samples, Sketching, Tile
from ridgeviz.web.common.numbered_columns import has_numbered_columns, with_named_columns
from ridgeviz.web.common.state import State
from ridgeviz.web.common.variables import Variable, column_variable, dataset_variable, numbered_name, variable_titles
from ridgeviz.web.figures.plots import Json
from ridgeviz.web.store.stores import results
from ridgeviz.web.tasks import Request


class Pending(Exception):
    """The view cannot go on until a job is done."""


@dataclass
class Results:
    failures: dict[str, str] = field(default_factory=dict)  # why jobs failed, by key, as the browser reports it
    needed: list[Request] = field(default_factory=list)
    webgl: bool = True
    #: How many of `needed` have the cores to themselves before the rest start. With None, all may start at once.
    urgent: int | None = None
    _read: dict[str, Arrays] = field(default_factory=dict)

    def peek(self, task: str, state: State) -> Arrays | None:
        """The result if it is there. No job is asked for."""
        key = Request.of(task, state).key
        if key not in self._read:
            found = results().get(key)
            if found:
                self._read[key] = found
        return self._read.get(key)

    def find(self, task: str, state: State) -> Arrays | str | None:
        """The result, or why its job failed, or None while it is being computed."""
        request = Request.of(task, state)
        found = self.peek(task, state) or self.failures.get(request.key)
        if found is None and request not in self.needed:
            self.needed.append(request)
        return found

    def jobs(self) -> list[Job]:
        jobs = [request.job() for request in self.needed]
        for job in jobs[self.urgent :] if self.urgent else []:
            job["waits"] = True
        return jobs

    def get(self, task: str, state: State) -> Arrays:
        found = self.find(task, state)
        if found is None:
            raise Pending
        if isinstance(found, str):
            raise InputError(found)
        return found

    def dataset(self, state: State) -> Dataset:
        return Dataset.from_arrays(self.get("dataset", state))

    def titles(self, state: State, *, fitted: bool) -> dict[str, str]:
        """The titles of the variables, by name."""
        return variable_titles(self.dataset(state), self._sources(state), fitted=fitted)

    def _sources(self, state: State) -> list[str]:
        sources = self.get("dataset", state).get("sources")
        return [] if sources is None else sources.tolist()

    def with_named_columns(self, state: State) -> tuple[State, bool]:
        """The state of an earlier link with its columns named, and whether all were found."""
        return with_named_columns(state, self.get("dataset", state)) if has_numbered_columns(state) else (state, True)

    def variable(self, state: State, name: str, titles: Mapping[str, str]) -> Variable:
        """A variable that comes from the dataset, and so needs no fit."""
        dataset, sources = self.dataset(state), self._sources(state)
        numbered = numbered_name(name, dataset, sources)
        if numbered.startswith("source"):
            return column_variable(name, titles[name], self.get("source", replace(state, colour=numbered))["values"])
        return dataset_variable(name, titles, dataset, sources)


@dataclass
class Picture:
    """What is sent to the browser. Whatever it leaves out stays as it is on the page."""

    props: dict[str, Json] = field(default_factory=dict)  # of components, by id
    figures: dict[str, Json] = field(default_factory=dict)  # of graphs, by id
    tiles: dict[str, Tile] = field(default_factory=dict)
    cards: dict[str, Card] = field(default_factory=dict)  # by the id of the element that shows each
    cloud: Card | None = None  # for a page that has no picture yet
    paints: Paints | None = None
    samples: Samples | None = None
    sketching: Sketching | None = None
    title: str = ""  # of the browser's tab
    drawn: bool = False  # whether the page now shows this state's results

    def set(self, component: str, **props: Any) -> None:
        self.props.setdefault(component, {}).update(props)


#: Gives the content of a file.
Download = Callable[[State, Results], Iterable[bytes]]


@dataclass(frozen=True)
class View:
    name: str
    path: str
    title: str
    layout: Callable[[], Any]
    draw: Callable[[State, Results, Picture], None]
    downloads: Mapping[str, Download] = field(default_factory=dict)  # by the kinds in `routes.DOWNLOADS`
    #: The state whose results the view shows, where that is not the page's own.
    shown: Callable[[State], State] = lambda state: state


def chosen_name(name: str | None, titles: Mapping[str, str]) -> str:
    """The variable that the address names, or else the default one."""
    return name if name and name in titles else next(iter(titles))


def images_address(state: State, dataset: Dataset) -> str | None:
    """The URL prefix of the samples' images. The browser appends the row number."""
    return None if dataset.images is None else f"/image/{Request.of('dataset', state).key}/"
