"""Every method at the same assets and the same total premium."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from paripassu._arrays import TOTAL
from paripassu._exhibits.columns import AMOUNT, ColumnType, Kind, across, key
from paripassu._exhibits.digits import supported
from paripassu._exhibits.exhibit import Exhibit, Panel, grouped
from paripassu._exhibits.prices import PRICE_TYPES
from paripassu._exhibits.schema import Schema
from paripassu._exhibits.to_frame import frame
from paripassu._faces.face import Model, resolved
from paripassu._model.value import return_on_capital
from paripassu._solving.accuracy import sampled_in
from paripassu._solving.comparison import Comparison, compared
from paripassu._solving.pricer import Standard

if TYPE_CHECKING:
    import pandas as pd

COMPARISON = Schema(
    "by_method",
    {
        **PRICE_TYPES,
        "parameter": ColumnType(Kind.PARAMETER, "Parameter", run="ratios"),
        "note": ColumnType(Kind.TEXT, "Note", run="ratios"),
    },
)
_DIGITS = 5
_MOST_LINES_WITH_TOTAL = 3  # counting the total, whose premium is the same under every method
_MOST_LINES_ACROSS = 12


def compare(
    model: Model,
    *,
    assets: float | None = None,
    p: float | None = None,
    roe: float,
    methods: Sequence[str] | None = None,
    tol: float | None = None,
) -> "pd.DataFrame":
    """Each method's split of one premium: the one that earns `roe` on the same assets.

    Indexed by (method, line). `parameter` is the value that meets the target. A method that cannot
    meet it has no figures, and says why in `note`. `methods` may also name the traditional
    allocations of assets, or be "all".
    """
    book, standard = resolved(model, tol), Standard.of(assets, p)
    return comparison_table(compared(book, standard, return_on_capital(roe, above=True), methods))


def comparison_table(comparison: Comparison) -> "pd.DataFrame":
    methods, lines = comparison.methods, [*comparison.book.names, TOTAL]
    keys = {"method": [x for x in methods for _ in lines], "line": lines * len(methods)}
    columns = {name: grid.ravel() for name, grid in comparison.columns.items()}
    columns["parameter"] = np.repeat(comparison.parameters, len(lines))
    columns["note"] = np.repeat(np.array(comparison.notes, dtype=object), len(lines))
    title, totals = comparison.basis, comparison.columns["premium"][:, -1]
    if np.isfinite(totals).any():
        premium = totals[np.isfinite(totals)][0]
        doubt = comparison.error * abs(premium) if sampled_in(comparison.error) else 0.0
        title += f", premium {supported(premium, ',.7g', doubt)}"
    remarks = grouped(zip(methods, comparison.notes, strict=True))
    exhibit = COMPARISON.exhibit(title, keys, columns, comparison.error, remarks=remarks)
    return frame(replace(exhibit, summary=_summary(exhibit)))


def _summary(comparison: Exhibit) -> list[Panel]:
    """A row a method; or, where the lines are many, a column a method."""
    lines, places = comparison.grid()
    methods = key("method", comparison["method"][:: len(lines)])
    parameter = replace(
        comparison.column("parameter").rows(places[:, 0]), type=ColumnType(Kind.PARAMETER)
    )
    many_lines = len(lines) > _MOST_LINES_ACROSS
    returns = ColumnType(Kind.PERCENTAGE, optional=not many_lines)
    types = {"margin": AMOUNT, "premium": AMOUNT, "capital": AMOUNT, "roe": returns}
    scale, columns = [comparison["premium"]], []
    if many_lines:
        for name, shown_as in types.items():
            columns += across(
                replace(comparison.column(name), type=shown_as), methods.values, places.T
            )
        by_line = [Panel([key("line", lines)], columns, scale, _DIGITS)] if columns else []
        return [Panel([methods], [parameter]), *by_line]
    for name, shown_as in types.items():
        with_total = name == "premium" and len(lines) <= _MOST_LINES_WITH_TOTAL
        shown = lines if with_total else lines[:-1]
        columns += across(
            replace(comparison.column(name), type=shown_as), shown, places[:, : len(shown)]
        )
    return [Panel([methods], [parameter, *columns], scale, _DIGITS)]
