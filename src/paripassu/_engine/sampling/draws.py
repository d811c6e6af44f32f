"""Years from coordinates, for one number of large claims.

A year's large claims are order statistics, largest first, so that the first coordinates matter
most. The other coordinates pick the state, the totals that enter whole, and the claims' order.
"""

import itertools
from collections import Counter
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from paripassu._arrays import Floats, Ints, entries
from paripassu._engine.sampling.batches import Batch
from paripassu._engine.sampling.choices import Menu, number_of_choices
from paripassu._engine.sampling.compiled import compiled
from paripassu._engine.sampling.curves import Curve
from paripassu._engine.sampling.members import in_order
from paripassu._engine.sampling.stack import Ladders, Stack
from paripassu._terms.evaluate import Losses

_MENU = 2**16  # choices, over all the states
_WITHIN = 4  # claims whose places within their bands have coordinates
_MEMBER_COST = 6  # in draws, of a year of a line whose claims go with its total
_LEAST_TURNS = 0.2  # even a rare side's claims may be the ones that matter
_ALL_ORDERS, _SOME_ORDERS = 7, 512  # claims; and of any more, so many orders are drawn for a batch


class Coordinate(NamedTuple):
    role: str  # "state", "spacing", "menu", "within", "total", "member" or "order"
    rank: int = 0  # among those with its role
    end: int = 0  # of the ladder, from which a spacing is measured

    @property
    def picks_claims(self) -> bool:
        return self.role in ("spacing", "menu")


@cache
def _every_order(n: int) -> Ints:
    return np.argsort(list(itertools.permutations(range(n))), axis=1)


def _orders(n: int, rng: np.random.Generator) -> Ints:
    """(orders, claims), by where the first claim comes."""
    if n <= _ALL_ORDERS:
        return _every_order(n)
    keys = rng.random((_SOME_ORDERS, n))
    return np.argsort(keys[np.argsort(keys[:, 0])], axis=1)


@compiled
def _shuffled(size: Floats, index: Ints, orders: Ints, u: Floats) -> tuple[Floats, Ints]:
    """(claims, years) sizes and slices, with each year in the order that its u picks."""
    sizes, indices = np.empty_like(size), np.empty_like(index)
    order = (u * len(orders)).astype(np.uint32)
    for k in range(len(size)):
        for y in range(len(u)):
            claim = np.uintp(orders[order[y], k])
            sizes[k, y], indices[k, y] = size[claim, y], index[claim, y]
    return sizes, indices


@compiled
def _counted(index: Ints, source: Ints, sources: int) -> Ints:
    """(sources, years) numbers of claims."""
    counts = np.zeros((sources, index.shape[1]), dtype=np.intp)
    for own in index:
        for y in range(len(own)):
            counts[np.uintp(source[np.uintp(own[y])]), y] += 1
    return counts


@compiled
def _weighed(w: Floats, index: Ints, weight: Floats) -> None:
    for own in index:
        for y in range(len(own)):
            w[y] *= weight[np.uintp(own[y])]


def _spacings(n: int, split: float) -> list[Coordinate]:
    """The two ends of a ladder take turns, as often as claims are on their sides."""
    if split >= 1:
        return [Coordinate("spacing", k) for k in range(n)]
    every = [Coordinate("spacing", k, end) for k in range(n) for end in (0, 1)]
    return sorted(every, key=lambda x: x.rank / ((split, 1 - split)[x.end] + _LEAST_TURNS))[:n]


