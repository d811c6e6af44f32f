"""A line whose total is tied by a copula, and whose claims meet per-event terms. Its claims go with
its total: years of its own are drawn first and sorted by their totals, and the copula picks one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from paripassu._arrays import Floats, Ints
from paripassu._engine.sampling.points import Lookup
from paripassu._terms.accounts import Events, Losses, Unit


def merged(lists: Sequence[Events], years: int, rng: np.random.Generator | None = None) -> Events:
    """One list, by year. Within a year the events are shuffled, if `rng` is given."""
    year = np.concatenate([events.each_year(years) for events in lists])
    sizes = [len(next(iter(events.amounts.values()))) for events in lists]
    order = np.argsort(year if rng is None else year + rng.random(len(year)), kind="stable")

    def column(values: Sequence[Floats | float]) -> Floats:
        return np.concatenate([np.broadcast_to(x, n) for x, n in zip(values, sizes, strict=True)])[
            order
        ]

    units = dict.fromkeys(unit for events in lists for unit in events.amounts)
    amounts = {unit: column([x.amounts.get(unit, 0.0) for x in lists]) for unit in units}
    return Events(amounts, year[order], column([events.limits for events in lists]), lists[0].bulk)


def in_order(lists: Sequence[Events], years: int, rng: np.random.Generator) -> list[Events]:
    """With all the single claims in one list, in random order."""
    single = [events for events in lists if not events.bulk]
    return [events for events in lists if events.bulk] + (
        [merged(single, years, rng)] if single else []
    )


@dataclass(frozen=True, eq=False)
class OwnYears:
    """In the order of their gross totals."""

    totals: Floats
    w: Floats
    rank: Ints  # of each year, as it was drawn
    _lists: Sequence[tuple[Events, Ints]]  # each with the start of every year's events

    @classmethod
    def of(cls, batches: Sequence[tuple[Losses, Floats]]) -> "OwnYears":
        totals = np.concatenate([sum(x.totals().values(), np.zeros(x.years)) for x, _ in batches])
        order = np.argsort(totals, kind="stable")
        rank, start = np.empty(len(order), dtype=np.intp), 0
        rank[order] = np.arange(len(order))
        kinds: dict[bool, list[Events]] = {}
        for losses, _ in batches:
            for x in losses.events:
                year = rank[start + x.each_year(losses.years)]
                kinds.setdefault(x.bulk, []).append(Events(x.amounts, year, x.limits, x.bulk))
            start += losses.years
        lists = [merged(own, start) for own in kinds.values()]
        starts = [np.searchsorted(x.year, np.arange(start + 1)) for x in lists]  # type: ignore[arg-type]
        w = np.concatenate([w for _, w in batches])
        return cls(totals[order], w[order], rank, list(zip(lists, starts, strict=True)))

    @property
    def units(self) -> list[Unit]:
        return list(dict.fromkeys(unit for events, _ in self._lists for unit in events.amounts))

    def events(self, chosen: Ints) -> Iterator[Events]:
        for events, starts in self._lists:
            counts = starts[chosen + 1] - starts[chosen]
            year = np.repeat(np.arange(len(chosen)), counts)
            at = np.arange(len(year)) + (starts[chosen] - np.cumsum(counts) + counts)[year]
            amounts = {unit: amount[at] for unit, amount in events.amounts.items()}
            yield Events(amounts, year, np.take(events.limits, at), events.bulk)


class Bands:
    """A line's own years in narrow bands of their totals, and within each by what they cede. So one
    coordinate picks the total and another the cession, and the amount wanted is smooth in both."""

    def __init__(self, years: OwnYears, ceded: Floats, width: float) -> None:
        """`ceded` is in the order of the years, and `width` is in normal score."""
        self.own, w = years, years.w / years.w.sum()
        below, above = np.cumsum(w) - w, np.cumsum(w[::-1])[::-1]
        score = ndtri(np.minimum(below, above).clip(1e-300)) * np.where(below < above, 1, -1)
        distinct = np.flatnonzero(np.diff(years.totals, prepend=-np.inf))
        starts = distinct[np.diff(score[distinct] // width, prepend=-np.inf) > 0]
        band = np.repeat(np.arange(len(starts)), np.diff(starts, append=len(w)))
        self.totals, self.chances = years.totals[starts], np.add.reduceat(w, starts)
        self._order = np.argsort(band + ceded / (2 * np.abs(ceded).max() + 1e-300), kind="stable")
        part = w[self._order] / self.chances[band]
        places = np.cumsum(part) - part
        places[starts] = np.arange(len(starts))
        self._place = Lookup(np.maximum.accumulate(np.minimum(places, band + 1)))

    def events(self, band: Ints, z: Floats) -> list[Events]:
        return list(self.own.events(self._order.take(self._place(band + ndtr(z.clip(max=6))))))
