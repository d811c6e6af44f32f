"""A table fit to be shown cell by cell, far into both tails."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.need import Need
from paripassu._joint.status import Level
from paripassu._joint.table import Table
from paripassu._solving.accuracy import ErrorReport, converge
from paripassu._solving.figures import Estimate, Figure
from paripassu._solving.resolved import ResolvedBook

SHOWN = 1e-13  # cells are shown while the cdf and the survival probability are at least this
REMOTE_GAIN = 1e-9  # the engine pools the very largest gains, which shows below this chance
_PLACES = np.array([1e-12, 1e-9, 1e-6, 1e-4, 1e-2, 0.1, 0.3])
_SAMPLED = 1e-2  # a sampled law's stretches each hold this much, at least


def shown(table: Table, depth: float = SHOWN, reach: float = 0) -> np.ndarray:
    """Which cells are worth a row."""
    left = REMOTE_GAIN if table.least == -np.inf else SHOWN
    wanted = ((table.above[:-1] >= depth) | (table.lo <= reach)) & (table.below[1:] >= left)
    exact = (table.lo == table.hi) & (table.p > 1e-100) & table.bounded
    return (wanted | exact) & np.isfinite(table.hi)


def detailed(book: ResolvedBook, depth: float, reach: float = 0) -> tuple[Table, ErrorReport]:
    """Refined until the probability of each stretch, and the lines' shares of it, have settled."""
    subject = book.by_line()
    gains = (band for losses in book.known.modelled for band in losses.gains)
    left = REMOTE_GAIN if any(band.law.upper == np.inf for band in gains) else SHOWN
    need = Need(levels=(left / 10,), left=0.1, least_sf=depth, highest_x=reach, tail=0.01)
    marks: list[Floats] = []

    def estimate(level: Level) -> Estimate[Table]:
        table = subject.table(need, level)
        if table.status.exact:
            return Estimate(table, {"kappa": Figure(np.zeros(0), 1)}, table.status)
        places = _PLACES.clip(_SAMPLED) if table.status.sampled else _PLACES
        low = np.maximum(places, 10 * left)
        at = table.quantile(np.append(low, 1 - places[::-1]), np.append(1 - low, places[::-1]))
        if not marks:
            marks.append(np.unique(at + 1e-9 * np.abs(at)))
        cut = table.split(marks[0])
        stretch = np.searchsorted(marks[0], cut.x)
        amounts = [np.where(stretch == k, cut.p * cut.x, 0) for k in range(1, len(marks[0]))]
        parts = cut.allocate(cut.p * np.minimum(cut.x, abs(marks[0][-1])), *amounts)
        chances = np.append(1, np.bincount(stretch, cut.p, len(marks[0]))[1 : len(marks[0])])
        sizes = np.maximum(np.abs(parts).sum(axis=1), chances * table.least_scale)
        shares = parts / np.maximum(sizes, 1e-300)[:, None]
        middle = max(at[len(_PLACES) - 1], table.least_scale)
        return Estimate(
            table,
            {
                "kappa": Figure(shares, 1),
                "x": Figure(at, np.maximum(np.abs(at), max(middle, at[-4] / 100))),
            },
            table.status,
        )

    return converge(estimate, book.tol)
