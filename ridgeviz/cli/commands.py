"""A function for each command. Results go to standard output, and everything else to standard error."""

import os
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from tqdm import tqdm

from ridgeviz.analysis import Result, fit, judge, result_of, warm_up, with_verdict
from ridgeviz.cli.arguments import as_flag
from ridgeviz.cli.source import load_source
from ridgeviz.data.atomic import atomic_write
from ridgeviz.data.dataset import Dataset
from ridgeviz.data.export import coordinate_chunks, table_csv
from ridgeviz.data.globe import DEGREE
from ridgeviz.errors import InputError
from ridgeviz.options import OPTIONS
from ridgeviz.ridge.bootstrap import WHAT_IT_COVERS, Feature
from ridgeviz.saved import analysis_bytes
from ridgeviz.types import Floats, Progress
from ridgeviz.wording import counted, worded

_SCORE_COLUMNS = (
    *("method", "error", "trustworthiness", "continuity", "distortion"),
    *("seconds", "neighbours", "rescaled", "message", "folds", "tears"),
)
#: Seconds between redraws of the progress bar: on a terminal, and in a log, which keeps every one.
_REDRAW, _REDRAW_IN_LOG = 0.1, 2.0
#: Clears the progress bar from a terminal, before a line is printed over it.
_ERASE_LINE = "\r\x1b[K"


def serve(arguments: Namespace) -> None:
    if arguments.file is not None and not Path(arguments.file).exists():
        raise InputError(f"{arguments.file!r} is neither a file nor a command. See ridgeviz --help.")
    from ridgeviz.web.serve import serve as run_server

    run_server(arguments.host, arguments.port, not arguments.no_browser, arguments.file, arguments.prefix)


def unwrap(arguments: Namespace) -> None:
    _check_destinations(arguments.source, arguments.output, arguments.save)
    with _progress_bar(arguments.quiet) as progress:
        dataset, settings = load_source(arguments)
        _report_input(dataset, arguments.quiet)
        root = None if arguments.root is None else _root_point(dataset, arguments.root)
        warm_up(progress)
        began = time.perf_counter()
        model = judge(fit(dataset.points, settings, progress=progress), progress=progress)
        result = with_verdict(result_of(model, began), model)
        extras = {} if root is None else {"distance": model.distance_from(root)}
        features = []
        if arguments.uncertainty:
            extras["uncertainty"] = model.ridge_.uncertainty(progress=progress)
            features = [] if arguments.quiet else model.ridge_.stability(progress=progress)
    _say(_facts(dataset, result), arguments.quiet)
    _say((_feature_note(feature, dataset, result) for feature in features), arguments.quiet)
    _say([f"note: {WHAT_IT_COVERS}"] * arguments.uncertainty, arguments.quiet)
    _say(f"warning: {note}" for note in result.notes)
    if arguments.save:
        _write([analysis_bytes(dataset, settings, result)], arguments.save)
    _write(coordinate_chunks(dataset, result, extras), arguments.output)


def _root_point(dataset: Dataset, row: int) -> Floats:
    """The point of an input row, which is counted from 1 as the output's rows are."""
    if not 1 <= row <= len(dataset.kept):
        raise InputError(f"--root takes a row from 1 to {len(dataset.kept):,}, not {row}.")
    if not dataset.kept[row - 1]:
        raise InputError(f"Row {row} lacks a coordinate, so it cannot be the root. Choose a complete row.")
    return dataset.points[dataset.kept[: row - 1].sum()]


def compare(arguments: Namespace) -> None:
    from ridgeviz.compare.methods import METHODS
    from ridgeviz.compare.run import run_method

    _check_destinations(arguments.source, arguments.output)
    names = _method_names(arguments, list(METHODS))
    rows = []
    with _progress_bar(arguments.quiet) as progress:
        dataset, settings = load_source(arguments)
        _report_input(dataset, arguments.quiet)
        warm_up(progress)  # or the first method would be timed with the compiling
        truth, periods = (dataset.truth, dataset.truth_periods) if dataset.flat else (None, None)
        for index, name in enumerate(names):
            progress(METHODS[name].title, index / len(names))
            outcome = run_method(
                name, dataset.points, settings, truth=truth, periods=periods, neighbours=arguments.neighbours
            )
            rows.append({column: getattr(outcome, column) for column in _SCORE_COLUMNS})
        progress("Compared", 1)
    if any(row["rescaled"] for row in rows):
        _say(["note: A method marked rescaled has no scale of its own, and is scored at its best."], arguments.quiet)
    _write([table_csv(rows)], arguments.output)


