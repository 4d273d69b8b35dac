"""Peel those pieces of a surface that its plain layout, by tangents or by distances, does not suit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from ridgeviz.common.geometry import norms
from ridgeviz.common.types import Floats, Ints, Mask
from ridgeviz.graph.ridge_graph import RidgeGraph
from ridgeviz.graph.transport import frames_of_steps
from ridgeviz.manifold.mesh import Mesh
from ridgeviz.ridge.ridge import Landing
from ridgeviz.unwrap.ours.peeling.holes import is_cracked, plugged
from ridgeviz.unwrap.ours.peeling.pattern import FlatPatch, Pattern, peeled
from ridgeviz.unwrap.ours.peeling.surface import Surface, patches
from ridgeviz.unwrap.ours.peeling.triangles import Triangles
from ridgeviz.unwrap.ours.sheet import SheetAtlas
from ridgeviz.unwrap.shared.atlas import Placement
from ridgeviz.unwrap.shared.distortion import Distortion, distortion
from ridgeviz.unwrap.shared.topology import Topology

FEWEST_LANDMARKS = 40  # a piece with fewer is too coarse to show a curved surface, and keeps its plain layout
MOST_FOLDED = 0.01  # a layout is in doubt if more than this share is flipped or doubled. A noisy rim gives less
MOST_TORN = 0.004  # or if more than this share of the edges is torn. A cut across a sheet tears 0.01
UNCUT_STRAIN = 0.2  # a whole and unfolded layout is not worth a seam unless its strain is above this
FLAT_STRAIN = 0.03  # the most that noise gives a flat sheet, or a true cylinder. A capped tube has more
TUBE_STRAIN = 0.2  # a true tube keeps its period up to this strain. A sphere's belt to 60 degrees has 0.11
CLEAR_FOLD = 0.03  # the share that is doubled in a real fold, at least. The creases of pleats give up to 0.01
SCRAP = 0.004  # a patch with less than this share of its piece's area is left out. Its points go to the nearest other
FEWEST_TRIANGLES = 10  # so is one with fewer triangles
LARGE_PATCH = 0.03  # a patch with this share is large. The mesh of a cluster shatters into smaller ones
LEAST_COVERED = 0.85  # a mesh is a surface if large patches hold this share of its area, and it reaches as much data


@dataclass
class PeeledAtlas:
    """Each patch of the pattern is a part. They are numbered first, and the parts of the other pieces follow."""

    topology: Topology
    positions: Floats  # (L, 2)
    periods: dict[int, Floats]
    pattern: Pattern
    plain: SheetAtlas

    @property
    def landmarks(self) -> Placement:
        graph = self.topology.graph
        return Placement(self.positions, self.topology.parts, np.arange(len(graph.points)), graph.points)

    def place(self, landing: Landing) -> Placement:
        location = self.topology.manifold.locate(landing)
        parts = self.topology.parts[location.anchors]
        is_peeled = parts < len(self.pattern.patches)
        coordinates = np.empty((len(parts), 2)) if is_peeled.all() else self.plain.place(landing).coordinates
        pieces = self.topology.part_pieces[parts[is_peeled]]
        coordinates[is_peeled], parts[is_peeled] = self.pattern(location.feet[is_peeled], pieces)
        return Placement(coordinates, parts, location.anchors, location.feet)


def peel(plain: SheetAtlas, get_mesh: Callable[[], Mesh], most_strain: float) -> PeeledAtlas | None:
    """Peel each piece that the plain layout folds, tears, or strains by more than `most_strain`.

    A piece keeps its plain layout if its mesh is no surface, or if the peeled map is no better. None if all pieces do,
    or if the ridge is not two-dimensional.
    """
    graph = plain.topology.manifold.graph
    if graph.dim != 2:
        return None
    pieces = graph.components()
    large = np.flatnonzero(np.bincount(pieces) >= FEWEST_LANDMARKS).tolist()
    closed = plain.topology.part_pieces[list(plain.periods)]
    distortions = {piece: distortion(plain, pieces == piece) for piece in large}
    limits = {piece: FLAT_STRAIN if piece in closed else most_strain for piece in large}
    doubtful = [piece for piece, found in distortions.items() if not _lies_flat(found, limits[piece])]
    if not doubtful or not len((mesh := get_mesh()).cells):
        return None

    all_patches = patches(*mesh)
    piece_of = pieces[graph.index.nearest(mesh.vertices[[patch.cells[0, 0] for patch in all_patches]])[1]]
    peeled_pieces = {}
    for piece in doubtful:
        own = [patch for patch, owner in zip(all_patches, piece_of, strict=True) if owner == piece]
        surfaces = _covering(own, graph, pieces == piece)
        if not surfaces or _keeps_plain_layout(surfaces, own, distortions[piece], piece in closed):
            continue
        flat_patches = [flat for surface in surfaces if (flat := peeled(surface))]
        is_cut = len(surfaces) > 1 or any(len(patch.surface.seams) for patch in flat_patches)
        needs_no_cut = piece not in closed and _lies_flat(distortions[piece], UNCUT_STRAIN)
        if len(flat_patches) == len(surfaces) and not (is_cut and needs_no_cut):
            peeled_pieces[piece] = flat_patches
    while peeled_pieces:
        atlas = _atlas(plain, pieces, peeled_pieces)
        worse = [
            piece
            for piece, flat_patches in peeled_pieces.items()
            if _is_worse(distortion(atlas, pieces == piece), distortions[piece], flat_patches)
        ]
        if not worse:
            return atlas
        peeled_pieces = {piece: each for piece, each in peeled_pieces.items() if piece not in worse}
    return None


def _lies_flat(found: Distortion, most_strain: float) -> bool:
    return found.folded <= MOST_FOLDED and found.torn <= MOST_TORN and found.strain <= most_strain


def _is_worse(found: Distortion, plain: Distortion, flat_patches: list[FlatPatch]) -> bool:
    """The triangles do not overlap, but points that the mesh misses may. And a false triangle may bend a flat sheet."""
    if found.folded > max(plain.folded, MOST_FOLDED):
        return True
    is_torus = any(len(patch.spread.periods) for patch in flat_patches)
    was_flat = plain.folded <= MOST_FOLDED and plain.strain <= FLAT_STRAIN
    return was_flat and found.strain > FLAT_STRAIN and not is_torus


def _keeps_plain_layout(surfaces: list[Surface], own: list[Surface], found: Distortion, has_period: bool) -> bool:
    """Whether the mesh shows that the plain layout is the better one after all.

    A true tube, such as a vase, keeps its period. And a mesh cracks along sharp creases, which would all become ragged
    tears. That is worth it only to undo a fold, or in the place of another tear.
    """
    is_tube = len(surfaces) == 1 and len(surfaces[0].rims) == 2 and surfaces[0].euler_characteristic == 0
    if is_tube and has_period:
        return found.folded <= MOST_FOLDED and found.strain <= TUBE_STRAIN
    return found.doubled < CLEAR_FOLD and found.torn <= MOST_TORN and is_cracked(own)


def _covering(own: list[Surface], graph: RidgeGraph, landmarks: Mask) -> list[Surface]:
    """A piece's patches, with their holes plugged. None of them, if they are no surface that covers its landmarks."""
    areas = np.array([patch.areas.sum() for patch in own])
    if areas[areas > LARGE_PATCH * areas.sum()].sum() <= LEAST_COVERED * areas.sum():
        return []
    is_kept = (areas > SCRAP * areas.sum()) & np.array([len(patch.cells) >= FEWEST_TRIANGLES for patch in own])
    if not is_kept.any():
        return []
    surfaces = [plugged(patch) for patch in compress(own, is_kept)]
    triangles = Triangles(np.vstack([surface.points[surface.cells] for surface in surfaces]))
    is_covered = triangles.distances(graph.points[landmarks]) < graph.reach[landmarks]
    return surfaces if np.average(is_covered, weights=graph.masses[landmarks]) >= LEAST_COVERED else []


