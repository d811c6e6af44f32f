"""Whether a ledger's amount has a bound, and how heavy its tails are. No sample can show that, so
it is read from a few extreme years: the worst of everything, then more of each unbounded thing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.sampling.batches import Batch
from paripassu._engine.sampling.strata import Strata
from paripassu._terms.evaluate import Amounts, Events, Losses
from paripassu._terms.treaties import Programme

_HUGE = 1e5  # times every knot and usual amount
_MANY = 1100  # claims; more than a layer may have reinstatements
_GROWS = 1e-4  # of what was added; a line's share of a limited cover moves by less


@dataclass(frozen=True, eq=False)
class Extremes:
    worst: Floats | None  # by column, if the total has a bound
    tails: Floats
    has_mgf: bool


def _year(strata: Strata, huge: float, doubled: object) -> Batch:
    events, finished = [], Amounts()
    for claimant in strata.claimants:
        for own in claimant.slices:
            if claimant.most == np.inf and own.high.max() < 0:
                continue
            k = int(own.high.argmax())
            parts = own.shares[:, k % own.shares.shape[1]] * own.high[k]
            if claimant.most == np.inf:  # then every event can occur
                parts = (own.shares * own.high).max(axis=1)
            elif own is not max(claimant.slices, key=lambda x: (not x.bounded, x.high.max())):
                continue
            n = int(min(claimant.most, _MANY * (1 + (claimant is doubled))))
            sizes = np.ones(n)
            sizes[0] = 1 if own.bounded else huge * (1 + (own is doubled)) / own.high[k]
            amounts = {unit: part * sizes for unit, part in zip(own.units, parts, strict=True)}
            events.append(Events(amounts, np.zeros(n, dtype=np.intp), own.limit))
    for total in strata.totals:
        source = None if total.source is None else strata.claimants[total.source]
        if source and source.most < np.inf and source.slices:
            continue  # every claim is a large one
        amount = total.most if total.most < np.inf else huge * (1 + (total is doubled))
        parts = total.parts(np.array([amount]), np.array([len(total.curve.lo) - 1]))
        if total.years and total.most < np.inf:
            events += total.years.own.events(np.array([len(total.years.own.w) - 1]))
        elif total.finished:
            finished |= parts
        else:
            events.append(
                Events(
                    parts,
                    None,
                    total.limit,
                    not total.years,
                    total.source is None and not total.years,
                )
            )
    return Batch(Losses(1, events), finished, np.ones(1))


def extremes(
    strata: Strata,
    programme: Programme,
    columns: Callable[[Batch], Floats],
    place: Callable[[Sequence], Floats],
) -> Extremes:
    """`columns` evaluates a batch, and `place` marks the column of each of some units."""
    knots = [x.knots[-1] for term in programme.terms for x in (term.each, term.ceded)]
    usual = [x.curve.at(np.full(1, 3.0))[0][0] for x in strata.totals]
    huge = _HUGE * max(1e-300, *knots, *usual, *strata.ladder.high[-1:])
    worst = columns(_year(strata, huge, None))[:, 0]
    tails, has_mgf, bounded = np.full(len(worst), np.inf), True, True

    def growth(doubled: object) -> Floats:
        return columns(_year(strata, huge, doubled))[:, 0] - worst

    for claimant in strata.claimants:
        if claimant.most == np.inf and claimant.slices:
            least = min(abs(own.high.max()) for own in claimant.slices)
            bounded &= growth(claimant).sum() < _GROWS * least
        for own in (own for own in claimant.slices if not own.bounded):
            if (grows := growth(own) > _GROWS * huge).any():
                tails[grows] = np.minimum(tails[grows], own.tail_index)
                bounded, has_mgf = False, has_mgf and own.has_mgf
    for total in (total for total in strata.totals if total.most == np.inf):
        if (grows := growth(total) > _GROWS * huge).any():
            for marks, index in zip(place(total.units), total.tails, strict=True):
                tails[grows & (marks > 0)] = np.minimum(tails[grows & (marks > 0)], index)
            bounded, has_mgf = False, has_mgf and total.has_mgf
    return Extremes(worst if bounded else None, tails, has_mgf)
