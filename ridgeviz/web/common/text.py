"""Numbers, messages and names as the page writes them."""

import re

from ridgeviz.common.errors import message_of
from ridgeviz.common.wording import worded

#: The library's parameters whose controls have other names.
_CONTROLS = {
    "columns": "Coordinates",
    "n_components": "Ridge dimension",
    "n_neighbors": "Neighbours",
    "standardize": "Standardise",
    "normalize": "Normalise",
    "pca": "PCA",
}


def on_page(message: str | Exception) -> str:
    """A note or an error, with each parameter named as its control is."""
    return worded(message if isinstance(message, str) else message_of(message), _as_control)


def _as_control(parameter: str, value: bool | None) -> str:
    if parameter == "header" and value is not None:
        return f"“Header: {'Names' if value else 'Data'}”"
    return f"“{_CONTROLS.get(parameter, parameter.replace('_', ' ').capitalize())}”"


def short(number: float, digits: int = 3) -> str:
    """A number to `digits` significant digits. A large one has no exponent unless it is 1e9 or more."""
    text = f"{number:.{digits}g}"
    return f"{float(text):,.0f}" if 10**digits <= abs(float(text)) < 1e9 else text


def sample_note(shown: int, count: int) -> str:
    return f"{count:,} points" if shown == count else f"{shown:,} of {count:,} points"


def file_stem(dataset_name: str) -> str:
    """How the names of a dataset's downloads begin."""
    return re.sub(r"[^A-Za-z0-9]+", "-", dataset_name.rsplit(".", 1)[0]).strip("-")[:60] or "data"
