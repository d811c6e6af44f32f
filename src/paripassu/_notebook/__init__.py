"""How models, results and errors show in a notebook. Nothing here needs IPython to be installed."""

import sys


def in_kernel() -> bool:
    """Whether this process is a notebook's kernel."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel")
