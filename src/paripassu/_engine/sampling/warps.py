"""From a uniform coordinate to a variable of known law, with more points where they are wanted, and
a weight that undoes that.

A variable is a standard normal score, or the exponential spacing between two of a year's claims. A
warp is a table, straight between even steps in the coordinate's log odds. Its weight comes from the
table's own slope, so it has no bias however rough the table.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expit, log_ndtr, ndtri

from paripassu._arrays import Floats, entries

SPACING = 1 / 16
# The edges of the cells in which points are wanted. A spacing's score is high if it is short.
EDGES = np.arange(-24, 14 + SPACING / 2, SPACING)
SCORES = (EDGES[1:] + EDGES[:-1]) / 2
_LOG_SPACINGS = np.log(-log_ndtr(EDGES))
_ODDS = 23  # no coordinate of 32 bits has larger log odds
_STEP, _PLAIN_STEP = 1 / 16, 1 / 256  # the second leaves a normal score within 1e-7


def _place(u: Floats, rest: Floats, step: float) -> Floats:
    place = u / rest
    np.log(place, out=place)
    place += _ODDS
    place *= 1 / step
    return place


def _lines(values: Floats) -> tuple[Floats, Floats]:
    """The intercept and slope of each straight piece, in the place along the table."""
    slopes = np.diff(values)
    return values[:-1] - slopes * np.arange(len(slopes)), slopes


@cache
def _normal() -> tuple[Floats, Floats]:
    odds = np.arange(-_ODDS, _ODDS + _PLAIN_STEP, _PLAIN_STEP)
    return _lines(-np.sign(odds) * ndtri(expit(-np.abs(odds))))


def plain(u: Floats, spacing: bool) -> Floats:
    """The variable, with no warp."""
    if spacing:
        return -np.log(u)
    (intercepts, slopes), place = _normal(), _place(u, 1 - u, _PLAIN_STEP)
    piece = place.astype(np.intp)
    place *= entries(slopes, piece)
    place += entries(intercepts, piece)
    return place


def score_of(values: Floats, spacing: bool) -> Floats:
    return -ndtri(-np.expm1(-values)) if spacing else values


@dataclass(frozen=True, eq=False)
class Warp:
    spacing: bool
    _intercepts: Floats
    _slopes: Floats

    @classmethod
    def of(cls, wanted: Floats, spacing: bool) -> "Warp":
        """From the share of the points that is wanted around each of `SCORES`; none may be 0."""
        odds = np.log(np.cumsum(wanted[:-1]) / np.cumsum(wanted[:0:-1])[::-1])
        values = (_LOG_SPACINGS if spacing else EDGES)[1:-1]
        steps = np.arange(-_ODDS, _ODDS + _STEP, _STEP)
        return cls(spacing, *_lines(np.interp(steps, odds, values)))

    def __call__(self, u: Floats) -> tuple[Floats, Floats]:
        """The variable, and the weights."""
        rest = 1 - u
        value = _place(u, rest, _STEP)
        piece = value.astype(np.intp)
        w = entries(self._slopes, piece)
        value *= w
        value += entries(self._intercepts, piece)
        rest *= u
        w /= rest
        if self.spacing:
            log, value = value, np.exp(value)
            log -= value
        else:
            log = np.square(value, out=rest)
            log *= -0.5
        w *= np.exp(log, out=log)
        w *= -1 / _STEP if self.spacing else 1 / _STEP / np.sqrt(2 * np.pi)
        return value, w
