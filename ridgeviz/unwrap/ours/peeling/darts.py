"""The seams that a disc needs for its curvature. A tailor calls such a cut, which runs in from the rim, a dart.

The stretch is foreseen without laying the disc out. The map that keeps angles, and the length of the rim, log_scales
lengths by exp(-u), where

    -Laplacian(u) = the Gaussian curvature,   and u = 0 on the rim.

The spread is the standard deviation of u over the area. A dart becomes part of the rim, so it sets u = 0 along itself.
"""

import numpy as np
from scipy import sparse

from ridgeviz.common.arrays import group_sums
from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints
from ridgeviz.graph.laplacian import factor_symmetric
from ridgeviz.unwrap.ours.peeling.surface import Surface

UNCUT_SPREAD = 0.28  # a surface with no seam stays whole up to this spread. A hemisphere has 0.2
CUT_SPREAD = 0.22  # one that has a seam gets darts until its spread is under this. A sphere then has two lobes
MOST_SEAMS = 3.0  # the total length of the seams, over the surface's size, beyond which the map is hard to read
LEAST_GAIN = 0.04  # a dart must lower the spread by this, times its cost
DART_COST = 0.1  # the cost of a dart is this + its length over the surface's size, so that few long ones are preferred
CANDIDATES = 12  # darts that are tried at each step
CANDIDATE_SPACING = 0.25  # the share of the surface's size by which their tips are kept apart


def with_darts(disc: Surface) -> Surface:
    """Add the dart that lowers the spread most for its cost, and again, until the spread is small."""
    while (dart := _best_dart(disc)) is not None:
        disc = disc.cut(dart)
    return disc


def _best_dart(disc: Surface) -> Ints | None:
    rim = disc.tails[disc.rim]
    inner = np.setdiff1d(np.arange(len(disc.vertices)), rim)
    if not len(inner):
        return None
    solver = factor_symmetric(_laplacian(disc)[inner][:, inner])
    log_scales = solver.solve(2 * np.pi - disc.angle_sums[inner])
    shares = group_sums(disc.tails, (disc.areas * ~disc.is_plug).repeat(3))
    shares = shares[inner] / shares.sum()  # the rim has the rest of the area, and adds nothing to the sums below

    def spread(log_scales: Floats) -> float:
        return float(np.sqrt(max(shares @ log_scales**2 - (shares @ log_scales) ** 2, 0)))

    seams = disc.lengths[disc.seams].sum() / 2
    if spread(log_scales) < (CUT_SPREAD if seams else UNCUT_SPREAD):
        return None
    paths = disc.paths_to(rim)
    best, best_gain = None, LEAST_GAIN
    for tip in inner[_tips(disc.vertices[inner] / disc.size, np.abs(log_scales))]:
        if seams + paths.lengths[tip] > MOST_SEAMS * disc.size:
            continue
        dart = paths.starting_at(tip)
        # Add the curvature along the dart that brings u to 0 there. This needs no new factorisation.
        held = np.searchsorted(inner, disc.tails[dart])
        responses = solver.solve((np.arange(len(inner))[:, None] == held).astype(float))
        relieved = log_scales - responses @ np.linalg.solve(responses[held], log_scales[held])
        gain = (spread(log_scales) - spread(relieved)) / (DART_COST + paths.lengths[tip] / disc.size)
        if gain > best_gain:
            best, best_gain = dart, gain
    return best


def _tips(places: Floats, needs: Floats) -> Ints:
    """Some places of great need, well apart."""
    tips = []
    left = needs
    for _ in range(CANDIDATES):
        tips.append(left.argmax())
        left = np.minimum(left, needs * norms(places - places[tips[-1]]) / CANDIDATE_SPACING)
    return np.unique(tips)


def _laplacian(surface: Surface) -> sparse.csr_array:
    """The cotangent Laplacian, with the sign that makes it positive semidefinite."""
    gradients = surface.gradients
    blocks = (gradients[:, :, None].conj() * gradients[:, None]).real * surface.areas[:, None, None]
    corners = surface.tails.reshape(-1, 3)
    return sparse.csr_array((blocks.ravel(), (corners.repeat(3, axis=1).ravel(), np.tile(corners, 3).ravel())))
