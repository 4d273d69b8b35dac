"""Turn each part to its own principal axes, wrap it at its periods, and set the parts side by side."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ridgeviz.common.arrays import best_of_each, group_members, group_sums
from ridgeviz.common.geometry import nearest_rotation, norms
from ridgeviz.common.principal_axes import principal_axes, tail_signs
from ridgeviz.common.types import Floats, Ints
from ridgeviz.unwrap.shared.atlas import Atlas, Placement

WIDEST_GAP = 0.25  # the gap between two curves in the layout is capped at this share of the longest curve
GAP = 2.5  # bandwidths between two parts that are set side by side, which the eye sees as apart
NARROWEST_GAP = 1.25  # the same for pieces of one curve, whose gap otherwise follows the data


@dataclass(frozen=True)
class Layout:
    """For each of B parts, how its own coordinates become the common ones."""

    rotations: Floats  # (B, c, c)
    periods: Floats  # (B, c) inf for an open axis
    cuts: Floats  # (B, c) where a closed axis begins, after the rotation
    shifts: Floats  # (B, c)

    def __call__(self, placement: Placement) -> Floats:
        return self.of(placement.coordinates, placement.parts)

    def of(self, coordinates: Floats, parts: Ints) -> Floats:
        turned = np.einsum("ni,nij->nj", coordinates, self.rotations[parts])
        return _wrap(turned - self.cuts[parts], self.periods[parts]) + self.shifts[parts]

    def wrapped(self, flat: Floats, parts: Ints) -> Floats:
        """Common coordinates, brought back within the range of each closed axis."""
        return _wrap(flat - self.shifts[parts], self.periods[parts]) + self.shifts[parts]

    def difference(self, ends: Floats, starts: Floats, parts: Ints) -> Floats:
        """ends - starts, wrapped along a closed axis into [-period / 2, period / 2)."""
        periods = self.periods[parts]
        half = np.where(np.isfinite(periods), periods / 2, 0)
        return _wrap(ends - starts + half, periods) - half


def _wrap(values: Floats, periods: Floats) -> Floats:
    return np.mod(values, periods, out=values.copy(), where=np.isfinite(periods))


def lay_out(atlas: Atlas, placement: Placement, weights: Floats, *, turn: bool, focus: Placement | None) -> Layout:
    """Fit the layout to the placed data. A closed part is cut opposite the `focus`, or else at its widest gap."""
    topology = atlas.topology
    count = len(topology.part_pieces)
    size = placement.coordinates.shape[1]
    layout = Layout(
        rotations=np.tile(np.eye(size), (count, 1, 1)),
        periods=np.full((count, size), np.inf),
        cuts=np.zeros((count, size)),
        shifts=np.zeros((count, size)),
    )
    if topology.fills_space:  # the data are flat already, so all parts get the same rotation and shift
        centre = np.average(placement.coordinates, axis=0, weights=weights)
        layout.rotations[:] = principal_axes(placement.coordinates - centre, weights)[1]
        layout.shifts[:] = -centre @ layout.rotations[0]
        return layout

    members = group_members(placement.parts, count)
    spans = np.zeros((count, 2))
    masses = group_sums(placement.parts, weights, count)
    for part in np.flatnonzero(masses).tolist():
        middle = focus.coordinates[0] if focus is not None and focus.parts[0] == part else None
        periods = np.pad(atlas.periods.get(part, np.empty((0, topology.dim))), ((0, 0), (0, size - topology.dim)))
        rows = members[part]
        layout.rotations[part], layout.periods[part], layout.cuts[part], flat = _orient(
            placement.coordinates[rows], weights[rows], periods, middle, turn
        )
        centre = np.average(flat, axis=0, weights=weights[rows])
        layout.shifts[part] = -centre
        spans[part] = np.quantile(flat[:, 0], [0, 1]) - centre[0]

    # A part on which no point lies keeps its length, for the sake of new points.
    for part in np.intersect1d(np.flatnonzero(masses == 0), topology.parts).tolist():
        spans[part] = np.quantile(atlas.landmarks.coordinates[topology.parts == part, 0], [0, 1])

    row = _by_proximity(atlas, layout, masses, spans) if topology.dim == 1 else _by_size(topology.part_pieces, masses)
    places = np.zeros(count)
    end = 0.0
    for part, gap, backwards in row:
        if backwards:
            _mirror(layout, part)
            spans[part] = -spans[part, ::-1]
        places[part] = end + gap - spans[part, 0]
        end = places[part] + spans[part, 1]
    layout.shifts[:, 0] += places - np.average(places, weights=masses)
    return layout


def _orient(
    coordinates: Floats, weights: Floats, periods: Floats, middle: Floats | None, turn: bool
) -> tuple[Floats, Floats, Floats, Floats]:
    """One part's rotation, period per axis and cuts, and its points after rotating and wrapping."""
    size = coordinates.shape[1]
    closed = len(periods)
    centred = coordinates - np.average(coordinates, axis=0, weights=weights)
    axes = np.linalg.svd(periods)[2].T if turn and closed else np.eye(size)
    if closed:
        axes[:, :closed] = axes[:, :closed] @ nearest_rotation(axes[:, :closed].T @ periods.T)
    if turn and closed < size:
        padded = np.vstack([centred @ axes[:, closed:], np.zeros((size, size - closed))])  # for parts of one point
        axes[:, closed:] = axes[:, closed:] @ principal_axes(padded, np.r_[weights, np.zeros(size)])[1]
    lengths = np.r_[norms(periods), np.full(size - closed, np.inf)]
    cuts = np.zeros(size)
    turned = coordinates @ axes
    for axis in range(closed):
        if middle is None:
            cuts[axis] = _widest_gap(turned[:, axis], lengths[axis])
        else:
            cuts[axis] = middle @ axes[:, axis] - lengths[axis] / 2
    flat = _wrap(turned - cuts, lengths)
    flat -= np.average(flat, axis=0, weights=weights)
    order = np.argsort(-(weights @ flat**2), kind="stable") if turn else np.arange(size)
    signs = tail_signs(flat, weights)
    axes = (axes * signs)[:, order]
    lengths = lengths[order]
    cuts = (cuts * signs)[order]
    return axes, lengths, cuts, _wrap(coordinates @ axes - cuts, lengths)


