"""What lies beyond a sample's last point.

A power tail ends in one cell, at its mean, and the variance within that cell can be much of the
whole. Pareto's formulas give its second and third moments, and one very remote year carries them.
"""

from collections.abc import Iterator

import numpy as np

from paripassu._engine.sampling.design.allotment import Allotment
from paripassu._engine.sampling.design.batches import Batch
from paripassu._engine.sampling.design.strata import Strata
from paripassu._terms.evaluate import Events, Losses

_REMOTE = 1e6  # times the cell's mean, where no third moment sets the place


def _stand_in(index: float) -> tuple[float, float]:
    """The remote amount and its chance, as multiples of the last cell's."""
    second = 1 / (index * (index - 2))
    amount = _REMOTE
    if index > 3:
        amount = ((index - 1) ** 3 / (index**2 * (index - 3)) - 1) / second
    return amount, second / amount**2


def _in_state(strata: Strata, chance: float) -> Iterator[Batch]:
    for claimant in strata.claimants:
        for slices in claimant.slices:
            if 2 < slices.tail_index < np.inf:
                times, part = _stand_in(slices.tail_index)
                sizes = slices.shares[:, -1:] * slices.high[-1] * times
                events = Events(dict(zip(slices.units, sizes, strict=True)), None, slices.limit)
                w = chance * claimant.thinning * slices.rate[-1:] * part
                yield Batch(Losses(1, [events]), {}, w)
    for total in strata.totals:
        if not total.years and 2 < total.tails.min() < np.inf:
            times, part = _stand_in(total.tails.min())
            last = np.array([len(total.curve.lo) - 1])
            parts = total.parts(total.scale * total.curve.lo[last] * times, last)
            yield Batch.of([], [(total, parts)], chance * total.curve.chances[last] * part)


def remote_years(allotment: Allotment) -> list[Batch]:
    states = (state for part in allotment.with_pooled for state in part.states)
    return [batch for strata, chance in states for batch in _in_state(strata, chance)]
