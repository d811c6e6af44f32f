"""The claims of a portfolio's lines, and the columns that they report to."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from paripassu._engine.band_claims import BandClaims
from paripassu._engine.claims import Claims
from paripassu._engine.dependence import State, factor, shared_events
from paripassu._engine.event_claims import Hit, event_claims
from paripassu._engine.ramp import Ramp
from paripassu._engine.total import Columns
from paripassu._engine.tree import Compound, Node, Sum
from paripassu._errors import InputError
from paripassu._model.band import Band
from paripassu._model.counts.count import Poisson
from paripassu._model.line import Line

_FEW_ROWS, _MOST_ROWS = 50, 2000  # a column a row: always, and under annual terms


class Sources:
    """`split` is "total" for one column, "line" for a column a line, or "row"."""

    def __init__(self, lines: Sequence[Line], split: str, plain: set[str]) -> None:
        """`plain` names the lines on which no annual terms or covers act."""
        self.events = shared_events(lines)
        self.refined = False  # whether any claims depend on the level
        self._made: dict[Any, list[Claims]] = {}
        self.own: dict[str, range] = {}  # the columns that add up to each line
        self.rows: dict[str, range] = {}
        probed, count = [], 0
        for line in lines:
            rows = len(line._row_names) if split == "row" else 1
            if rows > _FEW_ROWS and line.name in plain:
                probed.append(line)
                rows = 1
            elif rows > _MOST_ROWS:
                raise InputError(
                    f"{line.name}: under annual terms or a cover, figures by row are limited to "
                    f"{_MOST_ROWS:,} rows; use the gross book"
                )
            self.own[line.name] = self.rows[line.name] = range(count, count + rows)
            count += rows * (split != "total")
        width = count = max(count, 1)
        for line in probed:
            self.rows[line.name] = range(width, width := width + len(line._row_names))
        self.columns = Columns(count, {}, width)
        self.alone = Columns(1, {}, 1)

    def _band_claims(self, line: Line, ramps: Sequence[Ramp], size: float) -> list[Claims]:
        own, rows = self.own[line.name], self.rows[line.name]
        if len(own) > 1:
            return [
                BandClaims(list(_row(line._bands, row)), ramps, np.array([column]), size=size)
                for row, column in enumerate(own)
            ]
        claims = BandClaims(line._bands, ramps, np.array([own.start]), size=size)
        if rows != own:
            self.columns.probes[claims] = rows.start, len(rows)
        return [claims]

    def streams(
        self, lines: Sequence[Line], ramps: Sequence[Sequence[Ramp]], state: State, level: int
    ) -> list[Claims]:
        """The claims of one line, or of lines that share events, with each line's ramps."""
        sizes = [factor(line.sizes_by, state) for line in lines]
        shapes = tuple((r.knots.tobytes(), r.slopes.tobytes()) for own in ramps for r in own)
        key = tuple(line.name for line in lines), tuple(sizes), shapes
        for known in (key, (key, level)):
            if known in self._made:
                return self._made[known]
        refined = False
        if lines[0].events is None:
            made = self._band_claims(lines[0], ramps[0], sizes[0])
        else:
            events = self.events[lines[0].name]
            hits = [
                Hit(line.events, events.event[line.name], size, own, self.own[line.name].start)
                for line, own, size in zip(lines, ramps, sizes, strict=True)
                if line.events is not None
            ]
            made, refined = event_claims(hits, events.rate, level)
        self.refined |= refined
        if sizes != [1] * len(lines) and any(
            x.sizes_by and x.sizes_by.driver.family for x in lines
        ):
            for claims in made:
                claims.provisional = not claims.continuous
        made = self._made[(key, level) if refined else key] = [c for c in made if c.paying > 0]
        return made

    def compound(
        self, lines: Sequence[Line], ramps: Sequence[Sequence[Ramp]], state: State, level: int
    ) -> Node:
        line = lines[0]
        if any(other.counts_by != line.counts_by for other in lines):
            raise InputError(
                f"{', '.join(one.name for one in lines)} share events, so their counts must have "
                "the same driver and weight; or mark a table `elt independent`"
            )
        base = line._count if line.events is None else Poisson(1.0)
        count = base.thinned(factor(line.counts_by, state))
        streams = self.streams(lines, ramps, state, level) if count.mean else []
        if not streams:
            return Sum(())
        return Compound(count, tuple((claims, 1 / base.mean) for claims in streams))


def _row(bands: Sequence[Band], row: int) -> Any:
    for band in bands:
        if (own := band.rows == row).any():
            yield band._replace(
                limits=band.limits[own], weights=band.weights[own], rows=band.rows[own]
            )
