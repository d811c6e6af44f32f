"""Poisson counts whose mean n is multiplied by a variable G of mean 1."""

import math
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import kve

from paripassu._arrays import Floats, Numbers
from paripassu._model.counts.count import Count, Cumulants, diverging, log, log1p, tilt
from paripassu._model.roots import root
from paripassu._model.value import ArgumentError


@dataclass(frozen=True)
class Mixed(Count):
    """The generating function is that of G's moments at t = n u."""

    n: float
    cv: float

    is_mixed_poisson = True

    @property
    @abstractmethod
    def skew(self) -> float:
        """The skewness of G."""

    @property
    def mean(self) -> float:
        return self.n

    @property
    def cumulants(self) -> Cumulants:
        n, sd = self.n, self.n * self.cv
        return n, n + sd**2, n + 3 * sd**2 + self.skew * sd**3

    def _thinned(self, factor: float) -> Count:
        return replace(self, n=self.n * factor)


@dataclass(frozen=True)
class _Shifted(Mixed):
    """G is the constant `certain` plus a variable.

    A negative constant mixes nothing, yet the formula is still that of a count (a Poisson number
    of clusters) unless the rate of one-claim clusters, which is the slope at -1, is negative.
    """

    certain: float = 0.0

    def __post_init__(self) -> None:
        if self.certain < 0:
            object.__setattr__(self, "is_mixed_poisson", False)
            if self.slope(-1.0) < 0:
                raise ArgumentError(
                    f"a certain part of {self.certain:g} gives negative probabilities with "
                    f"{self.n:.6g} claims; use one from 0 to 1",
                    "frequency",
                )

    @property
    def kin(self) -> Hashable:
        return None if self.certain else type(self)

    def stacked(self, counts: Sequence[Any]) -> Count:
        n, cv = np.array([(count.n, count.cv) for count in counts]).T[:, :, None]
        return type(self)(n, cv)


@dataclass(frozen=True)
class GammaMixed(_Shifted):
    """The variable is a gamma: negative binomial and Delaporte counts."""

    @property
    def skew(self) -> float:
        return 2 * self.cv / (1 - self.certain)

    @property
    def _scale(self) -> float:
        return self.n * self.cv**2 / (1 - self.certain)

    def _log_pgf(self, u: Numbers) -> Numbers:
        shape = ((1 - self.certain) / self.cv) ** 2
        mixed = diverging(u, 1 / self._scale, lambda u: -shape * log1p(-self._scale * u))
        return mixed + self.certain * self.n * u if self.certain else mixed

    def _slope(self, u: Numbers) -> Numbers:
        rest = self.n * (1 - self.certain)
        mixed = diverging(u, 1 / self._scale, lambda u: rest / (1 - self._scale * u))
        return mixed + self.certain * self.n if self.certain else mixed

    def _rise(self, z: Numbers) -> Numbers:
        return -log1p(-self._scale / (1 + self._scale) * z) / self.cv**2


@dataclass(frozen=True)
class InverseGaussianMixed(_Shifted):
    """The variable is an inverse Gaussian."""

    @property
    def skew(self) -> float:
        return 3 * self.cv / (1 - self.certain)

    @property
    def _radius(self) -> float:
        return (1 - self.certain) / (2 * self.n * self.cv**2)

    def _log_pgf(self, u: Numbers) -> Numbers:
        f, radius = self.certain, self._radius
        return diverging(
            u, radius, lambda u: self.n * u * (f + 2 * (1 - f) / (1 + np.sqrt(1 - u / radius)))
        )

    def _slope(self, u: Numbers) -> Numbers:
        f, radius = self.certain, self._radius
        return diverging(u, radius, lambda u: self.n * (f + (1 - f) / np.sqrt(1 - u / radius)))


def _bessel_moments(index: float, omega: float, count: int) -> Floats:
    """E[G^r] for r = 1 to count, where G is generalised inverse Gaussian with mean 1."""
    r = np.arange(1, count + 1)
    with np.errstate(all="ignore"):
        ratios = kve(index + r, omega) / kve(index, omega)
        return ratios / ratios[0] ** r


