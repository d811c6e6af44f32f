"""From a uniform coordinate to a variable that is drawn from a proposal density, with the weight
that undoes that.

A variable is a standard normal score, or the exponential spacing between two of a year's claims.
The score, or the spacing's logarithm, is piecewise linear in the coordinate's log odds. The weight
comes from those pieces' own slopes, so it has no bias however rough the density that was wanted.
"""

import numpy as np
from scipy.special import log_ndtr, ndtri

from paripassu._arrays import Floats, entries
from paripassu._engine.sampling.importance.sobol import BITS

SPACING = 1 / 16
# The edges of the cells in which points are wanted. A spacing's score is high if it is short.
EDGES = np.arange(-24, 14 + SPACING / 2, SPACING)
SCORES = (EDGES[1:] + EDGES[:-1]) / 2
_LOG_SPACINGS = np.log(-log_ndtr(EDGES))
_STEP = 1 / 32
_LOG_ODDS = np.arange(-(BITS + 2) * np.log(2), (BITS + 2) * np.log(2), _STEP)


def score_of(values: Floats, spacing: bool) -> Floats:
    return -ndtri(-np.expm1(-values)) if spacing else values


def plain(u: Floats, spacing: bool) -> Floats:
    """The variable, where the points follow its own law."""
    return -np.log(u) if spacing else ndtri(u)


class Proposal:
    def __init__(self, wanted: Floats, spacing: bool) -> None:
        """From the share of the points that is wanted around each of `SCORES`; none may be 0."""
        odds = np.log(np.cumsum(wanted[:-1]) / np.cumsum(wanted[:0:-1])[::-1])
        knots = np.interp(_LOG_ODDS, odds, (_LOG_SPACINGS if spacing else EDGES)[1:-1])
        self._start, self._rise, self._spacing = knots[:-1], np.diff(knots), spacing

    def __call__(self, u: Floats) -> tuple[Floats, Floats]:
        """The variable, and the weights."""
        place = (np.log(u / (1 - u)) - _LOG_ODDS[0]) / _STEP
        cell = place.astype(np.intp)
        rise = entries(self._rise, cell)
        x = entries(self._start, cell) + rise * (place - cell)
        stretch = np.abs(rise) / (_STEP * u * (1 - u))
        if self._spacing:
            spacing = np.exp(x)
            return spacing, np.exp(x - spacing) * stretch
        return x, np.exp(-0.5 * x * x) * stretch / np.sqrt(2 * np.pi)
