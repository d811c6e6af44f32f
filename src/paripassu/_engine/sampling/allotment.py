"""How one scramble's points are allotted: a net for each number of large claims, whose points the
states of the drivers take in turn. So the states' errors cancel as those of one net would."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.sampling.bulk import RARE
from paripassu._engine.sampling.points import net
from paripassu._engine.sampling.strata import Batch, Strata

T = TypeVar("T")
_POINTS, _LEAST_POINTS = 2**15, 4  # in a scramble at first, and in a net
_DRAWS = 2**19  # in a scramble at first, if its years are so long that this allows fewer points
_CHUNK, _LEAST_CHUNK = 2**16, 2**11  # draws and points at a time, to keep the arrays in cache
_LISTED = 2**17  # outcomes in a stratum of a discrete model; more are sampled
_LISTED_BESIDE = 2**12  # and of any other model
_WORTH_LISTING = 1e-10  # a stratum with less chance is listed only if it is an eighth the size
_NEGLIGIBLE = 1e-13  # sampled strata with less chance in all do not make a law inexact
_STATE_POWER = 0.7  # a state's points go as this power of its chance, which favours rare states

States = Sequence[tuple[Strata, float]]


@dataclass(frozen=True, eq=False)
class Net:
    """The years with so many large claims, in some states."""

    claims: int
    states: States  # each with its chance, jointly with that number
    points: int

    def drawn(self, use: Callable[[Batch], T], rng: np.random.Generator) -> list[tuple[T, Floats]]:
        """What `use` makes of each batch of years, and the years' weights."""
        chances = np.array([chance for _, chance in self.states])
        due = self.points * chances**_STATE_POWER / (chances**_STATE_POWER).sum()
        ends = np.floor(np.cumsum(due) + rng.random() * (1 - 1e-9)).astype(int)
        ends[-1], draws = self.points, max(strata.draws(self.claims) for strata, _ in self.states)
        chunk, found, whole = 1 << max(_CHUNK // draws, _LEAST_CHUNK).bit_length(), [], 0.0
        for k, u in enumerate(net(draws, self.points, rng, chunk)):
            cuts = np.append(0, ends - k * chunk).clip(0, u.shape[1])
            for j in np.flatnonzero(np.diff(cuts)).tolist():
                batch, stretch = self.states[j][0].sampled(self.claims, u[:, cuts[j] : cuts[j + 1]])
                found.append((use(batch), batch.w * (chances[j] / due[j])))
                whole += stretch * chances[j] / due[j]
        return [(value, w * (chances.sum() / whole)) for value, w in found]


@dataclass(frozen=True, eq=False)
class Allotment:
    listed: list[tuple[Strata, int, float]]  # with the number of claims, and the chance
    nets: list[Net]
    draws: float  # what the nets cost

    @property
    def exact(self) -> bool:
        return sum(chance for one in self.nets for _, chance in one.states) < _NEGLIGIBLE


def _every(states: States) -> Iterator[tuple[Strata, int, float, bool]]:
    for strata, weight in states:
        most = (_LISTED if strata.discrete else _LISTED_BESIDE) * np.sqrt(weight)
        for n in np.flatnonzero(strata.chances * weight >= RARE).tolist():
            chance = strata.chances[n] * weight
            few = strata.outcomes(n) <= max(most * (1 if chance > _WORTH_LISTING else 1 / 8), 1)
            yield strata, n, chance, few


def allot(states: States, sample: int, columns: int) -> Allotment:
    """A net has points in proportion to the root of its chance."""
    listed, rest = [], defaultdict(list)
    for strata, n, chance, few in _every(states):
        if few:
            listed.append((strata, n, chance))
        else:
            rest[n].append((strata, chance))
    if not rest:
        return Allotment(listed, [], 0.0)
    share = np.sqrt([sum(chance for _, chance in own) for own in rest.values()])
    share /= share.sum()
    cost = share @ [own[0][0].cost(n) for n, own in rest.items()] + columns / 2
    size = min(_POINTS, _DRAWS / cost) * 2**sample
    sizes = 2 ** np.round(np.log2(np.maximum(size * share, _LEAST_POINTS))).astype(int)
    nets = [
        Net(n, own, points) for (n, own), points in zip(rest.items(), sizes.tolist(), strict=True)
    ]
    return Allotment(listed, nets, size * cost)
