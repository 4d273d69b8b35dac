"""The page's whole state, which is its address. Reading one checks every value, wherever it came from."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, fields
from typing import Any
from urllib.parse import parse_qsl, urlencode

from ridgeviz.common.errors import InputError
from ridgeviz.common.options import OPTIONS, RIDGE_OPTIONS, Options
from ridgeviz.common.wording import quoted
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.data.tables.limits import UPLOAD
from ridgeviz.web.common import limits

VERSION = 3
#: For each earlier version, the defaults that differ from the current ones, as they are written in an address.
EARLIER_DEFAULTS = {
    "1": {"layers": "data,ridge,modes,images", "more": "1", "above": "1", "numbering": "1"},
    "2": {"layers": "data,ridge,images", "above": "1"},
}
FILE_ID = re.compile(r"file-[0-9a-f]{32}")

SCORES = (
    *("method", "error", "local_score", "global_score", "agreement"),
    *("folds", "tears", "trustworthiness", "continuity", "distortion", "seconds"),
)
LADDERS = ("around", "table1", "table1-noisy")
LESSONS = 11
SHOWS = ("ridge", "basins", "geodesic", "unwrapped")
#: The keys of `layers.LAYERS`.
LAYER_NAMES = (
    *("data", "contours", "uncertainty", "refits", "clutter", "uncorrected", "ridge", "points", "truth", "charts"),
    *("flow", "frames", "orthogonal", "geodesics", "modes", "height", "axes", "images"),
)

Reader = Callable[[str], Any]


def _whole(low: int, high: int) -> Reader:
    def read(text: str) -> int:
        if not re.fullmatch(r"\d{1,12}", text, re.ASCII) or not low <= int(text) <= high:
            raise ValueError(f"a whole number from {low:,} to {high:,}")
        return int(text)

    return read


def _number(low: float, high: float) -> Reader:
    def read(text: str) -> float:
        plain = re.fullmatch(r"-?(\d{1,30}\.?\d{0,30}|\.\d{1,30})(e[+-]?\d{1,3})?", text, re.ASCII)
        if not low <= (float(text) if plain else math.nan) <= high:
            raise ValueError(f"a number from {low:g} to {high:g}")
        return float(text)

    return read


def _choice(choices: Collection[str], otherwise: Reader | None = None) -> Reader:
    def read(text: str) -> Any:
        if text in choices:
            return text
        if otherwise is None:
            raise ValueError(f"one of {', '.join(choices)}")
        return otherwise(text)

    return read


def _list(item: Reader, lengths: Collection[int]) -> Reader:
    def read(text: str) -> tuple[Any, ...]:
        parts = text.split(",") if text else []
        if len(parts) not in lengths:
            raise ValueError(f"a list of up to {max(lengths)} values")
        return tuple(map(item, parts))

    return read


def _flag(text: str) -> bool:
    return _choice(("0", "1"))(text) == "1"


def _text(text: str) -> str:
    if len(text) > limits.LONGEST_TEXT:
        raise ValueError(f"at most {limits.LONGEST_TEXT} characters")
    return text


def _dataset(text: str) -> str:
    return text if FILE_ID.fullmatch(text) else _choice(BUILTINS)(text)


def _upload(text: str) -> str:
    if not FILE_ID.fullmatch(text):
        raise ValueError("the name of an upload")
    return text


def _positions(text: str) -> str:
    if not re.fullmatch(r"0|\d{1,6}(-\d{1,6})?(,\d{1,6}(-\d{1,6})?)*", text, re.ASCII):
        raise ValueError("positions of columns, such as 1,3-5")
    return text


def _read_by(reader: Reader, default: Any = None) -> Any:
    return field(default=default, metadata={"read": reader})


_COORDINATE = _number(-1e101, 1e101)


@dataclass(frozen=True)
class State(Options):
    """A field that an address leaves out has its default, so a new default needs a new `VERSION`."""

    dataset: str = _read_by(_dataset, "swiss-roll")
    size: int | None = _read_by(_whole(*limits.SIZES))
    noise: float | None = _read_by(_number(*limits.NOISES))
    seed: int = _read_by(_whole(*limits.SEEDS), 0)

    key: str | None = _read_by(_text)
    transpose: bool = _read_by(_flag, False)
    encoding: str | None = _read_by(_text)
    delimiter: str | None = _read_by(_text)
    decimal: str | None = _read_by(_choice((".", ",")))
    header: bool | None = _read_by(_flag)
    skip_rows: int = _read_by(_whole(0, UPLOAD.rows), 0)
    missing: str | None = _read_by(_text)
    #: A second upload, whose columns are added.
    metadata: str | None = _read_by(_upload)
    columns: str | None = _read_by(_positions)
    standardize: bool = _read_by(_flag, False)
    pca: int | None = _read_by(_whole(*limits.COMPONENTS))
    globe: bool = _read_by(_flag, False)
    angles: str | None = _read_by(_positions)
    normalize: bool = _read_by(_flag, False)
    distances: bool = _read_by(_flag, False)
    #: Whether to fit only a sample of a large dataset, for the pictures that are shown while the slider is dragged.
    sampled: bool = _read_by(_flag, False)

    dim: int | None = _read_by(_whole(*limits.DIMENSIONS))
    h: float | str = _read_by(_choice(("auto", "knn"), _number(*limits.BANDWIDTHS)), "auto")
    ref: int | None = _read_by(_whole(0, UPLOAD.rows))

    show: str = _read_by(_choice(SHOWS), SHOWS[0])
    #: Whether data in a plane are seen from above, and not on their density as a landscape.
    above: bool = _read_by(_flag, False)
    colour: str | None = _read_by(_text)
    #: The version of the link whose way of counting holds for a column that is named by its place.
    numbering: int = _read_by(_whole(1, 2), 2)
    layers: tuple[str, ...] = _read_by(
        _list(_choice(LAYER_NAMES), range(len(LAYER_NAMES) + 1)), ("data", "clutter", "uncorrected", "ridge", "images")
    )
    #: Whether to list all the facts, and not only the unusual ones.
    more: bool = _read_by(_flag, False)
    pick: tuple[int, ...] = _read_by(_list(_whole(0, UPLOAD.rows), range(3)), ())
    drop: int = _read_by(_whole(*limits.SEEDS), 0)
    root: int | None = _read_by(_whole(0, UPLOAD.rows))
    #: The root as a row's name or as COLUMN=VALUE, in the place of `root`.
    start: str | None = _read_by(_text)
    against: str | None = _read_by(_text)
    #: What the columns are ranked by.
    rank: str | None = _read_by(_text)
    #: The file's own embedding that the ridge is drawn over.
    over: str | None = _read_by(_text)

    lasso: tuple[float, ...] = _read_by(_list(_COORDINATE, range(6, 130, 2)), ())
    #: The tile or the earlier plot that the lasso was drawn on. None means Explore's current flat view.
    lasso_on: str | None = _read_by(_text)
    find: str | None = _read_by(_text)
    #: The check whose points are selected.
    check: str | None = _read_by(_text)
    only: tuple[int, ...] = _read_by(_list(_whole(0, UPLOAD.rows), range(limits.NAMED_CLASSES + 1)), ())

    t: float = _read_by(_number(0, 2), 1.0)
    camera: tuple[float, ...] = _read_by(_list(_COORDINATE, (9,)), ())
    pan: tuple[float, ...] = _read_by(_list(_COORDINATE, (4,)), ())
    zoom: tuple[float, ...] = _read_by(_list(_COORDINATE, (4,)), ())

    ladder: str = _read_by(_choice(LADDERS), "around")
    #: The neighbour count of every method that has none from a side's slider.
    k: int | None = _read_by(_whole(*limits.NEIGHBOURS))
    sort: str | None = _read_by(_choice([sign + score for score in SCORES for sign in ("", "-")]))
    score: str | None = _read_by(_text)
    #: The file's own embeddings that are compared. The single columns among them are combined into one embedding.
    own: tuple[str, ...] = _read_by(_list(_text, range(limits.OWN_EMBEDDINGS + 1)), ())
    #: What each side of Compare shows, and its slider's setting: a bandwidth, or a neighbour count.
    left: str | None = _read_by(_text)
    left_at: float | None = _read_by(_number(*limits.BANDWIDTHS))
    right: str | None = _read_by(_text)
    right_at: float | None = _read_by(_number(*limits.BANDWIDTHS))
    #: The methods that are compared besides the default ones.
    extra: tuple[str, ...] = _read_by(_list(_text, range(limits.EXTRA_METHODS + 1)), ())
    #: Who is given the pixels of a set of pictures, in the place of its coordinates.
    pixels: tuple[str, ...] = _read_by(_list(_choice(("ours", "rivals")), range(3)), ())
    #: The enlarged tile in a link of version 1 or 2. It is shown on the right.
    large: str | None = _read_by(_text)
    rival: str | None = _read_by(_text)
    lesson: int = _read_by(_whole(1, LESSONS), 1)
    knob: int | None = _read_by(_whole(0, 20))

    @property
    def is_file(self) -> bool:
        return self.dataset not in BUILTINS

    @property
    def is_rooted(self) -> bool:
        return self.root is not None or self.start is not None

    @property
    def drawn_layers(self) -> set[str]:
        """The chosen layers, with those that `show` needs and without those that would distract from it."""
        if self.show == "ridge":
            return set(self.layers)
        return {*self.layers, *(("modes", "flow", "height") if self.show == "basins" else ())} - {
            "clutter",
            "uncorrected",
        }

    @property
    def shows_uncertainty(self) -> bool:
        return "uncertainty" in (*self.layers, self.colour, self.against)

    def query(self, names: Iterable[str] | None = None) -> str:
        """The address's query for the named fields, by default all. Equal states give equal text."""
        chosen = set(_READERS if names is None else names)
        changed = [f.name for f in fields(self) if f.name in chosen and getattr(self, f.name) != f.default]
        return urlencode([("v", VERSION), *((name, _written(getattr(self, name))) for name in changed)], safe=",")


