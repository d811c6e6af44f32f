"""Gather weighted outcomes into a tally."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.sampling.compiled import compiled
from paripassu._engine.sampling.tally import Tally, grouped

_FINEST = 2.0**-13  # a cell's width, relative to its amount; less for a narrow law
_CELLS_ACROSS = 4096  # the middle 98% of the law, at least
_DIGITS = 12  # amounts that differ only in this many last bits are one atom
_SAME = 2.0 ** (_DIGITS - 51)
_SHORT = 2**13  # outcomes; shorter batches are tallied together
_GUIDES = 2**13  # places from which the search for an outcome's atom starts


@dataclass(frozen=True, eq=False)
class Sample:
    parts: Floats  # (columns, outcomes)
    w: Floats
    atoms: bool = False  # whether each is known to be one

    @property
    def totals(self) -> Floats:
        if len(self.parts) == 1:
            return self.parts[0]
        x = self.parts.sum(axis=0)
        if self.parts.min(initial=0) < 0:
            x[np.abs(x) < 1e-13 * np.abs(self.parts).max(axis=0)] = 0
        return x


def rounded(x: Floats) -> Floats:
    bits = (x + 0.0).view(np.uint64)
    bits += np.uint64(1 << _DIGITS - 1)
    bits &= ~np.uint64((1 << _DIGITS) - 1)
    return bits.view(np.float64)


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


def _lengthened(samples: Iterable[Sample]) -> Iterator[Sample]:
    """With the short ones put together."""
    short: dict[bool, list[Sample]] = {}
    for sample in samples:
        if len(sample.w) >= _SHORT:
            yield sample
        else:
            short.setdefault(sample.atoms, []).append(sample)
    for atoms, own in short.items():
        yield Sample(np.hstack([x.parts for x in own]), np.hstack([x.w for x in own]), atoms)


@compiled
def _rows_for(place: Floats, first: int, starts: Floats, tops: Floats, guide: Ints) -> Ints:
    """That of each outcome's atom, or else of its cell; `first` is that of cell 0."""
    rows, scale = np.empty(len(place), np.intp), (len(guide) - 1) / (starts[-2] - starts[0])
    for i, own in enumerate(place):
        atom = np.uintp(guide[int(min(max((own - starts[0]) * scale, 0), len(guide) - 1))])
        while own >= starts[atom + np.uintp(1)]:
            atom += np.uintp(1)
        rows[i] = first + int(np.floor(own)) if own > tops[atom] else np.intp(atom)
    return rows


@compiled
def _gather(sums: Floats, rows: Ints, parts: Floats, w: Floats) -> None:
    for i in range(len(w)):
        row = np.uintp(rows[i])
        sums[row, 0] += w[i]
        for column in range(len(parts)):
            sums[row, column + 1] += w[i] * parts[column, i]
        sums[row, len(parts) + 1] += w[i] * w[i]


class Cells:
    """Where outcomes are gathered: cells to suit some first ones, and the atoms among those."""

    def __init__(self, x: Floats, w: Floats, columns: int, narrower: int = 1) -> None:
        self._scale, step = _scale_and_step(x, w)
        self._step, self._rows = step / narrower, columns + 2
        keys, repeats = np.unique(rounded(x), return_counts=True)
        self._atoms = np.union1d(keys[repeats > 1], [0.0])
        slack = _SAME * np.abs(self._atoms)
        starts = self._place(self._atoms - slack)
        self._starts = np.concatenate([starts[:1] - 1, starts, [np.nan]])
        self._tops = np.append(-np.inf, self._place(self._atoms + slack))
        self._guide = np.searchsorted(
            starts, np.linspace(starts[0] - 1, starts[-1], _GUIDES) - 1e-6
        )

    def _place(self, x: Floats) -> Floats:
        place = np.arcsinh(x * (1 / self._scale))
        place *= 1 / self._step
        return place

    def _of_atoms(self, sample: Sample, x: Floats) -> tuple[Floats, Floats]:
        place = self._place(x)
        atom = np.searchsorted(self._starts, place, side="right").clip(1) - 1
        keys = np.where(place > self._tops[atom], rounded(x), self._atoms[atom - 1])
        return grouped(keys, np.vstack([sample.w, sample.parts * sample.w, sample.w**2]))

    def listed(self, samples: Iterable[Sample]) -> Tally:
        """Of outcomes that are all atoms. Nothing here is compiled, so an exact law is quick."""
        found = [self._of_atoms(sample, sample.totals) for sample in _lengthened(samples)]
        return self._tally(np.zeros((len(self._tops), self._rows)), 0, found)

    def _tally(
        self, sums: Floats, first: int, others: list[tuple[Floats, Floats]], *ends: float
    ) -> Tally:
        known = len(self._tops)
        keys, in_keys = zip((self._atoms, sums[1:known].T), *others, strict=True)
        atoms, in_atoms = grouped(np.concatenate(keys), np.hstack(in_keys))
        used, held = np.flatnonzero(sums[known:, 0] > 0), in_atoms[0] > 0
        every = np.append(rounded(np.array(ends, dtype=float)), atoms[held])
        return Tally(
            self._scale,
            self._step,
            used + first,
            np.ascontiguousarray(sums[known + used].T),
            atoms[held],
            in_atoms[:, held],
            (every.min(initial=np.inf), every.max(initial=-np.inf)),
        )

    def tally(self, samples: Iterable[Sample]) -> Tally:
        known, first, ends = len(self._tops), 0, list[float]()
        sums = np.zeros((known, self._rows))  # for the known atoms, and then for cells from `first`
        others = []
        for sample in (sample for sample in _lengthened(samples) if len(sample.w)):
            x = sample.totals
            ends = [min(x.min(), *ends[:1], np.inf), max(x.max(), *ends[1:], -np.inf)]
            least, most = map(int, np.floor(self._place(np.array(ends))))
            before, after = first - least + 1, most + 2 + known - first - len(sums)
            if before > 0 or after > 0:
                room = np.pad(sums[known:], ((max(before, 0), max(2 * after, 0)), (0, 0)))
                sums, first = np.vstack([sums[:known], room]), first - max(before, 0)
            rows = _rows_for(self._place(x), known - first, self._starts, self._tops, self._guide)
            if sample.atoms and len(new := np.flatnonzero(rows >= known)):
                others.append(self._of_atoms(Sample(sample.parts[:, new], sample.w[new]), x[new]))
                rows[new] = 0  # which is no atom's
            _gather(sums, rows, sample.parts, sample.w)
        return self._tally(sums, first, others, *ends)
