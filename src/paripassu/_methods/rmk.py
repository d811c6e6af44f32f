"""Ruhm-Mango-Kreps: a line's load is its covariance with a weight on the total (Vaughn)."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import Table


def relative(weights: Floats, probability: Floats) -> Floats:
    """Z - 1, where Z is the weight over its mean."""
    if not np.isfinite(weights).all() or weights.min() < 0 or probability @ weights <= 0:
        raise InputError("weights must be finite, not negative, and not all zero")
    return weights / (probability @ weights) - 1


def market_adjustment(market: Floats, probability: Floats, risk_free: float) -> Floats:
    """The certainty-equivalent CAPM's change to each scenario's weight."""
    gap = market - probability @ market
    variance = probability @ gap**2
    if not variance > 1e-24:
        raise InputError("the market's return is the same in every scenario, so risk has no price")
    return -(probability @ market - risk_free) / variance * gap


def for_margin(table: Table, margin: float) -> tuple[float, Floats]:
    """The k at which the weight 1 + k max(X - mean, 0) earns this margin, and its parts."""
    excess = np.maximum(table.x - table.p @ table.x, 0)
    first, second = table.p @ excess, table.p @ excess**2
    if second <= margin * first:
        most = second / first if first else 0
        raise InputError(f"this weight earns a margin of at most {most:,.6g}")
    k = float(margin / (second - margin * first))
    return k, table.p * table.x * relative(1 + k * excess, table.p)
