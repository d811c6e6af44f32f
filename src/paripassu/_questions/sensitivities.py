"""How the book's assets, premium and value move as each line grows."""

from typing import TYPE_CHECKING

import numpy as np

from paripassu._arrays import TOTAL, Floats
from paripassu._errors import InputError
from paripassu._joint.status import Level, Status
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._results import frame
from paripassu._solving import subject as subjects
from paripassu._solving.accuracy import TOLERANCE, ErrorReport, converge, tolerance
from paripassu._solving.figures import Estimate, each
from paripassu._solving.pricer import Pricer, Standard, convention, probability
from paripassu._solving.progress import progress
from paripassu._solving.subject import Model
from paripassu._solving.worth import Worth, held

if TYPE_CHECKING:
    import pandas as pd

FIGURES = ("assets", "premium", "value")
SLOPE_TOLERANCE = 1e-3  # looser than a price's, since a slope is a difference of prices
_ONE_PERCENT = 0.01
# On a grid the step must be wide, to stand clear of the grid's own error. It narrows with each
# level, so that the same test of convergence sees both errors. Exact figures need no such care.
_STEP, _EXACT_STEP, _NARROWING = 0.02, 1e-7, 2**-0.5
_SMALL = 0.02  # a slope under this share of the book's figure has its error judged against that
_MOST_LEVELS = 7


class Slopes:
    """Central differences of one book's figures, under one distortion."""

    def __init__(self, book: Portfolio | Scenarios, g: Distortion, p: float, tol: float) -> None:
        self._book, self._g, self._p, self._tol = book, g, p, tol
        figures, state = self._figures(book, Level())
        self._floor, self._exact = _SMALL * np.abs(figures[[0, 1, 1]]), state.exact

    def _figures(self, book: Portfolio | Scenarios, level: Level) -> tuple[Floats, Status]:
        book = subjects.checked(book, tol := min(self._tol, TOLERANCE))
        subject = subjects.in_total(book, tol)
        priced = Pricer(Standard(p=self._p), self._g, None, None, tol).price(subject, level)
        worth = Worth.of(book, priced)
        figures = np.array([getattr(worth, name) for name in FIGURES])
        return figures, priced.table.status

    def scales(self, name: str, kind: str) -> bool:
        """A fixed count cannot grow, nor can one line's alone where lines share their events."""
        try:
            self._book.scaled(name, **{kind: 1 + _STEP})
        except InputError:
            return False
        return True

    def of(self, name: str, kind: str) -> tuple[Floats, ErrorReport]:
        """The changes for 1% more of a line's `count` or `size`."""
        exact = self._exact

        def estimate(level: Level) -> Estimate[Floats]:
            nonlocal exact
            step = (_EXACT_STEP if exact else _STEP) * _NARROWING**level.grid
            (up, first), (down, second) = (
                self._figures(self._book.scaled(name, **{kind: 1 + x}), level)
                for x in (step, -step)
            )
            if exact and not (first.exact and second.exact):
                exact = False
                return estimate(level)
            status = first | second | Status(exact=False, exhausted=level.grid + 1 >= _MOST_LEVELS)
            slopes = (up - down) / (2 * step)
            figures = zip(FIGURES, slopes, self._floor, strict=True)
            scales = {"value": abs(slopes[1])}  # it is a difference, of plan and premium
            judged = {f"{kind}_{x}": each(y, max(z, scales.get(x, 0))) for x, y, z in figures}
            return Estimate(slopes * _ONE_PERCENT, judged, status)

        return converge(estimate, self._tol, what=name)


def sensitivities(
    model: Model,
    distortion: Distortion | str = "wang",
    *,
    p: float,
    roe: float | None = None,
    allocation: str | None = None,
    tol: float = SLOPE_TOLERANCE,
) -> "pd.DataFrame":
    """By line: the changes in the book's `assets`, `premium` and `value`, as derivatives, for 1%
    more claims (`count_assets`, ...) and for 1% larger ones (`size_assets`, ...).

    The line changes as by `scaled`. The distortion is held, in `attrs["distortion"]`, and the
    assets follow the quantile at `p`. Value is the plans less the treaties' fixed premiums and the
    technical premium. A count that cannot be scaled has NaN. These are figures of the total, which
    every `allocation` shares.
    """
    book, tol, p = subjects.checked(model), tolerance(tol), probability(p)
    convention(allocation)
    g, accuracy = held(book, distortion, Standard.of(None, p), roe, min(tol, TOLERANCE))
    slopes, names = Slopes(book, g, p, tol), subjects.line_names(book)
    columns: dict[str, Floats] = {}
    with progress("sensitivities", 2 * len(names)) as advance:
        for kind in ("count", "size"):
            found = np.full((len(names), len(FIGURES)), np.nan)
            for row, name in enumerate(names):
                if slopes.scales(name, kind):
                    found[row], own = slopes.of(name, kind)
                    accuracy |= own
                advance()
            columns |= {f"{kind}_{x}": _totalled(y) for x, y in zip(FIGURES, found.T, strict=True)}
    table = frame([*names, TOTAL], columns, accuracy.announce())
    table.attrs["distortion"] = g
    return table


def growth(
    book: Portfolio | Scenarios, g: Distortion, p: float, names: list[str]
) -> "pd.DataFrame":
    """For these lines, the changes for 1% more claims, or else for 1% larger ones, as `by` says."""
    slopes, accuracy, rows = Slopes(book, g, p, SLOPE_TOLERANCE), ErrorReport(0.0), []
    kinds = ["count" if slopes.scales(name, "count") else "size" for name in names]
    for name, kind in zip(names, kinds, strict=True):
        found, own = slopes.of(name, kind)
        rows.append(found)
        accuracy |= own
    table = frame(names, dict(zip(FIGURES, np.array(rows).T, strict=True)), accuracy.announce())
    table.insert(0, "by", ["more claims" if kind == "count" else "larger claims" for kind in kinds])
    return table


def _totalled(values: Floats) -> Floats:
    """The total is for all the lines that can change, changing together."""
    return np.append(values, np.nan if np.isnan(values).all() else np.nansum(values))
