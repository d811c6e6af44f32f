"""How one scramble's points are allotted to the strata of every state."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from paripassu._engine.sampling.bulk import RARE
from paripassu._engine.sampling.strata import Strata

_POINTS, _LEAST_POINTS = 2**15, 4  # in a scramble at first, and in a stratum
_DRAWS = 2**19  # in a scramble at first, if its years are so long that this allows fewer points
_LISTED = 2**17  # outcomes in a stratum of a discrete model; more are sampled
_LISTED_BESIDE = 2**12  # and of any other model
_WORTH_LISTING = 1e-10  # a stratum with less chance is listed only if it is that much smaller
_NEGLIGIBLE = 1e-13  # sampled strata with less chance in all do not make a law inexact

States = Sequence[tuple[Strata, float]]


@dataclass(frozen=True, eq=False)
class Stratum:
    strata: Strata
    claims: int
    chance: float
    points: int = 0  # none, if it is listed


@dataclass(frozen=True, eq=False)
class Allotment:
    listed: list[Stratum]
    sampled: list[Stratum]
    draws: float  # what the sampled ones cost

    @property
    def exact(self) -> bool:
        return sum(one.chance for one in self.sampled) < _NEGLIGIBLE


def _every(states: States) -> Iterator[tuple[Stratum, bool]]:
    for strata, weight in states:
        most = (_LISTED if strata.discrete else _LISTED_BESIDE) * np.sqrt(weight)
        for n in np.flatnonzero(strata.chances * weight >= RARE).tolist():
            chance = strata.chances[n] * weight
            few = strata.outcomes(n) <= max(most * min(1, np.sqrt(chance / _WORTH_LISTING)), 1)
            yield Stratum(strata, n, chance), few


def allot(states: States, sample: int, columns: int) -> Allotment:
    """A sampled stratum has points in proportion to the root of its chance."""
    every = list(_every(states))
    listed, rest = ([one for one, few in every if few == side] for side in (True, False))
    if not rest:
        return Allotment(listed, [], 0.0)
    share = np.sqrt([one.chance for one in rest])
    share /= share.sum()
    cost = share @ [one.strata.cost(one.claims) for one in rest] + columns / 2
    size = min(_POINTS, _DRAWS / cost) * 2**sample
    sizes = 2 ** np.round(np.log2(np.maximum(size * share, _LEAST_POINTS))).astype(int)
    sampled = [
        Stratum(x.strata, x.claims, x.chance, n) for x, n in zip(rest, sizes.tolist(), strict=True)
    ]
    return Allotment(listed, sampled, size * cost)
