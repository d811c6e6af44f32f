"""The slices of several sources in one list, so that one coordinate draws a claim of any of them.

The largest claims come first. Claims of different kinds meet different terms, and a list of those
has two sides, which are drawn from opposite ends: a claim then passes from one side to the other
only where both are small.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from paripassu._arrays import Floats, Ints, entries
from paripassu._engine.sampling.compiled import compiled
from paripassu._engine.sampling.lookup import Lookup
from paripassu._engine.sampling.slices import Slices
from paripassu._terms.evaluate import Amounts, Unit

_BAND = 4.0  # kinds take turns, from the largest claims down, each time the rate grows so much
_REMOTE = 1e-4  # of the claims: the largest so many do not decide which kind varies most
_FARTHEST = 5.5  # normal score; a claim stays so far within its band


class Kind(NamedTuple):
    wanted: bool = True  # whether the amount is in part that of these claims' own lines
    terms: Hashable = None


def _in_order(size: Floats, rate: Floats, kind: Ints, kinds: Sequence[Kind]) -> tuple[Ints, Ints]:
    """The slices' order, and the number on each side. The first side has the kinds that are wanted,
    if only some are, and otherwise the one that varies most."""
    order = np.argsort(-size, kind="stable")
    if len(kinds) < 2:
        return order, np.array([len(order)])
    first = np.array([own.wanted for own in kinds])
    if first.all() or not first.any():
        top = size[order][np.searchsorted(np.cumsum(rate[order]), _REMOTE * rate.sum())]
        first = np.arange(len(kinds)) == np.bincount(kind, rate * size.clip(max=top) ** 2).argmax()
    sides = []
    for own in order[first[kind[order]]], order[~first[kind[order]]]:
        # In short turns, neighbouring points would seem to pick a kind at random.
        band = np.floor(np.log(np.cumsum(rate[own]) / rate[own].sum()) / np.log(_BAND) - 1e-9)
        sides.append(own[np.lexsort((kind[own], band))])
    return np.concatenate(sides), np.array([len(own) for own in sides])


def _shares(units: Sequence[Unit], parts: Sequence["Slices | Ladder"]) -> Floats:
    """(units, slices), for the slices of all the parts."""
    shares, start = np.zeros((len(units), sum(len(own.high) for own in parts))), 0
    for own in parts:
        rows = [units.index(unit) for unit in own.units]
        shares[rows, start : (start := start + len(own.high))] = own.shares
    return shares


@compiled
def _from_ends(places: Floats, ends: Ints, split: Floats, first_side: Ints) -> Ints:
    """Turns (claims, years) falls, as parts of what earlier claims left, to places on the sides
    that are returned."""
    years = places.shape[1]
    sides, taken, left = np.empty(places.shape, np.intp), np.zeros((2, years)), np.ones(years)
    for k, end in enumerate(ends):
        own, other, place, side = taken[end], taken[1 - end], places[k], sides[k]
        for y in range(years):
            fall = place[y] * left[y]
            own[y] -= fall
            left[y] += fall
            crossed = own[y] >= (1 - split[y] if end else split[y])
            place[y] = other[y] + left[y] if crossed else own[y]
            side[y] = first_side[y] + (crossed != end)
    return sides


@dataclass(frozen=True, eq=False)
class Ladder:
    """One list, or those of several states, one after another."""

    units: Sequence[Unit]
    sides: Sequence[Ints]  # for each list, the number of slices on each of its sides
    shares: Floats  # (units, slices)
    chance: Floats
    high: Floats
    width: Floats
    source: Ints
    limits: Floats
    band: Ints  # -1 for a slice that is in none
    kinds: Sequence[Kind]
    kind: Ints
    depth: Floats  # minus the log of the part of its kind's claims that are larger
    weight: Floats  # what undoes any change to its chance

    @classmethod
    def of(
        cls,
        sources: Sequence[Sequence[Slices]],
        factors: Sequence[float] = (1,),
        kind_of: Callable[[Slices], Kind] = lambda _: Kind(),
    ) -> "Ladder":
        """Each source's rates are multiplied by its factor."""
        every = [own for source in sources for own in source]
        source = np.repeat(
            np.arange(len(sources)), [sum(len(x.rate) for x in own) for own in sources]
        )
        every = [own for own in every if len(own.rate)]
        units = list(dict.fromkeys(unit for own in every for unit in own.units))
        kinds = list(dict.fromkeys(map(kind_of, every)))

        def joined(column: Callable[[Slices], Floats | float]) -> Floats:
            return np.hstack([[], *(np.broadcast_to(column(x), len(x.rate)) for x in every)])

        rate = joined(lambda x: x.rate) * np.array(factors)[source]
        size = joined(lambda x: x.high - x.width / 2 if x.band is None else np.sort(x.high)[::-1])
        kind = joined(lambda x: kinds.index(kind_of(x))).astype(np.intp)
        order, sides = _in_order(size, rate, kind, kinds)
        depth = np.zeros(len(order))
        for k in range(len(kinds)):
            own = order[kind[order] == k]
            depth[own] = -np.log((np.cumsum(rate[own]) - rate[own] / 2) / rate[own].sum())
        return cls(
            units,
            [sides],
            _shares(units, every).take(order, axis=1),
            rate[order] / (rate.sum() or 1),
            joined(lambda x: x.high)[order],
            joined(lambda x: x.width)[order],
            source[order],
            joined(lambda x: x.limit)[order],
            joined(lambda x: -1 if x.band is None else x.band).astype(np.intp)[order],
            kinds,
            kind[order],
            depth[order],
            np.ones(len(order)),
        )

    def times(self, factors: Floats) -> "Ladder":
        """With the chances of its one list in proportion to these."""
        factors = factors / (self.chance @ factors or 1)
        return replace(self, chance=self.chance * factors, weight=self.weight / factors)

    @classmethod
    def stacked(cls, ladders: Sequence["Ladder"]) -> "Ladder":
        if len(ladders) == 1:
            return ladders[0]
        units = list(dict.fromkeys(unit for own in ladders for unit in own.units))
        kinds = list(dict.fromkeys(kind for own in ladders for kind in own.kinds))
        names = "chance", "high", "width", "source", "limits", "band", "depth", "weight"
        return cls(
            units,
            [own.sides[0] for own in ladders],
            _shares(units, ladders),
            kinds=kinds,
            kind=np.concatenate([np.take([*map(kinds.index, x.kinds)], x.kind) for x in ladders]),
            **{name: np.concatenate([getattr(own, name) for own in ladders]) for name in names},
        )

    @cached_property
    def split(self) -> Floats:
        """For each list, the chance of its first side; infinite if it has no other."""
        lists = np.split(self.chance, np.cumsum([own.sum() for own in self.sides])[:-1])
        pairs = zip(lists, self.sides, strict=True)
        return np.array([p[: own[0]].sum() if len(own) > 1 else np.inf for p, own in pairs])

    @cached_property
    def _first_side(self) -> Ints:
        return np.cumsum([0, *map(len, self.sides)])

    @cached_property
    def atoms(self) -> bool:
        return not self.width.any()

    @cached_property
    def limited(self) -> bool:
        return bool(np.isfinite(self.limits).any())

    @cached_property
    def _above(self) -> Floats:
        """The chance of the claims that stand before each slice on its side."""
        lists = np.split(self.chance, np.cumsum(np.concatenate(self.sides))[:-1])
        return np.concatenate([np.append(0, np.cumsum(own[:-1])) for own in lists])

    @cached_property
    def _lookup(self) -> Lookup:
        slopes = -self.width / np.maximum(self.chance, 1e-17 * self._above + 1e-300)
        return Lookup(
            self._above, self.high, slopes, sizes=np.concatenate(self.sides), chances=True
        )

    @cached_property
    def banded(self) -> bool:
        return bool(self.band.max(initial=-1) >= 0)

    @cached_property
    def _bands(self) -> tuple[Floats, Floats]:
        """For each slice, the chance of the claims before its band, and of those in it."""
        above = self._above
        new = (np.diff(self.band, prepend=-1) != 0) | (self.band < 0) | (above == 0)
        starts, own = np.flatnonzero(new), np.cumsum(new) - 1
        return above[starts][own], np.add.reduceat(self.chance, starts)[own]

    def draw(self, survival: Floats, side: Ints | int = 0) -> tuple[Floats, Ints]:
        """Sizes and slices, given the chance of a claim that stands earlier on their side."""
        return self._lookup(survival, side)

    def spaced(
        self, spacings: Floats, ends: Ints, which: Ints | int, within: Floats | None = None
    ) -> tuple[Floats, Ints]:
        """(claims, years) sizes and slices in one of the lists. Each claim is the nearest of those
        that are left to one of the ends, at an exponential spacing. The first claims are then
        drawn again `within` their bands, at those normal scores, so that both the size of a sampled
        event and its split have a coordinate."""
        places = spacings * (-1 / np.arange(len(spacings), 0, -1))[:, None]
        np.expm1(places, out=places)
        which = np.full(places.shape[1], which, dtype=np.intp)
        sides = _from_ends(places, ends, self.split.take(which), self._first_side.take(which))
        size, index = self.draw(places, sides)
        if within is not None:
            k = len(within)
            before, inside = (entries(own, index[:k]) for own in self._bands)
            again = before + inside * ndtr(np.clip(within, -_FARTHEST, _FARTHEST))
            size[:k], index[:k] = self.draw(again, sides[:k])
        return size, index

    def amounts(self, size: Floats, index: Ints) -> tuple[Amounts, Floats | float]:
        """Each unit's part of the claims, and the limits of their rows."""
        limits = entries(self.limits, index) if self.limited else np.inf
        if len(self.units) == 1:
            return {self.units[0]: size}, limits
        parts = (entries(own, index) * size for own in self.shares)
        return dict(zip(self.units, parts, strict=True)), limits
