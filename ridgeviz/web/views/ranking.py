"""Compare's table of scores, and its outcome in words."""

from typing import Any, NamedTuple

import numpy as np
from dash import html

from ridgeviz.compare.agreement import agreement, kind_of
from ridgeviz.compare.methods import METHODS
from ridgeviz.compare.run import Outcome
from ridgeviz.compare.scores import NEIGHBOURHOOD
from ridgeviz.types import Floats
from ridgeviz.web.captions import MEANINGS
from ridgeviz.web.variables import Variable
from ridgeviz.web.widgets import attributes, setter

OURS = "global"
LEVEL = 0.02  # two scores a and b are a tie if |a - b| <= this * max(a, b)


class Score(NamedTuple):
    heading: str
    meaning: str
    higher_is_better: bool = False


SCORES = {
    "folds": Score("Folds", "How far neighbours in the plot lie apart in the data. 1 is best."),
    "tears": Score("Tears", "How far neighbours in the data lie apart in the plot. 1 is best."),
    "error": Score("Error", MEANINGS["error"]),
    "agreement": Score("Agrees", "", True),
    "trustworthiness": Score("Trust", "Are neighbours in the plot neighbours in the data? 1 is best.", True),
    "continuity": Score("Contin.", "Continuity: are neighbours in the data neighbours in the plot? 1 is best.", True),
    "distortion": Score("Distortion", "How far local distances are off. A sheet that is still rolled up scores well."),
    "seconds": Score("Seconds", "The processor time of one fit."),
}
AGREEMENTS = {
    "order": "its rank correlation with the best direction in the plot",
    "angle": "its rank correlation with the plot, as an angle that may be cut anywhere",
    "label": "the share of neighbours in the plot with the same label",
}
FAIRNESS = "Ranked by folds times tears. * has no scale of its own, so its error is at the best-fitting scale."


class Ranking:
    """The finished methods, ranked by folds * tears. `target` is a variable to measure their agreement with."""

    def __init__(self, outcomes: dict[str, Outcome], titles: dict[str, str], points: Floats, target: Variable | None):
        self._outcomes = dict(sorted(outcomes.items(), key=lambda item: item[1].flaws))
        self._titles = titles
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
        kind = "label" if target.kind == "class" and not target.ordered else kind_of(points[known], values)
        self._about = f" Agreement with {target.title[:40]} is {AGREEMENTS[kind]}."
        for method, outcome in outcomes.items():
            assert outcome.embedding is not None
            self._scores[method]["agreement"] = agreement(outcome.embedding[known], values, kind)

    def _known(self, name: str) -> dict[str, float]:
        return {method: scores[name] for method, scores in self._scores.items() if scores[name] is not None}

    def sentence(self, waiting: int) -> str:
        flaws = {method: outcome.flaws for method, outcome in self._outcomes.items()}
        parts = [self._contest("On folds and tears", flaws, higher_is_better=False)]
        errors = self._known("error")
        if errors:
            parts.append(self._contest("On error", errors, higher_is_better=False))
        agreements = self._known("agreement")
        if self._target and agreements:
            parts.append(self._contest(f"On {self._target.title[:40]}", agreements, higher_is_better=True))
        if waiting:
            parts.append(f"{waiting} still to come.")
        return " ".join(filter(None, parts))

    def _contest(self, subject: str, scores: dict[str, float], *, higher_is_better: bool) -> str:
        """Our default method against the best of those that do not use the ridge."""
        ours = {name for name, method in METHODS.items() if method.uses_ridge}
        rivals = {method: score for method, score in scores.items() if method not in ours}
        if OURS not in scores or not rivals:
            return ""
        best_of = max if higher_is_better else min
        rival = best_of(rivals, key=rivals.__getitem__)
        own, theirs = scores[OURS], scores[rival]
        if abs(own - theirs) <= LEVEL * max(own, theirs):
            relation = "is level with"
        elif (own > theirs) == higher_is_better:
            relation = "beats"
        else:
            relation = "loses to"
        other = f"the best other method, {self._titles[rival]} ({theirs:.3g})"
        return f"{subject}, the ridge ({own:.3g}) {relation} {other}."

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
            best[name] = max(scores) if SCORES[name].higher_is_better else min(scores)
        outcomes = self._outcomes

        def row(method: str) -> html.Tr:
            title = f"{ranks[method]}. {self._titles[method]}"
            if outcomes[method].rescaled:
                title += "*"
            texts = {name: _written(name, self._scores[method][name]) for name in names}
            cells = [
                html.Td(text, className="best" if text == _written(name, best[name]) else "")
                for name, text in texts.items()
            ]
            return html.Tr([html.Th(title, scope="row", title=outcomes[method].message), *cells])

        head = html.Tr([html.Th(setter("Method", {"sort": None}, title="Sort by rank", id="sort-method"))])
        head.children += [self._heading(name, sort) for name in names]
        return html.Table([html.Caption(FAIRNESS + self._about), html.Thead(head), html.Tbody(list(map(row, methods)))])

    def _heading(self, name: str, sort: str | None) -> html.Th:
        heading, meaning, higher = SCORES[name]
        best_first, worst_first = (f"-{name}", name) if higher else (name, f"-{name}")
        following = {"sort": worst_first if sort == best_first else best_first}
        label = [heading, html.Small("high is better" if higher else "low is better")]
        order = {name: "ascending", f"-{name}": "descending"}.get(sort or "", "none")
        button = setter(label, following, title=meaning or self._about.strip(), id=f"sort-{name}")
        return html.Th(button, **attributes(aria_sort=order))


def _written(name: str, value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:.2f}" if name in ("folds", "tears", "seconds") else f"{value:.3f}"
