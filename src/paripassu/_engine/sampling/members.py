"""A line whose total is tied by a copula, and whose claims meet per-event terms. Its claims go with
its total: years of its own are drawn first and sorted by their totals, and the copula picks one."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from paripassu._arrays import Floats, Ints, entries
from paripassu._engine.sampling.curves import Curve
from paripassu._terms.evaluate import Events, Losses, Unit

_FARTHEST = 20  # normal score, of a band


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
    limits = [events.limits for events in lists]
    limited = any(np.isfinite(own).any() for own in limits)
    return Events(amounts, year[order], column(limits) if limited else np.inf, lists[0].bulk)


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
    order: Ints  # the place in which each was drawn
    _lists: Sequence[tuple[Events, Ints]]  # as drawn, each with the start of every year's events

    @classmethod
    def of(cls, batches: Sequence[tuple[Losses, Floats]]) -> "OwnYears":
        totals = np.concatenate([sum(x.totals().values(), np.zeros(x.years)) for x, _ in batches])
        order, start = np.argsort(totals), 0
        kinds: dict[bool, list[Events]] = {}
        for losses, _ in batches:
            for x in losses.events:
                year = start + x.each_year(losses.years)
                kinds.setdefault(x.bulk, []).append(Events(x.amounts, year, x.limits, x.bulk))
            start += losses.years
        lists = [merged(own, start) for own in kinds.values()]
        starts = [
            np.append(0, np.cumsum(np.bincount(x.each_year(start), None, start))) for x in lists
        ]
        w = np.concatenate([w for _, w in batches])
        return cls(totals[order], w[order], order, list(zip(lists, starts, strict=True)))

    @property
    def units(self) -> list[Unit]:
        return list(dict.fromkeys(unit for events, _ in self._lists for unit in events.amounts))

    def events(self, chosen: Ints) -> Iterator[Events]:
        drawn = entries(self.order, chosen)
        for events, starts in self._lists:
            first = entries(starts, drawn)
            counts = entries(starts, drawn + 1) - first
            year = np.repeat(np.arange(len(drawn)), counts)
            at = np.arange(len(year)) + (first - np.cumsum(counts) + counts).take(year)
            amounts = {unit: entries(amount, at) for unit, amount in events.amounts.items()}
            limits = np.take(events.limits, at) if np.ndim(events.limits) else events.limits
            yield Events(amounts, year, limits, events.bulk)


class Bands:
    """A line's own years in narrow bands of their totals, and within each by what they cede. So one
    coordinate picks the total and another the cession, and the amount wanted is smooth in both."""

    def __init__(self, years: OwnYears, ceded: Floats, width: float) -> None:
        """`ceded` is in the order of the years, and `width` is in normal score."""
        self.own, totals, w = years, years.totals, years.w / years.w.sum()
        tails = ndtr(-np.arange(0, _FARTHEST, width))
        edges = np.append(
            np.searchsorted(np.cumsum(w), tails),
            len(w) - 1 - np.searchsorted(np.cumsum(w[::-1]), tails),
        )
        starts = np.union1d(0, np.searchsorted(totals, totals[edges]))  # equal totals stay together
        sizes = np.diff(starts, append=len(w))
        self.totals, self.chances = totals[starts], np.add.reduceat(w, starts)
        band = np.repeat(np.arange(len(starts)), sizes)
        # Years that cede alike stay in the order of their totals.
        key = (
            band + ceded / (2 * np.abs(ceded).max() + 1e-300) + np.arange(len(w)) * (1e-6 / len(w))
        )
        self._order = np.argsort(key)
        self._within = Curve.of_choices(np.split(w[self._order], starts[1:]))

    def events(self, band: Ints, z: Floats) -> list[Events]:
        return list(self.own.events(entries(self._order, self._within.cell(z, band))))
