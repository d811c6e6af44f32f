"""The cumulant function K(theta) = log E[exp(theta X)], and the bounds that plan a lattice."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr

from paripassu._arrays import Floats
from paripassu._engine.claims.base import Claims
from paripassu._engine.transform.lattice import ClaimCutoff
from paripassu._engine.transform.tree import Node, TwoSums, compounds
from paripassu._engine.transform.walk import Part, Points, Stream, Transform, transform
from paripassu._joint.table import LeftTail

ALIASING = 35.0  # a lattice holds all but exp(-35) of the tilted law
_NODES_REACH = 600.0  # in the log of a probability
_RATIO = 1.4  # between neighbouring tilts
_UNDERFLOW = -700.0  # the exponential of less is slow, and as good as 0
TOTAL = Part((0,))


@dataclass(eq=False)
class Tilts(Points):
    """Real points of the transform. The one part is that of the total."""

    theta: Floats
    cut: ClaimCutoff
    of_two_sums: Callable[[Points, TwoSums, int], Transform]
    outline: Callable[[Claims], tuple[Floats, Floats]]
    _memo: dict[tuple[Claims, bool], Stream] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.size = len(self.theta)

    def two_sums(self, pair: TwoSums, band: int) -> Transform:
        return self.of_two_sums(self, pair, band)

    def stream(self, claims: Claims, scaled: bool, band: int) -> Stream:
        if (claims, scaled) not in self._memo:
            y, w = self.outline(claims)
            terms = self.theta[:, None] * y
            shift: Floats | float = 0.0
            if scaled:
                terms += np.log(w)
                shift = terms.max(axis=1) if len(y) else np.zeros(self.size)
                terms -= shift[:, None]
            np.exp(terms.clip(_UNDERFLOW, np.inf, out=terms), out=terms)
            moving, part = (
                (terms.sum(axis=1), terms @ y) if scaled else (terms @ w, terms @ (w * y))
            )
            leaving = claims.paying if y is not claims.outline[0] else w.sum()
            self._memo[claims, scaled] = Stream(shift, moving, 0, leaving, {TOTAL: part[None]})
        return self._memo[claims, scaled]


@dataclass(frozen=True, eq=False)
class Cumulant:
    """K and its slope, the tilted mean, at increasing tilts where they are finite."""

    theta: Floats
    value: Floats
    slope: Floats

    @cached_property
    def zero(self) -> int:
        return int(np.searchsorted(self.theta, 0))

    def range(self, k: int, depth: float = ALIASING) -> tuple[float, float]:
        """Chernoff's bounds: the law tilted by theta[k] has at most exp(-depth) beyond each."""
        with np.errstate(divide="ignore"):
            bounds = (self.value - self.value[k] + depth) / (self.theta - self.theta[k])
        return float(bounds[:k].max(initial=-np.inf)), float(bounds[k + 1 :].min(initial=np.inf))

    def log_cdf(self, least: float, end: float, certain: bool) -> LeftTail | None:
        """Amounts from `least` to `end`, below the mean, and the log cdf there.

        This is Barndorff-Nielsen's saddlepoint. Between tilts, the rate function theta x - K is a
        cubic with the known slopes theta. If some claim is `certain`, the cdf falls without end,
        further than that claim's nodes reach; there the rate goes on as a parabola in log x.
        """
        theta, x, value = (v[: self.zero] for v in (self.theta, self.slope, self.value))
        if len(x) < 3:
            return None
        with np.errstate(all="ignore"):
            rate = theta * x - value
            w = -np.sqrt(2 * rate)
            u = -np.sqrt(np.gradient(np.log(x - least), np.log(-theta)) * (x - least) * theta)
            factor = np.minimum(log_ndtr(w + np.log(u / w) / w) + rate, 0)
        good = np.isfinite(factor) & (np.diff(x, append=np.inf) > 1e-12 * x)
        good &= (rate < _NODES_REACH) | (not certain)
        theta, x, rate, factor = theta[good], x[good], rate[good], factor[good]
        if len(x) < 3 or not x[0] < end < x[-1]:
            return None
        at = end - (end - x[0]) * np.append(np.linspace(0, 1, 100), 0.95 ** np.arange(150))
        at = np.unique(np.append(at, np.linspace(least, x[0], 100)))
        k = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
        width = x[k + 1] - x[k]
        t, rise = np.clip((at - x[k]) / width, 0, 1), rate[k + 1] - rate[k]
        bow = (width * theta[k] - rise) * (1 - t) - (width * theta[k + 1] - rise) * t
        log_cdf = np.interp(at, x, factor) - (rate[k] + t * rise + t * (1 - t) * bow)
        if certain:
            logs, slopes = np.log(x[:2] - least), -theta[:2] * (x[:2] - least)
            below = np.maximum(logs[0] - np.log(at - least + 1e-300), 0)
            bend = max(-np.diff(slopes)[0] / np.diff(logs)[0], 0)
            log_cdf -= below * (slopes[0] + bend * below / 2)
        return LeftTail(at, log_cdf, np.where((at < x[0]) & certain, 0.3, 0.002))


