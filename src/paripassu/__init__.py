"""Price an insurance portfolio and allocate its premium, margin and capital to lines."""

from lazy_loader import attach_stub as _attach_stub

__version__ = "0.2.0"

# The names are in __init__.pyi. Each loads when it is first used, so that the command starts
# quickly and can catch Ctrl-C before NumPy is imported.
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
