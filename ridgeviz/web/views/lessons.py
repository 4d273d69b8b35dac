"""What each lesson says, and what its one control changes."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ridgeviz.web.state import State


@dataclass(frozen=True)
class Lesson:
    title: str
    text: tuple[str, ...]
    state: State
    control: str
    #: The control's stops: a label, and the fields that it changes.
    stops: Mapping[str, Mapping[str, Any]]
    start: int = 0
    #: The figures, by their names in `learn.FIGURES`.
    figures: tuple[str, ...] = ("space", "flat")
    #: How they share the room: a class of the style sheet.
    arrangement: str = "stacked"


def _stops(name: str, *values: float) -> dict[str, dict[str, Any]]:
    return {f"{value:g}": {name: value} for value in values}


def _journey(start: float, first: str, last: str) -> dict[str, dict[str, Any]]:
    labels = (first, "¼", "½", "¾", last)
    return {label: {"t": start + step / 4} for step, label in enumerate(labels)}


LESSONS = (
    Lesson(
        "What a ridge is",
        (
            "Noisy points scatter about a hidden curve. Put a small hill on each point and add them up: the sum is "
            "the density, drawn here as contours.",
            "The density looks like a mountain range, and its ridge follows the hidden curve. Each point walks uphill, "
            "but only across the range, never along it, until it stands on the crest.",
        ),
        State("spiral", noise=0.12, layers=("data", "ridge", "contours")),
        "Walk the points uphill",
        _journey(0, "cloud", "ridge"),
        figures=("space",),
        arrangement="single",
    ),
    Lesson(
        "Too small, too large",
        (
            "The width of each hill is the bandwidth, and it is the one choice that matters.",
            "Too small, and the ridge follows the noise and breaks into pieces. Too large, and it cuts the corners "
            "until the shape is lost. In between lies a wide range where it is right.",
        ),
        State("spiral", noise=0.12, layers=("data", "ridge", "truth"), debias=False),
        "Bandwidth",
        _stops("h", 0.04, 0.08, 0.16, 0.3, 0.6, 1.2),
        start=3,
    ),
    Lesson(
        "Modes and basins",
        (
            "A ridge is never level. Keep walking uphill along it and you reach a peak, called a mode. The points "
            "that reach the same mode form its basin, here one colour.",
            "A wider kernel merges the peaks. The paper gives each basin its own small map, a chart.",
        ),
        State("spiral", noise=0.1, colour="basin", layers=("data", "ridge", "modes", "height")),
        "Bandwidth",
        _stops("h", 0.14, 0.18, 0.25, 0.35, 0.5),
        start=1,
    ),
    Lesson(
        "Unwrapping a curve",
        (
            "A point's coordinate is the length that it walks along the ridge to its mode, plus the length from that "
            "mode to a chosen one.",
            "That is the same as pulling a string taut: every length along it is kept. What is left over, the offset "
            "across the ridge, is the noise.",
        ),
        State("spiral", noise=0.1, layers=("ridge", "modes")),
        "Pull it straight",
        _journey(1, "ridge", "flat"),
    ),
    Lesson(
        "Carrying charts over a surface",
        (
            "On a surface, each basin is pressed onto the plane that touches it at its mode.",
            "Each chart is then carried along a shortest path to the reference mode, the orange one, without being "
            "turned. The same path, walked again in the plane, says where the chart belongs.",
        ),
        State("swiss-roll", noise=0.3, method="charts", colour="basin", layers=("charts", "modes", "geodesics")),
        "Charts carried",
        {label: {} for label in ("one", "¼", "½", "¾", "all")},
        start=2,
        figures=("space", "carried"),
    ),
    Lesson(
        "Why noise breaks Isomap",
        (
            "Isomap joins each point to its nearest neighbours and measures distances along those links. One noisy "
            "point between two layers makes a short cut, and every distance that uses it is wrong.",
            "The ridge takes the noise out first, so the layers stay apart.",
        ),
        State("swiss-roll", size=1500, layers=("ridge",), rival="isomap", k=12),
        "Noise",
        _stops("noise", 0.0, 0.2, 0.4, 0.6, 0.8),
        start=3,
        figures=("isomap", "flat"),
        arrangement="halves",
    ),
    Lesson(
        "Where this method fails",
        (
            "A dome has no true flat map, so some lengths must stretch. Noise as wide as the gap between two layers "
            "merges them. With too few points there is no density to speak of. And no choice of bandwidth mends a "
            "wrong dimension.",
            "In each case the line under the figure says what looks wrong.",
        ),
        State(layers=("data", "ridge")),
        "What goes wrong",
        {
            "curved": {"dataset": "hemisphere", "colour": "stretch"},
            "noisy": {"noise": 2.5},
            "sparse": {"size": 80},
            "wrong d": {"dim": 1},
        },
        arrangement="beside",
    ),
)