def _atlas(plain: SheetAtlas, pieces: Ints, found: dict[int, list[FlatPatch]]) -> PeeledAtlas:
    manifold = plain.topology.manifold
    patch_pieces = np.repeat(list(found), [len(each) for each in found.values()])
    pattern = Pattern([patch for flat_patches in found.values() for patch in flat_patches], patch_pieces)
    is_peeled = np.isin(pieces, list(found))
    positions, parts = plain.positions.copy(), plain.topology.parts.copy()
    kept_parts, renumbered = np.unique(parts[~is_peeled], return_inverse=True)
    parts[~is_peeled] = len(pattern.patches) + renumbered
    positions[is_peeled], parts[is_peeled] = pattern(manifold.graph.points[is_peeled], pieces[is_peeled])
    periods = [patch.spread.periods for patch in pattern.patches]
    periods += [plain.periods.get(part, np.empty((0, 2))) for part in kept_parts]
    part_pieces = np.r_[patch_pieces, plain.topology.part_pieces[kept_parts]]

    # An edge crosses a seam if its middle is not laid half-way between its ends.
    whole = manifold.graph.subgraph(edges=is_peeled[manifold.graph.edges[:, 0]])
    middles, middle_parts = pattern(whole.points[whole.edges].mean(axis=1), pieces[whole.edges[:, 0]])
    is_uncut = norms(middles - positions[whole.edges].mean(axis=1)) < whole.lengths / 4
    uncut = whole.subgraph(edges=is_uncut & (parts[whole.edges] == middle_parts[:, None]).all(axis=1))
    frames = frames_of_steps(uncut, positions[uncut.edges[:, 1]] - positions[uncut.edges[:, 0]])
    rest = plain.topology.graph.subgraph(edges=~is_peeled[plain.topology.graph.edges[:, 0]])
    graph = replace(rest, tangents=np.where(is_peeled[:, None, None], frames, rest.tangents))
    graph = graph.joined(np.vstack([uncut.edges, rest.edges]), np.r_[uncut.confidence, rest.confidence])
    topology = Topology(manifold, graph, np.arange(len(parts)), parts, parts, part_pieces)
    closed = {part: each for part, each in enumerate(periods) if len(each)}
    return PeeledAtlas(topology, positions, closed, pattern, plain)
