"""A source in pieces. The claims of a piece have one random size, which they divide among some
units in fixed shares, and they all meet the same terms: so every amount is a ramp of that size."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.claims.base import Claims
from paripassu._engine.claims.events import Betas, all_or_nothing, pooled_events, shapes
from paripassu._engine.claims.gains import Gains
from paripassu._engine.claims.severity import BandClaims
from paripassu._model.adjust import paying_between
from paripassu._model.band import Band
from paripassu._model.losses import LossModel
from paripassu._model.ramp import IDENTITY, Ramp
from paripassu._model.severities.severity import Severity, laws_of
from paripassu._terms.evaluate import Unit
from paripassu._terms.sources import CERTAIN, FEW_EVENTS, Source, State, factor
from paripassu._terms.treaties import Stage

EVERY_SIZE = 0.0, np.inf


@dataclass(frozen=True, eq=False)
class Piece(ABC):
    units: Sequence[Unit]
    line: str  # whose terms the claims meet
    limit: float  # of their rows, where a surplus needs it
    shares: Floats  # by unit; or (events, units)

    @abstractmethod
    def claims(
        self,
        ramps: Sequence[Ramp],
        wanted: Floats,
        columns: Ints,
        between: tuple[float, float],
        level: int,
    ) -> list[Claims]:
        """Those `between` two sizes. `wanted` is (amounts, units, columns): a 1 sends a unit's part
        of an amount to a column."""


@dataclass(frozen=True, eq=False)
class Bands(Piece):
    bands: Sequence[Band]
    size: float

    def claims(
        self,
        ramps: Sequence[Ramp],
        wanted: Floats,
        columns: Ints,
        between: tuple[float, float],
        level: int,
    ) -> list[Claims]:
        bands, size, shares = self.bands, self.size, self.shares @ wanted
        if between != EVERY_SIZE and size:
            scaled = tuple(replace(band, law=band.law.scaled(size)) for band in bands)
            bands, size = paying_between(scaled, *between), 1.0
        sums = shares.sum(axis=1)
        ramps = [r if abs(s - 1) < 1e-14 else r * s for r, s in zip(ramps, sums, strict=True)]
        shares = shares / np.where(sums > 0, sums, 1)[:, None]
        return [BandClaims(bands, ramps, columns, size=size, shares=shares)]


@dataclass(frozen=True, eq=False)
class NegativeBands(Bands):
    """The bands are of the claims' sizes. No layer takes any of them, so they count as small."""

    def claims(
        self,
        ramps: Sequence[Ramp],
        wanted: Floats,
        columns: Ints,
        between: tuple[float, float],
        level: int,
    ) -> list[Claims]:
        (ramp,) = ramps
        found = super().claims([IDENTITY * ramp.below], wanted, columns, EVERY_SIZE, level)
        return [Gains(claims) for claims in found if claims.paying > 0 and not between[0]]


@dataclass(frozen=True, eq=False)
class ManyEvents(Piece):
    """Its claims differ a little from one level to the next."""

    betas: Betas

    def claims(
        self,
        ramps: Sequence[Ramp],
        wanted: Floats,
        columns: Ints,
        between: tuple[float, float],
        level: int,
    ) -> list[Claims]:
        return pooled_events(self.betas, ramps, self.shares @ wanted, columns, between, level)


@dataclass(frozen=True, eq=False)
class Pieces:
    sized: list[Piece]
    certain: Floats  # (lines, events): the events whose losses are known
    rate: Floats  # of those


def _rows(bands: Sequence[Band], keep: Sequence[np.ndarray]) -> list[Band]:
    return [
        replace(band, limits=band.limits[own], weights=band.weights[own], rows=band.rows[own])
        for band, own in zip(bands, keep, strict=True)
        if own.any()
    ]


