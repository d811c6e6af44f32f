"""Claims in thin slices by size, so that one coordinate draws a claim of any source."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.claims.base import Claims
from paripassu._engine.sampling.points import Lookup
from paripassu._terms.accounts import Amounts, Unit

CELLS = 4096  # of a continuous law, at first
_REMOTE = 1e-24  # of a stream's claims: the largest so many are one slice
_BAND = 4.0  # kinds take turns, from the largest claims down, each time the rate grows so much
_NOT_AN_ATOM = 1e-7  # the relative width of a slice that is one point of a continuous law


@dataclass(frozen=True, eq=False)
class Slices:
    """Each has a rate, and sizes that fall evenly from `high` by `width`."""

    units: Sequence[Unit]
    rate: Floats
    high: Floats
    width: Floats
    shares: Floats  # (units, slices), or (units, 1)
    limit: float = np.inf
    tail_index: float = np.inf
    has_mgf: bool = True
    bounded: bool = True
    in_order: bool = False  # whether they must keep their order in a ladder, whatever their sizes


def cells_of(claims: Claims, cells: int) -> tuple[Floats, Floats, Floats, Floats]:
    """Rates, lower ends, upper ends and (columns, cells) shares, in order; atoms among them."""
    atoms = claims.atoms
    y, w, owner = atoms.y[0], atoms.w, atoms.owner
    found = [(w, y, y, claims.shares[0, np.zeros(len(w), np.intp) if owner is None else owner].T)]
    if claims.continuous:
        sizes, weights = claims.outline
        sizes = sizes[(np.cumsum(weights[::-1])[::-1] > _REMOTE * weights.sum()) & (weights > 0)]
        ends = np.array([claims.least, claims.most])
        marks = np.interp(np.linspace(0, len(sizes) - 1, cells), np.arange(len(sizes)), sizes)
        edges = np.unique(np.concatenate([marks, ends[np.isfinite(ends)], y]))
        nodes = claims.nodes(np.inf, [edges])
        cell, amount = np.searchsorted(edges, nodes.y[0]), nodes.w * nodes.y[0]
        rate, moment = (np.bincount(cell, v, len(edges) + 1) for v in (nodes.w, amount))
        shares = claims.shares[0, :1].T * np.ones(len(rate))
        if nodes.owner is not None and len(claims.columns) > 1:
            parts = [
                np.bincount(cell, amount * s[nodes.owner], len(rate)) for s in claims.shares[0].T
            ]
            shares = np.array(parts) / np.where(moment != 0, moment, 1)
        used = np.flatnonzero(rate > 0)
        mean = moment[used] / rate[used]
        lo, hi = np.append(-np.inf, edges)[used], np.append(edges, np.inf)[used]
        half = np.maximum(np.minimum(mean - lo, hi - mean), _NOT_AN_ATOM * np.abs(mean))
        found.append((rate[used], mean - half, mean + half, shares[:, used]))
    rate, lo, hi, shares = (np.concatenate(column, axis=-1) for column in zip(*found, strict=True))
    order = np.argsort(lo + hi, kind="stable")
    return rate[order], lo[order], hi[order], shares[:, order]


def slices_of(claims: Claims, units: Sequence[Unit], limit: float, cells: int) -> Slices:
    rate, lo, hi, shares = cells_of(claims, cells)
    shares = shares if len(units) > 1 else np.ones((1, 1))
    bounded = claims.most < np.inf
    return Slices(
        units, rate, hi, hi - lo, shares, limit, claims.tail_index, claims.has_mgf, bounded
    )


def point_slices(units: Sequence[Unit], gross: Floats, rate: Floats, atoms: bool) -> Slices:
    """From (units, events) losses. A sample of a continuous law keeps its order."""
    size = gross.sum(axis=0)
    keep = (size > 0) & (rate > 0)
    size = size[keep]
    return Slices(
        units,
        rate[keep],
        size,
        size * (0 if atoms else _NOT_AN_ATOM),
        gross[:, keep] / size,
        in_order=not atoms,
    )


def _in_order(
    size: Floats, rate: Floats, kind: Ints, apart: Callable[[Floats], Ints]
) -> tuple[Ints, Ints]:
    """The slices' places in a ladder, and the number on each side."""
    order = np.argsort(-size, kind="stable")
    if not kind.any():
        return order, np.array([len(order)])
    side = apart(
        np.bincount(
            kind,
            rate
            * np.minimum(size, size[order][np.cumsum(rate[order]) > 1e-4 * rate.sum()][0]) ** 2,
        )
    )[kind]
    found = []
    for own in (order[side[order] == k] for k in (0, 1)):
        # In short turns, neighbouring points would seem to pick a kind at random.
        band = np.floor(np.log(np.cumsum(rate[own]) / rate[own].sum()) / np.log(_BAND) - 1e-9)
        found.append(own[np.lexsort((kind[own], band))])
    return np.concatenate(found), np.array([len(own) for own in found])


