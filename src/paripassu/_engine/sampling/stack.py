"""The tables of every state of the drivers, one after another, so that a batch can span them."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from paripassu._arrays import Ints
from paripassu._engine.sampling.annuals import Annual, stacked
from paripassu._engine.sampling.curves import Curve
from paripassu._engine.sampling.ladder import Ladder
from paripassu._engine.sampling.scores import Scores
from paripassu._engine.sampling.strata import States, Strata
from paripassu._engine.sampling.tilt import Tilt

_ASIDE = 1e-3  # so little counts a total that is only part of a cover's subject
_OWN_LAW = 1e-11  # a rarer number of large claims, with its state, takes the last one's bulk
_NOTHING = Curve(np.zeros(1), np.zeros(1), np.ones(1))


class _Total(NamedTuple):
    annual: Annual
    first: Ints  # of its laws in each state
    last: Ints  # the most large claims that have a law of their own there


def _in_every_state(states: States, key: Hashable) -> _Total:
    own = [next((x for x in strata.totals if x.key == key), None) for strata, _ in states]
    absent = replace(next(filter(None, own)), curve=_NOTHING)
    laws: list[tuple[Annual, int]] = []
    places: dict[Curve, tuple[int, int]] = {}
    totals, chances = [x or absent for x in own], defaultdict[Curve, float](float)
    for total, (_, chance) in zip(totals, states, strict=True):
        chances[total.curve] += chance  # states share a curve that their drivers do not move
    for total, (strata, _) in zip(totals, states, strict=True):
        if total.curve not in places:
            count = total.curve.laws
            if count > 1 and total.source is not None:
                likely = strata.claimants[total.source].chances * chances[total.curve] > _OWN_LAW
                count = min(count, int(np.flatnonzero(likely).max(initial=0)) + 1)
            places[total.curve] = len(laws), count - 1
            laws += [(total, n) for n in range(count)]
    first, last = np.transpose([places[x.curve] for x in totals])
    return _Total(stacked(laws), first, last)


class Ladders:
    """The states' ladders, tilted."""

    def __init__(self, states: States, tilt: Tilt) -> None:
        # A state with no large claims draws none, so any ladder can stand for its own.
        longest = max((strata.ladder for strata, _ in states), key=lambda x: len(x.chance))
        own = [strata.ladder if len(strata.ladder.chance) else longest for strata, _ in states]
        distinct = list(dict.fromkeys(own))
        self.each = [tilt(ladder) for ladder in distinct]
        self.joined = Ladder.stacked(self.each)
        self.of_state = np.array([distinct.index(ladder) for ladder in own])
        self.usual = self.each[self.of_state[np.argmax([chance for _, chance in states])]]


class Stack:
    def __init__(self, states: States, leading: bool = True) -> None:
        """`leading` says whether the claims move the amount that is wanted as the totals do."""
        self.states, self.leading = states, leading
        self.usual = usual = max(states, key=lambda state: state[1])[0]
        keys = dict.fromkeys(x.key for strata, _ in states for x in strata.totals)
        self.totals = [_in_every_state(states, key) for key in keys]
        self.scores = self._scores(list(keys), usual) if keys else None
        self.members = sum(total.annual.years is not None for total in self.totals)

    def _scores(self, keys: Sequence[Hashable], usual: Strata) -> Scores:
        claims = {k: int(own.chances.argmax()) for k, own in enumerate(usual.claimants)}
        slopes = np.zeros(len(keys))
        for x in usual.totals:
            slopes[keys.index(x.key)] = x.spread(claims.get(x.source, 0)) * (x.leads or _ASIDE)  # type: ignore[arg-type]
        place = {total.annual.units[0][0]: k for k, total in enumerate(self.totals)}
        return Scores(
            slopes, [(x, [place[min(row.summed)] for row in x.rows]) for x in usual.copulas]
        )
