"""Retake the docs' screenshots and the README's animation: `python -m docs.screenshots`.

With a folder, take every view, dataset, layer and lesson there, at every size, light and dark.
"""

import io
import sys
from itertools import product
from pathlib import Path

from PIL import Image

from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.web.common.state import SHOWS
from ridgeviz.web.figures.layers import LAYERS
from ridgeviz.web.views.lessons import LESSONS
from tests.harness.browser import Tab, chromium
from tests.harness.servers import Server

LAPTOP, PROJECTOR, PHONE = (1366, 768), (1920, 1080), (390, 844)
#: Each picture's address, and the colour scheme in which the docs show it.
VIEWS = {
    "explore": ("/?dataset=spiral&h=0.8", "light"),
    "digits": ("/?dataset=mnist-ones&show=geodesic", "dark"),
    "sweep": ("/sweep?dataset=spiral&show=basins", "light"),
    "compare": ("/compare?noise=0.7&size=1500&k=8", "light"),
    "learn": ("/learn?lesson=5", "dark"),
    "uncertainty": ("/learn?lesson=9", "light"),
}
FOUR = [
    "/?dataset=spiral",
    "/?show=basins",
    "/?dataset=helix&show=geodesic",
    "/?dataset=mnist-ones&show=unwrapped",
]
ABOVE_THE_PLOTS, WIDEST = 46, 1700  # pixels
#: For each of the six main datasets, a bandwidth that is too small and one that is too large.
WRONG_BANDWIDTHS = {
    "spiral": (0.04, 0.8),
    "helix": (0.04, 0.8),
    "swiss-roll": (0.45, 3.2),
    "hemisphere": (0.04, 0.8),
    "mnist-ones": (0.13, 2.2),
    "frey-faces": (0.12, 2.2),
}
EVERYTHING = {
    **{name: address for name, (address, _) in VIEWS.items()},
    **{name: f"/?dataset={name}" for name in BUILTINS},
    **{
        f"{name}-{layer}": f"/?dataset={name}&layers=ridge,{layer}"
        for name in ("swiss-roll", "spiral")
        for layer in LAYERS
    },
    **{
        f"{name}-{show}-{size}": f"/?dataset={name}&show={show}&h={h}"
        for name, (small, large) in WRONG_BANDWIDTHS.items()
        for size, h in (("small", small), ("good", "auto"), ("large", large))
        for show in SHOWS
    },
    **{
        f"lesson-{number}-{knob}": f"/learn?lesson={number}&knob={knob}"
        for number, lesson in enumerate(LESSONS, 1)
        for knob in range(len(lesson.stops))
    },
}


def picture(tab: Tab) -> Image.Image:
    return Image.open(io.BytesIO(tab.page.screenshot(full_page=True))).convert("RGB")


def save(image: Image.Image, path: Path) -> None:
    image.quantize(method=Image.Quantize.FASTOCTREE).save(path, optimize=True)


def animate(tab: Tab, path: Path) -> None:
    """The scrubber's way from the cloud to the ridge to the flat, with a rest at each."""
    times = [0, 0.25, 0.5, 0.75, 1, *(1 + step / 12 for step in range(1, 13))]
    frames = [
        picture(tab.go(f"/?noise=0.6&t={time:.3f}")).resize((1024, 576), Image.Resampling.LANCZOS) for time in times
    ]
    first, *rest = (frame.quantize(128, Image.Quantize.FASTOCTREE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, loop=0, duration=[130 if time % 1 else 1400 for time in times])


def contact_sheet(tab: Tab, addresses: list[str], columns: int, path: Path) -> None:
    """Explore's buttons and plots at several addresses, in one picture."""
    shots = []
    for address in addresses:
        pair = tab.go(address).page.locator("#pair").bounding_box()
        assert pair
        left, top = pair["x"] - 5, pair["y"] - ABOVE_THE_PLOTS
        shots.append(picture(tab).crop((left, top, left + pair["width"] + 10, pair["y"] + pair["height"] + 5)))
    width, height = shots[0].width, max(shot.height for shot in shots)
    sheet = Image.new("RGB", (columns * width, len(shots) // columns * height), shots[0].getpixel((0, 0)))
    for index, shot in enumerate(shots):
        sheet.paste(shot, (index % columns * width, index // columns * height))
    sheet.thumbnail((WIDEST, sheet.height), Image.Resampling.LANCZOS)
    save(sheet, path)


def main(folder: str | None = None) -> None:
    looks = list(product((LAPTOP, PROJECTOR, PHONE) if folder else (LAPTOP,), ("light", "dark")))
    target = Path(folder or Path(__file__).parent / "images")
    target.mkdir(exist_ok=True)
    with Server(RIDGEVIZ_SKETCH_SECONDS="0") as server, chromium() as browser:
        for size, scheme in looks:
            tab = Tab(browser, server.url, size, color_scheme=scheme).open()
            for name, address in EVERYTHING.items():
                if folder or (name in VIEWS and VIEWS[name][1] == scheme):
                    path = target / (f"{name}-{size[0]}-{scheme}.png" if folder else f"{name}.png")
                    save(picture(tab.go(address)), path)
            if not folder and scheme == "light":
                animate(tab, target / "unrolling.gif")
                contact_sheet(tab, ["/?dataset=sphere&t=1.25", "/?dataset=torus&t=1.2"], 2, target / "peeled.png")
                contact_sheet(tab, FOUR, 2, target / "four.png")
            tab.page.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
