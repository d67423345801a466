"""Warnings about an estimate."""

import sys
import warnings
from types import FrameType


class EstimationWarning(UserWarning):
    """An estimate was computed, but there is a stated reason not to rely on it."""


class IdentificationWarning(EstimationWarning):
    """The data may not determine the model, although an estimate can be computed."""


def warn(message: str, category: type[UserWarning] = EstimationWarning) -> str:
    """Warn at the user's own line, and return the message so that a summary can repeat it."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith(("latent_entry.", "functools")):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
    return message
