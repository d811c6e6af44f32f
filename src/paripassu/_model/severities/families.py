"""Continuous families in standard form (scale 1, shift 0), named and shaped as in SciPy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special as sp

from paripassu._arrays import Floats
from paripassu._model.severities import curves, panels

Formula = Callable[..., Any]

_SCORES = np.concatenate([[-11.5, -9.5, -8, -6.5], np.arange(-5.0, 8), np.geomspace(8, 37.1, 14)])
_LEFT, _RIGHT = sp.ndtr(_SCORES[_SCORES < 0]), sp.ndtr(-_SCORES[_SCORES >= 0])
_FAR_LEFT = np.exp(-np.arange(75.0, 690, 7))
_EASE = np.where(_SCORES[1:] <= -4, 0.64, 1.0)  # the far left holds too little to need as many
_PANELS = np.maximum(
    np.diff(_SCORES) / 0.6, np.abs(np.diff(sp.log_ndtr(-np.abs(_SCORES)))) / panels.LOG_CHANGE
)


@dataclass(frozen=True)
class Family:
    """Formulas that take z, or a probability, and then the shapes, which are all positive."""

    shapes: tuple[str, ...]
    pdf: Formula
    cdf: Formula
    sf: Formula
    ppf: Formula
    isf: Formula
    moments: Formula  # the mean and the squared coefficient of variation
    support: tuple[float, float] = (0.0, math.inf)
    tail_index: Formula = lambda *shapes: math.inf
    has_mgf: Formula = lambda *shapes: False
    from_cv: Formula | None = None  # the shape that gives a coefficient of variation


class Standard:
    """A family with its shapes fixed, and the edges of the panels that resolve it."""

    lower: float
    upper: float
    tail_index: float
    has_mgf: bool
    edges: Floats

    def __init__(self, family: Family, shapes: tuple[float, ...]) -> None:
        self.family, self.shapes = family, shapes
        self.lower, self.upper = family.support
        self.tail_index, self.has_mgf = family.tail_index(*shapes), family.has_mgf(*shapes)
        with np.errstate(all="ignore"):
            z = np.concatenate([family.ppf(_LEFT, *shapes), family.isf(_RIGHT, *shapes)])
            y = panels.stretch(z, self.lower, self.upper)
        ends = panels.reach(*family.support, 1e90 if self.tail_index == math.inf else 1e60)
        y = np.fmin(np.fmax.accumulate(np.fmax(y, ends[0])), ends[1])
        if family.support == (0, 1):  # inverses fail near the ends, and the whole range is short
            y[0], y[-1] = (ends[0] if y[0] < -8 else y[0]), (ends[1] if y[-1] > 8 else y[-1])
        steps = np.diff(y)
        count = np.hypot(steps / panels.LOG_RATIO, _PANELS * (steps > 0)) * _EASE
        self.edges = np.unique(panels.unstretch(panels.subdivide(y, count), *family.support))
        # Far below a narrow law lie wide layers, whose capital depends on how fast the cdf falls.
        if (self.lower == 0 and self.edges[0] > 0.02 * z[len(_LEFT)]) or self.lower == -math.inf:
            with np.errstate(all="ignore"):
                deeper = family.ppf(_FAR_LEFT, *shapes)
            self.edges = np.union1d(
                deeper[(deeper > self.lower) & (deeper < self.edges[0])], self.edges
            )

    def pdf(self, z: Floats) -> Floats:
        return self.family.pdf(z, *self.shapes)

    def cdf(self, z: Any) -> Floats:
        return self.family.cdf(np.minimum(np.maximum(z, self.lower), self.upper), *self.shapes)

    def sf(self, z: Any) -> Floats:
        return self.family.sf(np.minimum(np.maximum(z, self.lower), self.upper), *self.shapes)


def _normal(z: Floats) -> Floats:
    return np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)


def _gamma(z: Floats, a: float) -> Floats:
    if a < 1000:
        return np.exp((a - 1) * np.log(z) - z - math.lgamma(a))
    d = (z - a) / a  # Stirling's series, since the terms above would cancel
    return np.exp(a * (np.log1p(d) - d) - (1 - 1 / (30 * a * a)) / (12 * a)) * (
        math.sqrt(a / (2 * math.pi)) / z
    )


def _burr(shapes: tuple[str, ...], powers: Formula, **more: Any) -> Family:
    """Survival (1 + z^c)^-d, where `powers` turns the shapes into (c, d)."""

    def log_sf(z: Floats, c: float, d: float) -> Floats:
        return -d * np.logaddexp(0, c * np.log(z))

    def pdf(z: Floats, c: float, d: float) -> Floats:
        return c * d * np.exp((c - 1) * np.log(z) + log_sf(z, c, d + 1))

    def inverse(log_s: Floats, c: float, d: float) -> Floats:
        return np.exp((np.log(-np.expm1(log_s / d)) - log_s / d) / c)

    def moments(c: float, d: float) -> tuple[float, float]:
        first, second = (d * sp.beta(d - k / c, 1 + k / c) if c * d > k else np.inf for k in (1, 2))
        return first, second / first**2 - 1

    return Family(
        shapes,
        pdf=lambda z, *s: pdf(z, *powers(*s)),
        cdf=lambda z, *s: -np.expm1(log_sf(z, *powers(*s))),
        sf=lambda z, *s: np.exp(log_sf(z, *powers(*s))),
        ppf=lambda p, *s: inverse(np.log1p(-p), *powers(*s)),
        isf=lambda p, *s: inverse(np.log(p), *powers(*s)),
        moments=lambda *s: moments(*powers(*s)),
        tail_index=lambda *s: math.prod(powers(*s)),
        **more,
    )


def _inverse_gaussian_tail(z: Floats, mu: float, side: int) -> Floats:
    """The cdf for side -1 and the survival function for side 1, scaled so that neither cancels."""
    with np.errstate(all="ignore"):
        a, b = (np.sqrt(z) / mu + sign / np.sqrt(z) for sign in (-1, 1))
        mirror = np.sign(a + 1e-300) * sp.erfcx(b / math.sqrt(2))
        small = np.nan_to_num(
            np.exp(-a * a / 2) * (sp.erfcx(np.abs(a) / math.sqrt(2)) - mirror) / 2
        )
    return np.where((a >= 0) == (side > 0), small, 1 - small)


def _inverse_gaussian_near(score: Floats, mu: float) -> Floats:
    """Near the quantile at a normal score, which is all that placing the panels needs."""
    half = score * mu / 2
    root = np.sqrt(half * half + mu) + np.abs(half)
    return np.where(score > 0, root, mu / root) ** 2


FAMILIES = {
    "invgauss": Family(
        ("mu",),
        pdf=lambda z, mu: _normal((z / mu - 1) / np.sqrt(z)) / z**1.5,
        cdf=lambda z, mu: _inverse_gaussian_tail(z, mu, -1),
        sf=lambda z, mu: _inverse_gaussian_tail(z, mu, 1),
        ppf=lambda p, mu: _inverse_gaussian_near(sp.ndtri(p), mu),
        isf=lambda p, mu: _inverse_gaussian_near(-sp.ndtri(p), mu),
        moments=lambda mu: (mu, mu),
        has_mgf=lambda mu: True,
        from_cv=lambda cv: cv * cv,
    ),
    "lognorm": Family(
        ("s",),
        pdf=lambda z, s: _normal(np.log(z) / s) / (s * z),
        cdf=lambda z, s: sp.ndtr(np.log(z) / s),
        sf=lambda z, s: sp.ndtr(np.log(z) / -s),
        ppf=lambda p, s: np.exp(s * sp.ndtri(p)),
        isf=lambda p, s: np.exp(-s * sp.ndtri(p)),
        moments=lambda s: (math.exp(s * s / 2), math.expm1(s * s)),
        from_cv=lambda cv: math.sqrt(math.log1p(cv * cv)),
    ),
    "gamma": Family(
        ("a",),
        pdf=_gamma,
        cdf=lambda z, a: sp.gammainc(a, z),
        sf=lambda z, a: sp.gammaincc(a, z),
        ppf=lambda p, a: sp.gammaincinv(a, p),
        isf=lambda p, a: sp.gammainccinv(a, p),
        moments=lambda a: (a, 1 / a),
        has_mgf=lambda a: True,
        from_cv=lambda cv: cv**-2,
    ),
    "expon": Family(
        (),
        pdf=lambda z: np.exp(-z),
        cdf=lambda z: -np.expm1(-z),
        sf=lambda z: np.exp(-z),
        ppf=lambda p: -np.log1p(-p),
        isf=lambda p: -np.log(p),
        moments=lambda: (1.0, 1.0),
        has_mgf=lambda: True,
    ),
    "weibull_min": Family(
        ("c",),
        pdf=lambda z, c: c * np.exp((c - 1) * np.log(z) - z**c),
        cdf=lambda z, c: -np.expm1(-(z**c)),
        sf=lambda z, c: np.exp(-(z**c)),
        ppf=lambda p, c: (-np.log1p(-p)) ** (1 / c),
        isf=lambda p, c: (-np.log(p)) ** (1 / c),
        moments=lambda c: (
            sp.gamma(1 + 1 / c),
            np.expm1(sp.gammaln(1 + 2 / c) - 2 * sp.gammaln(1 + 1 / c)),
        ),
        has_mgf=lambda c: c >= 1,
    ),
    "pareto": Family(
        ("b",),
        pdf=lambda z, b: b * z ** (-b - 1),
        cdf=lambda z, b: -np.expm1(-b * np.log(z)),
        sf=lambda z, b: z**-b,
        ppf=lambda p, b: np.exp(-np.log1p(-p) / b),
        isf=lambda p, b: p ** (-1 / b),
        moments=lambda b: (b / (b - 1), 1 / (b * (b - 2))),
        support=(1.0, math.inf),
        tail_index=lambda b: b,
        from_cv=lambda cv: 1 + math.sqrt(1 + cv**-2),
    ),
    "lomax": _burr(
        ("c",), lambda c: (1.0, c), from_cv=lambda cv: 2 / (1 - cv**-2) if cv > 1 else math.nan
    ),
    "fisk": _burr(("c",), lambda c: (c, 1.0)),
    "burr12": _burr(("c", "d"), lambda c, d: (c, d)),
    "invgamma": Family(
        ("a",),
        pdf=lambda z, a: _gamma(1 / z, a) / z / z,
        cdf=lambda z, a: sp.gammaincc(a, 1 / z),
        sf=lambda z, a: sp.gammainc(a, 1 / z),
        ppf=lambda p, a: 1 / sp.gammainccinv(a, p),
        isf=lambda p, a: 1 / sp.gammaincinv(a, p),
        moments=lambda a: (1 / (a - 1), 1 / (a - 2)),
        tail_index=lambda a: a,
        from_cv=lambda cv: 2 + cv**-2,
    ),
    "beta": Family(
        ("a", "b"),
        pdf=lambda z, a, b: np.exp((a - 1) * np.log(z) + (b - 1) * np.log1p(-z) - sp.betaln(a, b)),
        cdf=lambda z, a, b: sp.betainc(a, b, z),
        sf=lambda z, a, b: sp.betaincc(a, b, z),
        ppf=lambda p, a, b: sp.betaincinv(a, b, p),
        isf=lambda p, a, b: np.fmin(sp.betainccinv(a, b, p), 1),
        moments=lambda a, b: (a / (a + b), b / (a * (a + b + 1))),
        support=(0.0, 1.0),
        has_mgf=lambda a, b: True,
    ),
    "mbbefd": Family(  # the partial losses; a Severity adds the total ones
        ("b", "g"),
        pdf=curves.pdf,
        cdf=curves.cdf,
        sf=curves.sf,
        ppf=curves.ppf,
        isf=curves.isf,
        moments=lambda b, g: (math.nan, math.nan),  # no mean and cv could fix two shapes
        support=(0.0, 1.0),
        has_mgf=lambda b, g: True,
    ),
    "norm": Family(
        (),
        pdf=_normal,
        cdf=sp.ndtr,
        sf=lambda z: sp.ndtr(-z),
        ppf=sp.ndtri,
        isf=lambda p: -sp.ndtri(p),
        moments=lambda: (0.0, math.inf),
        support=(-math.inf, math.inf),
        has_mgf=lambda: True,
    ),
}
