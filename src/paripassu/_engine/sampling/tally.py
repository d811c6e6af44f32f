"""Weighted outcomes, gathered into atoms and narrow cells."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine import threads
from paripassu._engine.sampling.smoothing import Smoothed, smoothed
from paripassu._joint.shares import Dense
from paripassu._joint.status import SCRAMBLES, Level
from paripassu._joint.table import Table, joined

_FINEST = 2.0**-13  # a cell's width, relative to its amount; less for a narrow law
_CELLS_ACROSS = 4096  # the middle 98% of the law, at least
_HALVINGS = 4  # of the first grid's cells, down to the finest
_SLIVER = 1e-10  # relatively; a cell at either end keeps so much width
_NEIGHBOURHOODS = 64
_DIGITS = 12  # amounts that differ only in this many last bits are one atom
_REPEATS = 2  # an amount that is drawn this often in a batch is an atom
_SHORT = 2**13  # outcomes; shorter batches are tallied together
_MOST_ATOMS = 2**13  # among cells; the lightest of any more join the cells
_MOST_LISTED = 2**16  # where every outcome is an atom


@dataclass(frozen=True, eq=False)
class Sample:
    parts: Floats  # (columns, outcomes)
    w: Floats
    atoms: bool = False  # whether each is known to be one


@dataclass(frozen=True, eq=False)
class Tally:
    """Sums of the weights, and of the weights times each column. Cell k holds the totals x with
    k <= asinh(x / scale) / step < k + 1."""

    scale: float
    step: float
    cells: Ints
    in_cells: Floats
    atoms: Floats
    in_atoms: Floats
    ends: tuple[float, float]  # the least total and the greatest


def _grouped(keys: np.ndarray, sums: Floats) -> tuple[np.ndarray, Floats]:
    distinct, index = np.unique(keys, return_inverse=True)
    return distinct, np.array([np.bincount(index, row, len(distinct)) for row in sums], dtype=float)


def _rounded(x: Floats) -> Floats:
    bits = (x + 0.0).view(np.uint64)
    bits += np.uint64(1 << _DIGITS - 1)
    bits &= ~np.uint64((1 << _DIGITS) - 1)
    return bits.view(np.float64)


def _totals(sample: Sample) -> Floats:
    if len(sample.parts) == 1:
        return sample.parts[0]
    x = sample.parts.sum(axis=0)
    if sample.parts.min(initial=0) < 0:
        x[np.abs(x) < 1e-13 * np.abs(sample.parts).max(axis=0)] = 0
    return x


def _scale_and_step(x: Floats, w: Floats) -> tuple[float, float]:
    some = np.flatnonzero((x != 0) & (w > 0))
    if not len(some):
        return 1.0, _FINEST
    some = some[:: max(len(some) // 8192, 1) | 1]
    order = some[np.argsort(x[some])]
    low, middle, high = np.interp([0.01, 0.5, 0.99], np.cumsum(w[order]) / w[order].sum(), x[order])
    scale = (abs(middle) + (high - low) * (low < 0)) / 16
    spread = np.arcsinh(high / scale) - np.arcsinh(low / scale)
    return float(scale), float(np.clip(spread / _CELLS_ACROSS, _FINEST / 32, _FINEST))


def _atoms_among(keys: Floats) -> Floats:
    ordered = np.sort(keys)
    later = ordered[_REPEATS - 1 :]
    return np.unique(np.append(later[later == ordered[: 1 - _REPEATS]], 0.0))


def _joined(samples: Sequence[Sample]) -> Iterator[Sample]:
    """With the short ones put together."""
    for atoms in (True, False):
        own = [sample for sample in samples if sample.atoms == atoms]
        yield from (sample for sample in own if len(sample.w) >= _SHORT)
        if short := [sample for sample in own if len(sample.w) < _SHORT]:
            yield Sample(
                np.hstack([x.parts for x in short]), np.hstack([x.w for x in short]), atoms
            )


def _tally(samples: Sequence[Sample], scale: float, step: float) -> Tally:
    def cell(x: Floats) -> Ints:
        return np.floor(np.arcsinh(x / scale) / step).astype(np.intp)

    samples = list(_joined(samples))
    keys = [_rounded(_totals(sample)) for sample in samples]
    low, high = (
        min(own.min(initial=np.inf) for own in keys),
        max(own.max(initial=-np.inf) for own in keys),
    )
    ends = cell(np.array([low, high, 0]))
    first, size = ends.min(), np.ptp(ends) + 1
    known = [own if x.atoms else _atoms_among(own) for x, own in zip(samples, keys, strict=True)]
    atoms, beside = np.unique(np.concatenate(known)), np.zeros(size, dtype=bool)
    beside[cell(atoms) - first] = True
    sums = np.zeros((1 + len(samples[0].parts), size + len(atoms)))
    for sample, own in zip(samples, keys, strict=True):
        index = cell(own) - first
        near = np.flatnonzero(beside.take(index))  # only these need be compared with the atoms
        at = np.searchsorted(atoms, own[near]).clip(max=len(atoms) - 1)
        same = atoms[at] == own[near]
        index[near[same]] = size + at[same]
        np.add.at(sums[0], index, sample.w)
        for row, part in zip(sums[1:], sample.parts, strict=True):
            np.add.at(row, index, part * sample.w)
    held = np.flatnonzero(sums[0, size:] > 0)
    if len(held) > (
        _MOST_LISTED if all(x.atoms for x in samples) and not sums[0, :size].any() else _MOST_ATOMS
    ):
        mass = sums[0, size + held]
        order = np.argsort(-mass / np.sqrt(np.cumsum(mass[::-1])[::-1]) - (atoms[held] == 0))
        held, light = np.sort(held[order[:_MOST_ATOMS]]), held[order[_MOST_ATOMS:]]
        np.add.at(sums.T, cell(atoms[light]) - first, sums.T[size + light])
    used = np.flatnonzero(sums[0, :size] > 0)
    return Tally(
        scale, step, used + first, sums[:, used], atoms[held], sums[:, size + held], (low, high)
    )


@dataclass(frozen=True, eq=False)
class Tallies:
    """One for each scramble, all on the same cells."""

    every: list[Tally]
    smoothed: Smoothed | None


def tallies(sample: Callable[[int], Sequence[Sample]], scrambles: int = SCRAMBLES) -> Tallies:
    first = sample(0)
    cells = _scale_and_step(np.hstack([_totals(x) for x in first]), np.hstack([x.w for x in first]))
    every = threads.each(lambda k: _tally(sample(k) if k else first, *cells), range(scrambles))
    return Tallies(every, smoothed([x.cells for x in every], [x.in_cells[0] for x in every]))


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
    cells, sums = _grouped(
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
    atoms, sums = _grouped(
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
