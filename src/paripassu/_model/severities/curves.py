"""Exposure curves: a claim as a share of its risk's value (Bernegger, ASTIN Bulletin 27, 1997).

In the MBBEFD law a claim is total with chance 1/g, and below 1 its survival function is
1/(1 + (g - 1) u), where u = (1 - b^-x)/(1 - 1/b) rises from 0 to 1. Written so, the cases b = 1
and gb = 1 need no formulas of their own.
"""

import math

import numpy as np
from scipy.special import exprel

from paripassu._arrays import Floats
from paripassu._model.value import number

SHAPES = {"mbbefd": ("b", "g"), "swissre": ("c",)}
_MOST_G = 1e12
_MOST_C = 12  # whose g is just below the most


def parameters(family: str, shapes: tuple[float, ...]) -> tuple[float, float]:
    """b and g, checked."""
    if family == "swissre":
        c = number(shapes[0], "shape", 0, _MOST_C)
        return math.exp(3.1 - 0.15 * c * (1 + c)), math.exp(c * (0.78 + 0.12 * c))
    b, g = shapes
    if b == 0:
        return 1.0, 1.0
    return number(b, "b", 1e-12, 1e12), number(g, "g", 1, _MOST_G)


def _rise(x: Floats, b: float) -> Floats:
    return x * exprel(-x * math.log(b)) / exprel(-math.log(b))


def _rise_inverse(u: Floats, b: float) -> Floats:
    rate = math.log(b)
    return np.clip(-np.log1p(u * math.expm1(-rate)) / rate, 0, 1) if rate else u


# The rest are of a partial loss: the claim, given that it is below 1.


def pdf(x: Floats, b: float, g: float) -> Floats:
    return g * b**-x / exprel(-math.log(b)) / (1 + (g - 1) * _rise(x, b)) ** 2


def cdf(x: Floats, b: float, g: float) -> Floats:
    u = _rise(x, b)
    return g * u / (1 + (g - 1) * u)


def sf(x: Floats, b: float, g: float) -> Floats:
    return _rise(1 - x, 1 / b) / (1 + (g - 1) * _rise(x, b))


def ppf(p: Floats, b: float, g: float) -> Floats:
    return _rise_inverse(p / (p + g * (1 - p)), b)


def isf(p: Floats, b: float, g: float) -> Floats:
    u = (1 - p) / (1 - p + g * p)
    return np.where(u < 0.5, _rise_inverse(u, b), 1 - _rise_inverse(g * p / (1 - p + g * p), 1 / b))
