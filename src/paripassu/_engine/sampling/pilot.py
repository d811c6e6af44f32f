"""A pilot sample shows which strata, and where along their coordinates, hold the outcomes that
matter. Its first round tilts the claims, and aims the second."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.sampling.aim import Aim, evened, fitted
from paripassu._engine.sampling.allotment import Allotment, points_for
from paripassu._engine.sampling.batches import Batch
from paripassu._engine.sampling.cells import rounded
from paripassu._engine.sampling.draws import Stratum
from paripassu._engine.sampling.ladder import Ladder
from paripassu._engine.sampling.tilt import Tilt

_TILT_WITNESSES = 100  # the years that a tilt is fitted to count as so many, at least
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

Amount = Callable[[Batch], Floats]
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


class _Round(NamedTuple):
    """A stratum's years in one round."""

    x: Floats
    w: Floats
    slices: Ints
    values: Floats

    @classmethod
    def of(cls, aim: Aim, stratum: Stratum, amount: Amount, seed: int) -> "_Round":
        size = max(aim.size(stratum) * _SCRAMBLES, _LEAST_POINTS)
        own = [(amount(x), x.w, *used) for x, *used in aim.drawn(stratum, size, (seed, 5))]
        return cls(*map(np.hstack, zip(*own, strict=True)))


def _tilt(ladder: Ladder, drawn: Sequence[_Round], weights: Floats) -> Tilt:
    each = np.split(evened(weights, _TILT_WITNESSES), np.cumsum([len(own.w) for own in drawn]))
    slices = np.hstack([own.slices.ravel() for own in drawn])
    seen = np.hstack([np.tile(w, len(own.slices)) for own, w in zip(drawn, each, strict=False)])
    return Tilt.toward(ladder, np.bincount(slices, seen, len(ladder.chance)))


def piloted(
    allotment: Allotment, amount: Amount, levels: Levels, tail_index: float, columns: int
) -> tuple[Aim, Floats, Floats]:
    """The aim; and the amounts and weights of the last round, with those of the listed years.
    Several amounts, in rows, share the points."""
    heavy, order = tail_index < np.inf, int(np.clip(np.ceil(tail_index) - 1, 0, 3))
    listed = [(amount(batch), batch.w) for batch in allotment.listing]
    if allotment.exact:
        x, w = map(np.hstack, zip(*listed, strict=True))
        return Aim({}, heavy), x, w
    tilt = Tilt()
    aim = Aim(points_for(allotment.sampled(tilt), {}, columns), heavy, tilt=tilt)
    for seed, tilting in enumerate((True, False)):
        strata = allotment.sampled(tilt)
        drawn = [_Round.of(aim, stratum, amount, seed) for stratum in strata]
        x, w = map(np.hstack, zip(*(own[:2] for own in drawn), *listed, strict=True))
        ends = np.cumsum([len(own.w) for own in drawn])
        wanted = (w * sum(_worth(own, w, levels, order) for own in np.atleast_2d(x)))[: ends[-1]]
        worth, warps = {}, {}
        for stratum, own, weights in zip(strata, drawn, np.split(wanted, ends), strict=False):
            worth[stratum.claims] = float(weights.sum())
            if weights.sum() > _SLIGHT * wanted.sum():
                # A new tilt changes what the claims' coordinates mean.
                pairs = zip(stratum.coordinates, own.values, strict=True)
                kept = {x: values for x, values in pairs if not (tilting and x.picks_claims)}
                warps[stratum.claims] = fitted(kept, weights, heavy)
        if tilting and wanted.any():
            tilt = _tilt(strata[0].ladder, drawn, wanted)
        aim = Aim(points_for(strata, worth, columns), heavy, warps, tilt)
    return aim, x, w
