"""Errors that a user can remedy. The workflow prints them without a traceback."""


class InputError(ValueError):
    """Bad data or settings. The message names the file or key, the place and the remedy."""


class IdentificationError(InputError):
    """The data cannot determine a parameter that was asked for."""
