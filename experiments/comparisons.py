"""The paper's two comparisons with other methods."""

from collections.abc import Iterable

from experiments.common import Numbers, Panels, Report, Run, digit_scores, truth_of
from ridgeviz import Dataset, Outcome, compare_embeddings
from ridgeviz.common.types import Floats
from ridgeviz.compare.methods import METHODS
from ridgeviz.compare.scores import align

#: The neighbour counts that the paper shows for the digits. It has none for Laplacian eigenmaps or PCA.
DIGIT_COUNTS = {"charts": None, "global": None, "isomap": 20, "lle": 20, "ltsa": 150, "mvu": 12}
SURFACE_METHODS = ("charts", "global", "ridge-isomap", "isomap", "lle", "ltsa", "laplacian", "mvu")


def _affordable(run: Run, names: Iterable[str]) -> list[str]:
    return [name for name in names if not run.quick or METHODS[name].cost <= METHODS["isomap"].cost]


def _run(name: str, data: Dataset, *, neighbours: int | None, truth: Floats | None = None) -> Outcome:
    return compare_embeddings(data.points, 2, methods=[name], truth=truth, n_neighbors=neighbours)[0]


def _scores(outcome: Outcome) -> Numbers:
    return {name: value for name, value in vars(outcome).items() if name not in ("method", "embedding") and value}


def compare_mnist(run: Run) -> Report:
    data, panels, numbers = run.load("mnist-ones"), Panels(3, 2, height=2.8), {}
    for name in _affordable(run, DIGIT_COUNTS):
        outcome = _run(name, data, neighbours=12 if run.quick else DIGIT_COUNTS[name])
        numbers[name] = _scores(outcome)
        if outcome.embedding is not None:
            numbers[name] |= digit_scores(outcome.embedding, data)
            panels.pictures(METHODS[name].title, outcome.embedding, data)
    return panels.figure, numbers


def _compare_surface(run: Run, dataset: str, noise: float, size: int) -> Report:
    data, panels, numbers = run.load(dataset, noise, size), Panels(4, 2, height=2.4), {}
    truth = truth_of(data)
    for name in _affordable(run, SURFACE_METHODS):
        outcome = _run(name, data, truth=truth, neighbours=12 if run.quick else None)
        numbers[name] = _scores(outcome)
        if outcome.neighbours and not run.quick:
            numbers[name]["error at 12"] = _run(name, data, truth=truth, neighbours=12).error
        if outcome.embedding is not None:
            layout = align(outcome.embedding, truth, rescale=outcome.rescaled, affine=outcome.whitened)
            panels.scatter(f"{METHODS[name].title}: error {outcome.error:.3f}", (layout, truth[:, 0]))
    return panels.figure, numbers


def compare_cylinder(run: Run) -> Report:
    return _compare_surface(run, "half-cylinder", 0.2, 1500)


def compare_roll(run: Run) -> Report:
    return _compare_surface(run, "swiss-roll", 0.6, 2000)
