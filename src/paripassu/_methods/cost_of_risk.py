"""Van Slyke's cost of risk: s / theta, where log E[exp(theta (X - E[X]))] = s."""

from collections.abc import Callable

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import Table
from paripassu._model.roots import root


def _cumulant(table: Table) -> Callable[[float], float]:
    gap, log_p = table.x - table.p @ table.x, np.log(table.p)

    def value(theta: float) -> float:
        if theta * gap[-1] < 30:
            return float(np.log1p(table.p @ (np.expm1(theta * gap) - theta * gap)))
        exponent = log_p + theta * gap
        return float(exponent.max() + np.log(np.exp(exponent - exponent.max()).sum()))

    return value


def _rising_root(f: Callable[[float], float], table: Table) -> float:
    low = high = 1 / (table.x[-1] - table.x[0])
    while f(high) < 0:
        low, high = high, 4 * high
    while f(low) > 0:
        low, high = low / 4, low
    return root(f, low, high)


def tilt_for(table: Table, s: float) -> float:
    cumulant = _cumulant(table)
    return _rising_root(lambda theta: cumulant(theta) - s, table)


def tilt_costing(table: Table, cost: float) -> float:
    most = table.x[-1] - table.p @ table.x
    if cost >= most * (1 - 1e-9):
        raise InputError(
            f"a cost of {cost:,.6g} is out of reach: it must be below the largest loss less the "
            f"mean, {most:,.6g}"
        )
    cumulant = _cumulant(table)
    return _rising_root(lambda theta: cumulant(theta) / theta - cost, table)


def tilted(table: Table, theta: float) -> Floats:
    exponent = np.log(table.p) + theta * (table.x - table.x[-1])
    q = np.exp(exponent - exponent.max())
    return q / q.sum()


def margins(table: Table, theta: float, cost: float) -> Floats:
    """By cell: the cost, in proportion to the covariance with the tilt."""
    change = (tilted(table, theta) - table.p) * table.x
    return change * cost / change.sum()


def for_margin(table: Table, margin: float) -> tuple[float, Floats]:
    """The s that costs this margin, and the margin by cell."""
    if margin == 0:
        return 0.0, np.zeros(len(table))
    theta = tilt_costing(table, margin)
    return theta * margin, margins(table, theta, margin)
