"""Random problems that anyone can read at a glance, each with a rule that tells whether a fit is wrong.

- A drawing has one to three pieces, with a known least distance between any two strands: its clearance. Its noise is
  at most a tenth of that, and no two neighbours along a strand are over a third of it apart. A fit is wrong if its mesh
  has another number of pieces, loops or tips, or if its length is off by more than `WRONG_LENGTH`.
- A sheet is a roll, an S or a tube, whole or in two halves, with little noise. A fit is wrong if it has another number
  of pieces, or if the coordinates of any are off by more than `WRONG_ERROR`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.stats import ortho_group

from benchmarks.drawings import arc, polygon
from benchmarks.random_cases import WRONG_ERROR, Problem, log_uniform, mesh_counts
from ridgeviz import RidgeUnwrapper
from ridgeviz.common.geometry import arc_lengths, norms, path_length, points_along
from ridgeviz.common.types import Floats
from ridgeviz.compare.scores import truth_error
from ridgeviz.data.builtin.shapes import circle

WRONG_LENGTH = 0.1
LEAST_POINTS = 100


class Figure(NamedTuple):
    strokes: list[Floats]
    clearance: float
    counts: tuple[int, int, int]  # of pieces, loops and tips


def moons(rng: Generator) -> Figure:
    lift = rng.uniform(0.3, 0.6)
    return Figure([arc((0, 0), 1, 0, 180), arc((1, lift), 1, 180, 360)], min(1 - lift, 0.5), (2, 0, 4))


def target(rng: Generator) -> Figure:
    count, step = int(rng.integers(2, 4)), rng.uniform(0.22, 0.33)
    return Figure([arc((0, 0), 1 - ring * step, 0, 360) for ring in range(count)], step, (count, count, 0))


def coil(rng: Generator) -> Figure:
    turns = np.linspace(0, rng.uniform(1.5, 3.5), 400)
    return Figure([(0.7 + turns[:, None]) * circle(2 * np.pi * turns)], 0.9, (1, 0, 2))


def waves(rng: Generator) -> Figure:
    count, x = int(rng.integers(2, 4)), np.linspace(0, rng.uniform(4, 8), 200)
    return Figure([np.c_[x, row + 0.3 * np.sin(2 * x)] for row in range(count)], 0.85, (count, 0, 2 * count))


def horseshoe(rng: Generator) -> Figure:
    opening = rng.uniform(20, 45)
    return Figure([arc((0, 0), 1, opening / 2, 360 - opening / 2)], 0.9 * np.radians(opening), (1, 0, 2))


def framed_fork(rng: Generator) -> Figure:
    angles = np.radians(rng.uniform(-15, 15, 3) + np.array([90, 210, 330]))
    arms = [np.array([(0, 0), tip]) for tip in 0.45 * circle(angles)]
    return Figure([polygon(int(rng.integers(5, 9))), *arms], 0.2, (2, 1, 3))


def letters(rng: Generator) -> Figure:
    """An L and an O."""
    gap = rng.uniform(0.4, 0.7)
    return Figure([np.array([(0, 2), (0, 0), (1.3, 0)]), arc((2 + gap, 0.7), 0.7, 0, 360)], gap, (2, 1, 2))


FIGURES: tuple[Callable[[Generator], Figure], ...] = (moons, target, coil, waves, horseshoe, framed_fork, letters)


def _sampled(figure: Figure, rng: Generator, is_even: bool) -> Floats:
    """Points on the strokes, as few as a random spacing allows without leaving a gap that could be misread."""
    spacing = figure.clearance / log_uniform(rng, 4, 40)
    while True:
        points, widest = [], 0.0
        for stroke in figure.strokes:
            length = path_length(stroke)
            count = int(length / spacing) + 1
            places = length * ((np.arange(count) + 0.5) / count if is_even else np.sort(rng.random(count)))
            widest = max(widest, np.diff(places, append=length + places[0]).max())
            points.append(points_along(stroke, places))
        if widest <= figure.clearance / 3 and sum(map(len, points)) >= LEAST_POINTS:
            return np.vstack(points)
        spacing *= 0.85


def drawing(number: int) -> Problem:
    rng = np.random.default_rng(number)
    kind = FIGURES[number % len(FIGURES)]
    figure, is_even, columns = kind(rng), rng.random() < 0.4, int(rng.choice([2, 3, 12]))
    clean = _sampled(figure, rng, is_even) @ ortho_group.rvs(columns, random_state=rng)[:2]
    share = log_uniform(rng, 0.01, 0.1) * (rng.random() < 0.75)
    points = clean + rng.normal(0, share * figure.clearance / np.sqrt(columns - 1), clean.shape)
    length = sum(map(path_length, figure.strokes))

    def is_wrong(model: RidgeUnwrapper) -> bool:
        vertices, segments = model.ridge_.mesh()
        found = norms(vertices[segments[:, 0]] - vertices[segments[:, 1]]).sum()
        return mesh_counts(model) != figure.counts or bool(abs(found / length - 1) > WRONG_LENGTH)

    about = f"{len(points)} {'even' if is_even else 'random'} points in {columns} columns, noise {share:.2f}"
    return Problem(f"{kind.__name__}, {about}", points, 1, is_wrong)


def sheet(number: int) -> Problem:
    rng = np.random.default_rng(number)
    t = np.linspace(0, 1, 400)
    profiles = {
        "roll": (1 + 1.3 * t[:, None]) * circle(2.6 * np.pi * t),
        "S": np.vstack([arc((0, 1), 1, 30, 270), arc((0, -1), 1, 90, -150)[1:]]),
        "tube": 1.5 * circle(2 * np.pi * t),
    }
    kind = list(profiles)[number % len(profiles)]
    length, is_closed = arc_lengths(profiles[kind])[-1], kind == "tube"
    truth = rng.uniform(0, [length, 4], (int(log_uniform(rng, 600, 2500)), 2))
    is_halved = not is_closed and rng.random() < 0.4
    if is_halved:
        truth = truth[np.abs(truth[:, 0] - length / 2) > 1]
    pieces = (truth[:, 0] > length / 2) & is_halved
    noise = rng.uniform(0, 0.06) * (rng.random() < 0.75)
    points = np.c_[points_along(profiles[kind], truth[:, 0]), truth[:, 1]] + rng.normal(0, noise, (len(truth), 3))

    def is_wrong(model: RidgeUnwrapper) -> bool:
        periods = [length if is_closed else np.inf, np.inf]
        members = [pieces == piece for piece in np.unique(pieces)]
        error = max(truth_error(model.embedding_[rows], truth[rows], periods=periods) for rows in members)
        return len(model.periods_) != len(members) or error > WRONG_ERROR

    return Problem(f"{'halved ' * is_halved}{kind}, {len(points)} points, noise {noise:.2f}", points, 2, is_wrong)
