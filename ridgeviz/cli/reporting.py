"""What the commands say on standard error: progress, facts and notes."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np
from tqdm import tqdm

from ridgeviz.analysis.fitting import Result
from ridgeviz.checks.verdict import STRETCHED
from ridgeviz.cli.arguments import as_flag
from ridgeviz.common.types import Progress
from ridgeviz.common.wording import counted, worded
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.tables.globe import DEGREE
from ridgeviz.lineages.trajectory import Trajectory
from ridgeviz.uncertainty.bootstrap import Feature

LISTED_LINEAGES = 10
#: Seconds between redraws of the progress bar: on a terminal, and in a log, which keeps every one.
_REDRAW, _REDRAW_IN_LOG = 0.1, 2.0
#: Clears the progress bar from a terminal, before a line is printed over it.
_ERASE_LINE = "\r\x1b[K"
MUCH_CLUTTER = 0.03  # with more than this share, the inlier weights are worth suggesting


@contextmanager
def progress_bar(quiet: bool) -> Iterator[Progress]:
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


def say(lines: Iterable[str], quiet: bool = False) -> None:
    if quiet:
        return
    for line in lines:
        erase = _ERASE_LINE if sys.stderr.isatty() else ""
        print(erase + line, file=sys.stderr)


def report_input(dataset: Dataset, quiet: bool) -> None:
    say([f"{counted(len(dataset.points), 'point')} in {counted(len(dataset.axes), 'dimension')}"], quiet)
    rows_were_dropped = not dataset.kept.all()
    if rows_were_dropped or not quiet:
        say(f"note: {worded(note, as_flag)}" for note in dataset.notes)


def feature_note(feature: Feature, dataset: Dataset, result: Result) -> str:
    nearest = np.linalg.norm(result.ridge - feature.points[len(feature.points) // 2], axis=1).argmin()
    row = np.flatnonzero(dataset.kept)[nearest] + 1
    return f"note: The {feature.kind} through row {row} is found again in {feature.share:.0%} of the resamples."


def facts(dataset: Dataset, result: Result) -> Iterator[str]:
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


def lineage_notes(path: Trajectory) -> Iterator[str]:
    tips = np.setdiff1d(np.arange(len(path.parents)), path.parents)
    yield f"{counted(len(tips), 'lineage')} from the root"
    if len(tips) < 2:
        return
    for number, tip in enumerate(tips[:LISTED_LINEAGES], 1):
        branches = [tip]
        while path.parents[branches[0]] >= 0:
            branches.insert(0, path.parents[branches[0]])
        length = path.lengths[branches].sum()
        yield f"note: Lineage {number} is {length:.4g} long, by branch {' then '.join(map(str, branches))}."


def further_columns_note(result: Result, path: Trajectory | None) -> Iterator[str]:
    """Suggest --all-columns if any of the columns that it adds is informative for this result."""
    worthwhile = {
        "branch": result.branches.max() >= len(result.periods) or (path is not None and path.branches.any()),
        "stretch": result.embedding.shape[1] > 1 and np.quantile(result.stretch, 0.9) > STRETCHED,
        "local bandwidth": np.ptp(result.local_bandwidths) > 0,
        "inlier weight": np.mean(result.inlier_weights < 1 / 2) > MUCH_CLUTTER,
        "pseudotime and lineages": path is not None,
    }
    names = [name for name, matters in worthwhile.items() if matters]
    if names:
        yield f"note: To write each row's {', '.join(names)}, add --all-columns."
