"""Warnings about an estimate, and checks of plain arguments."""

import sys
import warnings
from numbers import Integral
from types import FrameType

from latent_entry.errors import InputError


class EstimationWarning(UserWarning):
    """An estimate was computed, but there is a stated reason not to rely on it."""


class IdentificationWarning(EstimationWarning):
    """The data may not determine the model, although an estimate can be computed."""


def warn(message: str, category: type[EstimationWarning] = EstimationWarning) -> str:
    """Warn at the user's own line, and return the message so that a summary can repeat it."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("latent_entry.", "functools")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
    return message


def whole_number(value: object, name: str, least: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"`{name}` must be a whole number of at least {least}, not {value!r}.")
    return int(value)
