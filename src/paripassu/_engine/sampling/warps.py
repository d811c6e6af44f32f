"""From a uniform coordinate to a variable of known law, with more points where they are wanted, and
a weight that undoes that.

A variable is a standard normal score, or the exponential spacing between two of a year's claims. A
warp is a table of parabolas, in cells that narrow toward both ends of the coordinate. Its weight
comes from the parabolas' own slopes, so it has no bias however rough the wish that it was made for.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit, log_ndtr, ndtri

from paripassu._arrays import Floats
from paripassu._engine.sampling.compiled import compiled
from paripassu._engine.sampling.points import BITS, Digits

SPACING = 1 / 16
# The edges of the cells in which points are wanted. A spacing's score is high if it is short.
EDGES = np.arange(-24, 14 + SPACING / 2, SPACING)
SCORES = (EDGES[1:] + EDGES[:-1]) / 2
_LOG_SPACINGS = np.log(-log_ndtr(EDGES))
# A coordinate's distance from its nearer end is a float, whose leading bits number its cell.
_CELL_BITS = 5  # of the mantissa; with so many, the weights' parabolas move no chance by 1e-6
_CELLS, _REST_BITS = BITS << _CELL_BITS, 52 - _CELL_BITS  # on each side
_REST, _PER_REST = (1 << _REST_BITS) - 1, 2.0**-_REST_BITS
_FIRST_CELL = int(np.float64(0.5).view(np.int64)) >> _REST_BITS
_DISTANCES = ((_FIRST_CELL + np.arange(_CELLS + 1)) << _REST_BITS).view(np.float64) * 2.0**-BITS
_GAUSS = 0.5 + np.sqrt(0.15) * np.array([[-1], [0], [1]])  # places in a cell
_THROUGH_GAUSS = np.linalg.inv(np.vander(_GAUSS[:, 0], increasing=True))
_MOST_BEND = 0.9  # of a cell's rise; with less than all of it, a parabola does not turn back


def score_of(values: Floats, spacing: bool) -> Floats:
    return -ndtri(-np.expm1(-values)) if spacing else values


@compiled
def _warped(digits: Digits, table: Floats, out: Floats, w: Floats) -> None:
    for i in range(len(digits)):
        signed = np.int32(digits[i]) + 0.5
        bits = np.float64(abs(signed)).view(np.int64)
        cell = np.uintp((bits >> _REST_BITS) - _FIRST_CELL + _CELLS * (signed < 0))
        t = (bits & _REST) * _PER_REST
        out[i] = table[cell, 0] + t * (table[cell, 1] + t * table[cell, 2])
        w[i] *= max(table[cell, 3] + t * (table[cell, 4] + t * table[cell, 5]), 0.0)


@cache
def _log_odds() -> tuple[Floats, Floats]:
    """At the cells' edges and at their middles, as (sides, places)."""
    middles = (_DISTANCES[1:] + _DISTANCES[:-1]) / 2
    edges, middles = (np.outer([1, -1], np.log(u / (1 - u))) for u in (_DISTANCES, middles))
    return edges, middles


@dataclass(frozen=True, eq=False)
class Warp:
    _table: Floats  # for each cell, the coefficients of the variable and then of the weight

    @classmethod
    def _through(cls, variable: Callable[[Floats], Floats], spacing: bool) -> "Warp":
        """From the variable as a function of the coordinate's log odds."""
        edges, middles = map(variable, _log_odds())
        start, rise = edges[:, :-1].ravel(), np.diff(edges).ravel()
        most = _MOST_BEND * np.abs(rise)
        bend = np.clip(2 * rise - 4 * (middles.ravel() - start), -most, most)
        x = start + _GAUSS * (rise - bend + _GAUSS * bend)
        density = np.exp(-x) if spacing else np.exp(-0.5 * x * x) / np.sqrt(2 * np.pi)
        slopes = np.abs(rise - bend + 2 * _GAUSS * bend) / np.tile(np.diff(_DISTANCES), 2)
        return cls(
            np.column_stack([start, rise - bend, bend, *_THROUGH_GAUSS @ (density * slopes)])
        )

    @classmethod
    def of(cls, wanted: Floats, spacing: bool) -> "Warp":
        """From the share of the points that is wanted around each of `SCORES`; none may be 0."""
        odds = np.log(np.cumsum(wanted[:-1]) / np.cumsum(wanted[:0:-1])[::-1])
        if spacing:
            return cls._through(lambda x: np.exp(np.interp(x, odds, _LOG_SPACINGS[1:-1])), True)
        return cls._through(lambda x: np.interp(x, odds, EDGES[1:-1]), False)

    def __call__(self, digits: Digits, out: Floats, w: Floats) -> None:
        """Puts the variable in `out`, and multiplies the weights."""
        _warped(digits, self._table, out, w)


@cache
def plain(spacing: bool) -> Warp:
    """Where the points follow the variable's own law."""
    if spacing:
        return Warp._through(lambda x: np.logaddexp(0, -x), True)
    return Warp._through(lambda x: -np.sign(x) * ndtri(expit(-np.abs(x))), False)
