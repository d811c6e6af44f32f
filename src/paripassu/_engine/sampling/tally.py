"""Weighted outcomes, gathered into atoms and narrow cells."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._joint.shares import Dense
from paripassu._joint.status import SCRAMBLES, Level
from paripassu._joint.table import Table, joined

_FINEST = 2.0**-13  # a cell's width, relative to its amount; less for a narrow law
_CELLS_ACROSS = 4096  # the middle 98% of the law, at least
_HALVINGS = 4  # of the first grid's cells, down to the finest
_DIGITS = np.uint64(12)  # amounts that differ only in this many last bits are one atom
_REPEATS = 3  # an amount that is drawn this often is an atom
_MOST_ATOMS = 2**13  # among cells; the lightest of any more join the cells
_MOST_LISTED = 2**18  # where every outcome is an atom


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


def _grouped(keys: np.ndarray, sums: Floats) -> tuple[np.ndarray, Floats]:
    distinct, index = np.unique(keys, return_inverse=True)
    return distinct, np.array([np.bincount(index, row, len(distinct)) for row in sums], dtype=float)


def _rounded(x: Floats) -> Floats:
    half = np.uint64(1) << (_DIGITS - np.uint64(1))
    return (((x + 0.0).view(np.uint64) + half) >> _DIGITS << _DIGITS).view(np.float64)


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


def _atoms_among(x: Floats, w: Floats, known: Floats, every: bool) -> Floats:
    """The amounts that are kept apart from the cells."""
    ordered = np.sort(x)
    repeated = ordered[_REPEATS - 1 :][ordered[_REPEATS - 1 :] == ordered[: 1 - _REPEATS]]
    atoms = np.unique(np.concatenate([repeated, known]))
    if len(atoms) <= (_MOST_LISTED if every else _MOST_ATOMS):
        return atoms
    at = np.searchsorted(atoms, x).clip(max=len(atoms) - 1)
    mass = np.bincount(at, w * (atoms[at] == x), len(atoms))
    beyond = np.cumsum(np.bincount(at, w, len(atoms))[::-1])[::-1]
    return np.sort(atoms[np.argsort(-mass / np.sqrt(beyond + 1e-300))[:_MOST_ATOMS]])


def _tally(samples: Sequence[Sample], cells: tuple[float, float] | None) -> Tally:
    w = np.concatenate([sample.w for sample in samples])
    sums = np.empty((1 + len(samples[0].parts), len(w)))
    np.concatenate([sample.parts for sample in samples], axis=1, out=sums[1:])
    x = sums[1:].sum(axis=0)
    if len(sums) > 2 and sums[1:].min() < 0:
        x[np.abs(x) < 1e-13 * np.abs(sums[1:]).max(axis=0)] = 0
    sums[0] = 1
    sums *= w
    scale, step = cells or _scale_and_step(x, w)
    known = np.repeat([s.atoms for s in samples], [len(s.w) for s in samples])
    keys = _rounded(x)
    atoms = _atoms_among(keys, w, keys[known | (keys == 0)], bool(known.all()))
    index = np.floor(np.arcsinh(keys / scale) / step).astype(np.intp)
    first, size = index.min(), np.ptp(index) + 1
    index -= first
    if len(atoms):  # only outcomes that share a cell with an atom need be compared with it
        beside = np.zeros(size, dtype=bool)
        beside[np.floor(np.arcsinh(atoms / scale) / step).astype(np.intp) - first] = True
        near = np.flatnonzero(beside[index])
        at = np.searchsorted(atoms, keys[near]).clip(max=len(atoms) - 1)
        same = atoms[at] == keys[near]
        index[near[same]] = size + at[same]
    found = np.array([np.bincount(index, row, size + len(atoms)) for row in sums])
    used, held = np.flatnonzero(found[0, :size] > 0), np.flatnonzero(found[0, size:] > 0)
    return Tally(scale, step, used + first, found[:, used], atoms[held], found[:, size + held])


def tallies(sample: Callable[[int], Sequence[Sample]], scrambles: int = SCRAMBLES) -> list[Tally]:
    """One for each scramble, all on the same cells."""
    first = _tally(sample(0), None)
    return [first, *(_tally(sample(k), (first.scale, first.step)) for k in range(1, scrambles))]


def table_of(every: Sequence[Tally], level: Level) -> Table:
    """Of one scramble or of them all. The weights are not scaled to add up to 1."""
    chosen = every if level.scramble is None else [every[level.scramble % len(every)]]
    coarser = max(_HALVINGS - level.grid, 0)
    cells, sums = _grouped(
        np.concatenate([one.cells for one in chosen]) >> coarser,
        np.concatenate([one.in_cells for one in chosen], axis=1) / len(chosen),
    )
    lo, hi = every[0].scale * np.sinh((cells + [[0], [1]]) * every[0].step * 2**coarser)  # noqa: RUF005
    x = np.clip(sums[1:].sum(axis=0) / sums[0], lo + 1e-6 * (hi - lo), hi - 1e-6 * (hi - lo))
    # A straight density cannot put a cell's mean outside its middle third, so such a cell shrinks.
    lo, hi = np.maximum(lo, x - 2 * (hi - x)), np.minimum(hi, x + 2 * (x - lo))
    table = Table(x, sums[0], lo, hi, Dense.of(sums[1:].T))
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
