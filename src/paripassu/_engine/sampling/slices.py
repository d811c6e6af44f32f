"""Claims in thin slices by size, so that one coordinate draws a claim of any source."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.claims.base import Claims
from paripassu._engine.sampling.points import Lookup
from paripassu._terms.accounts import Amounts, Unit

CELLS = 4096  # of a continuous law, at first
_REMOTE = 1e-24  # of a stream's claims: the largest so many are one slice
_BAND = 4.0  # sources take turns, from the largest claims down, each time the rate grows so much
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
    """From (units, events) losses."""
    size = gross.sum(axis=0)
    keep = (size > 0) & (rate > 0)
    size = size[keep]
    return Slices(
        units, rate[keep], size, size * (0 if atoms else _NOT_AN_ATOM), gross[:, keep] / size
    )


class Ladder:
    """The slices of several sources in one list, with the largest claims first."""

    def __init__(
        self, sources: Sequence[Sequence[Slices]], factors: Sequence[float] = (1,)
    ) -> None:
        """Each source's rates are multiplied by its factor."""
        every = [(k, own) for k, source in enumerate(sources) for own in source]
        self.units = list(dict.fromkeys(unit for _, own in every for unit in own.units))
        rate, high, width = (
            np.concatenate([np.zeros(0), *(getattr(own, name) for _, own in every)])
            for name in ("rate", "high", "width")
        )
        sizes = [len(own.rate) for _, own in every]
        piece = np.repeat(np.arange(len(every)), sizes)
        rate = rate * np.array([factors[k] for k, _ in every])[piece]
        order = np.argsort(width / 2 - high, kind="stable")
        if (
            len(every) > 1
        ):  # in short turns, neighbouring points would seem to pick a source at random
            band = np.floor(np.log(np.cumsum(rate[order]) / rate.sum()) / np.log(_BAND) - 1e-9)
            order = order[np.lexsort((piece[order], band))]
        self.total = float(rate.sum())
        self.chance, self.high, self._width = (
            rate[order] / (self.total or 1),
            high[order],
            width[order],
        )
        self.source = np.array([k for k, _ in every], dtype=np.intp)[piece[order]]
        limits = np.array([own.limit for _, own in every])
        self._limits = limits[piece[order]] if np.isfinite(limits).any() else None
        self._above = np.cumsum(self.chance) - self.chance
        self.atoms = not width.any()
        self.menus: dict[int, Any] = {}  # of its choices, for each number of claims

        place = {unit: k for k, unit in enumerate(self.units)}
        starts = np.cumsum([0, *(own.shares.shape[1] for _, own in every)])
        self._shares = np.zeros((len(self.units), starts[-1]))
        owners = [np.zeros(0, dtype=np.intp)]
        for (_, own), start, end, size in zip(every, starts, starts[1:], sizes, strict=False):
            self._shares[[place[unit] for unit in own.units], start:end] = own.shares
            owners.append(np.broadcast_to(np.arange(start, end), size))
        self._owner = np.concatenate(owners)[order]

    @cached_property
    def _slice(self) -> Lookup:
        return Lookup(np.sqrt(np.sqrt(self._above)))

    def draw(self, survival: Floats) -> tuple[Floats, Ints]:
        """Sizes and slices, given the chance of a claim that stands earlier in the list."""
        index = self._slice(np.sqrt(np.sqrt(survival)))
        size = self.high.take(index)
        if not self.atoms:
            size -= (survival - self._above.take(index)) * self._falls.take(index)
        return size, index

    @cached_property
    def _falls(self) -> Floats:
        return self._width / np.maximum(self.chance, 1e-17 * self._above + 1e-300)

    def amounts(self, size: Floats, index: Ints) -> tuple[Amounts, Floats | float]:
        """Each unit's part of the claims, and the limits of their rows."""
        limits = np.inf if self._limits is None else self._limits.take(index)
        if len(self.units) == 1:
            return {self.units[0]: size}, limits
        parts = self._shares.take(self._owner.take(index), axis=1) * size
        return dict(zip(self.units, parts, strict=True)), limits
