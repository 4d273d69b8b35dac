"""Pictures in a folder or a zip, or as the pages of one file.

Each is a point, whose coordinates are its grey pixels.
"""

import io
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, ImageSequence

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import listing, natural_order, quoted
from ridgeviz.data.readers.common.archives import Archive
from ridgeviz.data.readers.common.arrays import THUMBNAIL_SIDE, array_table
from ridgeviz.data.readers.common.formats import PICTURE_NAME
from ridgeviz.data.readers.common.variables import with_columns
from ridgeviz.data.tables.limits import Limits
from ridgeviz.data.tables.table import ReadOptions, Table

#: Pillow would hand some other formats to outside programs.
_FORMATS = ("PNG", "JPEG", "TIFF", "BMP", "GIF", "WEBP", "PPM")
_ORIENTATION, _SUBFILE_TYPE, _BITS, _SAMPLE_FORMAT = 274, 254, 258, 339  # TIFF's tags
#: By TIFF's bits and sample format, the types that Pillow reads with the wrong sign.
_MISREAD_TYPES = {(8, 2): np.int8, (32, 1): np.uint32}


class _Page(NamedTuple):
    file: str
    number: int  # in its file, from 1
    pixels: NDArray[Any]  # grey, upright and reduced
    size: tuple[int, int]  # before it was reduced
    lost_bits: bool  # Pillow reads 16-bit colour channels as 8-bit


def read_pictures(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    archive = Archive(content, limits)
    names = sorted((name for name in archive.names if re.fullmatch(PICTURE_NAME, name)), key=natural_order)
    limits.check_shape([len(names)])
    table = _table((page for name in names for page in _pages(name, archive.read(name), limits)), limits)
    others = sorted(set(archive.names) - set(names))
    return table.noting(f"Left out: {listing(others)}.") if others else table


def read_pages(content: bytes, options: ReadOptions, limits: Limits) -> Table:
    table = _table(_pages("", content, limits), limits)
    if table.rows == 1:
        raise InputError(
            "This file is a single picture. Each picture is one point, so put several in a folder or a zip."
        )
    return table


def _table(source: Iterable[_Page], limits: Limits) -> Table:
    pages: list[_Page] = []
    pixels = 0
    for page in source:
        pages.append(page)
        limits.check_shape([len(pages)])
        pixels += page.pixels.size
        limits.check_cells(pixels)
    sizes = Counter(page.size for page in pages)
    usual = sizes.most_common(1)[0][0]
    side = _reduced(usual)
    width, height = side
    limits.check_shape([len(pages), width * height])
    stack = np.array([_resized(page.pixels, side, crop=True) for page in pages])

    notes = [f"Each of the {len(pages):,} pictures is a point: its {width} x {height} grey pixels."]
    if len(sizes) > 1:
        notes[0] += " They were cropped and scaled to that size."
    elif side != usual:
        notes[0] += " They were scaled to that size."
    if any(page.lost_bits for page in pages):
        notes.append("Colours of 16 bits were read as 8. Grey pictures keep all 16.")
    labels: dict[str, NDArray[Any]] = {"file": np.array([page.file for page in pages])} if pages[0].file else {}
    labels["order"] = np.arange(1, len(pages) + 1)
    folders = [str(PurePosixPath(page.file).parent) for page in pages]
    if len(set(folders)) > 1:
        labels["folder"] = np.array(folders)
    if pages[0].file and any(page.number > 1 for page in pages):
        labels["page"] = np.array([page.number for page in pages])
    return replace(with_columns(array_table(stack, False, limits), labels), notes=tuple(notes))


def _reduced(size: tuple[int, int]) -> tuple[int, int]:
    scale = min(THUMBNAIL_SIDE / max(size), 1)
    return max(round(size[0] * scale), 1), max(round(size[1] * scale), 1)


def _resized(pixels: NDArray[Any], side: tuple[int, int], *, crop: bool = False) -> NDArray[Any]:
    """Resize. uint8 pixels stay uint8. Any other type is resized as float32, without clipping or rounding."""
    if pixels.shape[::-1] == side:
        return pixels
    picture = Image.fromarray(pixels.astype(np.float32))
    small = np.asarray(ImageOps.fit(picture, side) if crop else picture.resize(side, Image.Resampling.BOX))
    return small.clip(0, 255).round().astype(np.uint8) if pixels.dtype == np.uint8 else small


def _pages(name: str, content: bytes, limits: Limits) -> Iterator[_Page]:
    """Every page or frame, except previews: a JPEG's further pictures, and a TIFF's copies at lower resolution."""
    try:
        with Image.open(io.BytesIO(content), formats=_FORMATS) as file:
            pages = [file] if file.format in ("JPEG", "MPO") else ImageSequence.Iterator(file)
            unpacked = 0
            for index, page in enumerate(pages):
                limits.check_unpacked(4 * math.prod(page.size) + unpacked)
                unpacked += math.prod(page.size)
                is_preview = index > 0 and getattr(page, "tag_v2", {}).get(_SUBFILE_TYPE, 0) & 1
                if not is_preview:
                    yield _page(name, index + 1, page)
    except (OSError, SyntaxError, EOFError, Image.DecompressionBombError) as error:
        raise InputError(
            f"The picture {quoted(name) + ' ' if name else ''}cannot be read: it is damaged, or has pixels that "
            "Pillow does not know, such as 64-bit ones. Save it again with 8, 16 or 32 bits, or remove it."
        ) from error


def _page(name: str, number: int, page: Image.Image) -> _Page:
    tags = getattr(page, "tag_v2", {})
    true_type = _MISREAD_TYPES.get((np.ravel(tags.get(_BITS, 0))[0], np.ravel(tags.get(_SAMPLE_FORMAT, 1))[0]))
    lost_bits = page.mode.startswith("RGB") and any(";16" in str(tile) for tile in getattr(page, "tile", ()))
    width, height = page.size
    if page.getexif().get(_ORIENTATION, 1) > 4 and page.format != "TIFF":  # Pillow already swaps a TIFF's sides
        width, height = height, width
    page.draft("L", (2 * THUMBNAIL_SIDE, 2 * THUMBNAIL_SIDE))  # JPEG can skip most of its decoding
    picture = ImageOps.exif_transpose(page)
    if picture.has_transparency_data and picture.mode in ("RGBA", "LA", "P"):
        picture = Image.alpha_composite(Image.new("RGBA", picture.size, "white"), picture.convert("RGBA"))
    pixels = np.asarray(picture if picture.mode[0] in "IF" else picture.convert("L"))
    if true_type and picture.mode in ("L", "I"):
        pixels = pixels.view(true_type)
    return _Page(name, number, _resized(pixels, _reduced((width, height))), (width, height), lost_bits)
