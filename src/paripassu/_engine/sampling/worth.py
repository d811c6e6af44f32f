"""How much a point is worth at each outcome: the wanted density of points, over the law's own."""

from collections.abc import Sequence

import numpy as np

from paripassu._arrays import Floats

_TAIL_POWER, _DEEPEST = 0.9, 5e-5  # of the survival probability, down to this
_RARE_LOSS = 30  # where any loss is rarer than that, down to this part of its chance
_BAND = 0.5  # about a quantile, in log survival probability; twice that above, for TVaR
_SPANS = 0.08, 1.0  # a quantile's relative change, for a unit of that log, counts as between these
_SPAN_POWER = 1.5  # a quantile's error goes as its span, and as its points to the power -2/3
_USUAL, _DEPTH_POWER = 0.01, 0.35  # beyond this chance the aim is less true, and needs more points
_TO_TAIL, _TO_MOMENTS = 0.12, 0.12  # points, beside those of a quantile whose span is 1


def _quantiles(x: Floats, above: Floats, smooth: np.ndarray, levels: Sequence[float]) -> Floats:
    """In a band about each quantile, by how hard that is to find. An atom is found with ease."""
    found, log = np.zeros(len(x)), np.log(above)
    p = -np.diff(above, append=0)
    for sf in 1 - np.array(levels):
        places = np.searchsorted(-log, [-np.log(sf) + d for d in (-0.25, 0, 0.25)], side="right")
        low, middle, high = x[(places - 1).clip(0)]
        gap = log - np.log(sf)
        band = np.exp(-0.5 * (gap / np.where(gap > 0, _BAND, 2 * _BAND)) ** 2) * smooth
        if middle and low < high:
            span = np.clip(2 * (high - low) / abs(middle), *_SPANS)
            found += (
                span**_SPAN_POWER
                * (_USUAL / max(sf, _DEEPEST)) ** _DEPTH_POWER
                * band
                / max(band @ p, 0.1 * sf)
            )
    return found


def worth(x: Floats, w: Floats, levels: Sequence[float], order: int) -> Floats:
    """For weighted outcomes. The quantiles at `levels` are wanted, and moments up to `order`."""
    distinct, index, repeats = np.unique(
        x.astype(np.float32), return_inverse=True, return_counts=True
    )
    x, p = distinct.astype(float), np.bincount(index, w) / w.sum()
    above = np.cumsum(p[::-1])[::-1] + 1e-300
    deepest = min(_DEEPEST, p[x != 0].sum() / _RARE_LOSS, *((1 - q) / 2 for q in levels))
    gap = np.abs(x - p @ x)
    gap /= gap.max() or 1
    moments = sum(gap**k / (gap**k @ p + 1e-300) for k in {0, order}) / len({0, order})
    tail = np.maximum(above, deepest) ** -_TAIL_POWER
    found = _TO_TAIL * tail / (tail @ p) + _TO_MOMENTS * moments
    return (found + _quantiles(x, above, repeats < 4, levels))[index]
