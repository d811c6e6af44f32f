"""A bracketing root finder, so that pricing need not import scipy.optimize."""

import math
from collections.abc import Callable


def root(
    f: Callable[[float], float],
    lo: float,
    hi: float,
    *,
    rtol: float = 1e-13,
    straight: bool = False,
) -> float:
    """The point between lo and hi where f changes sign, by Chandrupatla's method (1997).

    Each step interpolates the inverse of f through three points where that is safe, and bisects
    where it is not. f may jump, and may be infinite at either end. If it is nearly `straight`,
    the first step goes along its chord.
    """
    a, b = float(lo), float(hi)
    fa, fb = float(f(a)), float(f(b))
    if fa == 0 or fb == 0:
        return a if fa == 0 else b
    if not (fa < 0 < fb or fb < 0 < fa):
        raise ArithmeticError(f"no sign change: f({a}) = {fa} and f({b}) = {fb}")
    floor = max(1e-30 * min(abs(b - a), 1.0), 1e-300)  # ends the search for a root at zero
    step = fa / (fa - fb) if straight else 0.5
    while True:
        x = a + step * (b - a)
        fx = float(f(x))
        if math.isnan(fx):
            raise ArithmeticError(f"f({x}) is not a number")
        # a is the newest point, b the other end of the bracket, c the point just dropped.
        if (fx > 0) == (fa > 0):
            c, fc = a, fa
        else:
            c, fc, b, fb = b, fb, a, fa
        a, fa = x, fx
        best = a if abs(fa) < abs(fb) else b
        tolerance = max(rtol, 1e-15) * abs(best) + floor
        if fa == 0 or abs(b - a) <= tolerance:
            return best
        along, rise = (a - b) / (c - b), (fa - fb) / (fc - fb)
        step = 0.5
        if rise * rise < along and (1 - rise) * (1 - rise) < 1 - along:
            step = fa / (fb - fa) * fc / (fb - fc)
            step += (c - a) / (b - a) * fa / (fc - fa) * fb / (fc - fb)
        least = max(0.5 * tolerance / abs(b - a), 1e-15)
        step = min(max(step, least), 1 - least)
