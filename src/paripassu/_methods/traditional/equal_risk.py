"""Equal risk: each line gets its own VaR, TVaR or EPD assets, at the one level that adds up."""

import math
from collections.abc import Callable

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import ROUNDING

LEAST_RISK = 1e-200
_HALVINGS = 56  # of the logarithm's range, which leaves a relative gap under 1e-14


def for_assets(needs: Callable[[float], Floats], assets: float) -> tuple[float, Floats]:
    """The risk at which the lines' `needs` add up to the assets, and the assets by line.

    Where their sum jumps over the assets, every line goes the same part of the way.
    """
    safe, risky, slack = LEAST_RISK, 1.0, 100 * ROUNDING * abs(assets)
    most, least = needs(safe), needs(risky)
    if not least.sum() - slack <= assets <= most.sum() + slack:
        side, limit = ("least", least) if assets < least.sum() else ("most", most)
        raise InputError(f"at any one level, the lines need at {side} {limit.sum():,.6g} together")
    for _ in range(_HALVINGS):
        found = needs(risk := math.sqrt(safe) * math.sqrt(risky))
        if found.sum() >= assets:
            safe, most = risk, found
        else:
            risky, least = risk, found
    gap = most.sum() - least.sum()
    return safe, most - (most - least) * (max(most.sum() - assets, 0) / gap if gap > 0 else 0)
