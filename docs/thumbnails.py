"""Draw the small pictures by which the page offers the built-in datasets: `python -m docs.thumbnails`."""

import numpy as np
from PIL import Image, ImageDraw

from ridgeviz import DensityRidge, load_dataset
from ridgeviz.common.resources import shipped
from ridgeviz.data.builtin.catalogue import BUILTINS
from ridgeviz.web.figures.viewpoint import opening_side, screen_axes

WIDTH, HEIGHT, FINER = 168, 112, 3  # pixels; each is drawn so many times finer, and then reduced
INK = "#3f8fd2"  # which shows on a light page and on a dark one


def scatter(name: str) -> Image.Image:
    from matplotlib import colormaps

    data = load_dataset(name)
    points, nearness = data.points, np.zeros(len(data.points))
    if points.shape[1] == 3:
        ridge = DensityRidge(data.dim, debias=False).fit(points)
        side = opening_side(ridge.points_, ridge.tangents_)
        points, nearness = points @ screen_axes(side), points @ side[0]
    values = points[:, 0] if data.truth is None else data.truth[:, 0]
    colours = colormaps["viridis"](0.25 + 0.7 * (values - values.min()) / np.ptp(values), bytes=True)
    size = FINER * np.array([WIDTH, HEIGHT])
    centred = points - (points.min(axis=0) + points.max(axis=0)) / 2
    places = size / 2 + centred * [1, -1] * 0.94 * np.min(size / np.ptp(points, axis=0))
    image = Image.new("RGBA", tuple(size))
    for row in np.argsort(nearness):
        ImageDraw.Draw(image).circle(tuple(places[row]), 1.3 * FINER, tuple(colours[row]))
    return image.reduce(FINER)


def digits() -> Image.Image:
    data = load_dataset("mnist-ones")
    assert data.images is not None
    rows = np.argsort(data.columns["slant"])[np.linspace(20, len(data.points) - 20, 6).astype(int)]
    sheet = np.vstack([np.hstack(list(half)) for half in np.split(data.images[rows], 2)])
    image = Image.new("RGBA", (WIDTH, HEIGHT), INK)
    image.putalpha(Image.fromarray(sheet).resize(image.size, Image.Resampling.BICUBIC))
    return image


def faces() -> Image.Image:
    """A frown and a smile. The photographs themselves may not be shipped."""
    image = Image.new("RGBA", (FINER * WIDTH, FINER * HEIGHT))
    pen, y, line = ImageDraw.Draw(image), FINER * HEIGHT / 2, 3 * FINER
    for x, mouth, angles in ((0.26 * image.width, y + 75, (210, 330)), (0.74 * image.width, y + 30, (30, 150))):
        pen.ellipse((x - 100, y - 125, x + 100, y + 125), outline=INK, width=line)
        pen.arc((x - 55, mouth - 40, x + 55, mouth + 40), *angles, INK, line)
        for eye in (x - 38, x + 38):
            pen.circle((eye, y - 30), 11, INK)
    return image.reduce(FINER)


def main() -> None:
    folder = shipped("assets") / "thumbnails"
    folder.mkdir(exist_ok=True)
    for name in BUILTINS:
        image = digits() if name == "mnist-ones" else faces() if name == "frey-faces" else scatter(name)
        image.quantize(128).save(folder / f"{name}.png", optimize=True)


if __name__ == "__main__":
    main()
