"""Draw the claims that matter more often than they occur.

A bad year is as often made of several fairly large claims as of one huge one. No warp of single
coordinates finds both, but a ladder does whose claims are as common as they are in such years.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.sampling.ladder import Kind, Ladder

_BIN = 0.5  # in depth, over which a pilot's claims are counted together
_LEAST = 0.1  # no claim is drawn less often than this, times its chance


@dataclass(frozen=True, eq=False)
class Tilt:
    """For each kind of claim: some depths, and the logs of the factors on its chances there."""

    knots: Mapping[Kind, tuple[Floats, Floats]] = field(default_factory=dict)

    def __call__(self, ladder: Ladder) -> Ladder:
        if not self.knots:
            return ladder
        logs = np.zeros(len(ladder.chance))
        for k, kind in enumerate(ladder.kinds):
            if kind in self.knots:
                own = np.flatnonzero(ladder.kind == k)
                logs[own] = np.interp(ladder.depth[own], *self.knots[kind])
        return ladder.times(np.exp(logs))

    @classmethod
    def toward(cls, ladder: Ladder, seen: Floats) -> "Tilt":
        """`seen` is the weight of each slice's claims in the years that matter. A larger claim is
        favoured no less than a smaller, so none is lost for want of being seen."""
        from scipy.optimize import isotonic_regression  # slow to import

        if not seen.any():
            return cls()
        sizes = [own.sum() for own in ladder.sides]
        in_lists = np.add.reduceat(seen, np.cumsum(sizes) - sizes)
        expected, knots = ladder.chance * ladder.weight * np.repeat(in_lists, sizes), {}
        for k, kind in enumerate(ladder.kinds):
            own = np.flatnonzero((ladder.kind == k) & (expected > 0))
            depth, usual = ladder.depth[own], expected[own]
            bins = np.unique((depth / _BIN).astype(np.intp), return_inverse=True)[1]
            found, due, depths = (np.bincount(bins, x) for x in (seen[own], usual, usual * depth))
            if len(own):
                factors = isotonic_regression(found / due, weights=due).x
                knots[kind] = depths / due, np.log(_LEAST + (1 - _LEAST) * factors)
        return cls(knots)
