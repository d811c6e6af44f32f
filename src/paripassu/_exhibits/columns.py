"""A column of an exhibit: its values, and what kind of thing they are."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, replace
from enum import Enum, auto

import numpy as np


class Kind(Enum):
    """What a column holds, which decides how it is rounded for people."""

    AMOUNT = auto()  # money; all the amounts of a table have the same decimals
    RATIO = auto()  # 0.364
    PERCENTAGE = auto()  # 10.0%
    CHANGE = auto()  # a percentage, which a report gives its sign
    RATE = auto()  # 4.50%, as a rate on line is quoted
    SHARE = auto()  # 87.50%, of a layer that is placed
    VARIATION = auto()  # 0.364: a coefficient of variation, which a report gives as a percentage
    DENSITY = auto()  # 0.0125, for each unit of a layer
    PROBABILITY = auto()  # 0.0008606: four digits, however small it is
    SMALL_RATIO = auto()  # 5.30e-04
    PARAMETER = auto()  # 0.46774
    LABEL = auto()  # a number that names a row, such as a return period
    TEXT = auto()
    PROSE = auto()  # sentences, which may run over several lines


@dataclass(frozen=True)
class ColumnType:
    """How a column is shown to people.

    `title` is its heading in a report, in words. In a terminal or a notebook the heading is its
    name, unless `heading` stands in for that; and `group` is written above it and its fellows.
    Where a table must be folded, the columns of a group, or of one `run`, stay together; and an
    `optional` column is left out if the others then need no fold. `note` goes under the table.
    """

    kind: Kind
    title: str = ""
    _: KW_ONLY
    heading: str = ""
    group: str = ""
    run: str = ""
    optional: bool = False
    note: str = ""


AMOUNT = ColumnType(Kind.AMOUNT)
RATIO = ColumnType(Kind.RATIO)
PROBABILITY = ColumnType(Kind.PROBABILITY)
TEXT = ColumnType(Kind.TEXT)

_KIND_OF_ERROR = {Kind.PERCENTAGE: Kind.RATE, Kind.SMALL_RATIO: Kind.PROBABILITY}


def amount(title: str = "", *, run: str = "") -> ColumnType:
    return ColumnType(Kind.AMOUNT, title, run=run)


@dataclass(frozen=True, eq=False)
class Column:
    """`name` is for programs, and never changes. NaN is a figure that does not exist.

    `error` estimates the largest relative error of the calculation. `standard_errors` are those of
    each value, if it comes from a sample.
    """

    name: str
    values: np.ndarray
    type: ColumnType
    error: float = math.nan
    standard_errors: np.ndarray | None = None

    @property
    def heading(self) -> str:
        return self.type.heading or self.name

    @property
    def is_text(self) -> bool:
        return self.type.kind in (Kind.TEXT, Kind.PROSE)

    def rows(self, chosen: np.ndarray) -> "Column":
        errors = None if self.standard_errors is None else self.standard_errors[chosen]
        return replace(self, values=self.values[chosen], standard_errors=errors)


def key(name: str, labels: Iterable[object]) -> Column:
    """A column that names the rows, by words or by numbers."""
    values = labels if isinstance(labels, np.ndarray) else np.array(list(labels), dtype=object)
    return Column(name, values, ColumnType(Kind.LABEL) if values.dtype.kind in "fiu" else TEXT)


def standard_error_columns(columns: Iterable[Column]) -> list[Column]:
    """A column `<name>_se` for each column that has standard errors."""
    errors = []
    for column in columns:
        if column.standard_errors is not None:
            kind = _KIND_OF_ERROR.get(column.type.kind, column.type.kind)
            shown_as = ColumnType(kind, heading=column.name, group="standard error")
            errors.append(Column(f"{column.name}_se", column.standard_errors, shown_as))
    return errors


def across(name: str, labels: Iterable[str], grid: np.ndarray, type: ColumnType) -> list[Column]:
    """One quantity as a group of columns: one of `grid` for each label, unless it is empty."""
    return [
        Column(name, values, replace(type, heading=label, group=name))
        for label, values in zip(labels, grid.T, strict=True)
        if not np.isnan(values).all()
    ]
