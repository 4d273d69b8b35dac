"""What ridgeviz raises and warns with."""

from ridgeviz.common.wording import Message


class InputError(ValueError):
    """Data or settings that cannot be used. The message names the cause and the remedy.

    Attributes
    ----------
    parameter : str or None
        The parameter that is at fault or would help, such as "skip_rows", if there is one.
    """

    def __init__(self, *args: object):
        self._message = Message(args[0] if args and isinstance(args[0], str) else "")
        self.parameter = next(iter(self._message.parameters), None)
        if self._message:
            args = (self._message, *args[1:])
        super().__init__(*args)


class RidgeWarning(UserWarning):
    """A result was computed, but there is a reason to doubt it."""


def message_of(error: Exception) -> str:
    """An error's text, which `wording.worded` can put in a front end's terms."""
    return error._message if isinstance(error, InputError) else str(error)
