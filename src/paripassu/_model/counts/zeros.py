"""Counts that start at 1, and counts whose chance of no claim is set by hand."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from paripassu._arrays import Numbers
from paripassu._model.counts.count import (
    Count,
    Cumulants,
    central,
    compounded,
    diverging,
    floored,
    log,
    log1p,
    tilt,
)
from paripassu._model.roots import root
from paripassu._model.value import ArgumentError


def solve(mean_at: Callable[[float], float], mean: float, low: float, high: float) -> float:
    """The point of [low, high] at which an increasing function is nearest to `mean`."""
    if mean_at(low) >= mean:
        return low
    if mean_at(high) <= mean:
        return high
    return root(lambda x: mean_at(x) - mean, low, high, rtol=1e-15)


class _Positive(Count):
    @property
    def least(self) -> int:
        return 1

    def _thinned(self, factor: float) -> Count:
        raise ArgumentError(
            "a count that starts at 1 cannot be multiplied; scale the size of the claims instead",
            "counts_by",
        )


@dataclass(frozen=True)
class Logarithmic(_Positive):
    """P(N = k) is proportional to theta^k / k, where theta = odds / (1 + odds)."""

    odds: float

    @property
    def cumulants(self) -> Cumulants:
        b = self.odds
        mean = b / math.log1p(b)
        return central(mean, mean * (1 + b), mean * (1 + b) * (1 + 2 * b))

    def _log_pgf(self, u: Numbers) -> Numbers:
        b, scale = self.odds, -math.log1p(self.odds)

        def inside(u: Numbers) -> Numbers:
            z = floored(1 + u, 1e-100)
            far = log(log1p(-b / (1 + b) * z) / (scale * z))
            return np.where(np.abs(u) < 0.5, log1p(log1p(-b * u) / scale) - log1p(u), far)

        return diverging(u, 1 / b, inside)

    def _slope(self, u: Numbers) -> Numbers:
        theta, z = self.odds / (1 + self.odds), floored(1 + u, 1e-8)
        return -theta / ((1 - theta * z) * log1p(-theta * z)) - 1 / z


@dataclass(frozen=True)
class ZeroTruncated(_Positive):
    """A count given that it is not 0."""

    base: Count

    @property
    def _log_none(self) -> float:
        return float(self.base.log_pgf(-1.0))

    @property
    def cumulants(self) -> Cumulants:
        m, variance, third = self.base.cumulants
        odds = math.exp(self._log_none) / -math.expm1(self._log_none)
        # The base is this count times a Bernoulli variable: undo the formulas of `compounded`.
        mean = m * (1 + odds)
        spread = variance * (1 + odds) - odds * m * mean
        skewed = third * (1 + odds) - odds * m * (3 * spread + (odds - 1) * m * mean)
        return mean, max(spread, 0), skewed

    @property
    def most(self) -> float:
        return self.base.most

    def _log_pgf(self, u: Numbers) -> Numbers:
        some, z = -math.expm1(self._log_none), floored(1 + u, 1e-100)
        base, rise = self.base._log_pgf(u), self.base._rise(z)
        up = rise.real > 0
        gap = np.where(up, -np.expm1(-rise), np.expm1(rise))
        far = np.where(up, base, self._log_none) + log(gap / (some * z))
        near = log1p(np.expm1(base) / some) - log1p(u)
        small = np.abs(u) * self.mean < 0.5
        return np.where(base.real == np.inf, np.inf, np.where(small, near, far))

    def _slope(self, u: Numbers) -> Numbers:
        z = floored(1 + u, 1e-8 / (1 + self.base.mean))
        rise = self.base._rise(z)
        share = np.where(rise.real > 0, -1 / np.expm1(-rise), np.exp(rise) / np.expm1(rise))
        return self.base._slope(z - 1) * share - 1 / z


@dataclass(frozen=True)
class ZeroModified(Count):
    """With probability `some`, a count that starts at 1; otherwise 0."""

    some: float
    positive: Count

    @property
    def cumulants(self) -> Cumulants:
        p = self.some
        return compounded((p, p * (1 - p), p * (1 - p) * (1 - 2 * p)), self.positive.cumulants)

    @property
    def most(self) -> float:
        return self.positive.most

    def _tilt(self, u: Numbers, which: int) -> Numbers:
        s = self.positive._log_pgf(u) + log1p(u)
        return diverging(s, np.inf, lambda s: tilt((0, 1), (1 - self.some, self.some), s)[which])

    def _log_pgf(self, u: Numbers) -> Numbers:
        return self._tilt(u, 0)

    def _slope(self, u: Numbers) -> Numbers:
        return self._tilt(u, 1) * (self.positive._slope(u) + np.exp(-log1p(u)))

    def _thinned(self, factor: float) -> Count:
        if self.some * factor >= 1:
            raise ArgumentError(
                f"the chance of a claim, {self.some:g}, cannot be multiplied by {factor:g}; "
                "scale the size of the claims instead",
                "counts_by",
            )
        return replace(self, some=self.some * factor)
