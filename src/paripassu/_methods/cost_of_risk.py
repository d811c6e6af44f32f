"""Van Slyke's cost of risk: s / theta, where log E[exp(theta (X - E[X]))] = s."""

from collections.abc import Callable
from typing import Any

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import Table
from paripassu._model.roots import root
from paripassu._model.value import number

# From theta to log E[exp(theta X)] and the parts of the mean under that tilt.
Tilt = Callable[[float], tuple[float, Floats]]


def by_cell(table: Table) -> Tilt:
    mean, log_p = float(table.p @ table.x), np.log(table.p)
    gap = table.x - mean

    def tilt(theta: float) -> tuple[float, Floats]:
        exponent = log_p + theta * gap
        q = np.exp(exponent - exponent.max())
        return theta * mean + exponent.max() + np.log(q.sum()), q / q.sum() * table.x

    return tilt


def solve(tilt: Tilt, scale: float, s: float, cost: float | None) -> tuple[float, Floats]:
    """The price of risk and the cost's parts, from `cost` if it is given and else from `s`.

    `scale` is roughly the standard deviation. Each part is in proportion to its covariance with
    the tilt.
    """
    start, means = tilt(0)

    def gap(theta: float) -> float:
        centred = tilt(theta)[0] - start - theta * means.sum()
        return centred / s - 1 if cost is None else centred / (theta * cost) - 1

    low = high = 1 / scale
    while gap(high) < 0:
        low, high = high, 4 * high
        if high * scale > 1e12:
            raise InputError(
                f"a cost of {cost:,.6g} is out of reach: it must be below the largest loss "
                "less the mean"
                if cost
                else f"s = {s:g} is too large to solve for"
            )
    while gap(low) > 0 and low * scale > 1e-9:
        low, high = low / 4, low
    theta = root(gap, low, high) if gap(low) < 0 else low
    if not abs(gap(theta)) < 1e-3:
        raise InputError(
            "the cost of risk has no solution: the loss's exponential moments turn infinite, or "
            "are lost in rounding, before they reach the target"
        )
    change = tilt(theta)[1] - means
    whole = s / theta if cost is None else cost
    return theta * whole, change * whole / change.sum()


def for_margin(table: Table, margin: float) -> tuple[float, Floats]:
    """The s that costs this margin, and the margin by cell."""
    if not margin > 0:
        raise InputError("the loss is certain, so it has no cost of risk at any s")
    return solve(by_cell(table), table.x[-1] - table.x[0] or 1, 0, margin)


class _Default(float):
    """A default that can be told from the same number given on purpose."""


MARKET_PRICE: float = _Default(0.5)


def price_or_cost(s: Any, cost: Any) -> tuple[float, float | None]:
    """Either fixes the other, so only one may be given."""
    if s is not MARKET_PRICE and cost is not None:
        raise InputError("give either s, the price of risk, or the cost that implies it; not both")
    return number(s, "s", above=True), None if cost is None else number(cost, "cost", above=True)