_READERS = {entry.name: entry.metadata["read"] for entry in fields(State) if entry.name not in OPTIONS} | {
    name: _choice(option.choices) if option.choices else _flag for name, option in OPTIONS.items()
}

READING = ("key", "transpose", "encoding", "delimiter", "decimal", "header", "skip_rows", "missing")
PREPARING = ("columns", "standardize", "pca", "globe", "angles", "normalize", "distances")
DATA = ("dataset", "size", "noise", "seed", *READING, "metadata", *PREPARING, "sampled")
RIDGE = ("dim", "h", *RIDGE_OPTIONS)
FIT = (*DATA, "dim", "h", *OPTIONS, "ref")

#: The fields that the browser handles by itself, without a request to the server.
LOCAL = ("t", "camera", "pan", "zoom")

_IN_THE_FLAT = ("lasso", "lasso_on", "zoom")
_MARKS = ("ref", "only", "check", *_IN_THE_FLAT)
_PLACES = (*_MARKS, "pick", "drop", "root", "pan")
_SCALE = ("h", "left_at", "right_at")
_VARIABLES = ("colour", "against", "score", "start", "over", "own", "rank")
#: Changing a field returns these others to their defaults, since they would no longer mean the same.
RESETS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("dim", "h", *OPTIONS), _MARKS),
    **dict.fromkeys(("size", "noise", "seed"), (*_PLACES, "ladder")),
    "columns": (*_PLACES, *_SCALE, "dim"),
    "pca": (*_PLACES, *_SCALE, "dim", "globe"),
    "standardize": (*_PLACES, *_SCALE, "dim", "globe", "distances"),
    "globe": (*_PLACES, *_SCALE, "dim", *PREPARING[1:], "camera", *_VARIABLES),
    **dict.fromkeys(("angles", "normalize"), (*_PLACES, *_SCALE, "dim", "globe", "angles", "normalize", "distances")),
    "distances": (*_PLACES, *_SCALE, "dim", "standardize", "globe", "angles", "normalize"),
    **dict.fromkeys(READING, (*_PLACES, *_SCALE, "dim", "columns", "angles", *_VARIABLES)),
    "dataset": (*DATA[1:], *_PLACES, *_SCALE, "dim", *_VARIABLES, "pixels", "find", "camera", "ladder", "numbering"),
    "metadata": (*_MARKS, *_VARIABLES),
    **dict.fromkeys(("ref", "against", "k"), _IN_THE_FLAT),
    "root": (*_IN_THE_FLAT, "start"),
    "start": (*_IN_THE_FLAT, "root"),
    **dict.fromkeys(("over", "above"), ("camera", "pan")),
    "show": ("pick", "t", "only"),
    "left": ("left_at",),
    "right": ("right_at", "large"),
    "pixels": ("left_at", "right_at"),
    "colour": ("only",),
    "lesson": ("knob", "camera"),
}


def _written(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_written, value))
    return str(int(value) if isinstance(value, bool) else value)


def read_state(query: Any) -> State:
    """Read an address's query. Names that are not ours, such as a mail program's tracking, are ignored."""
    if not isinstance(query, str) or len(query) > limits.LONGEST_ADDRESS:
        raise InputError(f"An address is text of at most {limits.LONGEST_ADDRESS:,} characters.")
    texts = dict(parse_qsl(query.removeprefix("?").encode(errors="replace").decode(), keep_blank_values=True))
    version = texts.get("v", str(VERSION))
    if version != str(VERSION) and version not in EARLIER_DEFAULTS:
        raise InputError(f"Its format version is {quoted(version)}, and this ridgeviz reads versions 1 to {VERSION}.")
    texts = EARLIER_DEFAULTS.get(version, {}) | texts
    values = {}
    for name in [name for name in texts if name in _READERS]:
        try:
            values[name] = _READERS[name](texts[name])
        except ValueError as expected:
            raise InputError(f"The setting {name} must be {expected}, not {quoted(texts[name])}.") from None
    return State(**values)
