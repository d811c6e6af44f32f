"""Event loss tables as claims. One event may hit several lines.

An event that hits one line costs that line's own beta. One that hits several costs a beta with
their summed means and maxima, and an SD that adds the correlated parts and the root of the summed
squares of the independent parts; each line takes the share that it has of the mean. A per-event
treaty acts on the line's own beta first.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaln

from paripassu._arrays import Floats, Ints
from paripassu._engine.band_claims import BandClaims
from paripassu._engine.claims import Claims
from paripassu._engine.point_claims import PointClaims, Pool
from paripassu._engine.ramp import IDENTITY, Ramp
from paripassu._model.band import Band
from paripassu._model.severities.severity import Severity
from paripassu._model.tables.events import EventTable

_FEW = 48  # up to this many uncertain events get a full quadrature each
_CHUNK = 1 << 20


@dataclass(frozen=True, eq=False)
class Hit:
    """One line's part in a set of events."""

    table: EventTable
    event: Ints  # of each row
    size: float
    ramps: Sequence[Ramp]
    column: int


@dataclass(frozen=True, eq=False)
class _Betas:
    """Events whose amounts are ramps of a beta loss, each times a vector of shares."""

    rate: Floats
    mean: Floats
    sd: Floats
    top: Floats
    ramps: Sequence[Ramp]
    shares: Floats  # (amounts, events, columns)

    @property
    def shapes(self) -> tuple[Floats, Floats]:
        return _shapes(self.mean, self.sd, self.top)


def _shapes(mean: Floats, sd: Floats, top: Floats) -> tuple[Floats, Floats]:
    size = mean * (top - mean) / sd**2 - 1
    return size * mean / top, size * (1 - mean / top)


def _all_or_nothing(mean: Floats, sd: Floats, top: Floats) -> np.ndarray:
    return sd**2 >= mean * (top - mean) * (1 - 1e-6)


def _mapped(ramp: Ramp, mean: Floats, sd: Floats, top: Floats) -> tuple[Floats, Floats]:
    """The mean and SD of a ramp of each event's loss."""
    if len(ramp.knots) == 1:
        return mean * ramp.slopes[0], sd * ramp.slopes[0]
    first, second = ramp(mean), ramp(mean) ** 2
    two = (sd > 0) & _all_or_nothing(mean, sd, top)
    first[two], second[two] = (mean[two] / top[two] * ramp(top[two]) ** k for k in (1, 2))
    rows = (sd > 0) & ~two
    (a, b), top = _shapes(mean[rows], sd[rows], top[rows]), top[rows]
    raw = [np.ones(len(a)), mean[rows], mean[rows] ** 2 + sd[rows] ** 2]
    ends = np.minimum(np.append(ramp.knots, np.inf)[:, None] / top, 1)
    partial = [-np.diff(raw[k] * betainc(b, a + k, 1 - ends), axis=0) for k in range(3)]
    slope, offset = ramp.slopes[:, None], (ramp.values - ramp.slopes * ramp.knots)[:, None]
    first[rows] = (offset * partial[0] + slope * partial[1]).sum(axis=0)
    squares = offset**2 * partial[0] + 2 * offset * slope * partial[1] + slope**2 * partial[2]
    second[rows] = squares.sum(axis=0)
    return np.maximum(first, 0), np.sqrt(np.maximum(second - first**2, 0))


