"""The digits of a sampled figure that its error supports."""

import math
from collections.abc import Mapping

import numpy as np

from paripassu._arrays import Floats
from paripassu._exhibits.columns import ColumnType, Kind

MORE_DIGITS = "for more digits, give tol (--tol)"


def supported(value: float, form: str, doubt: float) -> str:
    """The value in a format such as ",.2f", ".1%" or ".4g", but with no digit after the first
    that `doubt`, its absolute error, may change. No whole number is rounded to 0."""
    if not (doubt > 0 and math.isfinite(value)):
        return format(value, form)
    style, _, rest = form.rpartition(".")
    precision, code = int(rest[:-1]), rest[-1]
    size = max(abs(value), {"f": 1, "%": 0.01}.get(code, 0)) or 1
    first = math.floor(math.log10(size))
    last = math.floor(math.log10(min(doubt, size)))
    if code == "g" and last >= 0 and first - last < precision:
        return format(round(value, -last), style.replace("#", "") + ".0f")
    needed = {"f": -last, "%": -last - 2, "e": first - last, "g": first - last + 1}[code]
    if needed >= precision:
        return format(value, form)
    return format(round(value, -last), f"{style}.{max(needed, 0)}{code}")


def doubts_of(
    columns: Mapping[str, np.ndarray],
    types: Mapping[str, ColumnType],
    error: float,
    by_figure: Mapping[str, Floats | float],
    totals: np.ndarray | None,
) -> dict[str, Floats]:
    """Each value's absolute error, from the relative errors of the figures that were judged.

    An amount's error is relative to the value in the row that `totals` gives for it, if that is
    the larger. A column that has no figure, and follows from no others, has the result's `error`.
    """

    def doubt(name: str) -> Floats:
        kind, size = types[name], np.abs(columns[name])
        if kind.given:
            return np.zeros(len(size))
        if parts := [part for part in kind.sum_of if part in columns]:
            return np.sum([doubt(part) for part in parts], axis=0)
        if kind.ratio_of and all(part in columns for part in kind.ratio_of):
            top, bottom = kind.ratio_of
            ratio = np.abs(columns[top] / columns[bottom])
            return np.hypot(doubt(top), ratio * doubt(bottom)) / np.abs(columns[bottom])
        if totals is not None and kind.kind is Kind.AMOUNT:
            size = np.fmax(size, np.nan_to_num(size[totals], posinf=0))
        return by_figure.get(kind.figure or name, error) * size

    with np.errstate(divide="ignore", invalid="ignore"):
        return {name: doubt(name) for name, x in columns.items() if x.dtype.kind == "f"}
