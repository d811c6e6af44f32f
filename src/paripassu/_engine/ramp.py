"""Piecewise linear maps of an amount: every deductible, limit and treaty is one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paripassu._arrays import Floats


@dataclass(frozen=True, eq=False)
class Ramp:
    """The continuous map through the origin with slope `slopes[k]` from `knots[k]` on."""

    knots: Floats
    slopes: Floats

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([[0.0], np.cumsum(np.diff(self.knots) * self.slopes[:-1])])

    @property
    def is_zero(self) -> bool:
        return not self.slopes.any()

    @property
    def ceiling(self) -> float:
        """The amount beyond which the map no longer rises."""
        return float(self.knots[-1]) if self.slopes[-1] == 0 else np.inf

    def _piece(self, x: Floats | float) -> np.ndarray:
        return np.maximum(np.searchsorted(self.knots, x, side="right") - 1, 0)

    def __call__(self, x: Floats | float) -> Floats:
        if self is IDENTITY:
            return np.asarray(x)
        within = np.asarray(np.interp(x, self.knots, self.values))
        return (
            within + self.slopes[-1] * np.maximum(x - self.knots[-1], 0)
            if self.slopes[-1]
            else within
        )

    def slope_at(self, x: Floats) -> Floats:
        return self.slopes[self._piece(x)]

    def inverse(self, y: Floats | float) -> Floats:
        """The largest amount that maps to at most y >= 0, for a map that never falls."""
        if self is IDENTITY:
            return np.asarray(y)
        k = np.searchsorted(self.values, y, side="right") - 1
        rising = self.slopes[k] > 0
        beyond = (y - self.values[k]) / np.where(rising, self.slopes[k], 1)
        return np.where(rising, self.knots[k] + beyond, np.inf)

    def __add__(self, other: "Ramp") -> "Ramp":
        knots = np.union1d(self.knots, other.knots)
        return _tidy(knots, self.slope_at(knots) + other.slope_at(knots))

    def __mul__(self, factor: float) -> "Ramp":
        return _tidy(self.knots, self.slopes * factor)

    def __sub__(self, other: "Ramp") -> "Ramp":
        return self + other * -1

    def after(self, first: "Ramp") -> "Ramp":
        """The map that applies `first`, then this one."""
        knots = np.union1d(first.knots, first.inverse(self.knots[1:]))
        knots = knots[np.isfinite(knots)]
        middles = (knots + np.append(knots[1:], 2 * knots[-1] + 1)) / 2
        return _tidy(knots, first.slope_at(middles) * self.slope_at(first(middles)))


def _tidy(knots: Floats, slopes: Floats) -> Ramp:
    slopes = np.where(np.abs(slopes) < 1e-14, 0.0, slopes)
    wide = np.append(np.diff(knots) > 1e-13 * knots[1:], True)
    knots, slopes = knots[wide], slopes[wide]
    bends = np.append(True, np.diff(slopes) != 0)
    return Ramp(knots[bends], slopes[bends])


def layer(limit: float, attachment: float) -> Ramp:
    """min(limit, (x - attachment)+)."""
    knots = np.array([0.0, attachment, attachment + limit])
    finite = np.isfinite(knots)
    return _tidy(knots[finite], np.array([0.0, 1.0, 0.0])[finite])


IDENTITY = Ramp(np.zeros(1), np.ones(1))
ZERO = Ramp(np.zeros(1), np.zeros(1))
