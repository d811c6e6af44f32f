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

    A sampled column has the error of the `figure` of its name, unless it names another, or is the
    `sum_of` or the `ratio_of` other columns, or is `given` by the user and so has none.
    """

    kind: Kind
    title: str = ""
    _: KW_ONLY
    heading: str = ""
    group: str = ""
    run: str = ""
    optional: bool = False
    note: str = ""
    figure: str = ""
    sum_of: tuple[str, ...] = ()  # or their difference
    ratio_of: tuple[str, str] | None = None
    given: bool = False


AMOUNT = ColumnType(Kind.AMOUNT)
RATIO = ColumnType(Kind.RATIO)
PROBABILITY = ColumnType(Kind.PROBABILITY)
TEXT = ColumnType(Kind.TEXT)

_KIND_OF_ERROR = {Kind.PERCENTAGE: Kind.RATE, Kind.SMALL_RATIO: Kind.PROBABILITY}


def amount(
    title: str = "",
    *,
    run: str = "",
    figure: str = "",
    sum_of: tuple[str, ...] = (),
    given: bool = False,
) -> ColumnType:
    return ColumnType(Kind.AMOUNT, title, run=run, figure=figure, sum_of=sum_of, given=given)


@dataclass(frozen=True, eq=False)
class Column:
    """`name` is for programs, and never changes. NaN is a figure that does not exist.

    `error` estimates the largest relative error of the calculation. `standard_errors` are those of
    each value, if it comes from the user's own sample. `doubts` bound each value's absolute error,
    if the calculation sampled; people see only the digits that these support.
    """

    name: str
    values: np.ndarray
    type: ColumnType
    error: float = math.nan
    standard_errors: np.ndarray | None = None
    doubts: np.ndarray | None = None

    @property
    def heading(self) -> str:
        return self.type.heading or self.name

    @property
    def is_text(self) -> bool:
        return self.type.kind in (Kind.TEXT, Kind.PROSE)

    def times(self, factor: float) -> "Column":
        doubts = None if self.doubts is None else self.doubts * factor
        return replace(self, values=self.values * factor, doubts=doubts)

    def rows(self, chosen: np.ndarray) -> "Column":
        errors = None if self.standard_errors is None else self.standard_errors[chosen]
        doubts = None if self.doubts is None else self.doubts[chosen]
        return replace(self, values=self.values[chosen], standard_errors=errors, doubts=doubts)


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


def across(column: Column, labels: Iterable[str], places: np.ndarray) -> list[Column]:
    """One quantity as a group of columns: for each label, the rows that a column of `places`
    gives, unless they are empty."""
    return [
        replace(column.rows(rows), type=replace(column.type, heading=label, group=column.name))
        for label, rows in zip(labels, places.T, strict=True)
        if not np.isnan(column.values[rows]).all()
    ]