@dataclass(frozen=True, eq=False)
class Ladder:
    """The slices of several sources in a list, with the largest claims first; or several such
    lists, one after another.

    Claims of different kinds meet different terms. A list of them has two sides, which are drawn
    from opposite ends, so that a claim passes from one to the other only where both are small.
    """

    units: Sequence[Unit]
    chance: Floats
    high: Floats
    width: Floats
    source: Ints
    limits: Floats
    shares: Floats  # (units, slices)
    sides: Sequence[Ints]  # for each list, the number of slices on each of its sides

    @classmethod
    def of(
        cls,
        sources: Sequence[Sequence[Slices]],
        factors: Sequence[float] = (1,),
        kind: Callable[[Slices], tuple[bool, Hashable]] = lambda _: (True, None),
    ) -> "Ladder":
        """Each source's rates are multiplied by its factor. A `kind` starts with whether the
        claims are those of a line that is wanted."""
        every = [(k, own) for k, source in enumerate(sources) for own in source if len(own.rate)]
        units = list(dict.fromkeys(unit for _, own in every for unit in own.units))
        rate, high, width = (
            np.concatenate([np.zeros(0), *(getattr(own, name) for _, own in every)])
            for name in ("rate", "high", "width")
        )
        piece = np.repeat(np.arange(len(every)), [len(own.rate) for _, own in every])
        source = np.array([k for k, _ in every], dtype=np.intp)[piece]
        rate = rate * np.array(factors)[source]
        sizes = [np.sort(x.high)[::-1] if x.in_order else x.high - x.width / 2 for _, x in every]
        kinds = list(dict.fromkeys(kind(own) for _, own in every))
        number = np.array([kinds.index(kind(own)) for _, own in every], dtype=np.intp)[piece]

        def apart(variances: Floats) -> Ints:
            aside = np.array([not wanted for wanted, _ in kinds])
            return 1 * (
                aside
                if 0 < aside.sum() < len(aside)
                else np.arange(len(aside)) != variances.argmax()
            )

        order, sides = _in_order(np.concatenate([np.zeros(0), *sizes]), rate, number, apart)
        shares, start = np.zeros((len(units), len(rate))), 0
        for _, own in every:
            rows = [units.index(unit) for unit in own.units]
            shares[rows, start : start + len(own.rate)] = own.shares
            start += len(own.rate)
        limits = np.array([own.limit for _, own in every])[piece]
        columns = rate / (rate.sum() or 1), high, width, source, limits, shares
        return cls(units, *(x.take(order, axis=-1) for x in columns), [sides])  # type: ignore[call-arg,arg-type]

    @classmethod
    def stacked(cls, ladders: Sequence["Ladder"]) -> "Ladder":
        if len(ladders) == 1:
            return ladders[0]
        units = list(dict.fromkeys(unit for own in ladders for unit in own.units))
        shares = [np.zeros((len(units), len(own.chance))) for own in ladders]
        for rows, own in zip(shares, ladders, strict=True):
            rows[[units.index(unit) for unit in own.units]] = own.shares
        names = "chance", "high", "width", "source", "limits"
        columns = (np.concatenate([getattr(own, name) for own in ladders]) for name in names)
        return cls(units, *columns, np.hstack(shares), [own.sides[0] for own in ladders])  # type: ignore[call-arg,arg-type]

    @cached_property
    def split(self) -> Floats:
        """For each list, the chance of its first side; infinite if it has no other."""
        starts = np.cumsum([0, *map(sum, self.sides)])
        return np.array(
            [
                self.chance[k : k + own[0]].sum() if len(own) > 1 else np.inf
                for k, own in zip(starts, self.sides, strict=False)
            ]
        )

    @cached_property
    def first_side(self) -> Ints:
        return np.cumsum([0, *map(len, self.sides)])

    @cached_property
    def atoms(self) -> bool:
        return not self.width.any()

    @cached_property
    def _limited(self) -> bool:
        return bool(np.isfinite(self.limits).any())

    @cached_property
    def _table(self) -> tuple[Floats, Floats, Lookup]:
        sizes = np.concatenate(self.sides)
        lists = np.split(self.chance, np.cumsum(sizes)[:-1])
        above = np.concatenate([np.append(0, np.cumsum(own[:-1])) for own in lists])
        falls = self.width / np.maximum(self.chance, 1e-17 * above + 1e-300)
        return above, falls, Lookup(np.sqrt(np.sqrt(above)), sizes=sizes)

    def draw(self, survival: Floats, side: Ints | int = 0) -> tuple[Floats, Ints]:
        """Sizes and slices, given the chance of a claim that stands earlier on their side."""
        above, falls, lookup = self._table
        index = lookup(np.sqrt(np.sqrt(survival)), side)
        size = self.high.take(index)
        if not self.atoms:
            size -= (survival - above.take(index)) * falls.take(index)
        return size, index

    def amounts(self, size: Floats, index: Ints) -> tuple[Amounts, Floats | float]:
        """Each unit's part of the claims, and the limits of their rows."""
        limits = self.limits.take(index) if self._limited else np.inf
        if len(self.units) == 1:
            return {self.units[0]: size}, limits
        parts = (own.take(index) * size for own in self.shares)
        return dict(zip(self.units, parts, strict=True)), limits
