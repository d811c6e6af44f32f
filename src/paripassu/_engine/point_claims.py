"""Claims given as weighted points: certain events, or nodes that stand for a continuous law."""

from collections.abc import Sequence

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.claims import Claims, Cloud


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
        self._points = Cloud(y, w, np.arange(len(w)))
        self.atoms = Cloud(y[:, :0], w[:0], np.arange(0)) if continuous else self._points
        self.paying = float(w.sum())
        self.least = 0.0 if continuous or not len(w) else float(y[0].min())
        self.most = float(y[0].max(initial=0))

    def nodes(self, top: float, breaks: Sequence[Floats]) -> Cloud:
        return self._points


def bins(y: Floats, ratio: float) -> tuple[Ints, int]:
    """Group (amounts, points) that agree within a ratio: each point's group, and their number."""
    key = np.zeros(y.shape[1], dtype=np.int64)
    for row in y:
        floor = row.max(initial=0) * 1e-10 + 1e-300
        index = (np.log(np.maximum(row, floor) / floor) / ratio).astype(np.int64)
        key = key * (index.max(initial=0) + 1) + index
    if len(y) > 1:
        distinct, group = np.unique(key, return_inverse=True)
        return group, len(distinct)
    used = np.cumsum(np.bincount(key, minlength=1) > 0)
    return used[key] - 1, int(used[-1])