def _nodes(betas: _Betas, level: int) -> Iterator[tuple[Ints, Floats, Floats]]:
    """Events, losses and rates. An event gets more nodes the more it matters to the tail.

    The rule is the trapezoid on the size-biased beta, in a stretched logit, so each mean is exact.
    Events start at different offsets, so that their errors do not line up.
    """
    order = np.argsort(-(betas.mean + 2 * betas.sd))
    importance = np.empty(len(order))
    importance[order] = betas.rate[order] / np.cumsum(betas.rate[order])
    fewest = np.clip(2**18 / len(order), 16, 2048)
    sizes = 2 ** (np.ceil(np.log2(np.maximum(4000 * importance ** (2 / 3), fewest))) + level)
    every_a, every_b = betas.shapes
    for size in np.unique(sizes).astype(int):
        chosen = order[sizes[order] == size]  # events of like size pool into few points
        for events in np.array_split(chosen, -(-len(chosen) * size // _CHUNK)):
            a, b = every_a[events, None], every_b[events, None]
            sd = np.sqrt(1 / (a + 1) + 1 / b)
            scale = np.minimum(3 * sd, 2)
            low = -np.arcsinh(np.minimum(6 * sd + 12 / a, 16) / scale)
            high = np.arcsinh((5 * np.minimum(sd, 1.5) + 14 / b) / scale)
            offset = (events[:, None] * 0.6180339887) % 1
            u = low + (high - low) * (np.arange(size) + offset) / size
            logit = np.log((a + 1) / b) + scale * np.sinh(u)
            odds = np.exp(-logit)
            q = np.exp(-(a + 1 + b) * np.log1p(odds) - b * logit - betaln(a + 1, b)) * np.cosh(u)
            loss = betas.top[events, None] / (1 + odds)
            w = q / q.sum(axis=1, keepdims=True) * betas.mean[events, None] / loss
            w[:, 0] += np.maximum(1 - w.sum(axis=1), 0) * (a[:, 0] < 1)  # losses too small to list
            yield np.repeat(events, size), loss.ravel(), (w * betas.rate[events, None]).ravel()


def _many(betas: _Betas, columns: Ints, level: int) -> list[Claims]:
    """Nodes of all the events, pooled where their amounts nearly agree."""
    smooth, flat = Pool(2e-4 / 2**level), Pool(1e-5)
    for events, loss, w in _nodes(betas, level):
        y = np.array([ramp(loss) for ramp in betas.ramps])
        if not any(ramp.slopes.all() for ramp in betas.ramps):
            rising = np.abs([ramp.slope_at(loss) for ramp in betas.ramps]).sum(axis=0) > 0
            flat.add(y[:, ~rising], w[~rising], events[~rising], betas.shares)
            y, w, events = y[:, rising], w[rising], events[rising]
        smooth.add(y, w, events, betas.shares)
    return [
        PointClaims(*pool.points(), columns, continuous=pool is smooth)
        for pool in (smooth, flat)
        if len(pool)
    ]


def _few(betas: _Betas, columns: Ints) -> Iterator[Claims]:
    for e, (a, b) in enumerate(zip(*betas.shapes, strict=True)):
        (law,) = Severity("beta", a, b, scale=betas.top[e])._laws
        band = Band(
            law, 0, "ordinary", 0, np.array([np.inf]), betas.rate[e : e + 1], np.zeros(1, int)
        )
        sums = betas.shares[:, e].sum(axis=1)
        ramps = [r if abs(s - 1) < 1e-14 else r * s for r, s in zip(betas.ramps, sums, strict=True)]
        shares = betas.shares[:, e] / np.where(sums > 0, sums, 1)[:, None]
        yield BandClaims([band], ramps, columns, shares=shares)


def event_claims(hits: Sequence[Hit], rate: Floats, level: int) -> tuple[list[Claims], bool]:
    """The claims, and whether they would differ at another level of refinement."""
    columns, place = np.unique([hit.column for hit in hits], return_inverse=True)
    amounts, events = len(hits[0].ramps), len(rate)
    lines_hit = np.sum([np.bincount(hit.event, hit.table.mean > 0, events) for hit in hits], axis=0)
    parts = np.zeros((amounts, events, len(columns)))
    top, independent, correlated = np.zeros((3, events))
    groups: list[_Betas] = []
    for hit, column in zip(hits, place, strict=True):
        table, size = hit.table, hit.size
        mean, most = table.mean * size, table.maximum * size
        stated = (table.sd_independent + table.sd_correlated) * size
        sd = np.where(stated > 1e-7 * mean, stated, 0)
        own = np.zeros(len(mean), dtype=bool)
        if any(len(ramp.knots) > 1 for ramp in hit.ramps):  # a treaty, on events with no other line
            own = (sd > 0) & (lines_hit[hit.event] == 1) & (rate[hit.event] > 0)
            own &= ~_all_or_nothing(mean, sd, most)
            shares = np.zeros((amounts, own.sum(), len(columns)))
            shares[:, :, column] = 1
            groups.append(
                _Betas(rate[hit.event[own]], mean[own], sd[own], most[own], hit.ramps, shares)
            )
        event, mean, sd, most = hit.event[~own], mean[~own], sd[~own], most[~own]
        for amount, ramp in enumerate(hit.ramps):
            parts[amount, event, column] += _mapped(ramp, mean, sd, most)[0]
        whole = sum(hit.ramps[1:], hit.ramps[0])
        shrink = _mapped(whole, mean, sd, most)[1] / np.where(sd > 0, sd, 1) * size
        top[event] += whole(most) * (mean > 0)
        independent[event] += (table.sd_independent[~own] * shrink) ** 2
        correlated[event] += table.sd_correlated[~own] * shrink

    mean, sd = parts.sum(axis=(0, 2)), np.sqrt(independent) + correlated
    uncertain = (sd > 1e-7 * mean) & (mean > 0) & (rate > 0)
    two = uncertain & _all_or_nothing(mean, sd, top)
    smooth = uncertain & ~two
    unit = parts[:, smooth] / mean[smooth, None]
    groups.append(
        _Betas(rate[smooth], mean[smooth], sd[smooth], top[smooth], [IDENTITY] * amounts, unit)
    )
    stretch = np.where(two, top / np.where(two, mean, 1), 1)[~smooth]
    claims: list[Claims] = [
        PointClaims(parts[:, ~smooth] * stretch[:, None], rate[~smooth] / stretch, columns)
    ]
    many = sum(len(group.rate) for group in groups) > _FEW
    for group in groups:
        if len(group.rate):
            claims += _many(group, columns, level) if many else _few(group, columns)
    return claims, many
