"""What Compare writes out: coordinates, scores, and the Python that gives them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ridgeviz.common.types import Mask
from ridgeviz.compare.methods import METHODS
from ridgeviz.compare.outcome import Outcome, name_apart, score_rows
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.data.writers.export import table_csv
from ridgeviz.web.common.state import State
from ridgeviz.web.panels import snippets
from ridgeviz.web.tasks.compare import gets_pixels, offers_pixels
from ridgeviz.web.views.compare.contest import AGAIN, Contest

COMPARE = "ridgeviz.compare_embeddings"


def _outcomes(contest: Contest) -> list[Outcome]:
    """Of the entries that have finished or failed, each under a name that no other has."""
    outcomes: dict[str, Outcome] = {}
    for key, entry in contest.entries.items():
        if entry.outcome:
            name = entry.outcome.method
            if entry.task == "own":
                name = name_apart(name, {*METHODS, *outcomes})
            elif key == AGAIN:
                name += "_right"
            outcomes[name] = replace(entry.outcome, method=name)
    return list(outcomes.values())


def coordinates(contest: Contest, chosen: Mask | None) -> Iterable[bytes]:
    """A row for each chosen point, by default for all that are compared."""
    columns = {"row": np.flatnonzero(contest.dataset.kept) + 1}
    for outcome in _outcomes(contest):
        if outcome.embedding is not None:
            columns |= {f"{outcome.method}_u{axis}": values for axis, values in enumerate(outcome.embedding.T, 1)}
    written = slice(None) if chosen is None else chosen
    rows = zip(*(values[written].tolist() for values in columns.values()), strict=True)
    return [table_csv([dict(zip(columns, row, strict=True)) for row in rows])]


def scores(contest: Contest) -> Iterable[bytes]:
    """The table that the command line writes."""
    return [table_csv(score_rows(_outcomes(contest)))]


def snippet(contest: Contest, state: State, whole: Dataset) -> str:
    """One call for each method, since each may have its own setting."""
    count, compared = len(whole.points), len(contest.rows)
    lines = [snippets.opening(state, whole).rstrip("\n")]
    pick = "[rows]" if compared < count else ""
    if pick:
        lines.append(f"rows = [(2 * i + 1) * {count} // {2 * compared} for i in range({compared})]")
    has_pixels = bool(state.pixels) and offers_pixels(state, whole)
    if has_pixels:
        lines.append(f"pixels = data.images{pick}.reshape({compared}, -1) / 255")
    truth = [f"truth=data.truth{pick}", "periods=data.truth_periods"] if contest.truth is not None else []
    lines.append("outcomes = []")
    for entry in contest.entries.values():
        if entry.task != "rival" or entry.request is None:
            continue
        settings = snippets.changed_settings(entry.request, whole)
        given = "pixels" if has_pixels and gets_pixels(state, entry.name) else f"data.points{pick}"
        run = snippets.call(COMPARE, given, *truth, methods=[entry.name], n_neighbors=entry.request.k, **settings)
        if has_pixels and given != "pixels":  # it is scored against the pixels all the same
            remark = "  # the page scores this after its best affine map" * METHODS[entry.name].whitened
            lines.append(f"found = {run}[0]{remark}")
            run = snippets.call(
                COMPARE, "pixels", str(contest.dim), "methods=[]", "embeddings={found.method: found.embedding}"
            )
        lines.append(f"outcomes += {run}")
    lines.append("for outcome in outcomes:")
    lines.append(
        "    print(outcome.method, outcome.local_score, outcome.global_score, outcome.error, outcome.message)\n"
    )
    return "\n".join(lines)
