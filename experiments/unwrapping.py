"""Unwrapping curves, surfaces and sets of pictures."""

import numpy as np

from experiments.common import (
    DATA,
    END_ON,
    RIDGE,
    SECOND,
    Numbers,
    Panels,
    Report,
    Run,
    basin_colours,
    digit_scores,
    error,
    rank_agreement,
    truth_of,
)
from ridgeviz import RidgeUnwrapper
from ridgeviz.compare.scores import align
from ridgeviz.data.tables.dataset import Dataset

WIDE = 1.5  # the paper's "large" kernel for the digits, which it does not give


def _orthogonal(panels: Panels, data: Dataset, bandwidth: float | str) -> RidgeUnwrapper:
    """Fit the paper's orthogonal curves, and draw the first two."""
    model = RidgeUnwrapper(2, method="orthogonal", bandwidth=bandwidth, debias=False).fit(data.points)
    first, second = model.ridge_.orthogonal_ridges()[:2]
    title = f"Orthogonal ridges, h = {model.ridge_.bandwidth_:.2f}"
    panels.scatter(title, (data.points, DATA), (second, SECOND), (first, RIDGE))
    return model


def _facts(model: RidgeUnwrapper) -> Numbers:
    pieces = len(np.unique(model.piece_labels_))
    return {"bandwidth": model.ridge_.bandwidth_, "modes": len(model.ridge_.modes_), "pieces": pieces}


def _band(data: Dataset, bandwidth: float | str) -> Report:
    """A curve in the plane, by the paper's method and by ours."""
    panels, along = Panels(3, height=2.8), truth_of(data)[:, 0]
    paper, ours = _orthogonal(panels, data, bandwidth), RidgeUnwrapper(1).fit(data.points)
    panels.scatter("Unwrapped along both ridges", (paper.embedding_, along))
    panels.scatter("Our defaults: length and offset", (np.column_stack([ours.embedding_, ours.offsets_]), along))
    assert data.clean is not None
    ends = data.clean[[along.argmin(), along.argmax()]]
    numbers: Numbers = {"true length": np.ptp(along)}
    for name, model in (("orthogonal", paper), ("defaults", ours)):
        numbers[name] = _facts(model) | {
            "error": error(model.embedding_[:, :1], data),
            "order": rank_agreement(model.embedding_[:, 0], along),
            "length": np.ptp(model.transform(ends)[:, 0]),
        }
    return panels.figure, numbers


def crescent(run: Run) -> Report:
    return _band(run.load("crescent"), 0.5)


def arc(run: Run) -> Report:
    return _band(run.load("arc"), "auto")


def spiral(run: Run) -> Report:
    return _band(run.load("spiral"), "auto")


def swiss_roll(run: Run) -> Report:
    data, panels = run.load("swiss-roll", 0.3), Panels(3, height=2.8)
    models = {method: RidgeUnwrapper(2, method=method).fit(data.points) for method in ("charts", "global")}
    ridge = models["charts"].ridge_
    colours = basin_colours(ridge.labels_)
    panels.scatter("The ridge, coloured by basin", (ridge.points_, colours), view=END_ON)
    for method, model in models.items():
        panels.scatter(f'Unwrapped by "{method}"', (align(model.embedding_, truth_of(data)), colours))
    models["charts, uncorrected"] = RidgeUnwrapper(2, method="charts", debias=False).fit(data.points)
    as_printed = RidgeUnwrapper(2, method="charts", bandwidth="knn", solver="rkf45", hessian="density", debias=False)
    models["charts, every setting the paper's"] = as_printed.fit(data.points)
    return panels.figure, {name: _facts(fit) | {"error": error(fit.embedding_, data)} for name, fit in models.items()}


def mnist(run: Run) -> Report:
    data, panels = run.load("mnist-ones"), Panels(2)
    model = _orthogonal(panels, data, WIDE)
    panels.pictures("Unwrapped along both ridges", model.embedding_, data)
    return panels.figure, _facts(model) | digit_scores(model.embedding_, data)


def autoencoder(run: Run) -> Report:
    data, panels = run.load("mnist-ones-autoencoder"), Panels(3)
    models = {method: RidgeUnwrapper(2, method=method).fit(data.points) for method in ("charts", "global")}
    ridge = models["charts"].ridge_
    panels.scatter("The codes' ridge, by basin", (data.points, DATA), (ridge.points_, basin_colours(ridge.labels_)))
    for method, model in models.items():
        panels.pictures(f'Unwrapped by "{method}"', model.embedding_, data)
    return panels.figure, {name: _facts(fit) | digit_scores(fit.embedding_, data) for name, fit in models.items()}


def frey_faces(run: Run) -> Report:
    data, panels = run.load("frey-faces"), Panels(3)
    assert data.images is not None
    model = _orthogonal(panels, data, "auto")
    embedding = model.embedding_
    panels.pictures("Unwrapped along both ridges", embedding, data)
    middle = np.linalg.norm(embedding, axis=1).argmin()
    rows = [np.hstack(list(data.images[[column.argmin(), middle, column.argmax()]])) for column in embedding.T]
    panels.plot("Least, zero and most of each coordinate", xticks=[], yticks=[]).imshow(np.vstack(rows), cmap="gray")
    narrow = RidgeUnwrapper(2, method="orthogonal", bandwidth="knn", debias=False).fit(data.points)
    return panels.figure, {"automatic": _facts(model), "12th neighbour": _facts(narrow)}
