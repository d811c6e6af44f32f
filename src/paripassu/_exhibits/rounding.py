"""How figures are rounded for people, in a terminal and in a notebook alike."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from paripassu._exhibits.columns import Column, Kind
from paripassu._exhibits.digits import supported
from paripassu._exhibits.exhibit import Panel

_FORMATS = {
    Kind.RATIO: ",.3f",
    Kind.PERCENTAGE: ",.1%",
    Kind.CHANGE: ",.1%",
    Kind.RATE: ",.2%",
    Kind.SHARE: ",.2%",
    Kind.VARIATION: ",.3f",
    Kind.DENSITY: ".4f",
    Kind.PROBABILITY: "#.4g",
    Kind.SMALL_RATIO: ".2e",
    Kind.PARAMETER: ".5g",
}


class Printed(NamedTuple):
    """A column as people read it. Text is set to the left, and figures to the right."""

    heading: str
    cells: Sequence[str]
    text: bool = False
    group: str = ""
    run: str = ""
    optional: bool = False


def printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def amount_format(amounts: Iterable[np.ndarray], digits: int) -> str:
    """One format for all amounts: the largest gets `digits`, or one more to help a small column."""
    tops = [float(np.abs(values[np.isfinite(values)]).max(initial=0)) for values in amounts]
    sizes = [math.floor(math.log10(top * (1 + 1e-9))) + 1 for top in tops if top] or [1]
    if not -6 < max(sizes) <= 15:
        return f".{digits - 1}e"
    decimals = digits - max(sizes)
    if decimals + min(sizes) < digits - 1:
        decimals += 1
    return f",.{max(decimals, 0)}f"


def _figure(value: float, form: str, doubt: float = 0.0) -> str:
    if math.isnan(value):
        return ""
    return str(value) if math.isinf(value) else supported(value, "z" + form, doubt)


def cells(column: Column, amounts: str) -> list[str]:
    """A column as text. `amounts` is the format of its table's amounts."""
    kind = column.type.kind
    if column.is_text:
        return [printable(value) for value in column.values]
    if kind is Kind.LABEL:
        return [f"{x:,.7g}" if abs(x) < 1e7 else f"{x:,.0f}" for x in column.values]
    form = amounts if kind is Kind.AMOUNT else _FORMATS[kind]
    if column.doubts is None:
        return [_figure(value, form) for value in column.values]
    figures = [
        _figure(x, form, doubt) for x, doubt in zip(column.values, column.doubts, strict=True)
    ]
    return _points_aligned(figures) if form.endswith(("f", "%")) else figures


def _points_aligned(figures: list[str]) -> list[str]:
    """With spaces in place of the decimals that some lack."""
    decimals = [len(x.rstrip("%")) - x.index(".") if "." in x else 0 for x in figures]
    most = max(decimals, default=0)
    return [
        x + " " * (most - count) if x.strip("-inf") else x
        for x, count in zip(figures, decimals, strict=True)
    ]


def rounded(panel: Panel) -> tuple[list[Printed], list[Printed]]:
    """The panel's keys, and its columns."""
    amounts = amount_format(panel.scale, panel.digits)

    def printed(column: Column) -> Printed:
        return Printed(
            printable(column.heading),
            cells(column, amounts),
            column.is_text,
            column.type.group,
            column.type.run,
            column.type.optional,
        )

    return list(map(printed, panel.keys)), list(map(printed, panel.columns))
