"""Where a stratum's points go: how many it has, and a warp for each coordinate that matters.

Whatever a pilot saw, some points are spread widely, and reach far along the first coordinates.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.sampling import points
from paripassu._engine.sampling.batches import Batch
from paripassu._engine.sampling.draws import Coordinate, Stratum
from paripassu._engine.sampling.tilt import Tilt
from paripassu._engine.sampling.warps import EDGES, SCORES, SPACING, Warp, plain, score_of

_CHUNK, _LEAST_CHUNK = 2**17, 2**12  # draws and points at a time, to keep the arrays in cache
AT_ONCE = 2  # levels; each further one adds as many points again to those of the last
_WITNESSES = 20  # the pilot's weights are evened out until they count as so many points
# A coordinate is warped if the pilot shows that it departs from its law by more than chance, and a
# minor one only if by so much that it is felt.
_SEEN, _FELT = 9, 0.03
_UNAIMED = 0.15  # of the points
_WIDE = 1.8  # their SD: weights that fade toward a coordinate's ends let the points do much better
_BLUR = 0.4  # the least width of the smoothing, in normal score, for the same reason
_FAR, _HEAVY_FAR = 1.3, 2.5  # the scale of the logistic law that reaches far, in normal score
_FIRST = {Coordinate("total"), Coordinate("menu"), *(Coordinate("spacing", 0, k) for k in (0, 1))}
_NEXT = {Coordinate("total", 1), Coordinate("state"), Coordinate("spacing", 2)}
_NEXT |= {Coordinate("spacing", 1, k) for k in (0, 1)}


def _normal(mean: float = 0, sd: float = 1) -> Floats:
    density = np.exp(-0.5 * ((SCORES - mean) / sd) ** 2)
    return density / density.sum()


@cache
def _unaimed(coordinate: Coordinate, heavy: bool) -> Floats:
    if coordinate not in _FIRST:
        return _normal(0, _WIDE)
    far = np.cosh(SCORES / (_HEAVY_FAR if heavy else _FAR) / 2) ** -2.0
    return (_normal(0, _WIDE) + far / far.sum()) / 2


@cache
def _first_guess(heavy: bool) -> dict[Coordinate, Warp]:
    wanted = {x: _unaimed(x, heavy) + _normal(1, 1.3) for x in _FIRST}
    wanted |= {x: _normal(0.3, 1.15) for x in _NEXT}
    return {x: Warp.of(own, x.role == "spacing") for x, own in wanted.items()}


def _smoothed(z: Floats, weights: Floats, width: float) -> Floats:
    seen = np.bincount(((z - EDGES[0]) / SPACING).astype(np.intp), weights, len(SCORES))
    reach = int(6 * width / SPACING)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) * SPACING / width) ** 2)
    seen = np.convolve(seen, kernel)[reach:-reach]
    return seen / seen.sum()


def evened(weights: Floats, witnesses: int = _WITNESSES) -> Floats:
    """Adding up to 1, and so alike that they count as so many points."""
    weights, least = weights / weights.max(), min(witnesses, np.count_nonzero(weights) / 4)
    while weights.sum() ** 2 / (weights @ weights) < least:
        weights = weights**0.7
    return weights / weights.sum()


def fitted(
    values: Mapping[Coordinate, Floats], weights: Floats, heavy: bool
) -> dict[Coordinate, Warp]:
    """Each coordinate's points follow its own weighted histogram in a pilot, smoothed."""
    weights, found = evened(weights), {}
    count = 1 / (weights @ weights)
    for coordinate, own in values.items():
        if coordinate.role == "order":
            continue
        z = score_of(own, coordinate.role == "spacing").clip(SCORES[0], SCORES[-1])
        mean = weights @ z
        variance = weights @ (z - mean) ** 2
        departure = mean**2 + (variance - 1) ** 2 / 2
        if departure > max(_SEEN / count, 0 if coordinate in _FIRST | _NEXT else _FELT):
            width = max(np.sqrt(variance) * count**-0.2, _BLUR) + 1.5 / np.sqrt(count)
            seen = _smoothed(z, weights, width)
        elif coordinate in _FIRST:  # one huge claim may matter, though the pilot drew none
            seen = _normal()
        else:
            continue
        wanted = (1 - _UNAIMED) * seen + _UNAIMED * _unaimed(coordinate, heavy)
        found[coordinate] = Warp.of(wanted, coordinate.role == "spacing")
    return found


class Draw(NamedTuple):
    years: Batch
    slices: Ints  # (claims, years)
    values: list[Floats]  # of each coordinate


@dataclass(frozen=True, eq=False)
class Aim:
    """For each number of large claims: the points at the first level, and the warps."""

    points: Mapping[int, int]
    heavy: bool  # whether some moment is infinite
    warps: Mapping[int, Mapping[Coordinate, Warp]] = field(default_factory=dict)
    tilt: Tilt = field(default_factory=Tilt)

    def size(self, stratum: Stratum) -> int:
        return self.points.get(stratum.claims, min(self.points.values(), default=1))

    def drawn(
        self, stratum: Stratum, size: int, seed: Sequence[int], again: bool = False
    ) -> Iterator[Draw]:
        """Batches of years, weighted to about the stratum's chance."""
        warps = self.warps.get(stratum.claims, _first_guess(self.heavy))
        chunk = 1 << max(_CHUNK // stratum.cost, _LEAST_CHUNK).bit_length()
        rng, others = (points.generator(*seed, stratum.claims, k) for k in (0, size + again))
        every = [warps.get(x) or plain(x.role == "spacing") for x in stratum.coordinates]
        for digits in points.net(len(every), size, rng, chunk, again):
            w, roles = np.full(digits.shape[1], stratum.chance / size), stratum.roles
            by_role = {role: np.empty((count, len(w))) for role, count in roles.items()}
            rows = {role: iter(own) for role, own in by_role.items()}
            values = [next(rows[coordinate.role]) for coordinate in stratum.coordinates]
            for warp, own, out in zip(every, digits, values, strict=True):
                warp(own, out, w)
            if "order" in roles:
                values[-1][:] = points.uniform(digits[-1])
            yield Draw(*stratum.years(by_role, w, others), values)

    def at_level(self, stratum: Stratum, sample: int, seed: Sequence[int]) -> Iterator[Draw]:
        """The years that a level draws: beyond `AT_ONCE`, only those that it adds to the last."""
        again = sample > AT_ONCE
        return self.drawn(stratum, self.size(stratum) << sample - again, seed, again)
