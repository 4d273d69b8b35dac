"""The order of the methods, their table of scores, and the outcome in words."""

from typing import Any, NamedTuple

import numpy as np
from dash import html

from ridgeviz.compare.agreement import agreement, kind_of
from ridgeviz.compare.methods import OWN_DISTANCES
from ridgeviz.compare.outcome import Outcome, badness
from ridgeviz.compare.scores import NEIGHBOURHOOD
from ridgeviz.web.common.variables import Variable
from ridgeviz.web.common.widgets import attributes, setter
from ridgeviz.web.panels.captions import MEANINGS
from ridgeviz.web.views.compare.contest import Contest, Entry

LEVEL = 0.005  # two errors or two scores that differ by less are a tie. Scores from a sample are no more exact
POOR_ERROR = 0.2  # above this, a layout is plainly not the true one
PLAINLY_TIDIER = 0.1  # a lead in the local score that can be seen
POOR_LOCAL = 0.5  # if the median local score is lower, the data have more dimensions than the layouts


class Score(NamedTuple):
    heading: str
    meaning: str
    higher_is_better: bool = False


SCORES = {
    "error": Score("Error", MEANINGS["error"]),
    "local_score": Score("Local", "How many of each point's neighbours are kept: 1 for all, 0 by chance.", True),
    "global_score": Score("Global", "How well distances along the data keep their order. 1 is best.", True),
    "agreement": Score("Agrees", "", True),
    "folds": Score("Folds", "How far neighbours in the plot lie apart in the data. 1 is best."),
    "tears": Score("Tears", "How far neighbours in the data lie apart in the plot. 1 is best."),
    "trustworthiness": Score("Trust", "Are neighbours in the plot neighbours in the data? 1 is best.", True),
    "continuity": Score("Continuity", "Are neighbours in the data neighbours in the plot? 1 is best.", True),
    "distortion": Score("Distortion", "How far local distances are off. A sheet that is still rolled up scores well."),
    "seconds": Score("Seconds", "The processor time of one fit."),
}
AGREEMENTS = {
    "order": "its rank correlation with the best direction in the plot",
    "angle": "its rank correlation with the plot, as an angle that may be cut anywhere",
    "label": "the share of neighbours in the plot with the same label",
}
FOOTNOTES = {
    "*": "has no scale of its own, so it is scored at its best scale.",
    "**": "gives all its axes one length, so it is scored after its best affine map.",
    "†": "has its folds and tears measured round its loops and along its branches. No other score is.",
}


def headline(outcome: Outcome, *, in_full: bool = False) -> str:
    """The scores that decide the rank."""
    if outcome.error is not None:
        return f"error {outcome.error:.3f}"
    both = f"local {outcome.local_score:.2f}, global {outcome.global_score:.2f}"
    return both if in_full else f"score {1 - badness(outcome):.3f}"


