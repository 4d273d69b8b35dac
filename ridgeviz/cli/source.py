"""From a command's SOURCE and options to a dataset and settings."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from ridgeviz import saved
from ridgeviz.analysis import Settings, settings_for, with_estimated_dimension
from ridgeviz.data.builtin import BUILTINS, load_dataset
from ridgeviz.data.dataset import Dataset
from ridgeviz.data.limits import LOCAL
from ridgeviz.data.prepare import Preparation, prepare
from ridgeviz.data.readers.archives import read_bounded
from ridgeviz.data.readers.files import file_content, is_analysis, read_table
from ridgeviz.data.table import ReadOptions, Table, distinct_names
from ridgeviz.errors import InputError
from ridgeviz.wording import Message, named

_SAMPLING = ("size", "noise", "seed")


def load_source(arguments: Namespace) -> tuple[Dataset, Settings]:
    """Settings that are not given are a saved analysis's own, or else the defaults."""
    reading, preparing, chosen = (_given(arguments, kind) for kind in (ReadOptions, Preparation, Settings))
    sampling = {name: value for name in _SAMPLING if (value := getattr(arguments, name)) is not None}
    options, preparation = ReadOptions(**reading), Preparation(**preparing)
    if arguments.source in BUILTINS:
        _refuse([*reading, *preparing.keys() & {"globe"}], "a built-in dataset")
        dataset = load_dataset(arguments.source, **sampling)
        dataset = _prepared_again(dataset, preparation) if preparing else dataset
        return dataset, settings_for(dataset, **chosen)
    content = _content(arguments.source)
    _refuse(sampling, "a file")
    if is_analysis(content):
        _refuse(reading | preparing, "a saved analysis")
        analysis = saved.read_analysis(content)
        return analysis.dataset, replace(analysis.settings, **chosen)
    dataset = prepare(read_table(content, options), Path(arguments.source).absolute().name, options, preparation)
    dataset = dataset if "dim" in chosen else with_estimated_dimension(dataset)
    return dataset, settings_for(dataset, **chosen)


def _given(arguments: Namespace, kind: Any) -> dict[str, Any]:
    """The options that the user set, among the fields of a dataclass."""
    return {field.name: value for field in fields(kind) if (value := getattr(arguments, field.name, None)) is not None}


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
    points, axes = dataset.points, list(dataset.axes)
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
