"""The formulas of each parametric family of distortions.

A family gives g(s), and its dual 1 - g(1 - f) in a form that keeps its digits when f is tiny:
the capital in the lowest layers depends on it. Callers silence numpy's warnings about log(0).
"""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
from scipy import special

from paripassu._arrays import Floats
from paripassu._errors import InputError

_LOG_TINY = -300.0  # below this log f, dual(f) / f has reached its limit in most families


def _odds(t: float) -> float:
    return t / (1 - t)


def require(holds: bool, rule: str) -> None:
    if not holds:
        raise InputError(rule)


class Family(ABC):
    """One distortion's formulas. The constructor checks the parameters."""

    signature: ClassVar[str]  # its parameters as a user writes them; optional ones in brackets
    from_strength: ClassVar[Any] = None  # for calibration: maps [0, 1) to the one parameter
    jump = 0.0  # g(0+)

    @abstractmethod
    def g(self, s: Floats) -> Floats: ...

    @abstractmethod
    def dual(self, f: Floats) -> Floats: ...

    def dual_share(self, log_f: Floats) -> Floats:
        """dual(f) / f, also where f itself underflows."""
        f = np.exp(np.maximum(log_f, _LOG_TINY))
        return self.dual(f) / f


class ProportionalHazard(Family):
    """g(s) = s^a."""

    signature = "a"
    from_strength = staticmethod(lambda t: 1 - t)

    def __init__(self, a: float) -> None:
        require(0 < a <= 1, "a must be above 0 and at most 1 (smaller is dearer)")
        self.a = a

    def g(self, s: Floats) -> Floats:
        return s**self.a

    def dual(self, f: Floats) -> Floats:
        return -np.expm1(self.a * np.log1p(-f))


class Wang(Family):
    """g(s) = Φ(Φ⁻¹(s) + λ)."""

    signature = "lambda"
    from_strength = staticmethod(_odds)

    def __init__(self, shift: float) -> None:
        require(0 <= shift < math.inf, "lambda must be finite and not negative")
        self.shift = shift

    def g(self, s: Floats) -> Floats:
        return special.ndtr(special.ndtri(s) + self.shift) if self.shift else +s

    def dual(self, f: Floats) -> Floats:
        return special.ndtr(special.ndtri(f) - self.shift) if self.shift else +f

    def dual_share(self, log_f: Floats) -> Floats:
        if not self.shift:
            return np.ones_like(log_f)
        log_dual = special.log_ndtr(special.ndtri_exp(log_f) - self.shift)
        return np.where(log_f == -np.inf, 0.0, np.exp(log_dual - log_f))


class Dual(Family):
    """g(s) = 1 - (1 - s)^b."""

    signature = "b"
    from_strength = staticmethod(lambda t: 1 / (1 - t))

    def __init__(self, b: float) -> None:
        require(1 <= b < math.inf, "b must be finite and at least 1")
        self.b = b

    def g(self, s: Floats) -> Floats:
        return -np.expm1(self.b * np.log1p(-s))

    def dual(self, f: Floats) -> Floats:
        return f**self.b

    def dual_share(self, log_f: Floats) -> Floats:
        return np.exp((self.b - 1) * log_f) if self.b > 1 else np.ones_like(log_f)


class TVaR(Family):
    """g(s) = min(1, s / (1 - p)); p = 1 prices at the largest possible loss."""

    signature = "p"
    from_strength = staticmethod(lambda t: t)

    def __init__(self, p: float) -> None:
        require(0 <= p <= 1, "p must be between 0 and 1")
        self.p, self.tail, self.jump = p, 1 - p, float(p == 1)

    def g(self, s: Floats) -> Floats:
        return np.minimum(s / self.tail, 1) if self.tail else np.sign(s)

    def dual(self, f: Floats) -> Floats:
        return np.where(f >= 1, 1.0, np.clip((f - self.p) / (self.tail or 1), 0, 1))


class CappedLinear(TVaR):
    """g(s) = min(1, ks)."""

    signature = "k"
    from_strength = staticmethod(lambda t: 1 / (1 - t))

    def __init__(self, k: float) -> None:
        require(1 <= k < math.inf, "k must be finite and at least 1")
        self.p, self.tail = (k - 1) / k, 1 / k


class ConstantCostOfCapital(Family):
    """g(s) = (r + s) / (1 + r) for s > 0: every layer earns the return r."""

    signature = "r"
    from_strength = staticmethod(_odds)

    def __init__(self, r: float) -> None:
        require(0 <= r < math.inf, "the return r must be finite and not negative")
        self.r, self.jump = r, r / (1 + r)

    def g(self, s: Floats) -> Floats:
        return np.where(s > 0, (self.r + s) / (1 + self.r), 0.0)

    def dual(self, f: Floats) -> Floats:
        return np.where(f < 1, f / (1 + self.r), 1.0)