class Ranking:
    """`target` is a variable to measure each embedding's agreement with."""

    def __init__(self, contest: Contest, target: Variable | None):
        self._contest = contest
        field = contest.field
        outcomes = {key: entry.outcome for key, entry in field.items() if entry.outcome and entry.arrays}
        self._outcomes = dict(sorted(outcomes.items(), key=lambda item: badness(item[1])))
        #: The keys of all that are ranked, best first. Those with no embedding come last.
        self.order = [*self._outcomes, *(key for key in field if key not in outcomes)]
        # A job that failed will bring no result, so nothing waits for it. One that was cancelled might.
        self._unfinished = [key for key, entry in field.items() if not (entry.is_finished or entry.has_failed)]
        self._titles = {key: entry.title for key, entry in field.items()}
        self._target = target
        self._about = ""
        self._scores: dict[str, dict[str, Any]] = {
            method: {name: getattr(outcome, name, None) for name in SCORES}
            for method, outcome in self._outcomes.items()
        }
        if target is None:
            return
        known = ~np.isnan(target.values)
        values = target.values[known]
        if known.sum() <= NEIGHBOURHOOD or not np.ptp(values):
            self._about = f" {target.title[:40]} has too few values to score against."
            return
        kind = (
            "label" if target.kind == "class" and not target.ordered else kind_of(contest.dataset.points[known], values)
        )
        self._about = f" Agreement with {target.title[:40]} is {AGREEMENTS[kind]}."
        for method, outcome in outcomes.items():
            assert outcome.embedding is not None
            self._scores[method]["agreement"] = agreement(outcome.embedding[known], values, kind)

    def _known(self, name: str) -> dict[str, float]:
        return {method: scores[name] for method, scores in self._scores.items() if scores[name] is not None}

    def numbered(self, key: str) -> str:
        """Its title, with its rank once every method has finished."""
        has_rank = key in self._outcomes and not self._unfinished
        return f"{self.order.index(key) + 1}. {self._titles[key]}" if has_rank else self._titles[key]

    def sentence(self, *, is_running: bool) -> str:
        """Of the two sides once both have finished, and of all the methods once all have."""
        contest = self._contest
        left, right = (contest.entries[key] for key in contest.sides.values())
        parts = [_of_two(left, right)]
        if self._unfinished:
            count = f"{len(self._unfinished)} of {len(self.order)}"
            parts.append(f"{count} still to finish." if is_running else f"{count} did not finish, so none is ranked.")
        elif self._outcomes:
            parts.append(self._of_all())
        return " ".join(filter(None, parts))

    def _of_all(self) -> str:
        best = min(map(badness, self._outcomes.values()))
        leaders = [self._titles[key] for key, outcome in self._outcomes.items() if badness(outcome) - best < LEVEL]
        said = f"Of all {len(self._outcomes)}, {' and '.join(leaders)} {'is' if len(leaders) == 1 else 'are'} the best."
        agreements = self._known("agreement")
        if self._target and agreements:
            winner = max(agreements, key=agreements.__getitem__)
            said += f" Closest to {self._target.title[:40]}: {self._titles[winner]} ({agreements[winner]:.3f})."
        return said

    def explanation(self, *, on_pixels: bool) -> str:
        """How the order comes about, and why it may not be the one that the eye would give."""
        contest = self._contest
        if contest.truth is not None:
            parts = ["Ranked by the distance from the true coordinates."]
        else:
            against = "the pixels" if on_pixels else "the data"
            parts = [
                f"Ranked by the mean of a local score (neighbours in {against} kept) and a global one (distances)."
            ]
        if contest.dim == 1:
            parts.append("The bands are equal steps of each method's coordinate.")
        if self._outcomes and not self._unfinished:
            first = next(iter(self._outcomes.values()))
            if first.error is None and np.median([*self._known("local_score").values()]) < POOR_LOCAL:
                parts.append(
                    f"The data spread in more than {_directions(contest.dim)}, so every layout folds or tears them."
                )
            elif (first.error or 0) > POOR_ERROR:
                parts.append("No method comes near the truth.")
            parts.append(self._surprise())
        return " ".join(filter(None, parts))

    def _surprise(self) -> str:
        """The eye goes by neighbours. Name the method that keeps most of them, for how low it ranks."""
        local = self._known("local_score")
        pairs = [(higher, lower) for at, higher in enumerate(local) for lower in list(local)[at + 1 :]]
        higher, lower = max(pairs, key=lambda pair: local[pair[1]] - local[pair[0]], default=(None, None))
        if higher is None or lower is None or local[lower] - local[higher] < PLAINLY_TIDIER:
            return ""
        return f"{self._titles[lower]} keeps more neighbours than {self._titles[higher]}, but misplaces whole parts."

    def table(self, sort: str | None) -> html.Table:
        by = (sort or "").removeprefix("-")
        methods = list(self._scores)
        names = [name for name in SCORES if self._known(name) and (name != "distortion" or by == name)]
        ranks = {method: rank for rank, method in enumerate(methods, 1)}
        if by == "method" or by in names:
            values = self._titles if by == "method" else self._known(by)
            methods = [*sorted(values.keys() & methods, key=lambda x: (values[x], ranks[x]), reverse=sort != by)]
            # Methods without this score go last. For example, the user's own embeddings have no time.
            methods += [method for method in ranks if method not in methods]
        best = {}
        for name in names:
            scores = self._known(name).values()
            best[name] = None if self._unfinished else max(scores) if SCORES[name].higher_is_better else min(scores)
        outcomes = self._outcomes

        def row(method: str) -> html.Tr:
            title = self.numbered(method) + "".join(_footnotes(outcomes[method]))
            texts = {name: _written(name, self._scores[method][name]) for name in names}
            cells = [
                html.Td(text, className="best" if text and text == _written(name, best[name]) else "")
                for name, text in texts.items()
            ]
            return html.Tr([html.Th(title, scope="row", title=outcomes[method].message), *cells])

        head = html.Tr([html.Th(setter("Method", {"sort": None}, title="Sort by rank", id="sort-method"))])
        head.children += [self._heading(name, sort) for name in names]
        used = {mark for outcome in outcomes.values() for mark in _footnotes(outcome)}
        caption = " ".join(f"{mark} {text}" for mark, text in FOOTNOTES.items() if mark in used) + self._about
        return html.Table([html.Caption(caption), html.Thead(head), html.Tbody(list(map(row, methods)))])

    def _heading(self, name: str, sort: str | None) -> html.Th:
        heading, meaning, higher = SCORES[name]
        best_first, worst_first = (f"-{name}", name) if higher else (name, f"-{name}")
        following = {"sort": worst_first if sort == best_first else best_first}
        label = [heading, html.Small("high is better" if higher else "low is better")]
        order = {name: "ascending", f"-{name}": "descending"}.get(sort or "", "none")
        button = setter(label, following, title=meaning or self._about.strip(), id=f"sort-{name}")
        return html.Th(button, **attributes(aria_sort=order))


def _directions(dim: int) -> str:
    return "one direction" if dim == 1 else f"{dim} directions"


def _footnotes(outcome: Outcome) -> list[str]:
    marks = ["**"] if outcome.whitened else ["*"] * outcome.rescaled
    return marks + ["†"] * (OWN_DISTANCES in outcome.message)


def _of_two(left: Entry, right: Entry) -> str:
    if not all(entry.is_finished and entry.arrays for entry in (left, right)) or not (left.outcome and right.outcome):
        return ""
    titles = ("The first setting", "the second") if left.name == right.name else (left.title, right.title)
    lead = badness(right.outcome) - badness(left.outcome)
    relation = "beats" if lead > 0 else "loses to"
    said = f"{titles[0]} {'is level with' if abs(lead) < LEVEL else relation} {titles[1]}"
    if left.outcome.error is None:
        local = (left.outcome.local_score or 0) - (right.outcome.local_score or 0)
        far = (left.outcome.global_score or 0) - (right.outcome.global_score or 0)
        if local * far < 0 and min(abs(local), abs(far)) >= LEVEL:
            kept, lost = ("neighbours", "distances") if local > 0 else ("distances", "neighbours")
            said += f": it keeps {kept} better, and {lost} worse"
    return f"{said}."


def _written(name: str, value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.2f}" if name in ("folds", "tears", "seconds") else f"{value:.3f}"