def cumulant(
    node: Node, cut: ClaimCutoff, of_two_sums: Callable[[Points, TwoSums, int], Transform]
) -> Cumulant:
    """Of the outcomes with no claim beyond the cut."""
    outlines: dict[Claims, tuple[Floats, Floats]] = {}

    def outline(claims: Claims) -> tuple[Floats, Floats]:
        if claims not in outlines:
            if claims.amounts == 1:
                outlines[claims] = claims.outline_to(cut.top(claims))
            else:
                cloud = claims.whole.where(claims.whole.y[0] <= cut.top(claims))
                outlines[claims] = np.minimum(cloud.y.sum(axis=0), cut.span + cut.anchor), cloud.w
        return outlines[claims]

    def evaluate(theta: Floats) -> Floats:
        with np.errstate(all="ignore"):
            found = transform(node, Tilts(theta, cut, of_two_sums, outline), len(theta))
        slope = found.ratios[TOTAL][0].real if found.ratios else np.zeros(len(theta))
        return np.array([theta, np.where(np.isfinite(slope), found.log.real, np.inf), slope])

    mean = square = 0.0
    for compound, weight in compounds(node):
        first = second = 0.0
        for claims, scale in compound.streams:
            y, w = outline(claims)
            first, second = first + scale * float(w @ y), second + scale * float(w @ y**2)
        n, variance, _ = compound.count.cumulants
        mean += weight * n * first
        square += weight * (n * second + variance * first**2)
    largest = max((y.max(initial=0) for y, _ in outlines.values()), default=0)
    far = largest > 1000 * np.sqrt(square) or largest > 300 * mean
    spread = max(np.sqrt(square), min(largest, cut.span) / 30) or cut.span
    least = min(0.05 / max(spread, min(largest, cut.span)), 0.3 / (mean or spread))
    ladder = least * _RATIO ** np.arange(np.log(1e5 / (spread * least)) / np.log(_RATIO))
    rows = evaluate(np.concatenate([-ladder[::-1], [0], ladder]))
    for _ in range(2):  # K may end at a pole, and the far tail is seen only from near it
        bad = np.flatnonzero(~np.isfinite(rows[1]) & (rows[0] > 0))
        if not len(bad) or rows[1, bad[0] - 1] > 1500:
            break
        closer = np.linspace(rows[0, bad[0] - 1], rows[0, bad[0]], 9)[1:]
        rows = np.concatenate([rows[:, : bad[0]], evaluate(closer)], axis=1)
    steep = np.flatnonzero((rows[0] > 0) & ~(rows[1] - rows[0] * mean < ALIASING))
    if far and len(steep):  # the largest claims take over abruptly, and the best tilt is near there
        knee = evaluate(rows[0, steep[0]] * np.linspace(0.4, 0.97, 20))
        rows = np.concatenate([rows, knee], axis=1)
        rows = rows[:, np.unique(np.round(rows[0] * spread, 12), return_index=True)[1]]
    finite = np.isfinite(rows[1])
    zero = int(np.searchsorted(rows[0], 0))
    finite[zero:] = np.logical_and.accumulate(finite[zero:])
    finite[:zero] = np.logical_and.accumulate(finite[:zero][::-1])[::-1]
    return Cumulant(*rows[:, finite])
