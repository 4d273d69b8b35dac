"""The tree of modes: a line for each, from the narrowest kernel on the left until it joins a heavier one."""

import numpy as np

from ridgeviz.common.arrays import group_members
from ridgeviz.common.types import Arrays, Floats, Ints
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.colours import CLASSES
from ridgeviz.web.figures.plots import Json

MOST_TRACKS = 30  # the longest are drawn. More would run into each other


def mode_tree_figure(tree: Arrays, rungs: list[float]) -> Json:
    """`rungs` are the bandwidths to mark on the axis. They stand evenly, as the pictures above them do."""
    bandwidths = tree["bandwidths"]
    ends, parents, shades = (tree[name][:MOST_TRACKS] for name in ("ends", "parents", "shades"))
    heights = _lanes(parents, tree["along"][:MOST_TRACKS])
    traces = []
    for track in reversed(range(len(ends))):
        x, y = [bandwidths[0], bandwidths[ends[track] - 1]], [heights[track]] * 2
        if ends[track] < len(bandwidths):
            x, y = [*x, bandwidths[ends[track]]], [*y, heights[parents[track]]]
        line = {"color": CLASSES[shades[track]], "width": 1.2 + 2.5 / (1 + track / 6)}
        traces.append({"type": "scatter", "mode": "lines", "name": "mode", "x": x, "y": y, "line": line})
    span = np.log10([min(rungs) / 1.05, max(rungs) * 1.3]).tolist()
    ticks = {"tickvals": rungs, "ticktext": [f"{rung:.3g}" for rung in rungs]}
    return plots.figure(
        traces,
        xaxis=plots.axis("bandwidth", type="log", range=span, fixedrange=True, **ticks),
        yaxis={"visible": False, "fixedrange": True, "range": [-1, len(ends)]},
        margin={"l": 14, "r": 10, "t": 2, "b": 38},
        hovermode=False,
    )


def _lanes(parents: Ints, along: Floats) -> Ints:
    """Each track's place from the bottom. Those that join it later lie farther from it, so no two lines cross."""
    children = group_members(parents, len(parents))

    def in_order(track: int) -> list[int]:
        joining = [child for child in children[track].tolist() if child != track]  # the latest first
        below = [each for child in joining if along[child] < along[track] for each in in_order(child)]
        above = [each for child in joining[::-1] if along[child] >= along[track] for each in in_order(child)]
        return [*below, track, *above]

    roots = np.flatnonzero(parents == np.arange(len(parents)))
    return np.argsort([track for root in roots[np.argsort(along[roots])].tolist() for track in in_order(root)])
