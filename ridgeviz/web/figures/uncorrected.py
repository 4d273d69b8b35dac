"""The density's own ridge, which is the paper's, drawn faintly beside the corrected one."""

from ridgeviz.density.neighbours import Neighbours
from ridgeviz.manifold.triangulation import boundary_edges
from ridgeviz.web.common import limits
from ridgeviz.web.figures import plots
from ridgeviz.web.figures.plots import OWN_RIDGE, Json
from ridgeviz.web.figures.scene import Scene, sample_rows
from ridgeviz.web.figures.shape import chained, grid_step
from ridgeviz.web.figures.surface import level_lines

KEY = "the density's own ridge"
AVERAGED = 6  # a vertex of a surface is moved as this many points nearest to it were


def uncorrected_ridge(scene: Scene) -> list[Json]:
    """A curve's is its points, whose gaps show where it breaks up. They would speckle a surface, so that has lines."""
    points = scene.arrays["uncorrected"]
    if scene.shape != "surface":
        size = 0.36 * plots.dot_size(len(points))
        return [scene.canvas.dots("uncorrected", scene.see(points), size, key=KEY, color=OWN_RIDGE, opacity=0.3)]
    corrected = scene.result.ridge[sample_rows(len(scene.result.ridge), limits.DRAWN_FLAT_POINTS)]
    vertices, cells = scene.arrays["vertices"], scene.arrays["cells"]
    moved = scene.see(vertices + (points - corrected)[Neighbours(corrected)(vertices, AVERAGED)[1]].mean(axis=1))
    outline = moved[boundary_edges(cells)]
    if not len(outline):  # a closed surface has no rim, so it gets a few lines round it
        outline = level_lines(moved, cells, moved[:, 2], 2 * grid_step(scene))
    return [scene.canvas.lines("uncorrected", chained(outline), 1.5, key=KEY, color=OWN_RIDGE)]
