"""The pictures that the page shows while the slider is dragged: Explore's figures at a range of bandwidths.

The page fetches them when the hand nears the slider or the machine is idle, and orders their jobs at low
priority. A large dataset is fitted on a sample.
"""

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import counted
from ridgeviz.web.common.messages import Sketch
from ridgeviz.web.common.state import State
from ridgeviz.web.common.text import short
from ridgeviz.web.figures.flat import flat_figure
from ridgeviz.web.figures.plots import packed
from ridgeviz.web.figures.space import space_figure
from ridgeviz.web.figures.tiles import paints
from ridgeviz.web.panels.drawing import Pending, Results
from ridgeviz.web.panels.scenes import scene_of
from ridgeviz.web.panels.verdict_line import headline


def draw_sketch(state: State, *, webgl: bool) -> Sketch:
    results = Results(webgl=webgl)
    try:
        scene, plane = scene_of(state, results)
        if results.needed:  # such as a geodesic, which the scene does not wait for
            raise Pending
    except Pending:
        return Sketch(needed=results.jobs())
    except InputError as error:
        return Sketch(needed=[], error=str(error))
    result = scene.result
    counts = f"{counted(len(result.modes), 'mode')}, {counted(len(result.periods), 'piece')}"
    sample = f", on a sample of {len(result.ridge):,} points" if state.sampled else ""
    if plane.zoomed_out:
        counts += ", zoomed out to fit"
    figures = {"space": space_figure(scene), "flat": flat_figure(scene, plane)}
    return Sketch(
        needed=[],
        figures=packed(figures),
        paints=packed(paints(scene.colours)),
        caption=f"Bandwidth {short(result.bandwidth)}{sample}: {counts}. {headline(scene.verdict)}",
        sound=bool(scene.verdict["sound"]),
    )
