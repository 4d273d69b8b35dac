"""Read an uploaded file in a process of its own, so that a slow or damaged one cannot stop the server.

Run as a module, it takes a line of JSON and then the file on standard input, and answers with an npz archive.
"""

import io
import json
import subprocess
import sys
import threading
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np

from ridgeviz.data.dataset import Dataset
from ridgeviz.data.limits import UPLOAD
from ridgeviz.data.prepare import Preparation, prepare
from ridgeviz.data.readers import is_analysis, read_table
from ridgeviz.data.roles import default_columns, find_columns
from ridgeviz.data.table import KeyNeeded, ReadOptions, Table, is_numeric
from ridgeviz.errors import InputError

#: Seconds that reading may take, and that a visitor may wait for a turn. The largest text file allowed needs far less.
TIME_LIMIT = 90
#: Files read at once, which bounds the memory that uploads take.
_TURNS = threading.BoundedSemaphore(2)
#: The corner of the table that is shown, and the most columns that are offered as tick boxes.
_SHOWN_ROWS, _SHOWN_COLUMNS, _TICK_BOXES = 5, 30, 120


@dataclass
class Preview:
    """What was understood of a file, as far as reading got. `error` says why it gave no dataset."""

    error: str = ""
    keys: list[str] = field(default_factory=list)
    key: str | None = None
    shape: tuple[int, int] | None = None
    #: The first few values of the first columns.
    corner: dict[str, list[str]] = field(default_factory=dict)
    #: The columns that could be coordinates (none if there are too many to list), and those that are.
    offered: list[str] = field(default_factory=list)
    chosen: list[str] = field(default_factory=list)
    #: A saved analysis's settings.
    settings: dict[str, Any] | None = None


def examine(
    content: bytes, name: str, options: ReadOptions, preparation: Preparation
) -> tuple[Preview, Dataset | None]:
    request = json.dumps([name, asdict(options), asdict(preparation)]).encode() + b"\n" + content
    if not _TURNS.acquire(timeout=TIME_LIMIT):
        return Preview("The server is busy reading other files. Try again in a minute."), None
    try:
        command = [sys.executable, "-P", "-m", __name__]
        answer = subprocess.run(command, input=request, stdout=subprocess.PIPE, timeout=TIME_LIMIT, check=True)
    except subprocess.TimeoutExpired:
        return Preview(f"Reading took more than the limit of {TIME_LIMIT} seconds. Save the table as CSV or npy."), None
    except subprocess.CalledProcessError:
        return Preview("The file could not be read: it is damaged, or too large for this server's memory."), None
    finally:
        _TURNS.release()
    arrays = dict(np.load(io.BytesIO(answer.stdout)))
    preview = Preview(**json.loads(arrays.pop("preview").tobytes()))
    return preview, None if preview.error else Dataset.from_arrays(arrays)


def _read(content: bytes, name: str, options: ReadOptions, preparation: Preparation, preview: Preview) -> Dataset:
    """Fill in the preview step by step, so that it is of use even if a later step fails."""
    if is_analysis(content, UPLOAD):
        from ridgeviz.saved import read_analysis  # loads the numerics, which other files can do without

        analysis = read_analysis(content, UPLOAD)
        preview.settings = asdict(analysis.settings)
        return replace(analysis.dataset, name=name)
    table = read_table(content, options, UPLOAD)
    _describe(table, preview)
    chosen = default_columns(table) if preparation.columns is None else find_columns(table, preparation.columns)
    preview.chosen = chosen
    return prepare(table, name, options, preparation)


def _describe(table: Table, preview: Preview) -> None:
    preview.keys, preview.key, preview.shape = list(table.keys), table.key, (table.rows, len(table.columns))
    for name, column in list(table.columns.items())[:_SHOWN_COLUMNS]:
        values = column[:_SHOWN_ROWS].tolist()
        preview.corner[name] = [f"{value:.7g}" if isinstance(value, float) else str(value)[:60] for value in values]
    usable = [name for name, column in table.columns.items() if is_numeric(column) or name in table.problems]
    preview.offered = usable if len(usable) <= _TICK_BOXES else []


def _answer() -> None:
    name, options, preparation = json.loads(sys.stdin.buffer.readline())
    preview = Preview()
    arrays: dict[str, Any] = {}
    try:
        dataset = _read(sys.stdin.buffer.read(), name, ReadOptions(**options), Preparation(**preparation), preview)
        arrays = dataset.to_arrays()
    except InputError as error:
        preview.error = str(error)
        preview.keys = list(error.keys) if isinstance(error, KeyNeeded) else preview.keys
    archive = io.BytesIO()
    np.savez(archive, preview=np.frombuffer(json.dumps(asdict(preview)).encode(), dtype=np.uint8), **arrays)
    sys.stdout.buffer.write(archive.getbuffer())


if __name__ == "__main__":
    _answer()
