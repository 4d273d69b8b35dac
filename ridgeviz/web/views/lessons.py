"""What each lesson says, and what its one control changes. tests/web/views/test_lessons.py checks what it says."""

from dataclasses import dataclass
from typing import Any

from ridgeviz.web.common.state import State
from ridgeviz.web.views import geodesic_lesson
from ridgeviz.web.views import lesson_figures as drawn


class Stop:
    """One position of a lesson's slider: its label, the caption shown there, and the state's fields that it sets."""

    def __init__(self, label: str, says: str, **changes: Any):
        self.label = label
        self.says = says
        self.changes = changes


@dataclass(frozen=True)
class Lesson:
    name: str  # one word, for the row of lessons
    title: str
    text: tuple[str, ...]
    state: State
    control: str
    stops: tuple[Stop, ...]
    start: int = 0
    figures: tuple[drawn.Figure, ...] = (drawn.space, drawn.flat)
    #: The CSS class that lays out the figures.
    arrangement: str = "beside"
    #: Shown under the figures: these facts, the colour legend if `coloured`, and the fit's verdict if `judged`.
    facts: tuple[str, ...] = ("bandwidth",)
    coloured: bool = True
    judged: bool = False


#: Links name lessons by number, so a new one goes last.
LESSONS = (
    Lesson(
        "Ridge",
        "What a ridge is",
        (
            "Noisy points scatter about a hidden curve. Put a small hill on each point and add them up: the sum is "
            "the density.",
            "It looks like a mountain range, whose crest follows the hidden curve. That crest is the ridge.",
        ),
        State("spiral", noise=0.12, h=0.2, debias=False),
        "From one hill to the ridge",
        (
            Stop("one hill", "One point, and its hill: the kernel.", t=0),
            Stop("ten", "Ten points. Where their hills overlap, they add up.", t=0),
            Stop("all", "A thousand points make a mountain range.", t=0),
            Stop("uphill", "Each point walks uphill across the range, never along it.", t=0.6),
            Stop("crest", "Every point now stands on the crest.", t=1),
        ),
        figures=(drawn.landscape, drawn.hill_map),
        arrangement="deep",
        coloured=False,
    ),
    Lesson(
        "Bandwidth",
        "Too small, too large",
        (
            "The width of each hill is the bandwidth, and it is the one choice that matters. The ring shows it to "
            "scale.",
        ),
        State("spiral", noise=0.12, layers=("data", "ridge", "points", "truth"), debias=False),
        "Bandwidth",
        (
            Stop(
                "0.04",
                "Far narrower than the noise. The points gather on many small ridges.",
                h=0.04,
                layers=("data", "points", "truth"),
            ),
            Stop("0.08", "Still narrower than the noise, which the ridge follows.", h=0.08),
            Stop("0.16", "A little wider than the noise. The points land on one curve, near the true one.", h=0.16),
            Stop("0.3", "The ridge is smooth, and lies slightly inside the bends.", h=0.3),
            Stop("0.6", "Too wide. The ridge cuts the corners, and loses the inner turn.", h=0.6),
            Stop("1.2", "Nearly as wide as the spiral, whose shape is lost.", h=1.2),
        ),
        start=3,
        figures=(drawn.space, drawn.close_up, drawn.flat_like_the_data),
        arrangement="trio",
        facts=("bandwidth", "error"),
    ),
    Lesson(
        "Basins",
        "Modes and basins",
        (
            "A ridge is never level. Keep walking uphill along it and you reach a peak, called a mode. The points "
            "that reach the same mode form its basin, here one colour.",
            "The paper gives each basin its own small map, a chart.",
        ),
        State("spiral", noise=0.1, colour="basin", layers=("data", "ridge", "modes", "height"), debias=False),
        "Bandwidth",
        (
            Stop("0.14", "A narrow kernel finds a peak wherever points happen to crowd.", h=0.14),
            Stop("0.18", "Each mode lies under a peak of the density along the ridge.", h=0.18),
            Stop("0.25", "A wider kernel merges neighbouring peaks, and so their basins.", h=0.25),
            Stop("0.35", "Few peaks are left.", h=0.35),
            Stop("0.5", "The widest kernel leaves the fewest. It is too wide: the ridge loses the inner turn.", h=0.5),
        ),
        start=1,
        figures=(drawn.space, drawn.flat_like_the_data),
        facts=("bandwidth", "modes"),
    ),
    Lesson(
        "Unwrapping",
        "Unwrapping a curve",
        (
            "In the paper, a point's coordinate is the length that it walks along the ridge to its mode, plus the "
            "length from that mode to a chosen one, the reference.",
            "That is the same as pulling a string taut. What is left over, the offset across the ridge, is the noise.",
        ),
        State("spiral", noise=0.1, method="charts", layers=("ridge", "modes")),
        "Pull it straight",
        (
            Stop("ridge", "The two coloured stretches are one point's walk.", t=1),
            *(
                Stop(label, "The string straightens, and each stretch keeps its length.", t=1 + step / 4)
                for step, label in enumerate("¼½¾", 1)
            ),
            Stop("flat", "Now the two lengths add up along a line, as they do below.", t=2),
        ),
        figures=(drawn.walked, drawn.measured),
        arrangement="stacked",
    ),
    Lesson(
        "Charts",
        "Carrying charts over a surface",
        (
            "On a surface, each basin is pressed onto the plane that touches it at its mode. That is its chart.",
            "The chart is carried along a shortest path to the reference mode. The same path, walked again in the "
            "plane, says where the chart belongs.",
        ),
        State("swiss-roll", noise=0.3, h=2.0, method="charts", layers=("ridge", "modes")),
        "Carry one chart",
        (
            Stop("start", "One chart at its mode. The arrow is only there to show which way it faces."),
            Stop("⅓", "It tilts to stay on the surface, but is never turned within it."),
            Stop("⅔", "So in the plane, its arrow keeps one direction."),
            Stop("arrived", "At the reference it shares one plane, and one pair of axes, with every other chart."),
            Stop("all", "Each chart goes back along its own path, in the plane. Together they are the flat sheet."),
        ),
        start=1,
        figures=(drawn.carried, drawn.carried_flat),
        arrangement="long",
        facts=("bandwidth", "modes", "error"),
    ),
    Lesson(
        "Isomap",
        "Why noise breaks Isomap",
        (
            "Isomap links each point to its nearest neighbours and measures distances along those links. A link "
            "between two layers is a short cut, and every distance that uses it is wrong.",
            "The ridge takes the noise out first, so the layers stay apart.",
        ),
        State("swiss-roll", size=1500, layers=("data",), rival="isomap", k=12),
        "Noise",
        (
            Stop("0", "With no noise there is no short cut, and both methods are right.", noise=0.0),
            Stop("0.2", "The layers are still well apart.", noise=0.2),
            Stop("0.4", "Still no link crosses the gap.", noise=0.4),
            Stop("0.6", "One link crosses it, and that is enough to bend Isomap's sheet into a ring.", noise=0.6),
            Stop("0.8", "More links cross it. The ridge still unrolls the sheet.", noise=0.8),
        ),
        start=3,
        figures=(drawn.linked, drawn.isomap, drawn.flat),
        arrangement="trio",
    ),
    Lesson(
        "Limits",
        "Where this method fails",
        (
            "A curved surface has no true flat map: it must be stretched, or cut as a tailor cuts cloth. That is no "
            "failure. But some data show no surface at any bandwidth.",
            "The line under the figure says what was done, or what looks wrong.",
        ),
        State(layers=("data", "ridge")),
        "What goes wrong",
        (
            Stop(
                "curved",
                "A dome has no true flat map, so some lengths must stretch.",
                dataset="hemisphere",
                colour="stretch",
            ),
            Stop("noisy", "Noise this wide fills the gaps between the layers, and merges them.", noise=2.5, size=1000),
            Stop("sparse", "These 80 points lie about as far from each other as the layers do.", size=80),
            Stop("wrong d", "No curve can stand for a sheet: the dimension must be right.", dim=1),
            Stop(
                "closed",
                "A closed surface must be cut. The seam parts neighbours, but nothing lies on anything else.",
                dataset="sphere",
            ),
        ),
        figures=(drawn.through_the_surface, drawn.flat),
        judged=True,
    ),
    Lesson(
        "Loops",
        "Loops and trees",
        (
            "A curve need not have two ends. So its shape is found first, as a path, a loop or a tree, and only then "
            "is length measured along it.",
        ),
        State(layers=("data", "ridge")),
        "Shape",
        (
            Stop(
                "loop", "A loop is cut open at the cross. Its two ends are one place, a period apart.", dataset="helix"
            ),
            Stop("corners", "The order is kept round each corner, and the loop still closes.", dataset="pentagon"),
            Stop("tree", "Three junctions split this tree into seven branches.", dataset="tree", colour="branch"),
            Stop(
                "root",
                "From any root, each point has a distance. For cells, that is pseudotime.",
                dataset="tree",
                colour="pseudotime",
                root=1,
            ),
        ),
        start=2,
        facts=("bandwidth", "branches", "period"),
    ),
    Lesson(
        "Uncertainty",
        "How sure is the ridge",
        (
            "Another sample would give another ridge. To see how different, resample these points and refit. The "
            "band holds nine in ten of the refitted ridges.",
            "It shows how the ridge varies with the sample. It says nothing of a bandwidth that is too wide, which "
            "bends every refit alike.",
        ),
        State("spiral", noise=0.12, h=0.25, layers=("data", "uncertainty", "refits", "truth")),
        "Points",
        (
            Stop("100", "With few points the refits disagree, and small bumps are only noise.", size=100),
            Stop("400", "Four times the points make the band about half as wide.", size=400),
            Stop("1,600", "Four times more, and it halves again.", size=1600),
            Stop("6,400", "The band is now far narrower than the noise about it.", size=6400),
        ),
        figures=(drawn.steady_space, drawn.steady_flat),
        facts=("bandwidth", "radius"),
    ),
    Lesson(
        "Detail",
        "A bandwidth for each place",
        (
            "These waves shrink, and so does their noise. A kernel must be wider than the noise and narrower than the "
            "waves, and no single width does that at both ends.",
            "So fit half of the points, and see at each place which bandwidth best predicts the other half.",
        ),
        State("ripples", layers=("data", "ridge")),
        "Bandwidth",
        (
            Stop("narrow", "The small waves are right. On the large ones, the ridge follows the noise.", h=0.03),
            Stop("between", "It still wanders at one end, and begins to flatten the waves at the other.", h=0.15),
            Stop("wide", "The large waves are right. The ridge runs straight through the small ones.", h=0.35),
            Stop(
                "local", "Each place has its own bandwidth, shown in colour. Every wave is right.", colour="bandwidth"
            ),
        ),
        start=2,
        figures=(drawn.space, drawn.flat_like_the_data),
        arrangement="stacked",
        facts=("bandwidth", "local", "error"),
    ),
    Lesson(
        "Geodesics",
        "From one digit to another",
        (
            "Each point here is a handwritten one. They lie near a bent sheet, so the straight line between two of "
            "them leaves the sheet, and passes through pictures that nobody wrote.",
            "The geodesic is the shortest way that stays on the ridge. Along it, a one turns step by step.",
        ),
        State("mnist-ones", show="geodesic", layers=("data", "ridge", "images")),
        "Walk from one to the other",
        (
            Stop("start", "Both ways begin at the same digit."),
            Stop("¼", "The straight line begins to fade one digit into the other."),
            Stop("½", "Half-way, the straight line gives two crossed strokes. The geodesic gives one."),
            Stop("¾", "The geodesic's digit has turned further, and is still a digit."),
            Stop("end", "The geodesic is the longer way, and the one that tells how different the two are."),
        ),
        start=2,
        figures=(geodesic_lesson.ways, geodesic_lesson.pictures),
    ),
)
