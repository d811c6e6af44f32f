"""Claims given as weighted points: certain events, or nodes that stand for a continuous law."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.claims.base import Claims, WeightedPoints

_HELD = 1 << 18  # points that a pool gathers before it merges them again


class PointClaims(Claims):
    def __init__(
        self, parts: Floats, w: Floats, columns: Ints, *, continuous: bool = False
    ) -> None:
        """`parts` is (amounts, points, columns). If `continuous`, the points are not atoms."""
        y = parts.sum(axis=2)
        keep = y.any(axis=0) & (w > 0)
        parts, y, w = parts[:, keep], y[:, keep], w[keep]
        self.columns, self.shares = columns, parts / np.where(y > 0, y, 1)[:, :, None]
        self.continuous = continuous and len(w) > 0
        self._points = WeightedPoints(y, w, np.arange(len(w)))
        self.atoms = WeightedPoints(y[:, :0], w[:0], np.arange(0)) if continuous else self._points
        self.paying = float(w.sum())
        self.least = 0.0 if continuous or not len(w) else float(y[0].min())
        self.most = float(y[0].max(initial=0))

    def nodes(self, top: float, breaks: Sequence[Floats]) -> WeightedPoints:
        return self._points


def _keys(y: Floats, ratio: float) -> Ints:
    """Whole numbers from 0, equal for (amounts, points) that agree within a ratio."""
    indices = []
    for row in y:
        floor = row.max(initial=0) * 1e-10 + 1e-300
        logs = np.log(row.clip(floor, np.inf))
        logs -= math.log(floor)
        logs *= 1 / ratio
        indices.append(logs.astype(np.int64))
    key = reduce(lambda key, index: key * (index.max(initial=0) + 1) + index, indices)
    if len(y) > 1:
        return np.unique(key, return_inverse=True)[1]
    key -= key.min() if len(key) else 0
    return key


def bins(y: Floats, ratio: float) -> tuple[Ints, int]:
    """Group (amounts, points) that agree within a ratio: each point's group, and their number."""
    key = _keys(y, ratio)
    used = np.cumsum(np.bincount(key, minlength=1) > 0)
    return used[key] - 1, int(used[-1])


def pooled(y: Floats, w: Floats, ratio: float) -> tuple[Floats, Floats]:
    """The mean amounts and the weight of each such group that has any weight."""
    key = _keys(y, ratio)
    weights = np.bincount(key, w)
    (used,) = (weights > 0).nonzero()
    sums = np.array([np.bincount(key, w * amount)[used] for amount in y])
    return sums / (weights := weights[used]), weights


class Pool:
    """Gathers weighted points, and merges those whose amounts agree within a ratio."""

    def __init__(self, ratio: float) -> None:
        self._ratio = ratio
        self._sums: list[Floats] = []  # of weight times amount, as (amounts, points, columns)
        self._weights: list[Floats] = []

    def __len__(self) -> int:
        return sum(map(len, self._weights))

    def add(self, y: Floats, w: Floats, owner: Ints, shares: Floats) -> None:
        """Each of the (amounts, points) is multiplied by its owner's row of the shares."""
        if len(self._weights) > 1 and len(self) > _HELD + len(self._weights[0]):
            self._merge()
        self._gather(y * shares.sum(axis=2)[:, owner], w, w * y, owner, shares)

    def _gather(self, y: Floats, w: Floats, times: Floats, owner: Ints, rows: Floats) -> None:
        from scipy.sparse import coo_array

        group, groups = bins(y, self._ratio)
        shape = groups, rows.shape[1]
        sums = [coo_array((t, (group, owner)), shape) @ r for t, r in zip(times, rows, strict=True)]
        self._sums.append(np.array(sums))
        self._weights.append(np.bincount(group, w, groups))

    def _merge(self) -> None:
        sums, w = np.concatenate(self._sums, axis=1), np.concatenate(self._weights)
        self._sums, self._weights = [], []
        y = sums.sum(axis=2) / np.where(w > 0, w, 1)
        self._gather(y, w, np.ones(y.shape), np.arange(len(w)), sums)

    def points(self) -> tuple[Floats, Floats]:
        """The (amounts, points, columns), and their weights."""
        self._merge()
        (sums,), (w,) = self._sums, self._weights
        return sums[:, w > 0] / w[w > 0, None], w[w > 0]
