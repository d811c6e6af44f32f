"""Independent years of a ledger, drawn plainly and equally likely."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr, stdtr

from paripassu._arrays import Floats, Ints
from paripassu._engine.claims.pieces import pieces_of
from paripassu._engine.sampling import joint_events
from paripassu._engine.sampling.claimants import Claimant, by_size_of
from paripassu._engine.sampling.drivers import value_at
from paripassu._engine.sampling.ladder import Ladder
from paripassu._engine.sampling.members import OwnYears, in_order
from paripassu._model.driver import Link
from paripassu._terms.copula import Copula
from paripassu._terms.evaluate import Events, Losses
from paripassu._terms.ledger import Ledger
from paripassu._terms.sources import Source, factor

_CLAIMS = 2**21  # at a time
_SINGLY = 50  # claims a year; of any more, the small ones are drawn as one sum
_FINENESS = 2
_SPACING = 0.1  # of the scores of a continuous driver at which a line's claims are tabulated
_OWN_YEARS = 2**19  # of a line under a copula, from which its scores pick

Scores = dict[str, Floats]  # of each driver, in each year


def _factors(link: Link | None, scores: Scores, years: int) -> Floats:
    if link is None:
        return np.ones(years)
    return 1 + link.weight * (value_at(link.driver, scores[link.driver.name]) - 1)


class Simulation:
    def __init__(self, ledger: Ledger, seed: int) -> None:
        self._ledger, self._rng = ledger, np.random.default_rng(seed)
        self._known: dict[object, tuple[Claimant, Ladder]] = {}
        self._own_years: dict[str, OwnYears] = {}

    def _scores(self, drivers: Sequence[str], years: int) -> Scores:
        return {name: self._rng.standard_normal(years) for name in drivers}

    def _of_events(self, source: Source, scores: Scores, years: int) -> list[Events]:
        rates = _factors(source.lines[0].counts_by, scores, years) * source.events.rate.sum()  # type: ignore[union-attr]
        year = np.repeat(np.arange(years), self._rng.poisson(rates))
        gross = joint_events.plain_losses(source, len(year), self._rng)
        amounts = {
            (line.name, 0): own * _factors(line.sizes_by, scores, years)[year]
            for line, own in zip(source.lines, gross, strict=True)
        }
        return [Events(amounts, year)]

    def _claimant(self, source: Source, state: dict[str, float]) -> tuple[Claimant, Ladder]:
        if (key := (source, *state.values())) not in self._known:
            programme, small = (
                self._ledger.programme,
                "bulk" if source.count.mean > _SINGLY else "singly",
            )
            pieces = pieces_of(source, state, programme.stages)
            by_size = by_size_of(source, pieces, None, programme, small, _FINENESS)
            claimant = by_size.counted(factor(source.lines[0].counts_by, state))
            self._known[key] = claimant, Ladder.of([claimant.slices])
        return self._known[key]

    def _in_state(
        self, source: Source, state: dict[str, float], years: Ints, grown: Floats
    ) -> Iterator[Events]:
        claimant, ladder = self._claimant(source, state)
        edges = np.cumsum(claimant.chances)[:-1]
        counts = np.searchsorted(edges, self._rng.random(len(years)), side="right")
        if counts.any():
            year = np.repeat(years, counts)
            size, index = ladder.draw(self._rng.random(len(year)))
            amounts, limits = ladder.amounts(size * grown[year], index)
            yield Events(amounts, year, limits)
        for bulk in claimant.bulks:
            total = bulk.curve.at(self._rng.standard_normal(len(years)), counts)[0]
            yield Events({bulk.units[0]: total * grown[years]}, years, bulk.limit, bulk=True)

    def _of_claims(self, source: Source, scores: Scores, years: int) -> list[Events]:
        (line,), values = source.lines, {}
        for name, driver in source.drivers.items():
            z = np.round(scores[name] / _SPACING) * _SPACING if driver.family else scores[name]
            values[name] = value_at(driver, z)
        grown = np.ones(years)
        if (link := line.sizes_by) and source.scales_whole:  # then the driver need not be rounded
            grown = _factors(link, scores, years) / np.maximum(factor(link, values), 1e-300)  # type: ignore[arg-type]
        states, which = (
            np.unique(np.array([np.zeros(years), *values.values()]), axis=1, return_inverse=True)
            if values
            else (np.zeros((1, 1)), np.zeros(years, dtype=np.intp))
        )
        return [
            events
            for k, state in enumerate(states[1:].T.tolist())
            for events in self._in_state(
                source, dict(zip(values, state, strict=True)), np.flatnonzero(which == k), grown
            )
        ]

    def _draw(self, source: Source, scores: Scores, years: int) -> list[Events]:
        return (self._of_claims if source.events is None else self._of_events)(
            source, scores, years
        )

    def _tied(self, copula: Copula, years: int) -> Iterator[Events]:
        z = copula.root @ self._rng.standard_normal((len(copula.rows), years))
        if (freedom := copula.freedom) is not None:
            z /= np.sqrt(self._rng.chisquare(freedom, years) / freedom)
        for name, u in zip(
            (min(row.summed) for row in copula.rows),
            ndtr(z) if freedom is None else stdtr(freedom, z),
            strict=True,
        ):
            own = self._own_years[name]
            yield from own.events((u * len(own.w)).astype(np.intp).clip(max=len(own.w) - 1))

    def years(self, count: int, names: Sequence[str]) -> Floats:
        """(years, lines) amounts in the ledger's view."""
        ledger, place = self._ledger, {name: k for k, name in enumerate(names)}
        members = {name for copula in ledger.copulas for name in copula.lines}
        free = [source for source in ledger.sources if source.names[0] not in members]
        for source in (source for source in ledger.sources if source not in free):
            size = max(_OWN_YEARS, 2 * count)
            losses = Losses(
                size, self._draw(source, self._scores(list(source.drivers), size), size)
            )
            if not any(x.per_event and source.names[0] in x.lines for x in ledger.stages):
                losses = Losses(size, [Events(losses.totals(), bulk=True)] * bool(losses.events))
            self._own_years[source.names[0]] = OwnYears.of([losses])
        claims = sum(min(x.lines[0].count.mean, _SINGLY) * len(x.lines) + 1 for x in ledger.sources)
        out, chunk = np.zeros((count, len(names)), order="F"), max(int(_CLAIMS / claims), 1024)
        for start in range(0, count, chunk):
            years = min(chunk, count - start)
            scores = self._scores(list(ledger.drivers), years)
            events = [x for source in free for x in self._draw(source, scores, years)]
            events += [x for copula in ledger.copulas for x in self._tied(copula, years)]
            events = in_order(events, years, self._rng) if ledger.programme.ordered else events
            for (line, _), amount in ledger.view.amounts(
                ledger.programme, Losses(years, events)
            ).items():
                out[start : start + years, place[line]] = amount
        return out
