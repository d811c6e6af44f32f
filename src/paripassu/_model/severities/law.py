"""The law of one ground-up claim size: what the engine integrates."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from paripassu._arrays import Floats
from paripassu._model.severities import panels
from paripassu._model.severities.adapter import Adapted, scipy_family
from paripassu._model.severities.families import FAMILIES, Standard
from paripassu._model.value import Value

_NONE: Floats = np.empty(0)
_POWERS = np.arange(4)


class Law(ABC):
    """Atoms, a continuous part, or both. Values may be negative; payments floor them at 0."""

    @property
    @abstractmethod
    def lower(self) -> float: ...

    @property
    @abstractmethod
    def upper(self) -> float: ...

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        """Sorted positions and their probabilities."""
        return _NONE, _NONE

    @property
    def continuous(self) -> bool:
        """Whether there is a continuous part."""
        return True

    @property
    def tail_index(self) -> float:
        """The supremum of the k for which E[X^k; X > 0] is finite."""
        return math.inf

    @property
    def has_mgf(self) -> bool:
        """Whether E[exp(tX)] is finite for some t > 0."""
        return True

    @abstractmethod
    def sf(self, x: Floats | float) -> Floats:
        """P(X > x), with relative accuracy in the tail."""

    def cdf(self, x: Floats | float) -> Floats:
        """P(X <= x)."""
        return 1 - self.sf(x)

    def mass(self, lo: Floats | float, hi: float) -> Floats:
        """P(lo < X <= hi), from whichever tail keeps more digits."""
        above = self.sf(lo)
        return np.where(above < 0.5, above - self.sf(hi), self.cdf(hi) - self.cdf(lo))

    @abstractmethod
    def quadrature(
        self, lo: float, hi: float, breaks: Floats | None = None, order: int = 5
    ) -> tuple[Floats, Floats]:
        """Increasing nodes and their probabilities for the continuous part on (lo, hi].

        No Gauss-Legendre panel straddles one of the sorted `breaks`.
        """

    def excess_moments(self, t: float) -> Floats:
        """E[(X - t)^k; X > t] for k = 0 to 3; inf where it diverges."""
        x, w = self.quadrature(t, self.upper, order=8)
        at, p = self.atoms
        return power_sums(x - t, w) + power_sums(at[at > t] - t, p[at > t])

    @abstractmethod
    def scaled(self, factor: float, shift: float = 0) -> "Law":
        """The law of factor * X + shift."""


def power_sums(x: Floats, w: Floats) -> Floats:
    """The sums of w x^k for k = 0 to 3."""
    wx = w * x
    return np.array([w.sum(), wx.sum(), wx @ x, (wx * x) @ x])


@lru_cache(maxsize=4096)
def standard(family: Any, shapes: tuple[float, ...]) -> Standard:
    """The standard form, shared by every law that differs only in scale and shift."""
    if family in FAMILIES:
        return Standard(FAMILIES[family], shapes)
    return Adapted(scipy_family(family), shapes)


@dataclass(frozen=True)
class Parametric(Law):
    """shift + scale * Z for a standard form Z; a negative scale reflects it."""

    family: Any  # a SciPy name, or a user's own scipy.stats.rv_continuous
    shapes: tuple[float, ...]
    scale: float = 1.0
    shift: float = 0.0

    def __repr__(self) -> str:
        words = [getattr(self.family, "name", self.family), *(f"{s:.6g}" for s in self.shapes)]
        shift = f" {'+' if self.shift > 0 else '-'} {abs(self.shift):.6g}" if self.shift else ""
        return f"{self.scale:.6g} * {' '.join(words)}{shift}"

    @property
    def _form(self) -> Standard:
        return standard(self.family, self.shapes)

    @property
    def lower(self) -> float:
        return self.shift + self.scale * (self._form.lower if self.scale > 0 else self._form.upper)

    @property
    def upper(self) -> float:
        return self.shift + self.scale * (self._form.upper if self.scale > 0 else self._form.lower)

    @property
    def tail_index(self) -> float:
        return self._form.tail_index if self.upper == math.inf else math.inf

    @property
    def has_mgf(self) -> bool:
        return self._form.has_mgf or self.upper < math.inf

    def _tail(self, x: Floats | float, upper: bool) -> Floats:
        with np.errstate(all="ignore"):
            z = (x - self.shift) / self.scale
            if self.family in FAMILIES:  # the formulas need no panels
                family = FAMILIES[self.family]
                z = np.minimum(np.maximum(z, family.support[0]), family.support[1])
                return (family.sf if upper else family.cdf)(z, *self.shapes)
            return self._form.sf(z) if upper else self._form.cdf(z)

    def sf(self, x: Floats | float) -> Floats:
        return self._tail(x, self.scale > 0)

    def cdf(self, x: Floats | float) -> Floats:
        return self._tail(x, self.scale < 0)

    def quadrature(
        self, lo: float, hi: float, breaks: Floats | None = None, order: int = 5
    ) -> tuple[Floats, Floats]:
        way = 1 if self.scale > 0 else -1
        a, b = ((lo - self.shift) / self.scale, (hi - self.shift) / self.scale)[::way]
        if breaks is not None:
            breaks = ((breaks - self.shift) / self.scale)[::way]
        with np.errstate(all="ignore"):
            z, w = _standard_quadrature(self._form, a, b, breaks, order)
        return (self.shift + self.scale * z)[::way], w[::way]

    def excess_moments(self, t: float) -> Floats:
        if self.scale < 0:
            moments = super().excess_moments(t)
        else:
            form, start = self._form, (t - self.shift) / self.scale
            with np.errstate(all="ignore"):
                z, w = _standard_quadrature(form, start, math.inf, None, 8)
                moments = power_sums(z - start, w)
                if (index := form.tail_index) < math.inf:  # past the panels it is a pure power
                    far = form.edges[-1]
                    moments += form.sf(far) * far**_POWERS * index / (index - _POWERS)
                moments *= self.scale**_POWERS
        return np.where(self.tail_index > _POWERS, moments, math.inf)

    def scaled(self, factor: float, shift: float = 0) -> Law:
        if factor == 0:
            return Discrete(np.array([float(shift)]), np.ones(1))
        return Parametric(
            self.family, self.shapes, self.scale * factor, self.shift * factor + shift
        )


def _standard_quadrature(
    form: Standard, a: float, b: float, breaks: Floats | None, order: int
) -> tuple[Floats, Floats]:
    a, b = max(a, form.lower), min(b, form.upper)
    if not a < b:
        return _NONE, _NONE
    start = min(b, max(a, form.edges[0], form.lower + panels.SLIVER * min(1, b - a)))
    stop = max(start, min(b, form.edges[-1]))
    z, w = _NONE, _NONE
    if start < stop:
        ends = panels.cut(form.edges, start, stop, breaks)
        z, w = panels.gauss(ends[:-1], ends[1:], order)
        w *= form.pdf(z)
        if form.upper - stop < 1e-5:  # nodes this near an end are rounded: take masses from sf
            j = min(int(ends.searchsorted(form.upper - 1e-5)), len(w))
            total = w[j:].sum(axis=1)
            w[j:] *= np.where(total > 0, -np.diff(form.sf(ends[j:])) / total, 0).clip(0)[:, None]
        z, w = z.ravel(), w.ravel()
    if a < start and (head := float(form.cdf(start) - (form.cdf(a) if a > form.lower else 0))) > 0:
        z, w = np.concatenate([[start], z]), np.concatenate([[head], w])
    if stop < b and form.upper < math.inf and (tail := float(form.sf(stop) - form.sf(b))) > 0:
        z, w = np.append(z, (stop + b) / 2), np.append(w, tail)
    return z, w


class Discrete(Law, Value):
    """Atoms alone, at distinct sorted values."""

    values: Floats
    probabilities: Floats

    def __init__(self, values: Floats, probabilities: Floats) -> None:
        self._set(values=values, probabilities=probabilities)

    def __repr__(self) -> str:
        if len(self.values) == 1:
            return f"{self.lower:g}"
        return f"{len(self.values)} values from {self.lower:g} to {self.upper:g}"

    @property
    def lower(self) -> float:
        return float(self.values[0])

    @property
    def upper(self) -> float:
        return float(self.values[-1])

    @property
    def atoms(self) -> tuple[Floats, Floats]:
        return self.values, self.probabilities

    @property
    def continuous(self) -> bool:
        return False

    def sf(self, x: Floats | float) -> Floats:
        return _tail_sums(self.probabilities)[self.values.searchsorted(x, "right")]

    def quadrature(
        self, lo: float, hi: float, breaks: Floats | None = None, order: int = 5
    ) -> tuple[Floats, Floats]:
        return _NONE, _NONE

    def scaled(self, factor: float, shift: float = 0) -> Law:
        values, index = np.unique(self.values * factor + shift, return_inverse=True)
        return Discrete(values, np.bincount(index, self.probabilities).astype(float))


def _tail_sums(probabilities: Floats) -> Floats:
    """The sums from each position to the end, with exactly 1 first and 0 last."""
    return np.concatenate([[1.0], np.cumsum(probabilities[:0:-1])[::-1], [0.0]])


class Histogram(Law, Value):
    """Uniform within each bin between increasing edges."""

    edges: Floats
    probabilities: Floats

    def __init__(self, edges: Floats, probabilities: Floats) -> None:
        held = np.flatnonzero(probabilities)
        first, last = held[0], held[-1] + 1
        self._set(edges=edges[first : last + 1], probabilities=probabilities[first:last])

    def __repr__(self) -> str:
        bins = "uniform" if len(self.edges) == 2 else f"{len(self.probabilities)} bins"
        return f"{bins} from {self.lower:g} to {self.upper:g}"

    @property
    def lower(self) -> float:
        return float(self.edges[0])

    @property
    def upper(self) -> float:
        return float(self.edges[-1])

    def sf(self, x: Floats | float) -> Floats:
        return np.asarray(np.interp(x, self.edges, _tail_sums(self.probabilities)))

    def quadrature(
        self, lo: float, hi: float, breaks: Floats | None = None, order: int = 5
    ) -> tuple[Floats, Floats]:
        lo, hi = max(lo, self.lower), min(hi, self.upper)
        if not lo < hi:
            return _NONE, _NONE
        ends = panels.cut(self.edges, lo, hi, breaks)
        x, w = panels.gauss(ends[:-1], ends[1:], order)
        bins = self.edges.searchsorted(ends[:-1], "right") - 1
        w *= (self.probabilities[bins] / (self.edges[bins + 1] - self.edges[bins]))[:, None]
        return x.ravel(), w.ravel()

    def scaled(self, factor: float, shift: float = 0) -> Law:
        way = 1 if factor > 0 else -1
        edges = (self.edges * factor + shift)[::way]
        if edges[0] == edges[-1]:
            return Discrete(edges[:1], np.ones(1))
        return Histogram(edges, self.probabilities[::way])


@dataclass(frozen=True)
class Truncated(Law):
    """A continuous law given that lo < X <= hi, an event of probability `share`."""

    law: Law
    lo: float
    hi: float
    share: float

    def __repr__(self) -> str:
        return f"{self.law!r} between {self.lo:g} and {self.hi:g}"

    @property
    def lower(self) -> float:
        return max(self.lo, self.law.lower)

    @property
    def upper(self) -> float:
        return min(self.hi, self.law.upper)

    @property
    def tail_index(self) -> float:
        return self.law.tail_index if self.hi == math.inf else math.inf

    @property
    def has_mgf(self) -> bool:
        return self.hi < math.inf or self.law.has_mgf

    def sf(self, x: Floats | float) -> Floats:
        inside = self.law.mass(np.clip(x, self.lo, self.hi), self.hi) / self.share
        return np.where(np.less_equal(x, self.lo), 1.0, np.clip(inside, 0, 1))

    def quadrature(
        self, lo: float, hi: float, breaks: Floats | None = None, order: int = 5
    ) -> tuple[Floats, Floats]:
        x, w = self.law.quadrature(max(lo, self.lo), min(hi, self.hi), breaks, order)
        return x, w / self.share

    def excess_moments(self, t: float) -> Floats:
        if self.hi < math.inf:
            return super().excess_moments(t)
        m = self.law.excess_moments(max(t, self.lo)) / self.share
        gap = max(self.lo - t, 0)
        if not gap:
            return m
        return np.array(
            [sum(math.comb(k, j) * gap ** (k - j) * m[j] for j in range(k + 1)) for k in range(4)]
        )

    def scaled(self, factor: float, shift: float = 0) -> Law:
        law = self.law.scaled(factor, shift)
        if not law.continuous:
            return law
        lo, hi = sorted([self.lo * factor + shift, self.hi * factor + shift])
        return Truncated(law, lo, hi, self.share)


def truncated(law: Law, lo: float, hi: float) -> tuple[Law, float]:
    """The law given that lo < X <= hi, and the chance of that; the law itself if there is none."""
    if not law.continuous:
        values, p = law.atoms
        keep = (values > lo) & (values <= hi)
        share = float(p[keep].sum())
        return (Discrete(values[keep], p[keep] / share) if share else law), share
    share = float(law.mass(lo, hi)) if lo < hi else 0.0
    if share < 1e-250:
        return law, 0.0
    return (law if lo <= law.lower and hi >= law.upper else Truncated(law, lo, hi, share)), share
