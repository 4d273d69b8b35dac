"""From bytes to text."""

import codecs
import re

from ridgeviz.common.errors import InputError
from ridgeviz.common.wording import named, quoted
from ridgeviz.data.readers.common.formats import readable

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
#: What Windows and old Macs write, the commonest first.
_CODE_PAGES = [
    *("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "cp1253", "cp1254", "cp1255", "cp1256"),
    *("cp1257", "cp874", "cp850", "cp866", "koi8_r", "mac_roman"),
]
#: Bytes from which an encoding is guessed.
_SAMPLE = 1 << 20
#: What decoding with "surrogateescape" makes of a byte that does not fit.
_ESCAPED = re.compile("[\udc80-\udcff]")


def plain_text(content: bytes) -> bytes:
    """Normalise text for format detection and the readers: UTF-8, no byte-order mark, ordinary spaces and line ends.

    Anything that looks binary stays as it is.
    """
    encoding = next((encoding for mark, encoding in _MARKS.items() if content.startswith(mark)), None)
    if encoding:
        content = content.decode(encoding, errors="ignore").lstrip("\ufeff").encode()
    if b"\0" in content or b"binary" in content[:1000]:
        return content
    content = content if b"\n" in content else content.replace(b"\r", b"\n")
    return content.replace("\u00a0".encode(), b" ") if content.startswith((b"#", b"%")) else content


def decode(content: bytes, encoding: str | None) -> tuple[str, list[str]]:
    """Return the text, with every line ending as a newline, and a note if the encoding was a guess."""
    notes = []
    encoding = encoding or _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except (LookupError, ValueError) as error:
        if encoding:
            cause = f"byte {error.start:,} does not fit" if isinstance(error, UnicodeDecodeError) else "unknown name"
            raise InputError(
                f"The file cannot be read as {quoted(encoding)} ({cause}). Name its encoding with {named('encoding')}."
            ) from error
        strays = _stray_bytes(content)
        if strays is not None:
            text = _ESCAPED.sub(lambda byte: bytes([ord(byte[0]) & 255]).decode("cp1252", "replace"), strays)
            notes.append("The text is UTF-8 except for a few bytes, which were read as cp1252.")
        else:
            encoding = _code_page(content)
            text = content.decode(encoding, errors="replace")
            notes.append(
                f"The text is not UTF-8, and was read as {encoding}. If names look wrong, set {named('encoding')}."
            )
    text = text.rstrip("\x1a\0")  # DOS's end-of-file mark, and padding
    if "\0" in text or not (text.isascii() or _is_unicode(text)):
        raise InputError(f"This file is in no format that ridgeviz knows. It reads {readable()}.")
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n"), notes


def is_utf8(content: bytes) -> bool:
    return not _ESCAPED.search(content.decode(errors="surrogateescape"))


def _stray_bytes(content: bytes) -> str | None:
    """The text with its faulty bytes escaped, if it is mostly UTF-8. Code pages seldom form UTF-8 by chance."""
    text = content.decode(errors="surrogateescape")
    faulty = len(_ESCAPED.findall(text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - faulty
    return text if sound > 3 * (faulty - 1) else None


def _is_unicode(text: str) -> bool:
    """Escape codecs can give half a surrogate pair, which nothing downstream can store."""
    return re.search("[\ud800-\udfff]", text) is None


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark declares, or that the zero bytes of UTF-16 give away."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:_SAMPLE:2].count(0), content[1:_SAMPLE:2].count(0)
    if max(even, odd) > max(10 * min(even, odd), min(len(content), _SAMPLE) / 4):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(content: bytes) -> str:
    """Guess a legacy code page from the cells that are not ASCII, since the many digits would mislead the detector."""
    from charset_normalizer import from_bytes

    cells = [cell for cell in re.split(rb"[\n\r\t,;]", content[:_SAMPLE]) if not cell.isascii()]
    sample = b" ".join(dict.fromkeys(cells))
    # Western words have a few accents among plain letters. The detector mistakes such short samples for other pages.
    western = sample.decode("cp1252", errors="replace")
    if not re.search(r"\ufffd|[^\0-\x7f]{3}|[a-z][¹³¿£¥][a-z]", western):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"
