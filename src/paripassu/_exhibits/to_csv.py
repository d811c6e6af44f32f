"""An exhibit as CSV, in which text stays text when a spreadsheet opens it."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from paripassu._exhibits.exhibit import Exhibit

_ROWS_AT_ONCE = 20_000
_MOST_ROWS_IN_FULL = 100_000  # more rows have 12 digits, which are written in half the time
_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def render(exhibit: Exhibit) -> Iterator[str]:
    """The header, and then the rows, many at a time."""
    columns = [*exhibit.keys, *exhibit.figures]
    in_full = len(exhibit) <= _MOST_ROWS_IN_FULL
    yield _written([[_text_cell(column.name) for column in columns]])
    for start in range(0, len(exhibit), _ROWS_AT_ONCE):
        cells = [_cells(x.values[start : start + _ROWS_AT_ONCE], in_full) for x in columns]
        yield _written(zip(*cells, strict=True))


def _written(rows: Iterable[Sequence[str]]) -> str:
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(rows)
    return stream.getvalue()


def _cells(values: np.ndarray, in_full: bool) -> list[str]:
    if values.dtype.kind != "f":
        return list(map(_text_cell, values.tolist()))
    cells = list(map(repr if in_full else "%.12g".__mod__, values.tolist()))
    for row in np.flatnonzero(np.isnan(values)).tolist():
        cells[row] = ""
    return cells


def _text_cell(value: object) -> str:
    text = str(value)
    if text.lstrip(" ").startswith(_FORMULA):  # a spreadsheet would calculate it
        text = "'" + text
    # Before Python 3.13 a lone carriage return gets no quotes, and so would start a row.
    return text.replace("\r\n", "\n").replace("\r", "\n")
