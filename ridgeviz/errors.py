"""What ridgeviz raises and warns with."""


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy."""


class RidgeWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""
