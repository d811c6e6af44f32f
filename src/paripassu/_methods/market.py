"""The market structure that two classes of risk settle into (Major and Mildenhall, 2020)."""

from collections.abc import Callable

import numpy as np

from paripassu._arrays import Floats
from paripassu._model.roots import root

FULL, PARTIAL, APART = "full pooling", "partial pooling", "two monoline insurers"
_LEAST = 0.002  # a smaller share is no pool; with atoms, the curves jump at the ends
_SLACK = 1e-9  # rates this close are equal


def equilibrium(rates: Callable[[float], Floats], mixes: Floats) -> tuple[str, float]:
    """The structure, and the pool's mix t; 0 where there is no pool.

    `rates(t)` gives both classes' rates in a pool of 1 - t of the first and t of the second.
    The curves are not monotone, so `mixes` are scanned from the even mix outward.
    """
    alone = np.array([rates(0.0)[0], rates(1.0)[1]])

    def surcharge(t: float, who: int) -> float:
        return float(rates(t)[who] / alone[who] - 1) if alone[who] else 0.0

    objects = [surcharge(0.5, who) > _SLACK for who in (0, 1)]
    if not any(objects):
        return FULL, 0.5
    if not all(objects):
        who, inner = int(objects[1]), 0.5
        mixes = mixes.clip(_LEAST, 1 - _LEAST)
        for t in mixes[mixes < 0.5][::-1] if who else mixes[mixes > 0.5]:
            if surcharge(t, who) < -_SLACK:
                mix = root(lambda u: surcharge(u, who) - _SLACK, t, inner, rtol=1e-7)
                return (PARTIAL, mix) if surcharge(mix, 1 - who) <= _SLACK else (APART, 0.0)
            if surcharge(t, who) > _SLACK:
                inner = t
    return APART, 0.0
