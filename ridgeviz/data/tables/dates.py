"""Recognise a column of text as dates or times."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from ridgeviz.common.types import Floats
from ridgeviz.data.tables.table import Column

#: Orders of day, month and year besides ISO 8601's. Each may be followed by a time of day.
_DATES = ("%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d %b %Y", "%d-%b-%Y", "%b %d, %Y")
_TIMES = ("", " %H:%M", " %H:%M:%S")


def as_seconds(texts: Column) -> Floats | None:
    """Seconds since 1970, with NaN for an empty text; None unless all the others are dates in one format.

    If the order of day and month is ambiguous, the format that gives the shortest time span is chosen.
    """
    given = [text for text in texts.tolist() if text]
    if not given or not all(re.search(r"\d{4}\D|\D\d{4}", text) for text in given[:20]):
        return None
    readings = []
    for pattern in (None, *(date + time for date in _DATES for time in _TIMES)):
        with suppress(ValueError):
            readings.append([_seconds(text, pattern) for text in given])
    if not readings:
        return None
    seconds = np.full(len(texts), np.nan)
    seconds[texts != ""] = min(readings, key=np.ptp)
    return seconds


def _seconds(text: str, pattern: str | None) -> float:
    if pattern:
        moment = datetime.strptime(text, pattern)
    else:
        moment = datetime.fromisoformat(f"{text}-01" if re.fullmatch(r"\d{4}-\d\d", text) else text)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
