"""From a command's SOURCE and options to a dataset and settings."""

import re
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ridgeviz.analysis import saved
from ridgeviz.analysis.fitting import Settings, settings_for, with_estimated_dimension
from ridgeviz.common.errors import InputError
from ridgeviz.common.types import Floats
from ridgeviz.common.wording import Message, named, quoted
from ridgeviz.data.builtin.catalogue import BUILTINS, load_dataset
from ridgeviz.data.prepare import Preparation, column_numbers, prepare
from ridgeviz.data.readers.common.archives import read_bounded
from ridgeviz.data.readers.dispatch import file_content, is_analysis, read_table, with_metadata
from ridgeviz.data.tables.column_roles import default_columns, find_columns
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.limits import LOCAL
from ridgeviz.data.tables.table import ReadOptions, Table, distinct_names

_SAMPLING = ("size", "noise", "seed")


class Source(NamedTuple):
    dataset: Dataset
    settings: Settings
    content: bytes = b""  # the file's bytes, if the source is a file of points
    embeddings: Mapping[str, Floats] = {}  # those that --embedding names, at the analysed rows
    joined: tuple[str, ...] = ()  # the columns that came from --metadata


def load_source(arguments: Namespace) -> Source:
    """Settings that are not given are a saved analysis's own, or else the defaults."""
    reading, preparing, chosen = (_given(arguments, kind) for kind in (ReadOptions, Preparation, Settings))
    sampling = {name: getattr(arguments, name) for name in _SAMPLING if getattr(arguments, name) is not None}
    joining = ["metadata"] if arguments.metadata is not None else []
    options = ReadOptions(**reading)
    preparation = Preparation(**preparing)
    wanted = getattr(arguments, "embedding", [])
    if arguments.source in BUILTINS:
        _refuse([*reading, *joining, *preparing.keys() & {"globe", "distances"}], "a built-in dataset")
        dataset = load_dataset(arguments.source, **sampling)
        dataset = _prepared_again(dataset, preparation) if preparing else dataset
        return Source(dataset, settings_for(dataset, **chosen), embeddings=_carried_embeddings(dataset, wanted))
    content = _content(arguments.source)
    _refuse(sampling, "a file")
    if is_analysis(content):
        _refuse([*reading, *preparing, *joining], "a saved analysis")
        analysis = saved.read_analysis(content)
        embeddings = _carried_embeddings(analysis.dataset, wanted)
        return Source(analysis.dataset, replace(analysis.settings, **chosen), embeddings=embeddings)

    table = read_table(content, options, preparation.limited(LOCAL))
    if joining:
        table = with_metadata(table, Path(arguments.metadata).name, file_content(arguments.metadata), options)
    embeddings = {}
    for name in wanted:
        if f"obsm.{name}" in table.keys or name in table.keys:
            other = read_table(content, replace(options, key=name))
            embeddings[name] = _stacked(other, default_columns(other))
        else:
            columns = find_columns(table, name, "embedding")
            embeddings[name] = _stacked(table, columns)
            table = replace(table, labels=table.labels | set(columns))  # so they are not used as coordinates
    dataset = prepare(table, Path(arguments.source).absolute().name, options, preparation)
    dataset = dataset if "dim" in chosen else with_estimated_dimension(dataset)
    for name, embedding in embeddings.items():
        if len(embedding) != table.rows:
            raise InputError(f"The embedding {quoted(name)} does not have a row for each point.")
    embeddings = {name: embedding[dataset.kept] for name, embedding in embeddings.items()}
    return Source(dataset, settings_for(dataset, **chosen), content, embeddings, table.joined)


def _stacked(table: Table, columns: list[str]) -> Floats:
    return np.column_stack([column_numbers(table, column) for column in columns])


def _carried_embeddings(dataset: Dataset, wanted: list[str]) -> dict[str, Floats]:
    table = Table(dataset.columns)
    return {name: _stacked(table, find_columns(table, name, "embedding"))[dataset.kept] for name in wanted}


def root_points(dataset: Dataset, root: str) -> Floats:
    """A whole number is an input row, which is counted from 1 as the output's rows are."""
    if not re.fullmatch(r"\s*[+-]?[0-9]{1,30}\s*", root):  # `int` would also read "3_7"
        return dataset.find(root)
    row = int(root)
    if not 1 <= row <= len(dataset.kept):
        raise InputError(f"--root takes a row from 1 to {len(dataset.kept):,}, not {row}.")
    if not dataset.kept[row - 1]:
        raise InputError(f"Row {row} lacks a coordinate, so it cannot be the root. Choose a complete row.")
    return dataset.points[[dataset.kept[: row - 1].sum()]]


def _given(arguments: Namespace, kind: Any) -> dict[str, Any]:
    """The options that the user set, among the fields of a dataclass."""
    values = {field.name: getattr(arguments, field.name, None) for field in fields(kind)}
    return {name: value for name, value in values.items() if value is not None}


def _refuse(names: Iterable[str], source: str) -> None:
    for name in names:
        raise InputError(f"{named(name)} does not apply to {source}. Leave it out.")


def _content(source: str) -> bytes:
    if source == "-":
        return read_bounded(sys.stdin.buffer, LOCAL.check_file)
    if not Path(source).exists():
        meant = get_close_matches(source, BUILTINS, 1)
        remedy = f"Did you mean {meant[0]}?" if meant else f"The built-ins are {', '.join(BUILTINS)}."
        raise InputError(f"{source!r} is neither a file nor a built-in dataset. {remedy}")
    return file_content(source)


def _prepared_again(dataset: Dataset, preparation: Preparation) -> Dataset:
    """Apply the user's preprocessing to a built-in. On an image set, --pca alone replaces the set's own PCA."""
    points = dataset.points
    axes = list(dataset.axes)
    from_pixels = preparation.pca and preparation.columns is None and BUILTINS[dataset.name].codes is None
    if dataset.images is not None and from_pixels:
        points = dataset.images.reshape(len(points), -1) / 255
        axes = distinct_names([""] * points.shape[1])
    columns = dict(zip(axes, points.T, strict=True)) | dataset.columns
    table = Table(columns, images=dataset.images)
    chosen = replace(preparation, columns=preparation.columns or axes)
    prepared = prepare(table, dataset.name, ReadOptions(), chosen)
    notes = tuple(note for note in prepared.notes if "transpose" not in Message(note).parameters)
    return replace(prepared, dim=min(dataset.dim, len(prepared.axes)), notes=notes, recipe=None)
