"""Take the fine noise out of a sampled cdf, where the law is smooth.

Scrambled points give smooth averages very closely, but a cdf at one place far less so. The normal
score of a cdf is nearly straight, so a wide kernel of the fourth order hardly bends it. At each
place the kernel widens until the scrambles agree that it does, and the last but one is used. The
difference that the last made goes into the scrambles' spread, with alternate signs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from paripassu._arrays import Floats, Ints

_FIRST_EDGES, _MOST_EDGES, _LEAST_EDGES = 512, 4096, 64  # to find the range, and then across it
_KNOWN = 0.03  # in score: beyond where the scrambles agree so well, nothing is changed
_AGREED = 3.5  # standard errors
_REACH = 2  # widths, over which a bend stops the kernel from widening
_WIDEST = 1 / 12  # of the range
_AS_ERROR = np.sqrt(7) / 4  # so that four standard errors of eight scrambles give the difference


def _scores(p: Floats) -> Floats:
    """At the upper edge of each cell, along the last axis."""
    below = np.cumsum(p, axis=-1)
    above = np.cumsum(p[..., ::-1], axis=-1)[..., ::-1] - p
    tail = ndtri((np.minimum(below, above) / below[..., -1:]).clip(1e-300))
    return np.where(below < above, tail, -tail)


def _near(marked: np.ndarray, reach: int) -> np.ndarray:
    running = np.cumsum(np.pad(marked, (reach + 1, reach)))
    return running[2 * reach + 1 :] > running[: -2 * reach - 1]


@dataclass(frozen=True, eq=False)
class Smoothed:
    edges: Floats  # in cells
    scores: Floats  # (scrambles, edges)
    changed: np.ndarray

    def chances(self, tops: Ints, p: Floats, scramble: int | None) -> Floats:
        """For cells with these upper edges, in place of the chances p."""
        own = self.scores.mean(axis=0) if scramble is None else self.scores[scramble]
        changed = np.interp(tops, self.edges, self.changed, 0, 0) == 1
        changed[-1] = False
        z = np.maximum.accumulate(np.where(changed, np.interp(tops, self.edges, own), _scores(p)))
        z = np.concatenate([[-np.inf], z[:-1], [np.inf]])
        found = np.where(z[1:] < 0, np.diff(ndtr(z)), -np.diff(ndtr(-z))) * p.sum()
        return np.where(changed | np.roll(changed, 1), np.maximum(found, 1e-6 * p), p)


def _known(p: Floats, stride: int) -> tuple[Ints, Floats]:
    """Every so many edges, over the range in which the scrambles agree, and the scores there."""
    scores = _scores(np.add.reduceat(p, np.arange(0, p.shape[1], stride), axis=1))
    known = np.flatnonzero((scores.std(axis=0) < _KNOWN) & (np.abs(scores).max(axis=0) < 30))
    span = np.arange(known[0], known[-1] + 1) if len(known) else known
    return (span + 1) * stride, scores[:, span]


def smoothed(cells: list[Ints], chances: list[Floats]) -> Smoothed | None:
    """From each scramble's occupied cells and their chances."""
    if len(cells) < 2 or min(map(len, cells)) < _LEAST_EDGES:
        return None
    first = min(own[0] for own in cells)
    size = max(own[-1] for own in cells) + 1 - first
    p = np.array([np.bincount(own - first, w, size) for own, w in zip(cells, chances, strict=True)])
    edges, raw = _known(p, size // _FIRST_EDGES + 1)
    if len(edges) > 1:
        edges, raw = _known(p, (edges[-1] - edges[0]) // _MOST_EDGES + 1)
    if len(edges) < _LEAST_EDGES:
        return None
    n, scrambles = len(edges), len(cells)
    line = raw[:, :1] + (raw[:, -1:] - raw[:, :1]) * np.linspace(0, 1, n)
    odd = np.fft.rfft(np.hstack([raw - line, (line - raw)[:, -2:0:-1]]))
    squares = (np.arange(odd.shape[1]) * np.pi / (n - 1)) ** 2 / 2
    best, bias, last = raw.copy(), np.zeros(n), raw
    widening, changed, width = np.ones(n, dtype=bool), np.zeros(n, dtype=bool), 1
    while width < n * _WIDEST and widening.any():
        kernel = np.exp(-squares * width**2) * (1 + squares * width**2)
        now = line + np.fft.irfft(odd * kernel, 2 * n - 2)[:, :n]
        step = now - last
        bent = np.abs(step.mean(axis=0)) > _AGREED * _level(
            step.std(axis=0, ddof=1), width
        ) / np.sqrt(scrambles)
        widening &= ~_near(bent, _REACH * width)
        best[:, widening], bias[widening] = last[:, widening], step.mean(axis=0)[widening]
        changed |= widening & (width > 1)
        last, width = now, 2 * width
    signs = (-1) ** (np.arange(scrambles) // 2)[:, None]
    return Smoothed(edges + float(first), best + signs * bias * _AS_ERROR, changed)


def _level(sd: Floats, width: int) -> Floats:
    """Averaged with its neighbours', since eight scrambles give a rough SD."""
    running = np.cumsum(np.pad(sd**2, (2 * width + 1, 2 * width), mode="edge"))
    return np.sqrt((running[4 * width + 1 :] - running[: -4 * width - 1]).clip(0) / (4 * width + 1))
