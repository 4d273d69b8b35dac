"""What the server and the page's scripts say to each other.

`make types` writes the same types for the scripts, as assets/scripts/messages.d.ts.
An array travels in plotly's binary form (`figures.plots.packed`).
"""

from typing import Any, NotRequired, TypedDict

from numpy.typing import NDArray

CANCELLED = "Cancelled."  # the failure of a job that the user stopped


class Config(TypedDict):
    """The settings that are sent once, with the page."""

    version: int
    earlier: dict[str, dict[str, str]]  # the defaults of earlier versions, where they differ
    prefix: str  # of every path, with a slash at each end
    views: dict[str, str]  # by path
    local: list[str]
    data: list[str]  # the fields that say which points to analyse
    fit: list[str]  # those and the others that decide the fit, apart from the bandwidth and the reference
    resets: dict[str, list[str]]
    lessons: list[list[int]]  # for each, its number of steps and the one that it opens on
    lanes: int
    cancelled: str
    fileBytes: int
    still: str | None  # on a page with no server, its one view


class Question(TypedDict):
    number: int
    view: str
    query: str
    failures: dict[str, str]  # why each job failed, by its key
    files: list[str]  # the uploads that this tab has opened
    webgl: bool
    blank: bool  # whether the page has shown nothing yet


class Job(TypedDict):
    key: str
    task: str
    query: str
    waits: NotRequired[bool]  # it is needed, but is not to be started yet


class Order(TypedDict):
    task: str
    query: str
    ticket: str
    key: NotRequired[str]
    spare: NotRequired[bool]  # low priority: run only if the server has nothing else to do


class Status(TypedDict):
    stage: str
    done: float | None  # the fraction of the stage that is done, if known


class Answer(TypedDict):
    """How a job ended. Its result is not sent here, but put in the store."""

    ticket: str | None
    error: str | None
    gaveWay: NotRequired[bool]  # a spare job was not run, or was stopped


class Tile(TypedDict):
    points: list[NDArray[Any]]  # x and y, relative to the tile's centre
    extent: list[float]
    pictured: NotRequired[list[int]]
    images: NotRequired[list[str]]
    order: NotRequired[NDArray[Any]]  # in which to paint the points: the farthest first
    shades: NotRequired[NDArray[Any]]  # with `palette`, in the place of the picture's `Paints`
    palette: NotRequired[list[str]]
    folds: NotRequired[list[list[int]]]  # pairs of points
    tears: NotRequired[list[list[int]]]


class Knob(TypedDict):
    """A slider. For each stop, it has the changes to the address and a label."""

    changes: list[dict[str, str | None]]
    labels: list[str]
    at: int


class Card(TypedDict):
    """A figure that is only painted."""

    scene: str  # the same for the same picture, which then need not be painted again
    figure: dict[str, Any]
    palette: list[str]


class Paints(TypedDict):
    shades: NDArray[Any]  # for each drawn point, an index into the palette
    palette: list[str]
    chosen: NDArray[Any] | None


class Samples(TypedDict):
    rows: NDArray[Any]  # of the drawn points, among those analysed
    lines: NDArray[Any]  # their row numbers in the input, counted from 1
    title: str
    values: NDArray[Any]
    texts: list[str] | None  # where the values are not plain numbers
    images: str | list[str] | None  # a URL prefix to which the row is appended, or one URL per row
    picks: list[int]  # the picked rows
    widths: NDArray[Any] | None  # each drawn point's bandwidth, if the view of the data is true to their distances


class Sketching(TypedDict):
    """Which pictures to fetch for the slider."""

    query: str  # the address's query, without the bandwidth
    bandwidths: list[float]
    current: float
    sound: bool  # the verdict at the current bandwidth
    track: list[float]  # the slider's two ends, as log10(bandwidth)
    seconds: float  # that may be spent on them


class Sketch(TypedDict):
    """A preview at one bandwidth. If it has no figures, no jobs and no error, the server is busy."""

    needed: list[Job]
    error: NotRequired[str]
    figures: NotRequired[dict[str, Any]]
    paints: NotRequired[Paints]
    caption: NotRequired[str]
    sound: NotRequired[bool]


class Reply(TypedDict):
    """The reply to a `Question`. Apart from the first four, its fields are those of `drawing.Picture`."""

    number: int | None
    refused: NotRequired[str]
    error: NotRequired[str]
    needed: NotRequired[list[Job]]
    props: NotRequired[dict[str, Any]]
    figures: NotRequired[dict[str, Any]]
    tiles: NotRequired[dict[str, Tile]]
    cards: NotRequired[dict[str, Card]]
    cloud: NotRequired[Card | None]
    paints: NotRequired[Paints | None]
    samples: NotRequired[Samples | None]
    sketching: NotRequired[Sketching | None]
    title: NotRequired[str]
    drawn: NotRequired[bool]
