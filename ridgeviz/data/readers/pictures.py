"""A folder or zip of pictures. Each becomes one point, whose coordinates are its grey pixels."""

import io
import math
import re
from collections import Counter
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
from PIL import Image, ImageOps

from ridgeviz.data.limits import Limits
from ridgeviz.data.readers.archives import Archive
from ridgeviz.data.readers.arrays import THUMBNAIL_SIDE, array_table
from ridgeviz.data.readers.formats import PICTURE_NAME
from ridgeviz.data.readers.variables import with_columns
from ridgeviz.data.table import ReadOptions, Table
from ridgeviz.errors import InputError
from ridgeviz.wording import listing, quoted

#: Pillow would hand some other formats to outside programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM")


def read_pictures(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    archive = Archive(content, limits)
    names = sorted((name for name in archive.names if re.fullmatch(PICTURE_NAME, name)), key=_natural)
    limits.check_shape([len(names)])
    pictures, sizes, pixels = [], Counter[tuple[int, int]](), 0
    for name in names:
        picture, size = _small_grey(name, archive.read(name), limits)
        limits.check_cells(pixels := pixels + picture.width * picture.height)
        pictures.append(picture)
        sizes[size] += 1
    usual = sizes.most_common(1)[0][0]
    width, height = side = _reduced(usual)
    limits.check_shape([len(names), width * height])
    stack = np.array([np.asarray(each if each.size == side else ImageOps.fit(each, side)) for each in pictures])
    stack = stack.clip(0).round().astype(np.uint8) if stack.max() <= 255 and np.ptp(stack) > 2 else stack
    notes = [f"Each of the {len(names):,} pictures is a point: its {width} x {height} grey pixels."]
    if side != usual or len(sizes) > 1:
        notes[0] += f" They were {'cropped and ' * (len(sizes) > 1)}scaled to that size."
    if others := sorted(set(archive.names) - set(names)):
        notes.append(f"Left out: {listing(others)}.")
    folders = [str(PurePosixPath(name).parent) for name in names]
    labels = {"file": np.array(names), "order": np.arange(1, len(names) + 1)}
    labels |= {"folder": np.array(folders)} if len(set(folders)) > 1 else {}
    return replace(with_columns(array_table(stack, False, limits), labels), notes=tuple(notes))


def _natural(name: str) -> list[str | int]:
    """So that 2.png comes before 10.png."""
    parts = re.split(r"([0-9]{1,30})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _reduced(size: tuple[int, int]) -> tuple[int, int]:
    scale = min(THUMBNAIL_SIDE / max(size), 1)
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


def _small_grey(name: str, content: bytes, limits: Limits) -> tuple[Image.Image, tuple[int, int]]:
    """The picture upright and reduced, and its full size."""
    try:
        with Image.open(io.BytesIO(content), formats=_FORMATS) as file:
            limits.check_unpacked(4 * math.prod(file.size))
            size, is_turned = file.size, file.getexif().get(0x0112, 1) > 4  # by a quarter, says its camera
            file.draft("L", (2 * THUMBNAIL_SIDE, 2 * THUMBNAIL_SIDE))  # JPEG can skip most of its decoding
            picture = ImageOps.exif_transpose(file)
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise InputError(f"The picture {quoted(name)} cannot be read. Save it again, or remove it.") from error
    if picture.has_transparency_data and picture.mode in ("RGBA", "LA", "P"):
        picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    picture = picture.convert("F") if picture.mode[0] in "IF" else picture.convert("L").convert("F")
    size = (size[1], size[0]) if is_turned else size
    return picture.resize(_reduced(size), Image.Resampling.BOX), size
