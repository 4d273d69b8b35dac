"""Close the holes of a surface that need no seam. The triangles that fill a hole keep it from being squeezed shut."""

import numpy as np

from ridgeviz.common.types import Ints
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.unwrap.ours.peeling.surface import Surface

SMALL_HOLE = (
    0.6  # a hole is small if the way round it is under this times the surface's size. It may be there by chance
)
FLAT_HOLE = np.pi / 2  # a hole lies flat if its rim turns by a full circle, give or take this. A tube's end turns by 0
CRACK_WIDTH = 2.5  # in edges: two stretches of rim that are closer than this are the sides of a crack
MOST_CRACKS = 2.0  # the length of such sides, over the surface's size, above which the mesh counts as cracked


def plugged(surface: Surface) -> Surface:
    """The surface with a fan of triangles in each hole that is small or lies flat."""
    closed = surface
    for rank, rim in enumerate(surface.rims):
        turning = np.sum(np.pi - surface.angle_sums[surface.tails[rim]])
        lies_flat = rank > 0 and abs(turning + 2 * np.pi) < FLAT_HOLE
        if lies_flat or surface.lengths[rim].sum() < SMALL_HOLE * surface.size:
            closed = _filled(closed, rim)
    return closed


def is_cracked(patches: list[Surface]) -> bool:
    """Whether much of the patches' rims lies close to another stretch of rim, as it does along a sharp crease."""
    rims = [(patch, rim) for patch in patches for rim in patch.rims]
    if not rims:
        return False
    places = np.vstack([patch.vertices[patch.tails[rim]] for patch, rim in rims])
    lengths = np.concatenate([patch.lengths[rim] for patch, rim in rims])
    counts = np.array([len(rim) for _, rim in rims])
    rim_of = np.arange(len(rims)).repeat(counts)
    first, second = Neighbours(places).pairs(CRACK_WIDTH * float(np.median(lengths))).T
    edges_between = np.minimum(second - first, counts[rim_of[first]] - (second - first))
    are_facing = (rim_of[first] != rim_of[second]) | (edges_between > 3 * CRACK_WIDTH)
    cracks = lengths[np.union1d(first[are_facing], second[are_facing])].sum()
    return bool(cracks > MOST_CRACKS * np.sqrt(sum(patch.areas.sum() for patch in patches)))


def _filled(surface: Surface, rim: Ints) -> Surface:
    """Give each half-edge of a rim a triangle that reaches to the rim's centre."""
    if len(rim) == 2:  # a slit along one edge has no area to fill, and is glued shut
        twins = surface.twins.copy()
        twins[rim] = rim[::-1]
        return Surface(surface.points, surface.cells, twins, surface.is_plug)
    tails, heads = surface.ends(rim).T
    fan = np.column_stack([heads, tails, np.full(len(rim), len(surface.points))])
    # Each new triangle has a side along the rim, then a spoke to the centre, and then one back.
    outer = len(surface.twins) + 3 * np.arange(len(rim))
    inwards, outwards = outer + 1, outer + 2
    twins = np.r_[surface.twins, np.column_stack([rim, np.roll(outwards, 1), np.roll(inwards, -1)]).ravel()]
    twins[rim] = outer
    return Surface(
        points=np.vstack([surface.points, surface.points[tails].mean(axis=0)]),
        cells=np.vstack([surface.cells, fan]),
        twins=twins,
        is_plug=np.r_[surface.is_plug, np.ones(len(rim), bool)],
    )
