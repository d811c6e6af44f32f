"""Gauss-Legendre panels that resolve a density from one end of its support to the other."""

import math
from functools import cache

import numpy as np
from scipy.special import expit

from paripassu._arrays import Floats, sums_before

# Five nodes integrate to 1e-9 over a panel whose ends are in the ratio 1.55, or across which the
# density changes by a factor of exp(1.5).
LOG_RATIO = math.log(1.55)
LOG_CHANGE = 1.5
SLIVER = 1e-13


@cache
def _rule(order: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


def gauss(left: Floats, right: Floats, order: int) -> tuple[Floats, Floats]:
    """Nodes and weights for the length of each panel, one row a panel."""
    nodes, weights = _rule(order)
    width = (right - left)[:, None]
    return left[:, None] + width * nodes, width * weights


def between(edges: Floats, lo: float, hi: float) -> Floats:
    """The sorted edges that lie strictly inside (lo, hi)."""
    return edges[edges.searchsorted(lo, "right") : edges.searchsorted(hi)]


def cut(edges: Floats, lo: float, hi: float, breaks: Floats | None) -> Floats:
    """The ends of the panels that cover [lo, hi], broken at `edges` and at `breaks`."""
    ends = np.concatenate([[lo], between(edges, lo, hi), [hi]])
    if breaks is None or not len(breaks):
        return ends
    ends = np.concatenate([ends, between(breaks, lo, hi)])
    ends.sort(kind="stable")  # merges two sorted runs in linear time
    return ends[np.concatenate([[True], ends[1:] > ends[:-1]])]


def stretch(z: Floats, lower: float, upper: float) -> Floats:
    """Map a support onto the whole line, so that equal steps shrink toward its finite ends."""
    if lower == -math.inf and upper == math.inf:
        return np.arcsinh(z)
    rise = np.log(z - lower) if lower > -math.inf else 0.0
    return rise - (np.log(upper - z) if upper < math.inf else np.zeros_like(z))


def unstretch(y: Floats, lower: float, upper: float) -> Floats:
    """The inverse of `stretch`."""
    if lower == -math.inf:
        return np.sinh(y) if upper == math.inf else upper - np.exp(-y)
    return lower + (np.exp(y) if upper == math.inf else (upper - lower) * expit(y))


def reach(lower: float, upper: float, farthest: float) -> tuple[float, float]:
    """How far panels go on the stretched line: as near each finite end as floats can tell."""

    def toward(end: float) -> float:
        if math.isinf(end):
            return math.log(farthest)
        return -math.log(1e-14 * abs(end) if end else 1e-40)

    return -toward(lower), toward(upper)


def subdivide(y: Floats, panels: Floats) -> Floats:
    """Edges from y[0] to y[-1], about panels[j] of them between y[j] and y[j + 1]."""
    count = math.ceil((total := sums_before(panels))[-1])
    return np.interp(np.arange(count + 1) / (count or 1) * total[-1], total, y)
