"""The table of a sampled law, from its scrambles' tallies."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.sampling.smoothing import Smoothed, smoothed
from paripassu._engine.sampling.tally import Tally, grouped
from paripassu._joint.shares import Dense
from paripassu._joint.status import Level
from paripassu._joint.table import Table, joined

_HALVINGS = 4  # of the first grid's cells, down to the finest
_SLIVER = 1e-10  # relatively; a cell at either end keeps so much width
_NEIGHBOURHOODS = 64


@dataclass(frozen=True, eq=False)
class Tallies:
    """One for each scramble, all on the same cells."""

    every: Sequence[Tally]
    smoothed: Smoothed | None

    @classmethod
    def of(cls, every: Sequence[Tally]) -> "Tallies":
        return cls(every, smoothed([x.cells for x in every], [x.in_cells[0] for x in every]))


def _usual_shares(parts: Floats) -> Floats:
    """Each cell's shares, with its neighbours'. What smoothing adds to a cell divides so, since
    the noise in neighbouring cells' own shares cancels only if it is left as it is."""
    starts = np.arange(0, parts.shape[1], parts.shape[1] // _NEIGHBOURHOODS + 1)
    pooled = np.add.reduceat(parts, starts, axis=1)
    total, size = pooled.sum(axis=0), np.abs(pooled).sum(axis=0)
    shares = np.where(
        np.abs(total) > size / 10,
        pooled / np.where(total == 0, 1, total),
        np.abs(pooled) / (size + 1e-300),
    )
    return np.repeat(shares, np.diff(starts, append=parts.shape[1]), axis=1)


def table_of(found: Tallies, level: Level) -> Table:
    """Of one scramble or of them all. The weights are not scaled to add up to 1."""
    every = found.every
    chosen = every if level.scramble is None else [every[level.scramble % len(every)]]
    coarser = max(_HALVINGS - level.grid, 0)
    cells, sums = grouped(
        np.concatenate([one.cells for one in chosen]) >> coarser,
        np.concatenate([one.in_cells for one in chosen], axis=1) / len(chosen),
    )
    lo, hi = every[0].scale * np.sinh((cells + [[0], [1]]) * every[0].step * 2**coarser)  # noqa: RUF005
    low, high = min(one.ends[0] for one in chosen), max(one.ends[1] for one in chosen)
    lo, hi = (
        lo.clip(low - _SLIVER * abs(low)),
        hi.clip(max=high + _SLIVER * abs(high) * (high not in every[0].atoms)),
    )
    x = np.clip(sums[1:].sum(axis=0) / sums[0], lo + 1e-6 * (hi - lo), hi - 1e-6 * (hi - lo))
    # A straight density cannot put a cell's mean outside its middle third, so such a cell shrinks.
    lo, hi = np.maximum(lo, x - 2 * (hi - x)), np.minimum(hi, x + 2 * (x - lo))
    p, parts = sums[0], sums[1:]
    if found.smoothed is not None and len(p):
        p = found.smoothed.chances((cells + 1) << coarser, p, level.scramble)
        parts = parts + _usual_shares(parts) * x * (p - sums[0]) if len(parts) > 1 else parts
    table = Table(x, p, lo, hi, Dense.of(parts.T))
    atoms, sums = grouped(
        np.concatenate([one.atoms for one in chosen]),
        np.concatenate([one.in_atoms for one in chosen], axis=1) / len(chosen),
    )
    if not len(atoms):
        return table
    mean = sums[1:].sum(axis=0) / sums[0]
    unit = 10.0 ** (13 - np.floor(np.log10(np.abs(mean) + 1e-200)))  # so that 28 is not 27.99...
    atoms = np.where(atoms == 0, 0, np.maximum.accumulate(np.round(mean * unit) / unit))
    x, shares = Dense.of_means(atoms, (sums[1:] / sums[0]).T)
    listed = Table(x, sums[0], atoms, atoms, shares)
    return joined([table.split(atoms), listed]) if len(table) else listed
