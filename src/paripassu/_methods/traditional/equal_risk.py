"""Equal risk: each line gets its own VaR, TVaR or EPD assets, at the one level that adds up."""

import math
from collections.abc import Callable

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import ROUNDING
from paripassu._model.roots import root

LEAST_RISK = 1e-200


def for_assets(needs: Callable[[float], Floats], assets: float) -> tuple[float, Floats]:
    """The risk at which the lines' `needs` add up to the assets, and the assets by line.

    Where their sum jumps over the assets, every line goes the same part of the way.
    """
    safe, slack = LEAST_RISK, 100 * ROUNDING * abs(assets)
    most, least = needs(safe), needs(1.0)
    if not least.sum() - slack <= assets <= most.sum() + slack:
        side, limit = ("least", least) if assets < least.sum() else ("most", most)
        raise InputError(f"at any one level, the lines need at {side} {limit.sum():,.6g} together")
    lowest = math.log(LEAST_RISK)

    def excess(log_risk: float) -> float:
        """Keeps the latest needs on either side, since both ends of a jump are wanted. It is never
        0, so that the search goes on to the highest risk at which the lines need the assets."""
        nonlocal safe, most, least
        if log_risk in (lowest, 0):
            return math.inf if log_risk else -math.inf
        risk = math.exp(log_risk)
        needed = needs(risk)
        if needed.sum() >= assets:
            safe, most = risk, needed
        else:
            least = needed
        return needed.sum() - assets or math.ulp(assets)

    root(excess, lowest, 0, rtol=1e-15)
    gap = most.sum() - least.sum()
    return safe, most - (most - least) * (max(most.sum() - assets, 0) / gap if gap > 0 else 0)
