"""Vectors, frames and polylines, for many at a time."""

import numpy as np

from ridgeviz.common.types import Floats, Ints


def norms(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def unit_vectors(vectors: Floats) -> Floats:
    """Each vector at length 1; a vector of zeros stays so."""
    return vectors / (norms(vectors)[..., None] + 1e-300)


def arc_lengths(path: Floats) -> Floats:
    """The length of a polyline up to each of its vertices."""
    return np.r_[0, norms(np.diff(path, axis=0)).cumsum()]


def points_along(path: Floats, stations: Floats) -> Floats:
    """The points of a polyline at these arc lengths."""
    travelled = arc_lengths(path)
    return np.column_stack([np.interp(stations, travelled, column) for column in path.T])


def drop_on_segments(points: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Each point's projection t on the line start + t * (end - start), and its distance from the segment."""
    chords = ends - starts
    offsets = points - starts
    shares = np.einsum("...i,...i->...", offsets, chords) / (norms(chords) ** 2 + 1e-300)
    return shares, norms(offsets - shares.clip(0, 1)[..., None] * chords)


def path_length(path: Floats) -> float:
    return float(arc_lengths(path)[-1])


def across(vectors: Floats, tangents: Floats) -> Floats:
    """The part of each vector that is normal to its tangents."""
    return vectors - along(vectors, tangents)


def along(vectors: Floats, tangents: Floats) -> Floats:
    """The part of each vector that lies in the span of its tangents, which are orthonormal columns."""
    return np.einsum("nij,nj->ni", tangents, np.einsum("nij,ni->nj", tangents, vectors))


def squared_sines(first: Floats, second: Floats) -> Floats:
    """The sum of the squared sines of the angles between each pair of subspaces, given by orthonormal columns."""
    overlap = first.transpose(0, 2, 1) @ second
    return first.shape[2] - np.einsum("nij,nij->n", overlap, overlap)


def nearest_rotation(matrices: Floats) -> Floats:
    """The orthogonal matrix closest to each square one: its polar factor."""
    if matrices.shape[-1] == 1:
        return np.where(matrices < 0, -1.0, 1.0)
    if matrices.shape[-1] == 2:  # in closed form, at a twentieth of the cost of many small decompositions
        a, b, c, d = np.moveaxis(matrices.reshape(*matrices.shape[:-2], 4), -1, 0)
        sign = np.where(a * d < b * c, -1.0, 1.0)
        angle = np.arctan2(c - sign * b, a + sign * d)
        cos, sin = np.cos(angle), np.sin(angle)
        return np.stack([cos, -sign * sin, sin, sign * cos], axis=-1).reshape(matrices.shape)
    left, _, right = np.linalg.svd(matrices)
    return left @ right


def joined(lines: Floats) -> Floats:
    """Lines of equal length, (lines, length, D), as one list of points in which a row of NaN ends each."""
    parted = np.pad(lines, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    return parted.reshape(-1, lines.shape[2])


def farthest_points(points: Floats, first: int, count: int) -> Ints:
    """Farthest-point sampling: up to `count` points from `first` on, each the farthest from those before it."""
    chosen = [first]
    distances = norms(points - points[first])
    while len(chosen) < count and distances.any():
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, norms(points - points[chosen[-1]]))
    return np.array(chosen)
