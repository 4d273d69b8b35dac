"""The exported site's front page: one article, in which each heading is a claim over a row of pictures that show it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from dash import html

from ridgeviz.common.wording import counted
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.web.common.messages import Card
from ridgeviz.web.common.text import short
from ridgeviz.web.figures.scene import Scene
from ridgeviz.web.panels.cards import canvas_place, card, grade
from ridgeviz.web.views.shell import PAPER

OPENING = "opening"  # the id of the picture that unrolls, which assets/scripts/article.js animates
OPENING_DATASET = "swiss-roll"
TITLE = "How to see a noisy manifold, and lay it flat"
INTRODUCTION = (
    "Put a small hill, the kernel, on every point, and add the hills up. The sum is the density, and its crest is the "
    "ridge: a clean curve or surface in the middle of the noise. Lengths along the ridge give flat coordinates.",
    "There is one thing to choose, the kernel's width, which is called the bandwidth. Each row below shows the same "
    "points at four bandwidths, from narrow to wide. Click any picture to open it and move it yourself.",
)


class Claim(NamedTuple):
    """tests/web/panels/test_showings.py checks each against its pictures."""

    heading: str
    text: str
    dataset: str
    show: str
    factors: tuple[float, ...]  # multiples of the automatic bandwidth; the nearest exported ones are shown


CLAIMS = (
    Claim(
        "A narrow kernel breaks the ridge, and a wide one shrinks it",
        "The height is the density. A kernel narrower than the noise raises a peak on every clump of points. A wide "
        "one pulls the crest, in rose, to the inside of the bend. The black curve corrects for that while it can.",
        "spiral", "ridge", (0.14, 0.43, 1, 3),
    ),
    Claim(
        "Basins merge as the kernel widens",
        "Walk uphill from any point and you reach a peak, called a mode. The points that reach the same one are its "
        "basin. When two merge, the heavier keeps its colour.",
        "spiral", "basins", (0.43, 0.57, 1, 2.3),
    ),
    Claim(
        "A kernel that spans two layers joins them",
        "The layers of this roll are about 6 apart. They stay apart until the kernel's reach, about twice the "
        "bandwidth, comes to that.",
        "swiss-roll", "ridge", (0.25, 0.57, 1, 2.3),
    ),
    Claim(
        "Distance follows the ridge, not the straight line",
        "These two points are close in space, and far apart along the helix. The geodesic, in orange, goes round every "
        "coil until the kernel is wide enough to blur the coils together.",
        "helix", "geodesic", (0.43, 1, 1.74, 4),
    ),
    Claim(
        "Unwrapping keeps lengths for as long as the ridge is right",
        "The roll is a rectangle, 89 long and 21 wide, and over a range of bandwidths it comes out so. The colour is "
        "each point's true place along it.",
        "swiss-roll", "unwrapped", (0.25, 0.57, 1, 2.3),
    ),
    Claim(
        "Handwritten ones lie on a sheet, and its length is their slant",
        "Each picture stands at its own flat coordinates. Nothing told the method about slant, and the order hardly "
        "changes with the bandwidth.",
        "mnist-ones", "unwrapped", (0.57, 1, 1.74, 3),
    ),
)  # fmt: skip


class Shown(NamedTuple):
    scene: Scene
    address: str  # of the same scene in the site's Explore


def article(opening: Scene | None, rows: Mapping[Claim, Sequence[Shown]]) -> tuple[list[Any], dict[str, Card]]:
    """The page's components, and the cards that its script paints into them."""
    cards = {OPENING: card(opening, unrolls=True)} if opening else {}
    parts: list[Any] = [html.H2(TITLE)]
    if opening:
        roll = canvas_place(OPENING, "Noisy points land on a rolled surface, which then unrolls")
        parts.append(html.A(roll, href=f"explore.html?dataset={OPENING_DATASET}", className="opening"))
    parts += map(html.P, INTRODUCTION)
    for number, (claim, row) in enumerate(rows.items()):
        names = [f"claim-{number}-{at}" for at in range(len(row))]
        cards |= {name: card(shown.scene) for name, shown in zip(names, row, strict=True)}
        pictures = html.Div([_picture(*each, claim) for each in zip(names, row, strict=True)], className="row")
        parts.append(html.Section([html.H3(claim.heading), pictures, html.P(claim.text)]))
    lessons, paper = html.A("the lessons", href="learn.html"), html.A("the paper", href=PAPER)
    parts.append(html.P(["To go on step by step, take ", lessons, ". The method starts from ", paper, "."]))
    return [html.Article(parts, id="article")], cards


def _picture(name: str, shown: Shown, claim: Claim) -> html.A:
    result, verdict = shown.scene.result, shown.scene.verdict
    caption: list[Any] = [html.B(f"h = {short(result.bandwidth, 2)}")]
    if claim.show == "basins":
        caption.append(html.Small(counted(len(result.modes), "basin")))
    caption.append(html.Span(grade(verdict), className="grade good" if verdict["sound"] else "grade"))
    description = f"{BUILTINS[claim.dataset].title}: {claim.show} at bandwidth {short(result.bandwidth, 2)}"
    return html.A([html.Span(caption), canvas_place(name, description)], href=shown.address, className="panel card")
