"""Which methods are being compared, their results so far, and the order in which the rest are asked for."""

from dataclasses import dataclass, replace
from functools import cached_property

from ridgeviz.common.options import Options
from ridgeviz.common.types import Arrays, Floats, Ints
from ridgeviz.compare.methods import METHODS
from ridgeviz.compare.outcome import Outcome
from ridgeviz.compare.truth import flat_truth
from ridgeviz.data.tables.dataset import Dataset, sampled
from ridgeviz.web.common import limits
from ridgeviz.web.common.messages import CANCELLED
from ridgeviz.web.common.state import State
from ridgeviz.web.panels.drawing import Results
from ridgeviz.web.tasks.compare import compared_rows, gets_pixels, offers_pixels, own_choices
from ridgeviz.web.tasks.workbench import settings_of

OURS, FIRST_RIVAL, TRUTH = "global", "isomap", "truth"
DEFAULT_METHODS = (OURS, FIRST_RIVAL, "lle", "ltsa", "laplacian", "pca", "tsne")
SIDES = ("left", "right")
#: The key of the right side's entry when it is the left side's method at another setting.
AGAIN = "again"
LONGEST_TITLE = 50  # characters of the name of a user's embedding


@dataclass
class Entry:
    """One method at one setting, one of the user's embeddings, or the truth."""

    name: str
    title: str
    task: str = ""
    request: State | None = None
    #: As `Results.find` gives it: the result, or why the job failed, or None while it runs.
    found: Arrays | str | None = None
    #: Whether `found` is for the method's first neighbour count only, and the best one is still unknown.
    is_provisional: bool = False

    @cached_property
    def outcome(self) -> Outcome | None:
        return Outcome.from_arrays(self.found) if isinstance(self.found, dict) else None

    @property
    def arrays(self) -> Arrays:
        """The result's arrays, or none unless it has an embedding."""
        return self.found if isinstance(self.found, dict) and "layout" in self.found else {}

    @property
    def is_finished(self) -> bool:
        return self.name == TRUTH or (self.outcome is not None and not self.is_provisional)

    @property
    def has_failed(self) -> bool:
        return isinstance(self.found, str) and self.found != CANCELLED and not self.is_provisional

    @property
    def absence(self) -> str:
        """Why there is nothing to draw, if so."""
        if self.arrays or self.name == TRUTH:
            return ""
        return self.outcome.message if self.outcome else str(self.found or "Computing…")


@dataclass(frozen=True)
class Contest:
    rows: Ints  # the compared points' indices in the whole dataset
    dataset: Dataset  # of those points
    dim: int
    entries: dict[str, Entry]  # by name, apart from `AGAIN`
    sides: dict[str, str]  # the key of the entry on each side

    @property
    def truth(self) -> Floats | None:
        return flat_truth(self.dataset, self.dim)

    @property
    def field(self) -> dict[str, Entry]:
        """The entries that are ranked."""
        return {key: entry for key, entry in self.entries.items() if key not in (TRUTH, AGAIN)}


def contest_of(state: State, results: Results, methods: tuple[str, ...] = DEFAULT_METHODS) -> Contest:
    """`methods` are compared besides those that the address names."""
    whole = results.dataset(state)
    state = state if offers_pixels(state, whole) else replace(state, pixels=())
    rows, dim = compared_rows(whole), settings_of(state, whole).dim
    dataset = sampled(whole, rows)
    named = {*methods, *state.extra, state.left, state.right, state.large, state.lasso_on}
    entries = {TRUTH: Entry(TRUTH, "The truth")} if flat_truth(dataset, dim) is not None else {}
    entries |= {name: _method_entry(state, name, None) for name in METHODS if name in named}
    entries |= _own_entries(state, own_choices(results.get("dataset", state)))

    left = state.left if state.left in entries else OURS
    enlarged = state.large if state.large != left else None  # in a link of version 1 or 2
    right = next(name for name in (state.right, enlarged, FIRST_RIVAL) if name in entries)
    sides = {"left": left, "right": AGAIN if right == left and right in METHODS else right}
    for key, name, setting in ((sides["left"], left, state.left_at), (sides["right"], right, state.right_at)):
        if name in METHODS:
            entries[key] = _method_entry(state, name, setting)
    _fill_in(entries, list(sides.values()), results)
    return Contest(rows, dataset, dim, entries, sides)


def _method_entry(state: State, name: str, setting: float | None) -> Entry:
    """The request has defaults for what the method ignores, so that changing those reuses its result."""
    method = METHODS[name]
    request = replace(state, rival=name, k=state.k if method.counts else None)
    if not method.uses_ridge:
        request = replace(request, h="auto", **Options().options())
    if gets_pixels(state, name):  # the address's bandwidth is in the units of the principal components
        request = replace(request, h="auto", pixels=("ours", "rivals"))
    if setting is not None and method.counts:
        request = replace(request, k=_count_near(setting))
    elif setting is not None and method.setting:
        request = replace(request, h=setting)
    return Entry(name, method.title, "rival", request)


def _count_near(setting: float) -> int:
    least, most = limits.NEIGHBOURS
    return min(max(round(setting), least), most)


def _own_entries(state: State, choices: dict[str, str]) -> dict[str, Entry]:
    """The user's chosen embeddings. All chosen columns together form one."""
    chosen = [name for name in state.own if name in choices]
    columns = tuple(name for name in chosen if name.startswith("column"))
    parts = {name: (name,) for name in chosen if name not in columns} | ({"columns": columns} if columns else {})
    titles = {name: ", ".join(map(choices.__getitem__, each))[:LONGEST_TITLE] for name, each in parts.items()}
    return {name: Entry(name, f"Your {titles[name]}", "own", replace(state, own=each)) for name, each in parts.items()}


def _fill_in(entries: dict[str, Entry], shown: list[str], results: Results) -> None:
    """Give each entry its result so far. Jobs start in the order in which they are asked for here.

    What is shown large runs first, and alone. Every method runs at one count before any that is not shown tries its
    others.
    """
    large = [entries[key] for key in shown if entries[key].request]
    small = sorted((entry for key, entry in entries.items() if entry.request and key not in shown), key=_cost)
    for entry in large:
        _find_first(entry, results)
    results.urgent = len(results.needed)
    for entry in (*small[-1:], *small[:-1]):  # the slowest starts early, and runs beside the rest
        _find_first(entry, results)
    if CANCELLED in results.failures.values():
        return
    is_table_full = all(entry.found is not None for entry in (*large, *small))
    for entry in (*large, *small) if is_table_full else large:
        if entry.is_provisional and entry.found is not None and entry.request:
            searched = results.find(entry.task, entry.request)
            if isinstance(searched, str):  # the first count's result is then the best that there is
                entry.is_provisional = False


def _cost(entry: Entry) -> float:
    return METHODS[entry.name].cost if entry.task == "rival" else 0


def _find_first(entry: Entry, results: Results) -> None:
    """The result at the best count if that is known, and otherwise at the first."""
    assert entry.request is not None
    entry.found = results.peek(entry.task, entry.request)
    if entry.found is None:
        first_count = METHODS[entry.name].first_count if entry.task == "rival" and entry.request.k is None else None
        entry.is_provisional = first_count is not None
        entry.found = results.find(entry.task, replace(entry.request, k=first_count or entry.request.k))