def _widest_gap(values: Floats, period: float) -> float:
    around = np.sort(values % period)
    gaps = np.diff(around, append=around[0] + period)
    return float(around[gaps.argmax()] + gaps.max() / 2)


def _mirror(layout: Layout, part: int) -> None:
    period = layout.periods[part, 0]
    layout.rotations[part, :, 0] *= -1
    layout.cuts[part, 0] *= -1
    layout.shifts[part, 0] = -layout.shifts[part, 0] - (period if np.isfinite(period) else 0)


def _by_size(pieces: Ints, masses: Floats) -> list[tuple[int, float, bool]]:
    order = np.lexsort((-masses, pieces, -np.bincount(pieces, masses)[pieces]))
    return [(part, GAP, False) for part in order]


def _by_proximity(atlas: Atlas, layout: Layout, masses: Floats, spans: Floats) -> list[tuple[int, float, bool]]:
    """Order curves as they follow each other in space, so that one broken by gaps keeps its order and its length.

    Starting from the heaviest piece, add the piece whose main strand has the nearest end to either end of the row. Its
    other strands follow it, each running as it was walked. Returns each part with the gap before it and whether it
    runs backwards.
    """
    landmarks = atlas.landmarks
    topology = atlas.topology
    pieces = atlas.topology.part_pieces
    along = layout(landmarks._replace(parts=topology.parts))[:, 0]
    tips = np.column_stack([best_of_each(topology.parts, -along), best_of_each(topology.parts, along)])
    ends = topology.graph.points[tips]
    overhangs = np.abs(spans - along[tips])
    widest = max(GAP, WIDEST_GAP * np.ptp(spans, axis=1).max())
    waiting = np.isin(np.arange(len(pieces)), topology.main_parts)
    first = int(topology.main_parts[np.bincount(pieces, masses).argmax()])
    row = deque([(first, False)])
    gaps = deque[float]()
    waiting[first] = False
    while waiting.any():
        # The two free ends of the row, each as (part, end). End 0 has the part's lowest coordinate, and 1 its highest.
        left_part, left_backwards = row[0]
        right_part, right_backwards = row[-1]
        outer = [(left_part, 1 if left_backwards else 0), (right_part, 0 if right_backwards else 1)]
        distances = np.where(waiting[:, None], norms(np.array([ends - ends[tip] for tip in outer])), np.inf)
        side, part, end = map(int, np.unravel_index(distances.argmin(), distances.shape))
        gap = np.clip(distances.min() - overhangs[part, end] - overhangs[outer[side]], NARROWEST_GAP, widest)
        if side == 0:
            row.appendleft((part, end == 0))
            gaps.appendleft(gap)
        else:
            row.append((part, end == 1))
            gaps.append(gap)
        waiting[part] = False
    chained = []
    for (main, backwards), gap in zip(row, [0.0, *gaps], strict=True):
        arms = np.flatnonzero(pieces == pieces[main])[1:]
        chained += [(main, gap, backwards), *((arm, GAP, layout.rotations[arm, 0, 0] < 0) for arm in arms)]
    return chained
