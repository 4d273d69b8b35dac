"""Small pictures of samples, and which samples to show."""

import base64
import io
import re
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from ridgeviz.common.types import Floats, Ints

LARGEST_SIDE = 96  # pixels
TINT_STEP = 8  # a tinted picture has one colour for this many greys, which makes its file a third the size
DARKEST = 0.3  # black becomes this share of the point's colour, and white stays white
GROUND = 0.8  # or this share, in a picture that is mostly black, as a digit is
TINTED_GREY = 0.55  # the grey that becomes that colour itself


def png(image: NDArray[np.uint8], tint: NDArray[np.uint8] | None = None) -> bytes:
    """`tint` (256, 3) gives each grey a colour."""
    picture = Image.fromarray(image)
    content = io.BytesIO()
    picture.thumbnail((LARGEST_SIDE, LARGEST_SIDE))
    if tint is not None:
        picture = picture.point(lambda grey: grey // TINT_STEP)
        picture.putpalette(tint[::TINT_STEP].tobytes())
    picture.save(content, "png")
    return content.getvalue()


def thumbnail(image: NDArray[np.uint8], tint: NDArray[np.uint8] | None = None) -> str:
    return "data:image/png;base64," + base64.b64encode(png(image, tint)).decode()


def tinted(pictures: NDArray[np.uint8], colours: list[str]) -> list[str]:
    """A thumbnail of each picture, in its own colour."""
    darkest = GROUND if len(pictures) and np.median(pictures) == 0 else DARKEST
    return [thumbnail(picture, _tint(colour, darkest)) for picture, colour in zip(pictures, colours, strict=True)]


@cache
def _tint(colour: str, darkest: float) -> NDArray[np.uint8]:
    """(256, 3) the colour for each grey of a picture. Where the two schemes differ, it is the light one's."""
    light_scheme = re.search(r"#\w+|rgb\([^)]*\)", colour)
    assert light_scheme
    greys = np.linspace(0, 1, 256)
    parts = ImageColor.getrgb(light_scheme[0])
    return np.column_stack(
        [np.interp(greys, [0, TINTED_GREY, 1], [darkest * part, part, 255]) for part in parts]
    ).astype(np.uint8)


def spread(points: Floats) -> Ints:
    """The row nearest to each node of the integer grid, if any is close, so that unit-size pictures hardly overlap."""
    points = np.nan_to_num(points, nan=0.5)
    cells = np.rint(points)
    misses = np.abs(points - cells).max(axis=1)
    order = np.argsort(misses)[: int((misses < 0.2).sum())]
    return order[np.unique(cells[order], axis=0, return_index=True)[1]]


def nearest(points: Floats, stations: Floats) -> Ints:
    return np.array([np.linalg.norm(points - station, axis=1).argmin() for station in stations])
