"""Retake the docs' screenshots: `python -m docs.screenshots`.

With a folder, take every view, dataset, layer and lesson there, at every size, light and dark.
"""

import sys
from itertools import product
from pathlib import Path

from PIL import Image

from ridgeviz.data.builtin import BUILTINS
from ridgeviz.web.layers import LAYERS
from ridgeviz.web.state import LESSONS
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
EVERYTHING = {
    **{name: address for name, (address, _) in VIEWS.items()},
    **{name: f"/?dataset={name}" for name in BUILTINS},
    **{
        f"{name}-{layer}": f"/?dataset={name}&layers=ridge,{layer}"
        for name in ("swiss-roll", "spiral")
        for layer in LAYERS
    },
    **{f"lesson-{number}": f"/learn?lesson={number}" for number in range(1, LESSONS + 1)},
}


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
                    tab.go(address).page.screenshot(path=path, full_page=True)
                    Image.open(path).convert("RGB").quantize(method=Image.Quantize.FASTOCTREE).save(path, optimize=True)
            tab.page.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
