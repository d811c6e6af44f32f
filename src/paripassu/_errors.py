"""What the library raises and warns."""

import os
import sys
import warnings


class InputError(ValueError):
    """A model, file or argument that cannot be used; the message names the place and the cause."""


class AccuracyWarning(UserWarning):
    """A figure may be further from its true value than the tolerance allows."""


class DataWarning(UserWarning):
    """Data were read with a repair or a choice that the user should know about."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's line, every time: Python's default would show a repeat only once."""
    frame = sys._getframe(1)
    package = os.path.dirname(__file__) + os.sep
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
    module = frame.f_globals.get("__name__", "<unknown>")
    warnings.warn_explicit(message, category, frame.f_code.co_filename, frame.f_lineno, module)
