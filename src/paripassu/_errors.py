"""What the library raises and warns."""

import os
import sys
import warnings

_PACKAGE = os.path.dirname(__file__) + os.sep


class InputError(ValueError):
    """A model, file or argument that cannot be used; the message names the place and the cause."""

    def _render_traceback_(self) -> list[str]:
        """What IPython shows: the message and the user's own lines, with none of the library's."""
        import sysconfig
        import traceback

        libraries = (_PACKAGE, *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
        frames = traceback.extract_tb(self.__traceback__)
        own = [x for x in frames if not x.filename.startswith(libraries)]
        return [f"InputError: {self}", *(f"at line {x.lineno}: {x.line}" for x in own[-3:])]


class AccuracyWarning(UserWarning):
    """A figure may be further from its true value than the tolerance allows."""


class DataWarning(UserWarning):
    """Data were read with a repair or a choice that the user should know about."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's line, every time: Python's default would show a repeat only once."""
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
    module = frame.f_globals.get("__name__", "<unknown>")
    warnings.warn_explicit(message, category, frame.f_code.co_filename, frame.f_lineno, module)
