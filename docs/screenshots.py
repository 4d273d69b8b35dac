"""Retake the docs' screenshots: `python -m docs.screenshots`. With a folder, take every view there at every size."""

import sys
from itertools import product
from pathlib import Path

from PIL import Image

from tests.harness.browser import Tab, chromium
from tests.harness.servers import Server

LAPTOP, PROJECTOR, PHONE = (1366, 768), (1920, 1080), (390, 844)
#: Each picture's address, and the colour scheme in which the docs show it.
VIEWS = {
    "explore": ("/?pick=222,284", "light"),
    "digits": ("/?dataset=mnist-ones&colour=column1", "dark"),
    "sweep": ("/sweep?dataset=spiral", "light"),
    "compare": ("/compare?noise=0.7&size=1500&k=8", "light"),
    "learn": ("/learn?lesson=5", "dark"),
}


def main(folder: str | None = None) -> None:
    looks = list(product((LAPTOP, PROJECTOR, PHONE) if folder else (LAPTOP,), ("light", "dark")))
    target = Path(folder or Path(__file__).parent / "images")
    target.mkdir(exist_ok=True)
    with Server(RIDGEVIZ_SKETCH_SECONDS="0") as server, chromium() as browser:
        for size, scheme in looks:
            tab = Tab(browser, server.url, size, color_scheme=scheme)
            for name, (address, shown) in VIEWS.items():
                if folder or scheme == shown:
                    path = target / (f"{name}-{size[0]}-{scheme}.png" if folder else f"{name}.png")
                    tab.open(address).page.screenshot(path=path, full_page=True)
                    Image.open(path).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(path, optimize=True)
            tab.page.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
