"""Numbers as the page writes them."""


def short(number: float, digits: int = 3) -> str:
    """A number to so many digits, with no exponent up to the billions."""
    text = f"{number:.{digits}g}"
    return f"{float(text):,.0f}" if 10**digits <= abs(float(text)) < 1e9 else text


def sample_note(shown: int, count: int) -> str:
    return f"{count:,} points" if shown == count else f"{shown:,} of {count:,} points"