def _of_line(line: LossModel, size: float, rows: int, stages: Sequence[Stage]) -> Iterator[Piece]:
    surpluses = [term.surplus for stage in stages for term in stage.terms if term.surplus]
    for row in range(rows):
        bands = line.bands if rows == 1 else _rows(line.bands, [x.rows == row for x in line.bands])
        units = [(line.name, row)]
        if gains := _rows(line.gains, [(x.rows == row) | (rows == 1) for x in line.gains]):
            yield NegativeBands(units, line.name, np.inf, np.ones(1), gains, size)
        if not surpluses:
            yield Bands(units, line.name, np.inf, np.ones(1), bands, size)
            continue
        # Every row within the lowest retention cedes nothing, so those go together.
        least = min(surplus.retention for surplus in surpluses)
        limits = [np.maximum(band.limits, least) for band in bands]
        for limit in np.unique(np.concatenate([[], *limits])).tolist():
            own = _rows(bands, [x == limit for x in limits])
            yield Bands(units, line.name, limit, np.ones(1), own, size)


def _few(betas: Betas, shares: Floats, units: Sequence[Unit], line: str) -> Iterator[Piece]:
    for e, (a, b) in enumerate(zip(*shapes(betas.mean, betas.sd, betas.top), strict=True)):
        (law,) = laws_of(Severity("beta", a, b, scale=betas.top[e]))
        limits, rows = np.array([np.inf]), np.zeros(1, dtype=np.intp)
        band = Band(law, 0, "ordinary", 0, limits, betas.rate[e : e + 1], rows)
        yield Bands(units, line, np.inf, shares[e], [band], 1.0)


def _of_events(source: Source, state: State, stages: Sequence[Stage]) -> Pieces:
    """All but the source's `joint` events. Each of these is one beta, with the lines' summed means
    and maxima, and an SD that adds the correlated parts to the root of the others' summed
    squares."""
    events = source.events
    assert events is not None
    rate, parts = (
        np.where(source.joint, 0, events.rate),
        np.zeros((len(events.rate), len(source.lines))),
    )
    top, independent, correlated = np.zeros((3, len(rate)))
    for k, line in enumerate(source.lines):
        table, event, size = (
            events.tables[line.name],
            events.event[line.name],
            factor(line.sizes_by, state),
        )
        unsure = size * (table.sd_independent + table.sd_correlated > CERTAIN * table.mean)
        parts[event, k] = table.mean * size
        top[event] += table.maximum * size * (table.mean > 0)
        independent[event] += (table.sd_independent * unsure) ** 2
        correlated[event] += table.sd_correlated * unsure
    mean, sd = parts.sum(axis=1), np.sqrt(independent) + correlated
    possible = (mean > 0) & (rate > 0)
    uncertain = possible & (sd > CERTAIN * mean)
    two = uncertain & all_or_nothing(mean, sd, top)
    smooth, known = uncertain & ~two, possible & (two | ~uncertain)
    stretch = np.where(two, top / np.where(two, mean, 1), 1)[known]

    sized: list[Piece] = []
    units = [(name, 0) for name in source.names]
    met = [tuple(name in stage.lines for stage in stages) for name in source.names]
    first = np.array([met.index(own) for own in met])[(parts > 0).argmax(axis=1)]
    for k in np.unique(first[smooth]):
        own = smooth & (first == k)
        betas, shares = Betas(rate[own], mean[own], sd[own], top[own]), parts[own] / mean[own, None]
        if smooth.sum() > FEW_EVENTS:
            sized.append(ManyEvents(units, source.names[k], np.inf, shares, betas))
        else:
            sized += _few(betas, shares, units, source.names[k])
    return Pieces(sized, parts[known].T * stretch, rate[known] / stretch)


def pieces_of(source: Source, state: State, stages: Sequence[Stage], rows: int = 1) -> Pieces:
    """`rows` is the number of units into which a line with no events is kept apart."""
    if source.events is not None:
        return _of_events(source, state, stages)
    (line,) = source.lines
    own = [stage for stage in stages if line.name in stage.lines]
    sized = list(_of_line(line, factor(line.sizes_by, state), rows, own))
    return Pieces(sized, np.zeros((1, 0)), np.zeros(0))
