"""Covariance: each line gets its mean, and the surplus as it shares the total's variance."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError


def for_assets(means: Floats, with_total: Floats, assets: float) -> tuple[float, Floats]:
    """The surplus in standard deviations, and the assets by line."""
    variance, surplus = with_total.sum(), assets - means.sum()
    if not np.isfinite(variance):
        raise InputError("the variance is infinite; give the claims a limit")
    if variance <= (1e-13 * means.sum()) ** 2:
        raise InputError("the loss is certain, so it has no variance to share")
    return float(surplus / np.sqrt(variance)), means + surplus * with_total / variance
