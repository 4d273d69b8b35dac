"""The contest as tiles: the data, and each result in the same direction and colours."""

import numpy as np

from ridgeviz.common.types import Floats, Ints
from ridgeviz.compare.scores import align
from ridgeviz.data.tables.dataset import Dataset
from ridgeviz.web.common.messages import Tile
from ridgeviz.web.figures.cloud import seen
from ridgeviz.web.figures.colours import RISING, Colouring
from ridgeviz.web.figures.tiles import tile, with_thumbnails
from ridgeviz.web.figures.viewpoint import screen_axes
from ridgeviz.web.views.compare.contest import OURS, TRUTH, Contest, Entry

DATA = "data"  # the name of the data's tile
LASSO_PREFIX = "tile-"  # `lasso_on` is this and a tile's name; assets/scripts/tiles.js writes it
BANDS = 12
#: Every second band is paler, so that the borders show.
BAND_COLOURS = [
    f"color-mix(in srgb, {RISING[at]} {45 if band % 2 else 100}%, var(--panel))"
    for band, at in enumerate(np.linspace(0, len(RISING) - 1, BANDS).astype(int))
]
MARKED_PAIRS = 10  # of each kind of flaw. More would hide the points
ROLL_TILT = 10  # degrees off a roll's axis. A tile cannot be turned, so the gaps between the layers must show


def tiles_of(contest: Contest) -> dict[str, Tile]:
    """The data's tile, and one for each entry that has an embedding, by its key."""
    dataset = contest.dataset
    plane, cloud = _data_tile(dataset, contest.dim)
    # No method sets the direction, so a picture does not turn when another arrives.
    reference = plane[:, : contest.dim] if contest.truth is None else contest.truth
    tiles = {DATA: cloud}
    for key, entry in contest.entries.items():
        if entry.absence:
            continue
        layout = _aligned(entry, reference, is_true=contest.truth is not None)
        tiles[key] = _coloured_by(layout[:, 0], cloud) if layout.shape[1] == 1 else tile(layout)
        if key in contest.sides.values() and entry.name != TRUTH:
            tiles[key] |= {"folds": _marked(entry.arrays["fold_pairs"]), "tears": _marked(entry.arrays["tear_pairs"])}
    return tiles


def with_pictures(tiles: dict[str, Tile], contest: Contest, colours: Colouring) -> dict[str, Tile]:
    """Put some of the samples' pictures on the large tiles, except where they would hide a coordinate's colours."""
    images = contest.dataset.images
    large = [key for key in (DATA, *contest.sides.values()) if key in tiles and "shades" not in tiles[key]]
    return tiles | {key: with_thumbnails(tiles[key], images, colours) for key in large if images is not None}


def _aligned(entry: Entry, reference: Floats, *, is_true: bool) -> Floats:
    """As it was scored for its rank."""
    if entry.outcome is None:
        return reference
    return align(entry.arrays["layout"], reference, rescale=True, affine=is_true and entry.outcome.whitened)


def _coloured_by(coordinate: Floats, cloud: Tile) -> Tile:
    """In bands of equal width, which are evenly spaced on the cloud only if the coordinate keeps lengths."""
    shares = (coordinate - coordinate.min()) / (np.ptp(coordinate) or 1)
    return {**cloud, "shades": np.minimum(shares * BANDS, BANDS - 1).astype(np.uint8), "palette": BAND_COLOURS}


def _marked(pairs: Ints) -> list[list[int]]:
    return list(pairs[np.random.default_rng(0).permutation(len(pairs))[:MARKED_PAIRS]].tolist())


def _data_tile(dataset: Dataset, dim: int) -> tuple[Floats, Tile]:
    """The points on their three leading axes, and their tile."""
    points, side = seen(dataset, dim, ROLL_TILT)
    if side is None:
        return points, tile(points)
    return points, {**tile(points @ screen_axes(side)), "order": np.argsort(points @ side[0])}


def lassoed_points(lasso_on: str | None, contest: Contest, tiles: dict[str, Tile]) -> Floats | None:
    """Every point's place in the tile that a lasso was drawn on, if that tile is there."""
    name = (lasso_on or "").removeprefix(LASSO_PREFIX)
    if name not in tiles:
        return None
    made = tiles[name] if name != lasso_on else _earlier_tile(name, contest)
    return np.column_stack(made["points"]) if made else None


def _earlier_tile(name: str, contest: Contest) -> Tile | None:
    """The tile as a link of version 1 or 2 means it: turned to the truth or to ours, and for a curve against that."""
    embeddings = {key: entry.arrays.get("embedding") for key, entry in contest.entries.items()} | {TRUTH: contest.truth}
    reference, embedding = embeddings[OURS if contest.truth is None else TRUTH], embeddings.get(name)
    if reference is None or embedding is None:
        return None
    aligned = align(embedding, reference, rescale=True)
    return tile(aligned) if aligned.shape[1] > 1 else tile(np.hstack([reference[:, :1], aligned]), equal=False)
