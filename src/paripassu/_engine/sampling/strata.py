"""The years of one state of the drivers, stratified by their number of large claims.

A stratum with few outcomes is listed. Otherwise its claims are drawn as order statistics, largest
first, so that the first coordinates matter most; and the totals that enter whole are turned so that
one coordinate moves their sum most. Both of those are stretched toward the tails, with weights that
undo the stretch.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from scipy.special import gammaln, ndtri, xlogy

from paripassu._arrays import Floats, Ints
from paripassu._engine.sampling.bulk import RARE
from paripassu._engine.sampling.claimants import Claimant
from paripassu._engine.sampling.curves import Annual
from paripassu._engine.sampling.points import Net
from paripassu._engine.sampling.slices import Ladder
from paripassu._terms.accounts import Amounts, Events, Losses

_CHUNK = 2**16  # draws at a time, so that the working arrays stay in cache
_POWER, _HEAVY_POWER = 3, 6  # of the first coordinate, to favour a large first claim
# The leading score z becomes SHIFT + (1 + WIDEN) z + CUBE z^3: less so if large claims matter more.
_SHIFT, _WIDEN, _CUBE = 0.4, 0.4, 0.06


@dataclass(frozen=True, eq=False)
class Batch:
    losses: Losses
    finished: Amounts
    w: Floats


def _multisets(kinds: int, n: int) -> tuple[Ints, Floats]:
    """Each choice of n of the kinds as a column, and the number of orders in which it can occur."""
    chosen, run, orders = np.zeros((1, 1), dtype=np.intp), np.zeros(1), np.ones(1)
    for k in range(1, n + 1):
        more = kinds - chosen[-1]
        parent = np.repeat(np.arange(len(more)), more)
        step = np.arange(len(parent)) - np.repeat(np.cumsum(more) - more, more)
        run = np.where(step == 0, run[parent] + 1, 1)
        chosen = np.vstack([chosen[:, parent], chosen[-1, parent] + step])
        orders = orders[parent] * k / run
    return chosen[1:], orders


class Strata:
    def __init__(
        self, claimants: Sequence[Claimant], totals: Sequence[Annual], ordered: bool
    ) -> None:
        """`ordered` says whether the order of a year's claims matters."""
        self.claimants, self._ordered = claimants, ordered
        self.ladder = Ladder([claimant.slices for claimant in claimants])
        bulks = [replace(x, source=k) for k, own in enumerate(claimants) for x in own.bulks]
        self.totals = [*totals, *bulks]
        self.chances = reduce(np.convolve, (own.chances for own in claimants), np.ones(1))
        self.chances[self.chances < RARE] = 0
        self.discrete = self.ladder.atoms and all(x.chances is not None for x in self.totals)
        self._busy = [k for k, own in enumerate(claimants) if own.slices]

    def outcomes(self, n: int) -> float:
        """How many there are to list."""
        if any(x.chances is None for x in self.totals) or (n and not self.ladder.atoms):
            return math.inf
        kinds = len(self.ladder.chance)
        claims = 1 if not n else kinds**n if self._ordered else math.comb(kinds + n - 1, n)
        return claims * math.prod(len(x.curve.lo) for x in self.totals)

    def draws(self, n: int) -> int:
        """The coordinates of a year."""
        return n * (1 + (self._ordered and n > 1)) + len(self.totals)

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
            share = claimants[k].rate / self.ladder.total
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
                events.append(Events(total.parts(*drawn), None, total.limit, bulk=True))
        return Batch(Losses(years, events), finished, w)

    def listed(self, n: int) -> Batch:
        """Every outcome, with its chance given n."""
        ladder, kinds = self.ladder, len(self.ladder.chance)
        index, w = np.zeros((0, 1), dtype=np.intp), np.ones(1)
        if n and self._ordered:
            index = np.arange(kinds**n) // kinds ** np.arange(n)[:, None] % kinds
        elif n:
            index, w = _multisets(kinds, n)
        w = w * ladder.chance[index].prod(axis=0) * self._counts(index)[1]
        cells = np.zeros((0, len(w)), dtype=np.intp)
        for total in self.totals:
            joint = np.multiply.outer(w, total.chances)  # type: ignore[arg-type]
            year, cell = np.nonzero(joint * self.chances[n] > RARE**2)
            index, cells, w = index[:, year], np.vstack([cells[:, year], cell]), joint[year, cell]
        totals = [(x.curve.lo[cell], cell) for x, cell in zip(self.totals, cells, strict=True)]
        return self._batch(ladder.high[index], index, totals, w)

    @cached_property
    def _turn(self) -> tuple[Floats, float]:
        """From independent scores to the totals', the first moving their sum most; and the part
        that they have in the year's spread, beside the large claims."""
        usual = [int(own.chances.argmax()) for own in self.claimants]
        slopes = np.array(
            [x.curve.spread(0 if x.source is None else usual[x.source]) for x in self.totals]
        )
        slopes = slopes + 1e-6 * (slopes.max() or 1)
        turn = np.linalg.qr(np.column_stack([slopes, np.eye(len(slopes))[:, np.argsort(-slopes)]]))[
            0
        ]
        turn[:, 0] *= np.sign(turn[:, 0] @ slopes)
        ladder = self.ladder
        usual_sizes = np.minimum(
            ladder.high, ladder.high[np.cumsum(ladder.chance) > 1e-3].max(initial=0)
        )
        claims = (self.chances @ np.arange(len(self.chances))) * (ladder.chance @ usual_sizes**2)
        return turn, float(max(np.sqrt(slopes @ slopes / (slopes @ slopes + claims)), 0.3))

    def _scores(self, u: Floats) -> tuple[Floats, Floats]:
        (turn, part), z = self._turn, ndtri(u)
        plain, square = z[0], z[0] ** 2
        stretched = part * _SHIFT + plain * (1 + part * (_WIDEN + _CUBE * square))
        w = np.exp((square - stretched**2) / 2) * (1 + part * (_WIDEN + 3 * _CUBE * square))
        z[0] = stretched
        return turn @ z if len(z) > 1 else z, w

    @cached_property
    def _power(self) -> int:
        heavy = any(x.tail_index < np.inf for own in self.claimants for x in own.slices)
        return _HEAVY_POWER if heavy else _POWER

    def _claims(self, u: Floats, order: Floats) -> tuple[Floats, Ints, Floats]:
        w = self._power * u[0] ** (self._power - 1)
        u[0] *= w / self._power
        survival = np.log1p(np.negative(u, out=u), out=u)
        survival /= np.arange(len(u), 0, -1)[:, None]
        for k in range(1, len(u)):
            survival[k] += survival[k - 1]
        survival = -np.expm1(survival)
        if len(order):
            survival = np.take_along_axis(survival, np.argsort(order, axis=0), axis=0)
        size, index = self.ladder.draw(survival.ravel())
        return size.reshape(u.shape), index.reshape(u.shape), w

    def sampled(
        self, n: int, points: int, scramble: int, rng: np.random.Generator
    ) -> Iterator[tuple[Batch, float]]:
        """Batches of years, each with the sum of its weights for the stretch alone."""
        draws, d = self.draws(n), len(self.totals)
        net = Net(draws, points, scramble, rng)
        # Claims and totals take the best coordinates in turn.
        first = np.argsort(
            np.concatenate([np.arange(n), np.arange(d) + 0.5]), kind="stable"
        ).argsort()
        chunk = 1 << max(_CHUNK // draws, 256).bit_length()
        for start in range(0, points, chunk):
            u = net.uniforms(slice(start, start + chunk))
            size, index, w = u[:0], np.zeros((0, u.shape[1]), dtype=np.intp), np.ones(u.shape[1])
            if n:
                size, index, w = self._claims(u[first[:n]], u[n + d :])
            counts, ratio = self._counts(index)
            totals = []
            if d:
                z, stretch = self._scores(u[first[n:]])
                w *= stretch
                for total, own in zip(self.totals, z, strict=True):
                    totals.append(total.curve.at(own, counts.get(total.source, 0)))  # type: ignore[arg-type]
            yield self._batch(size, index, totals, w * ratio), float(w.sum())
