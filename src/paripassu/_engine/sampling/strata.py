"""The years of one state of the drivers, stratified by their number of large claims.

A stratum with few outcomes is listed. Otherwise its claims are drawn as order statistics, largest
first, so that the first coordinates matter most; and the first is stretched toward large claims,
with a weight that undoes the stretch.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from scipy.special import gammaln, xlogy

from paripassu._arrays import Floats, Ints
from paripassu._engine.sampling.bulk import RARE
from paripassu._engine.sampling.choices import Menu, choices, number_of_choices
from paripassu._engine.sampling.claimants import Claimant
from paripassu._engine.sampling.curves import Annual
from paripassu._engine.sampling.members import in_order
from paripassu._engine.sampling.points import generator
from paripassu._engine.sampling.scores import Scores
from paripassu._engine.sampling.slices import Ladder
from paripassu._terms.accounts import Amounts, Events, Losses
from paripassu._terms.copula import Copula

_POWER, _HEAVY_POWER = 3, 6  # of the first coordinate, to favour a large first claim
_NEXT_POWERS = 2, 1.5  # and of the next claims'
_MENU = 2**16  # choices
_LEAST_PART = 0.3  # of the stretch that the totals get, however much the large claims matter
_ASIDE = 1e-3  # so little counts a total that is only part of a cover's subject
_MEMBER_COST = 6  # in draws, of a year of a line whose claims go with its total


@dataclass(frozen=True, eq=False)
class Batch:
    losses: Losses
    finished: Amounts
    w: Floats


def ladder_of(claimants: Sequence[Claimant]) -> Ladder:
    return Ladder([x.slices for x in claimants], [x.thinning for x in claimants])


class Strata:
    def __init__(
        self,
        claimants: Sequence[Claimant],
        totals: Sequence[Annual],
        ordered: bool,
        copulas: Sequence[Copula] = (),
        ladder: Ladder | None = None,
        leading: bool = True,
    ) -> None:
        """`ordered` says whether the order of a year's claims matters, and `leading` whether they
        move the amount that is wanted as much as the totals do."""
        self.claimants, self._ordered = claimants, ordered
        self._copulas, self._dimensions = copulas, sum(x.freedom is not None for x in copulas)
        self.ladder = ladder_of(claimants) if ladder is None else ladder
        bulks = [replace(x, source=k) for k, own in enumerate(claimants) for x in own.bulks]
        self.totals = [*totals, *bulks]
        self._dimensions += len(self.totals)
        self.chances = reduce(np.convolve, (own.chances for own in claimants), np.ones(1))
        self.chances[self.chances < RARE] = 0
        self.discrete = self.ladder.atoms and all(x.chances is not None for x in self.totals)
        self._leading = leading
        self._busy = [k for k, own in enumerate(claimants) if own.slices]

    def outcomes(self, n: int) -> float:
        """How many there are to list."""
        if (
            self._copulas
            or any(x.chances is None for x in self.totals)
            or (n and not self.ladder.atoms)
        ):
            return math.inf
        claims = number_of_choices(self.ladder, n, self._ordered)
        return claims * math.prod(len(x.curve.lo) for x in self.totals)

    def draws(self, n: int) -> int:
        """The coordinates of a year."""
        return (1 if self._has_menu(n) else n * (1 + (self._ordered and n > 1))) + self._dimensions

    def _has_menu(self, n: int) -> bool:
        return (
            n > 1
            and self.ladder.atoms
            and number_of_choices(self.ladder, n, self._ordered) <= _MENU
        )

    def cost(self, n: int) -> int:
        return max(self.draws(n), n) + _MEMBER_COST * sum(x.years is not None for x in self.totals)

    def _counts(self, index: Ints) -> tuple[dict[int, Ints | int], Floats | float]:
        """Each source's number of claims, and what the weight must be multiplied by: claims pick
        their sources independently, which is right only for Poisson counts."""
        n, claimants = len(index), self.claimants
        if len(self._busy) < 2 or not n:
            return dict.fromkeys(self._busy, n), 1.0
        if all(claimants[k].is_poisson for k in self._busy):
            return {}, 1.0
        source, numbers = self.ladder.source[index], np.arange(n + 1)
        counts: dict[int, Ints | int] = {k: (source == k).sum(axis=0) for k in self._busy}
        log = -np.log(self.chances[n]) - gammaln(n + 1)
        for k, count in counts.items():
            chance = np.pad(claimants[k].chances, (0, n + 1))[: n + 1]
            share = claimants[k].rate / sum(own.rate for own in claimants)
            with np.errstate(divide="ignore"):
                log = log + (np.log(chance) + gammaln(numbers + 1) - xlogy(numbers, share))[count]
        return counts, np.exp(log)

    def _batch(
        self, size: Floats, index: Ints, totals: list[tuple[Floats, Ints]], w: Floats
    ) -> Batch:
        """From (claims, years) sizes and slices, and each total's amounts and cells."""
        events, finished, (n, years) = [], Amounts(), index.shape
        if n:
            if self._ordered:
                size, index, year = size.T, index.T, np.repeat(np.arange(years), n)
            else:
                year = np.tile(np.arange(years), n)
            amounts, limits = self.ladder.amounts(size.ravel(), index.ravel())
            events.append(Events(amounts, year if n > 1 else None, limits))
        for total, drawn in zip(self.totals, totals, strict=True):
            if total.finished:
                finished |= total.parts(*drawn)
            else:
                events += total.events(*drawn)
        if self._ordered and any(total.years for total in self.totals):
            events = in_order(events, years, generator(years, int(totals[-1][1].sum())))
        return Batch(Losses(years, events), finished, w)

    def listed(self, n: int) -> Batch:
        """Every outcome, with its chance given n."""
        ladder, (index, w) = self.ladder, choices(self.ladder, n, self._ordered)
        w = w * self._counts(index)[1]
        cells = np.zeros((0, len(w)), dtype=np.intp)
        for total in self.totals:
            joint = np.multiply.outer(w, total.chances)  # type: ignore[arg-type]
            year, cell = np.nonzero(joint * self.chances[n] > RARE**2)
            index, cells, w = index[:, year], np.vstack([cells[:, year], cell]), joint[year, cell]
        totals = [(x.curve.lo[cell], cell) for x, cell in zip(self.totals, cells, strict=True)]
        return self._batch(ladder.high[index], index, totals, w)

    @cached_property
    def _scores(self) -> Scores:
        usual = {k: int(own.chances.argmax()) for k, own in enumerate(self.claimants)}
        slopes = np.array([x.spread(usual.get(x.source, 0)) for x in self.totals])  # type: ignore[arg-type]
        slopes *= [1 if total.leads else _ASIDE for total in self.totals]
        ladder = self.ladder
        sizes = ladder.high.clip(max=ladder.high[np.cumsum(ladder.chance) > 1e-3].max(initial=0))
        claims = (
            (self.chances @ np.arange(len(self.chances)))
            * (ladder.chance @ sizes**2)
            * self._leading
        )
        part = max(np.sqrt(slopes @ slopes / (slopes @ slopes + claims + 1e-300)), _LEAST_PART)
        place = {total.units[0][0]: k for k, total in enumerate(self.totals)}
        return Scores(slopes, [(x, [place[name] for name in x.lines]) for x in self._copulas], part)

    @cached_property
    def _power(self) -> int:
        heavy = any(x.tail_index < np.inf for own in self.claimants for x in own.slices)
        return _HEAVY_POWER if heavy else _POWER

    def _claims(self, u: Floats, order: Floats) -> tuple[Floats, Ints, Floats]:
        w = np.ones(u.shape[1])
        for own, power in zip(u, (self._power, *_NEXT_POWERS) * self._leading, strict=False):
            w *= (rise := own ** (power - 1)) * power
            own *= rise
        survival = np.log1p(np.negative(u, out=u), out=u)
        survival /= np.arange(len(u), 0, -1)[:, None]
        for k in range(1, len(u)):
            survival[k] += survival[k - 1]
        survival = -np.expm1(survival)
        if len(order):
            survival = np.take_along_axis(survival, np.argsort(order, axis=0), axis=0)
        size, index = self.ladder.draw(survival.ravel())
        return size.reshape(u.shape), index.reshape(u.shape), w

    def sampled(self, n: int, u: Floats) -> tuple[Batch, float]:
        """Years from (coordinates, points), and the sum of their weights for the stretch alone."""
        d = self._dimensions
        # Claims and totals take the best coordinates in turn.
        own = 1 if self._has_menu(n) else n
        first = np.argsort(
            np.concatenate([np.arange(own), np.arange(d) + (0.5 if self._leading else -0.5)])
        ).argsort()
        size, index, w = u[:0], np.zeros((0, u.shape[1]), dtype=np.intp), np.ones(u.shape[1])
        if own < n:
            if n not in self.ladder.menus:
                self.ladder.menus[n] = Menu(self.ladder, n, self._ordered)
            index, w = self.ladder.menus[n].draw(u[0])
            size = self.ladder.high.take(index)
        elif n:
            size, index, w = self._claims(u[first[:n]], u[n + d : self.draws(n)])
        counts, ratio = self._counts(index)
        totals = []
        if d:
            z, stretch = self._scores(u[first[own:]])
            w *= stretch
            for total, score in zip(self.totals, z, strict=True):
                totals.append(total.curve.at(score, counts.get(total.source, 0)))  # type: ignore[arg-type]
        return self._batch(size, index, totals, w * ratio), float(w.sum())
