"""Halve and double each named number of the numerics, and report which results move. It has no target.

`python -m benchmarks.constants NAME ...` tries only those. Those of the compiled loops are left out: they are
compiled in, and the oracle tests hold them.
"""

import ast
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

import ridgeviz
from benchmarks.cases import CASES, Case, drawn
from benchmarks.drawings import cyclic_order, order
from ridgeviz import RidgeUnwrapper, load_dataset
from ridgeviz.common.types import Floats

MOVED = 0.02  # a change of score, or a relative change of size, that is reported
PANEL = ("vee", "horseshoe", "triangle", "cross", "eight", "turntable", "noisy roll", "sparse roll", "split barrel")
PACKAGES = ("density", "cloud", "graph", "ridge", "manifold", "bandwidth", "lineages", "unwrap", "checks")
REAL = ("endoderm", "graves")


class Number(NamedTuple):
    module: str
    name: str
    key: int | str | None  # within a tuple or a dict

    def __str__(self) -> str:
        return f"{self.module.removeprefix('ridgeviz.')}.{self.name}{'' if self.key is None else [self.key]}"


class Reading(NamedTuple):
    score: float
    size: float
    branches: int
    sound: bool


def panel() -> dict[str, Case]:
    """Generated shapes, the helix, the digits, and real data if RIDGEVIZ_DATA has them."""
    cases = {name: CASES[name](0) for name in PANEL} | {"fork in 30 dimensions": drawn("fork", 0, 500, 30)}
    helix, ripples, ones = (load_dataset(name, size=1000) for name in ("helix", "ripples", "mnist-ones"))
    assert helix.truth is not None
    assert ripples.truth is not None
    cases["helix"] = Case(helix.points, 1, partial(_in_order, cyclic_order, helix.truth[:, 0]))
    cases["ripples"] = Case(ripples.points, 1, partial(_in_order, order, ripples.truth[:, 0]))
    cases["digits"] = Case(ones.points, 2, partial(_in_order, order, ones.columns["slant"]))
    for name in REAL:
        if (path := Path(os.environ.get("RIDGEVIZ_DATA", ""), "trajectories", f"{name}.npz")).is_file():
            with np.load(path) as file:
                points, truth, root = file["X"].astype(float), file["truth"], int(file["root"])
            cases[name] = Case(points, 1, partial(_ordered_from, points[root], truth))
    return cases


def _in_order(agreement: Callable[[Floats, Floats], float], truth: Any, model: RidgeUnwrapper) -> float:
    return agreement(model.embedding_[:, 0], truth)


def _ordered_from(root: Floats, truth: Floats, model: RidgeUnwrapper) -> float:
    return order(model.distance_from(root), truth)


def numbers() -> Iterator[Number]:
    root = Path(ridgeviz.__file__).parent
    paths = [path for package in PACKAGES for path in (root / package).rglob("*.py") if path.stem != "compiled_loops"]
    for path in sorted(paths):
        module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
        for statement in ast.parse(path.read_text()).body:
            target = statement.targets[0] if isinstance(statement, ast.Assign) else getattr(statement, "target", None)
            if isinstance(target, ast.Name) and target.id.isupper() and not target.id.startswith("_"):
                value = getattr(import_module(module), target.id)
                items = (
                    value
                    if isinstance(value, dict)
                    else dict(enumerate(value))
                    if isinstance(value, tuple)
                    else {None: value}
                )
                yield from (
                    Number(module, target.id, key) for key, each in items.items() if isinstance(each, int | float)
                )


def scaled(value: Any, key: int | str | None, factor: float) -> Any:
    if key is None:
        return max(1, round(value * factor)) if isinstance(value, int) else value * factor
    items = dict(value) if isinstance(value, dict) else dict(enumerate(value))
    items[key] = scaled(items[key], None, factor)
    return items if isinstance(value, dict) else tuple(items.values())


def readings(number: Number | None = None, factor: float = 1) -> dict[str, Reading | None]:
    """Each result on the panel with one number scaled, wherever it was imported; None where the fit fails."""
    warnings.simplefilter("ignore")
    cases = panel()
    found: dict[str, Reading | None] = {}
    with ExitStack() as patches:
        if number:
            value = getattr(import_module(number.module), number.name)
            for name, module in list(sys.modules.items()):
                if name.startswith("ridgeviz.") and vars(module).get(number.name) is value:
                    patches.enter_context(patch.object(module, number.name, scaled(value, number.key, factor)))
        for name, case in cases.items():
            try:
                model = case.fit(n_jobs=1)
            except (ValueError, IndexError):  # such as a quantile above 1
                found[name] = None
                continue
            size = float(np.sqrt(model.embedding_.var(axis=0).sum()))
            found[name] = Reading(case.score(model), size, int(model.branch_labels_.max()) + 1, model.sound_)
    return found


def change(before: Reading | None, after: Reading | None) -> str:
    if before is None or after is None:
        return "fails"
    changes = {
        f"score {after.score:.2f}": abs(after.score - before.score) > MOVED,
        f"size x{after.size / before.size:.2f}": abs(after.size / before.size - 1) > MOVED,
        f"{after.branches} branches": after.branches != before.branches,
        f"sound {after.sound}": after.sound != before.sound,
    }
    return next((words for words, moved in changes.items() if moved), "")


def main() -> int:
    chosen, usual = [each for each in numbers() if len(sys.argv) == 1 or each.name in sys.argv], readings()
    tries, moving = [(number, factor) for number in chosen for factor in (0.5, 2)], set()
    results = Parallel(-1, return_as="generator")(delayed(readings)(*each) for each in tries)
    for (number, factor), found in zip(tries, results, strict=True):
        if moved := [f"{name} ({words})" for name in usual if (words := change(usual[name], found[name]))]:
            moving.add(number)
            print(f"{number} x{factor}: {', '.join(moved)}", flush=True)
    print(f"{len(moving)} of {len(chosen)} numbers move a result. These move none:")
    print(*(number for number in chosen if number not in moving), sep=", ")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
