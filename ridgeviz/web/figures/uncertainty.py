"""The bootstrap's layers: a band round a curve, the support of its loops and arms, and the refitted ridges."""

import numpy as np

from ridgeviz.common.geometry import unit_vectors
from ridgeviz.common.types import Floats
from ridgeviz.density.neighbours import Neighbours
from ridgeviz.graph import algorithms
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.plots import ACCENT, INK, MARK, Json
from ridgeviz.web.figures.scene import Scene

BAND_KEY = "90% of the refitted ridges"
OPACITY = 0.4
SIDES = 8  # of the tube round a curve in space
VOTERS = 7  # a vertex's radius is the median over this many nearest points
MOST_LABELS = 12  # at most this many loops and arms, the longest, are labelled with their bootstrap support


def band_in_space(scene: Scene) -> list[Json]:
    if scene.shape != "curve":
        return []
    if not scene.is_to_scale:
        return _labels(scene)
    vertices = scene.see(scene.arrays["vertices"])
    radii = _vertex_radii(scene)
    runs = algorithms.split_into_chains(len(vertices), scene.arrays["cells"])
    if vertices.shape[1] == 3:
        return [_tubes([(vertices[run], radii[run]) for run in runs]), *_labels(scene)]
    sides = [radii[run, None] * unit_vectors(np.gradient(vertices[run], axis=0))[:, ::-1] * [-1, 1] for run in runs]
    return [_ribbons([(vertices[run], side) for run, side in zip(runs, sides, strict=True)]), *_labels(scene)]


def band_in_flat(scene: Scene) -> list[Json]:
    """The band around the line offset = 0. A narrow band shows best here, since this view can enlarge the offsets."""
    if scene.shape != "curve" or scene.tree:
        return []
    places = scene.laid(scene.arrays["vertices"], scene.arrays["flat_vertices"])
    radii = _vertex_radii(scene)
    runs = [run[np.argsort(places[run, 0])] for run in algorithms.split_into_chains(len(places), scene.arrays["cells"])]
    return [_ribbons([(places[run], radii[run, None] * [0, 1]) for run in runs])]


def _vertex_radii(scene: Scene) -> Floats:
    near = Neighbours(scene.result.ridge[scene.rows])(scene.arrays["vertices"], VOTERS)[1]
    return np.median(scene.arrays["radii"][scene.rows][near], axis=1)


def _ribbons(runs: list[tuple[Floats, Floats]]) -> Json:
    """A filled 2D band. Each run is a pair: its centre line, and the vectors from that line to its left edge."""
    outlines = [np.vstack([line + side, (line - side)[::-1], [[np.nan, np.nan]]]) for line, side in runs]
    made = plots.trace("scatter", "band", np.vstack(outlines), BAND_KEY)
    made["meta"]["symbol"] = "surface"
    line = {"width": 0, "color": MARK}
    return made | {"mode": "lines", "line": line, "fill": "toself", "fillcolor": MARK, "opacity": OPACITY}


def _tubes(runs: list[tuple[Floats, Floats]]) -> Json:
    rings, cells = [], []
    turns = np.linspace(0, 2 * np.pi, SIDES, endpoint=False)
    count = 0
    for line, radii in runs:
        tangents = unit_vectors(np.gradient(line, axis=0))
        normals = [np.linalg.qr(tangents[:1].T, mode="complete")[0][:, 1]]
        for tangent in tangents[1:]:  # parallel transport of the normal, so that the tube does not twist
            normals.append(unit_vectors(normals[-1] - (normals[-1] @ tangent) * tangent))
        frames = np.stack([normals, np.cross(tangents, normals)], axis=1) * radii[:, None, None]
        rings.append((line[:, None] + np.column_stack([np.cos(turns), np.sin(turns)]) @ frames).reshape(-1, 3))
        here = count + np.arange((len(line) - 1) * SIDES)
        beside = here - here % SIDES + (here + 1) % SIDES
        cells += [
            np.column_stack(each) for each in ((here, beside, here + SIDES), (beside, beside + SIDES, here + SIDES))
        ]
        count += len(rings[-1])
    made = plots.trace("mesh3d", "band", np.vstack(rings), BAND_KEY) | dict(zip("ijk", np.vstack(cells).T, strict=True))
    return made | {"color": MARK, "opacity": OPACITY, "lighting": {"ambient": 0.9, "diffuse": 0.2}}


def _labels(scene: Scene) -> list[Json]:
    shares, kinds = scene.arrays["shares"][:MOST_LABELS], scene.arrays["kinds"][:MOST_LABELS]
    if not len(shares):
        return []
    made = scene.canvas.dots("support", scene.see(scene.arrays["middles"][:MOST_LABELS]), 5, color=INK)
    texts = [f"  {kind}: {share:.0%}" for kind, share in zip(kinds, shares, strict=True)]
    style = {"mode": "markers+text", "text": texts, "textposition": "top right", "textfont": {"color": INK, "size": 14}}
    return [made | style | {"type": made["type"].removesuffix("gl")}]


def support_summary(scene: Scene) -> str:
    parts = []
    for kind in dict.fromkeys(scene.arrays["kinds"].tolist()):
        shares = scene.arrays["shares"][scene.arrays["kinds"] == kind]
        least, most = f"{shares.min():.0%}", f"{shares.max():.0%}"
        found = least if least == most else f"{least} to {most}"
        subject = f"The {kind} is" if len(shares) == 1 else f"The {len(shares)} {kind}s are"
        parts.append(f"{subject} found in {found} of them.")
    return " ".join(parts)


def refitted_ridges(scene: Scene) -> list[Json]:
    points = scene.see(scene.arrays["refits"])
    key = "refitted ridges"
    if scene.is_curve:
        return [scene.canvas.lines("refits", points, 1, key=key, color=ACCENT) | {"opacity": 0.45}]
    return [scene.canvas.dots("refits", points, 2.5, key=key, color=INK, opacity=0.3)]