@dataclass(frozen=True)
class SichelMixed(Mixed):
    """G has a density proportional to g^(index - 1) exp(-omega (g/mu + mu/g) / 2)."""

    index: float
    omega: float

    @property
    def skew(self) -> float:
        _, second, third = _bessel_moments(self.index, self.omega, 3)
        return float(third - 3 * second + 2) / self.cv**3

    @property
    def _mu(self) -> float:
        return float(kve(self.index, self.omega) / kve(self.index + 1, self.omega))

    @property
    def _radius(self) -> float:
        return self.omega / (2 * self._mu * self.n)

    def _log_pgf(self, u: Numbers) -> Numbers:
        def inside(u: Numbers) -> Numbers:
            x = u / self._radius
            w = np.sqrt(1 - x)
            ratio = kve(self.index, self.omega * w) / kve(self.index, self.omega)
            size = np.abs(ratio)  # may be far below the floor that `log` applies
            result = np.log(size) + log(ratio / size) - self.index * log1p(-x) / 2
            result += self.omega * x / (1 + w)
            small = np.maximum(np.abs(x), np.abs(self.n * u)) < 0.01
            terms = _bessel_moments(self.index, self.omega, 8) / np.cumprod(np.arange(1.0, 9))
            if np.isfinite(terms).all():
                result[small] = log1p(np.polyval([*terms[::-1], 0], self.n * u[small]))
            return result

        return diverging(u, self._radius, inside)

    def _slope(self, u: Numbers) -> Numbers:
        def inside(u: Numbers) -> Numbers:
            w = np.sqrt(1 - u / self._radius)
            ratio = kve(self.index + 1, self.omega * w) / kve(self.index, self.omega * w)
            return self.n * self._mu * ratio / w

        return diverging(u, self._radius, inside)


def _omega(cv: float, index: float) -> float:
    """The omega that gives this cv at this index, or NaN."""

    def excess(log_omega: float) -> float:
        return float(_bessel_moments(index, math.exp(log_omega), 2)[1]) - 1 - cv * cv

    high = math.log(4 / cv**2 + 4)
    for low in np.arange(high, -40, -0.5):
        if 0 < excess(low) < math.inf:
            return math.exp(root(excess, low, low + 0.5, rtol=1e-15))
    return math.nan


@lru_cache(maxsize=256)
def sichel(cv: float, index: float) -> tuple[float, float]:
    """The index and omega of the mixing law with this cv and index."""
    omega = _omega(cv, index) if cv >= 1e-3 else math.nan
    if math.isnan(omega):
        raise ArgumentError(
            f"no Sichel mixing law has cv {cv:g} and index {index:g}; the index must lie "
            f"between {-2 - cv**-2:.4g} and {cv**-2:.4g}, and the cv be 0.001 or more",
            "frequency",
        )
    return index, omega


@lru_cache(maxsize=256)
def sichel_of_skew(cv: float, skew: float) -> tuple[float, float]:
    """The same, given the cv and the skewness, which falls as the index rises."""
    low, high = -2 - cv**-2, cv**-2

    def excess(index: float) -> float:
        """0 if the skewness is close enough, and infinite where there is no such law."""
        gap = math.nan
        if low < index < high:
            gap = SichelMixed(1, cv, index, _omega(cv, index)).skew - skew
        if math.isnan(gap):
            return math.inf if index < 0 else -math.inf
        return 0.0 if abs(gap) < 1e-9 * skew else gap

    if cv >= 1e-3:
        index = root(excess, low, high, rtol=1e-15)
        if excess(index) == 0:
            return index, _omega(cv, index)
    raise ArgumentError(
        f"no Sichel mixing law has cv {cv:g} and skewness {skew:.4g}; "
        "change the certain part, or use delaporte or sig",
        "frequency",
    )


@lru_cache(maxsize=64)
def _beta_rule(a: float, b: float, size: int) -> tuple[list[float], list[float]]:
    """Gauss's rule for a beta law on [0, 1], from the recurrence of its orthogonal polynomials."""
    k = np.arange(1.0, size)
    s = a + b + 2 * k
    odd = np.append(a / (a + b), (k + a) * (k + a + b - 1) / ((s - 1) * s))
    even = np.append(0, k * (k + b - 1) / ((s - 2) * (s - 1)))
    matrix = np.diag(odd + even) + np.diag(np.sqrt(odd[:-1] * even[1:]), -1)
    nodes, vectors = np.linalg.eigh(matrix)
    held = vectors[0] ** 2 > 1e-100
    return nodes[held].clip(0, 1).tolist(), (vectors[0, held] ** 2).tolist()


@dataclass(frozen=True)
class BetaMixed(Mixed):
    """G is a beta on [0, top]. Gauss's rule is steadier than the confluent function it equals."""

    top: float

    @property
    def _shapes(self) -> tuple[float, float]:
        a = (self.top - 1 - self.cv**2) / (self.cv**2 * self.top)
        return a, a * (self.top - 1)

    @property
    def skew(self) -> float:
        a, b = self._shapes
        return 2 * (b - a) * math.sqrt(a + b + 1) / ((a + b + 2) * math.sqrt(a * b))

    def _tilt(self, u: Numbers) -> tuple[Numbers, Numbers]:
        size = min(40 + 8 * math.isqrt(math.ceil(self.n * self.top)), 1500)
        return tilt(*_beta_rule(*self._shapes, size), self.n * self.top * u)

    def _log_pgf(self, u: Numbers) -> Numbers:
        return self._tilt(u)[0]

    def _slope(self, u: Numbers) -> Numbers:
        return self.n * self.top * self._tilt(u)[1]