class Power(Family):
    """The curve x^(1 - α), or ln x at α = 1, between x0 and x1, rescaled to the unit square."""

    signature = "x0 x1 alpha"

    def __init__(self, x0: float, x1: float, alpha: float) -> None:
        require(0 <= x0 < x1 < math.inf, "it needs 0 <= x0 < x1")
        require(0 <= alpha < math.inf, "alpha must be finite and not negative")
        require(x0 > 0 or alpha < 1, "alpha must be below 1 when x0 is 0")
        self.x0, self.x1, self.k = x0, x1, 1 - alpha

    def _rise(self, s: Floats, stretch: float) -> Floats:
        """((1 + stretch s)^k - 1) / ((1 + stretch)^k - 1), without overflow or cancellation."""
        u, end, k = np.log1p(stretch * s), np.log1p(stretch), self.k
        if k == 0:
            return u / end
        if k * end < 0:
            return np.expm1(k * u) / np.expm1(k * end)
        return np.exp(k * (u - end)) * np.expm1(-k * u) / np.expm1(-k * end)

    def g(self, s: Floats) -> Floats:
        return self._rise(s, (self.x1 - self.x0) / self.x0) if self.x0 else s**self.k

    def dual(self, f: Floats) -> Floats:
        return self._rise(f, (self.x0 - self.x1) / self.x1)


class Beta(Family):
    """g is the distribution function of Beta(a, b)."""

    signature = "a b"

    def __init__(self, a: float, b: float) -> None:
        require(0 < a <= 1 <= b < math.inf, "it is concave only for 0 < a <= 1 <= b")
        self.a, self.b = a, b

    def g(self, s: Floats) -> Floats:
        return special.betainc(self.a, self.b, s)

    def dual(self, f: Floats) -> Floats:
        return special.betainc(self.b, self.a, f)

    def dual_share(self, log_f: Floats) -> Floats:
        decay = np.exp((self.b - 1) * np.minimum(log_f - _LOG_TINY, 0)) if self.b > 1 else 1.0
        return super().dual_share(log_f) * decay


class Tsallis(Family):
    """g(s) = (αs - s^α) / (α - 1), and s(1 - ln s) at α = 1. An infinite α is neutral."""

    signature = "alpha"
    from_strength = staticmethod(lambda t: (1 - t) / t if t else math.inf)

    def __init__(self, alpha: float) -> None:
        require(alpha > 0, "alpha must be positive (smaller is dearer)")
        self.alpha = alpha

    def _margin(self, s: Floats, log_s: Floats) -> Floats:
        k = self.alpha - 1
        if k < -0.5:
            return (s - s**self.alpha) / k
        return np.where(s > 0, -s * (np.expm1(k * log_s) / k if k else log_s), 0.0)

    def g(self, s: Floats) -> Floats:
        return s + self._margin(s, np.log(s)) if self.alpha < math.inf else +s

    def dual(self, f: Floats) -> Floats:
        return f * self._share(f)

    def dual_share(self, log_f: Floats) -> Floats:
        return self._share(np.exp(log_f))

    def _share(self, f: Floats) -> Floats:
        if self.alpha == math.inf:
            return np.ones_like(f)
        # The binomial series of ((1 - f)^α - 1 + αf) / (α - 1), whose leading terms cancel.
        small = f * max(self.alpha, 1) < 0.1
        x, series = np.where(small, f, 0), np.ones_like(f)
        for k in range(17, 1, -1):
            series = 1 + series * x * ((k - self.alpha) / (k + 1))
        direct = 1 - self._margin(1 - f, np.log1p(-f)) / np.where(small, 1, f)
        return np.where(small, self.alpha * x / 2 * series, direct)


class WangT(Family):
    """Wang's shift on Student's t with d degrees of freedom.

    This is the one family that is not concave: g(s) >= s, but its slope returns to 1 at both ends.
    """

    signature = "lambda [d]"
    from_strength = staticmethod(_odds)

    def __init__(self, shift: float, degrees: float = 5.0) -> None:
        require(0 <= shift < math.inf, "lambda must be finite and not negative")
        require(1 <= degrees < math.inf, "d must be finite and at least 1")
        self.shift, self.d = shift, degrees

    def _shifted(self, p: Floats, shift: float) -> Floats:
        # |t| from the incomplete beta function: stdtrit fails far out in the tails.
        tail = 2 * np.minimum(p, 1 - p)
        near, far = (
            special.betainccinv(0.5, self.d / 2, tail),
            special.betaincinv(self.d / 2, 0.5, tail),
        )
        t = np.copysign(np.sqrt(self.d * near) / np.sqrt(far), p - 0.5)
        return np.where(np.abs(t) > 1e17 * abs(shift), p, special.stdtr(self.d, t + shift))

    def g(self, s: Floats) -> Floats:
        return self._shifted(s, self.shift)

    def dual(self, f: Floats) -> Floats:
        return self._shifted(f, -self.shift)


class LeverageEquivalent(Family):
    """g(s) = min(1, s + δ sqrt(s(1 - s))), with δ = r / (1 + r)."""

    signature = "r"
    from_strength = staticmethod(_odds)

    def __init__(self, r: float) -> None:
        require(0 <= r < math.inf, "r must be finite and not negative")
        self.discount = r / (1 + r)

    def g(self, s: Floats) -> Floats:
        return np.minimum(s + self.discount * np.sqrt(s * (1 - s)), 1)

    def dual(self, f: Floats) -> Floats:
        return np.maximum(f - self.discount * np.sqrt(f * (1 - f)), 0)


class LinearYield(Family):
    """g(s) = (1 + r)s / (1 + rs)."""

    signature = "r"
    from_strength = staticmethod(_odds)

    def __init__(self, r: float) -> None:
        require(0 <= r < math.inf, "r must be finite and not negative")
        self.r = r

    def g(self, s: Floats) -> Floats:
        return (1 + self.r) * s / (1 + self.r * s)

    def dual(self, f: Floats) -> Floats:
        return f / (1 + self.r * (1 - f))
