"""Price an insurance portfolio and allocate its premium, margin and capital to lines."""

from paripassu._errors import AccuracyWarning, DataWarning, InputError

__all__ = ["AccuracyWarning", "DataWarning", "InputError"]
