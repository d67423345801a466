"""Errors that a user can remedy. The workflow prints them without a traceback."""

from numbers import Integral


class InputError(ValueError):
    """Bad data or settings. The message names the file or key, the place and the remedy."""


class IdentificationError(InputError):
    """The data cannot determine a parameter that was asked for."""


def whole_number(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"`{name}` must be a whole number of at least {least}, not {value!r}.")
    return int(value)