class Stratum:
    """The years with n large claims, in some of the states."""

    def __init__(self, stack: Stack, ladders: Ladders, n: int, chances: dict[int, float]) -> None:
        """`chances` are those of each state, by its place, jointly with n."""
        self.stack, self.claims, self.chance = stack, n, sum(chances.values())
        self._ladders, self.ladder = ladders, ladders.joined
        self._states = np.array(list(chances))
        self._state = Curve.of_choices([np.array(list(chances.values()))])
        own, ordered = [stack.states[k][0] for k in chances], stack.usual.ordered
        self.discrete = all(strata.discrete for strata in own)
        menu = n > 1 and self.ladder.atoms
        menu = menu and sum(number_of_choices(x, n, ordered) for x in ladders.each) <= _MENU
        self._menu = Menu(ladders.each, n, ordered) if menu else None
        claimants = stack.usual.claimants
        self._busy = [k for k in range(len(claimants)) if any(x.claimants[k].slices for x in own)]
        self._corrections = None
        if n and len(self._busy) > 1 and not all(claimants[k].is_poisson for k in self._busy):
            self._corrections = np.hstack([strata.corrections(n) for strata in own])

        self._spacings = _spacings(n, float(ladders.usual.split[0]))
        claims = [Coordinate("menu")] if self._menu else self._spacings
        totals = [Coordinate("total", k) for k in range(stack.scores.size if stack.scores else 0)]
        members = [Coordinate("member", k) for k in range(stack.members)]
        within = [Coordinate("within", k) for k in range(min(n, _WITHIN) * self.ladder.banded)]
        # Claims and totals take the best coordinates in turn.
        turns = claims + totals if stack.leading else totals + claims
        self.coordinates = [
            *[Coordinate("state")] * (len(own) > 1),
            *sorted(
                turns + members + within, key=lambda x: claims.index(x) if x in claims else x.rank
            ),
            *[Coordinate("order")] * (ordered and len(claims) > 1),
        ]
        self.roles = Counter(coordinate.role for coordinate in self.coordinates)
        self.cost = max(len(self.coordinates), n) + _MEMBER_COST * stack.members

    def _claims(
        self, values: dict[str, Floats], ladder: Ints | int, rng: np.random.Generator
    ) -> tuple[Floats, Ints]:
        if self._menu:
            index = self._menu.draw(values["menu"][0], ladder)
            return self.ladder.high.take(index), index
        ends = np.array([coordinate.end for coordinate in self._spacings])
        size, index = self.ladder.spaced(values["spacing"], ends, ladder, values.get("within"))
        if "order" in values:
            return _shuffled(size, index, _orders(self.claims, rng), values["order"][0])
        return size, index

    def _counts(self, index: Ints, own: Ints | int) -> tuple[dict[int, Ints | int], Floats | float]:
        """Each source's number of claims, and what the weight must be multiplied by."""
        if len(self._busy) < 2 or not self.claims:
            return dict.fromkeys(self._busy, self.claims), 1.0
        if self._corrections is None:
            return {}, 1.0
        counts = _counted(index, self.ladder.source, len(self._corrections))
        logs = map(entries, self._corrections, counts + own * (self.claims + 1))
        return dict(enumerate(counts)), np.exp(sum(logs))

    def years(
        self, values: dict[str, Floats], w: Floats, rng: np.random.Generator
    ) -> tuple[Batch, Ints]:
        """From the variables of each role, and their weights. The claims' slices come too."""
        stack, own = self.stack, self._state.cell(values["state"][0]) if "state" in values else 0
        state = self._states.take(own)
        size, index = np.zeros((0, len(w))), np.zeros((0, len(w)), dtype=np.intp)
        if self.claims:
            ladder = self._ladders.of_state.take(state) if len(self._ladders.each) > 1 else 0
            size, index = self._claims(values, ladder, rng)
            _weighed(w, index, self.ladder.weight)
        counts, correction = self._counts(index, own)
        totals, members, w = [], [], w * correction
        if stack.scores:
            z, weights = stack.scores(values["total"])
            w *= weights
            for (total, first, last), score in zip(stack.totals, z, strict=True):
                law = first.take(state) if first.any() else 0
                if last.any():
                    law = law + np.minimum(counts.get(total.source, 0), last.take(state))  # type: ignore[arg-type]
                if total.years:
                    members.append((total.years, total.curve.cell(score)))
                else:
                    totals.append((total, *total.curve.at(score, law)))
        batch = Batch.drawn(self.ladder, size, index, totals, w)
        if not members:
            return batch, index
        events = list(batch.losses.events)
        for (years, band), within in zip(members, values["member"], strict=True):
            events += years.events(band, within)
        events = in_order(events, len(w), rng) if stack.usual.ordered else events
        return replace(batch, losses=Losses(len(w), events)), index
