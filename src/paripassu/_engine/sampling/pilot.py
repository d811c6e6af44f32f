"""A pilot sample shows which strata, and where along their coordinates, hold the outcomes that
matter. Each of its rounds is aimed by the last."""

from collections.abc import Callable, Mapping

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.sampling.aim import Aim, fitted
from paripassu._engine.sampling.allotment import Allotment
from paripassu._engine.sampling.batches import Batch, Drawn
from paripassu._engine.sampling.cells import rounded

_ROUNDS = 2
_SCRAMBLES, _LEAST_POINTS = 2, 64  # a round has so many scrambles' points, and a stratum so many
_SLIGHT = 1e-3  # a stratum with a smaller part of the worth is not aimed
_REPEATS = 4  # an amount that is drawn so often is an atom
_TAIL_POWER, _DEEPEST = 0.9, 5e-5  # of the survival probability, down to this
_RARE_LOSS = 30  # where any loss is rarer than that, down to this part of its chance
_BAND = 0.5  # about a quantile, in log survival probability; twice that above, for TVaR
_SPANS = 0.08, 1.0  # a quantile's relative change, for a unit of that log, counts as between these
_SPAN_POWER = 1.5  # a quantile's error goes as its span, and as its points to the power -2/3
_USUAL, _DEPTH_POWER = 0.01, 0.35  # beyond this chance the aim is less true, and needs more points
_TO_TAIL, _TO_MOMENTS = 0.12, 0.12  # points, beside those of a quantile whose span is 1
_TO_FOCUS = 0.6  # and the quantiles' at least, once some are known to need them

Levels = Mapping[float, float]  # the probabilities of quantiles, each with its focus


def _quantiles(x: Floats, above: Floats, smooth: np.ndarray, levels: Levels) -> Floats:
    """In a band about each quantile, by how hard that is to find. An atom is found with ease."""
    found, log, plain, focused = np.zeros(len(x)), np.log(above), 0.0, 1e-300
    p = -np.diff(above, append=0)
    for level, focus in levels.items():
        sf = 1 - level
        places = np.searchsorted(-log, [-np.log(sf) + d for d in (-0.25, 0, 0.25)], side="right")
        low, middle, high = x[(places - 1).clip(0)]
        gap = log - np.log(sf)
        band = np.exp(-0.5 * (gap / np.where(gap > 0, _BAND, 2 * _BAND)) ** 2) * smooth
        if middle and low < high:
            span = np.clip(2 * (high - low) / abs(middle), *_SPANS)
            share = span**_SPAN_POWER * (_USUAL / max(sf, _DEEPEST)) ** _DEPTH_POWER
            found += share * focus * band / max(band @ p, 0.1 * sf)
            plain, focused = plain + share, focused + share * focus
    return found * (max(plain, _TO_FOCUS * (focused < plain)) / focused)


def _worth(x: Floats, w: Floats, levels: Levels, order: int) -> Floats:
    """The density of points that is wanted at some weighted outcomes, over the law's own: for the
    quantiles at `levels`, the tail at large, and the moments up to `order`."""
    x, index, repeats = np.unique(rounded(x), return_inverse=True, return_counts=True)
    p = np.bincount(index, w) / w.sum()
    above = np.cumsum(p[::-1])[::-1] + 1e-300
    deepest = min(_DEEPEST, p[x != 0].sum() / _RARE_LOSS, *((1 - q) / 2 for q in levels))
    gap = np.abs(x - p @ x)
    gap /= gap.max() or 1
    moments = sum(gap**k / (gap**k @ p + 1e-300) for k in {0, order}) / len({0, order})
    tail = np.maximum(above, deepest) ** -_TAIL_POWER
    found = _TO_TAIL * tail / (tail @ p) + _TO_MOMENTS * moments
    return (found + _quantiles(x, above, repeats < _REPEATS, levels))[index]


def piloted(
    allotment: Allotment,
    amount: Callable[[Batch | Drawn], Floats],
    levels: Levels,
    tail_index: float,
    columns: int,
) -> tuple[Aim, Floats, Floats]:
    """The aim; and the amounts and weights of the last round, with those of the listed years."""
    heavy, order = tail_index < np.inf, int(np.clip(np.ceil(tail_index) - 1, 0, 3))
    listed = [(amount(batch), batch.w) for batch in allotment.listing]
    if allotment.exact:
        x, w = map(np.hstack, zip(*listed, strict=True))
        return Aim({}, heavy), x, w
    aim = Aim(allotment.points({}, columns), heavy)
    for k in range(_ROUNDS):
        drawn, values = [], []
        for stratum in allotment.sampled:
            size = max(aim.size(stratum) * _SCRAMBLES, _LEAST_POINTS)
            own = [(amount(x), x.w, used) for x, used in aim.drawn(stratum, size, (k, 5))]
            x, w, used = map(np.hstack, zip(*own, strict=True))
            drawn.append((x, w))
            values.append(used)
        x, w = map(np.hstack, zip(*drawn, *listed, strict=True))
        weights = np.split(w * _worth(x, w, levels, order), np.cumsum([len(x) for x, _ in drawn]))
        strata = list(zip(allotment.sampled, values, weights[:-1], strict=True))
        worth = {stratum.claims: float(own.sum()) for stratum, _, own in strata}
        warps = {
            stratum.claims: fitted(stratum.coordinates, used, own, heavy)
            for stratum, used, own in strata
            if worth[stratum.claims] > _SLIGHT * sum(worth.values())
        }
        aim = Aim(allotment.points(worth, columns), heavy, warps)
    return aim, x, w
