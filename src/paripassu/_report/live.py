"""Numbers that remember their arithmetic, so that a workbook can hold them as formulas."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_range

_BINDING = {"+": 1, "-": 1, "*": 2, "/": 2}


@dataclass(frozen=True, eq=False)
class Live:
    """A plain number, or an `operation` on others. An `input` is one for the reader to change."""

    value: float
    operation: str = ""
    operands: tuple["Live", ...] = ()
    input: bool = False

    @property
    def _is_nothing(self) -> bool:
        """A plain 0, which a formula can do without."""
        return self.value == 0 and not (self.operation or self.input)

    def __add__(self, other: Any) -> "Live":
        other = _live(other)
        if self._is_nothing or other._is_nothing:
            return other if self._is_nothing else self
        return Live(self.value + other.value, "+", (self, other))

    def __sub__(self, other: Any) -> "Live":
        other = _live(other)
        return self if other._is_nothing else Live(self.value - other.value, "-", (self, other))

    def __mul__(self, other: Any) -> "Live":
        other = _live(other)
        return Live(0.0) if self._is_nothing else Live(self.value * other.value, "*", (self, other))

    def __truediv__(self, other: Any) -> "Live":
        other = _live(other)
        return Live(self.value / other.value if other.value else math.nan, "/", (self, other))

    def __radd__(self, other: float) -> "Live":
        return _live(other) + self

    def __rsub__(self, other: float) -> "Live":
        return _live(other) - self


def _live(number: Any) -> Live:
    return number if isinstance(number, Live) else Live(float(number))


def total(parts: Iterable[Live]) -> Live:
    listed = tuple(parts)
    return Live(sum((part.value for part in listed), 0.0), "SUM", listed)


class Place(NamedTuple):
    sheet: str
    row: int
    column: int


def formula(number: Live, at: Place, homes: Mapping[Live, Place]) -> str | None:
    """What the cell `at` holds, or None for a plain number. `homes` are where each first stands."""

    def address(first: Place, rows: int = 1) -> str:
        cells = xl_range(first.row, first.column, first.row + rows - 1, first.column)
        return f"'{first.sheet}'!" * (first.sheet != at.sheet) + cells

    def summed(parts: Iterable[Live]) -> str:
        runs: dict[Place, int] = {}
        first, loose = None, []
        for part in parts:
            if (home := homes.get(part)) is None:
                loose.append(text(part))
                continue
            if first is None or home != first._replace(row=first.row + runs[first]):
                first = home
            runs[first] = runs.get(first, 0) + 1
        return f"SUM({','.join([*(address(*run) for run in runs.items()), *loose]) or 0})"

    def text(one: Live, binding: int = 0) -> str:
        if homes.get(one, at) != at:
            return address(homes[one])
        if one.operation == "SUM":
            return summed(one.operands)
        if not one.operation:
            return f"{one.value:.17G}"
        own, (left, right) = _BINDING[one.operation], one.operands
        words = text(left, own) + one.operation + text(right, own + 1)
        return f"({words})" if own < binding else words

    if homes[number] == at and not number.operation:
        return None
    words = text(number)
    return f'=IFERROR({words},"")' if "/" in words else f"={words}"