def _method_names(arguments: Namespace, known: list[str]) -> list[str]:
    """Those in --methods, or else all. --method narrows our own unwrappings to one."""
    if arguments.methods is None:
        return [name for name in known if name not in OPTIONS["method"].choices or arguments.method in (None, name)]
    names = [name.strip() for name in arguments.methods.split(",")]
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"There is no method {unknown[0]!r}. --methods takes {', '.join(known)}.")
    return list(dict.fromkeys([arguments.method, *names] if arguments.method else names))


def _check_destinations(source: str, *destinations: str | None) -> None:
    """Refuse before the work what could not be written after it, or would destroy the input."""
    taken = {Path(source).resolve()} if Path(source).is_file() else set()
    for name in destinations:
        if name is None or name == "-" or Path(name).is_char_device() or Path(name).is_fifo():
            continue
        path = Path(name).resolve()
        if path in taken:
            raise InputError(f"Writing {name!r} would overwrite the input or the other output. Choose another name.")
        if path.is_dir():
            raise InputError(f"Cannot write {name!r}: it is a folder. Name a file.")
        if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(f"Cannot write {name!r}: its folder does not exist, or is read-only.")
        taken.add(path)


def _write(chunks: Iterable[bytes], destination: str | None) -> None:
    if destination is None or destination == "-":
        sys.stdout.buffer.writelines(chunks)
        sys.stdout.buffer.flush()
        return
    # Only here does SIGTERM raise, so that a half-written file is removed. Compilers can swallow the exception.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with atomic_write(destination) as stream:
            stream.writelines(chunks)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {destination!r}: {error.strerror}.") from error
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def _progress_bar(quiet: bool) -> Iterator[Progress]:
    """A bar for the stage that is running. In a log, it appears only if the work is slow."""
    interval = _REDRAW if sys.stderr.isatty() else _REDRAW_IN_LOG
    with tqdm(
        desc="Reading",
        total=1,
        bar_format="{desc}: {percentage:3.0f}%|{bar}| {elapsed}",
        disable=quiet,
        leave=not sys.stderr.isatty(),
        miniters=0,
        mininterval=interval,
        delay=0 if sys.stderr.isatty() else interval,
    ) as bar:

        def progress(stage: str, done: float) -> None:
            bar.set_description_str(stage, refresh=False)
            bar.n = done
            bar.update(0)

        yield progress


def _say(lines: Iterable[str], quiet: bool = False) -> None:
    for line in () if quiet else lines:
        print(_ERASE_LINE * sys.stderr.isatty() + line, file=sys.stderr)


def _report_input(dataset: Dataset, quiet: bool) -> None:
    _say([f"{counted(len(dataset.points), 'point')} in {counted(len(dataset.axes), 'dimension')}"], quiet)
    _say((f"note: {worded(note, as_flag)}" for note in dataset.notes), quiet and bool(dataset.kept.all()))


def _feature_note(feature: Feature, dataset: Dataset, result: Result) -> str:
    nearest = np.linalg.norm(result.ridge - feature.points[len(feature.points) // 2], axis=1).argmin()
    row = np.flatnonzero(dataset.kept)[nearest] + 1
    return f"note: The {feature.kind} through row {row} is found again in {feature.share:.0%} of the resamples."


def _facts(dataset: Dataset, result: Result) -> Iterator[str]:
    count = result.branches.max() + 1
    branches = f"{count:,} branches, " if count > len(result.periods) else ""
    narrowest, widest = result.local_bandwidths.min(), result.local_bandwidths.max()
    local = f" (locally {narrowest:.3g} to {widest:.3g})" if narrowest < widest else ""
    yield (
        f"ridge dimension {result.embedding.shape[1]}, bandwidth {result.bandwidth:.4g}{local}, "
        f"{counted(len(result.modes), 'mode')}, {counted(len(result.periods), 'piece')}, "
        f"{branches}{result.converged.mean():.1%} converged, {result.seconds:.2f} s"
    )
    if dataset.globe:
        yield f"note: The bandwidth is {result.bandwidth:.4g} km, which is {result.bandwidth / DEGREE:.3g} degrees."
    for piece, axis in np.argwhere(np.isfinite(result.periods))[:5]:
        period = result.periods[piece, axis]
        yield f"note: Piece {piece} is closed, and was cut: u{axis + 1} has the period {period:.6g}."
