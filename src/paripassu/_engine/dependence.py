"""What ties lines together: drivers, shared events and covers."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr

from paripassu._arrays import Floats, Ints
from paripassu._model.driver import Driver, Link
from paripassu._model.line import Line
from paripassu._model.tables.events import event_numbers

State = Mapping[str, float]  # the value of each driver that has been fixed
_MOST_STATES = 300  # of a continuous driver, at the first level


def factor(link: Link | None, state: State) -> float:
    return link.factor(state.get(link.driver.name, 1.0)) if link else 1.0


def open_links(line: Line, state: State) -> list[Link]:
    links = (line.counts_by, line.sizes_by)
    return [link for link in links if link and link.driver.name not in state]


def connected(ties: Sequence[Iterable[Hashable]]) -> list[list[int]]:
    """Groups of positions that are linked through a common tie."""
    leader = list(range(len(ties)))

    def find(k: int) -> int:
        while leader[k] != k:
            leader[k] = k = leader[leader[k]]
        return k

    first: dict[Hashable, int] = {}
    for k, own in enumerate(ties):
        for tie in own:
            leader[find(k)] = find(first.setdefault(tie, k))
    groups: dict[int, list[int]] = {}
    for k in range(len(ties)):
        groups.setdefault(find(k), []).append(k)
    return list(groups.values())


@dataclass(frozen=True, eq=False)
class SharedEvents:
    """Lines whose tables are linked by common events, numbered from 0."""

    rate: Floats
    event: dict[str, Ints]  # for each line, the event of each row


def shared_events(lines: Sequence[Line]) -> dict[str, SharedEvents]:
    """For each line with an event table, the events of its group."""
    found: dict[str, SharedEvents] = {}
    tables = {line.name: line.events for line in lines if line.events is not None}
    linked = [name for name, table in tables.items() if not table.independent]
    groups = [[name] for name in tables if name not in linked or len(linked) == 1]
    codes = {name: np.arange(len(table)) for name, table in tables.items()}
    if len(linked) > 1:
        numbers, events = event_numbers([tables[name] for name in linked])
        codes |= zip(linked, numbers, strict=True)
        first = np.empty(events, dtype=np.intp)
        for k in reversed(range(len(linked))):
            first[numbers[k]] = k
        ties = [np.flatnonzero(np.bincount(first[own])).tolist() for own in numbers]
        groups += [[linked[k] for k in group] for group in connected(ties)]
    for names in groups:
        rate = np.zeros(max(codes[name].max() for name in names) + 1)
        for name in names:
            rate[codes[name]] = tables[name].rate
        found |= dict.fromkeys(names, SharedEvents(rate, {name: codes[name] for name in names}))
    return found


def quadrature(driver: Driver, sharpness: float, level: int) -> tuple[Floats, Floats]:
    """Values and probabilities for a continuous driver: the trapezoid rule in its normal score.

    `sharpness` is how many of its own standard deviations the total moves for one of the driver's.
    The values must lie closer than that, or the mixture would be a comb.
    """
    sigma = np.sqrt(np.log1p(driver.cv**2))
    low, high = -8.0 - level / 2, 8.0 + 3 * sigma + level / 2
    spacing = max(min(0.7, 1.2 / (sharpness + 1e-9)), (high - low) / _MOST_STATES) / 1.5**level
    z = np.arange(low, high, spacing)
    p = np.exp(-z * z / 2)
    if driver.family == "lognorm":
        return np.exp(sigma * z - sigma**2 / 2), p / p.sum()
    shape = driver.cv**-2
    values = np.where(z < 0, gammaincinv(shape, ndtr(z)), gammainccinv(shape, ndtr(-z)))
    return np.where(values > 1e-30, values / shape, 0), p / p.sum()
