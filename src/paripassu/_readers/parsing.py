"""The body of a delimited file as columns. A long one is parsed in pieces, on several cores."""

import io
import os
import re
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np

from paripassu._arrays import Numbers
from paripassu._errors import InputError

PIECE = 1 << 22  # bytes; pandas needs about five times as much to parse them
_MOST_THREADS = 4  # text cells are made under the interpreter's lock, so more gain little
_SPARE_LETTERS, _MOST_LETTERS = 4, 64  # in an id: beyond the longest of the first rows, and in all


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    first_row: int  # of the data, counted from 0
    named: int  # cells in the header
    width: int
    as_text: frozenset[int]
    ids: Mapping[int, str] = field(default_factory=dict)  # text columns, with a type of fixed width


def cell_array(series: Any) -> Numbers:
    """Numbers, or else objects; NaN marks an empty cell in both."""
    if series.dtype.kind in "iuf":
        return series.to_numpy()
    return series.astype(object).to_numpy(na_value=np.nan)


def columns_of(data: bytes, layout: Layout, source: str) -> list[Numbers]:
    import pandas as pd

    try:
        return _in_pieces(data, layout) or _parsed(data, layout)
    except pd.errors.ParserError as error:
        if long := re.search(r"in line (\d+), saw (\d+)", str(error)):
            cause = f"row {long[1]} has {long[2]} cells, but the header has {layout.named}"
        elif unclosed := re.search(r"EOF inside string starting at row (\d+)", str(error)):
            cause = f"row {int(unclosed[1]) + 1} opens a quotation mark that is never closed"
        else:
            cause = str(error).strip()
        raise InputError(f"{source}: {cause}") from None


def _parsed(data: bytes, layout: Layout) -> list[Numbers]:
    import pandas as pd

    frame = pd.read_csv(
        io.BytesIO(data),
        sep=layout.delimiter,
        header=None,
        names=range(layout.width),
        skiprows=layout.first_row,
        dtype={i: layout.ids.get(i, object) for i in layout.as_text},
        decimal=layout.decimal,
        keep_default_na=False,  # NA may be North America
        na_values=[""],
        skip_blank_lines=False,  # so that rows keep their numbers
        skipinitialspace=True,
        low_memory=False,
    )
    letters = {i: np.ascontiguousarray(frame[i], kind) for i, kind in layout.ids.items()}
    bytes_of = {i: x.view(np.uint8).reshape(len(x), -1) for i, x in letters.items()}
    if any(x[:, -1].any() or x.max() > 127 for x in bytes_of.values()):  # cut short, or not ASCII
        return _parsed(data, replace(layout, ids={}))
    return [
        _as_text(bytes_of[i]) if i in bytes_of else cell_array(frame[i])
        for i in range(layout.width)
    ]


def _as_text(letters: Numbers) -> Numbers:
    """Cells from (cells, bytes) of ASCII."""
    cells = letters.astype(np.uint32).view(f"U{letters.shape[1]}").ravel().astype(object)
    cells[letters[:, 0] == 0] = np.nan
    return cells


def _id_types(head: list[Numbers]) -> dict[int, str]:
    """pandas looks each text cell up among those before it, which is slow where few recur. As
    bytes of a fixed width, they are only copied."""
    types = {}
    for i, column in enumerate(head):
        if column.dtype == object and 2 * len(cells := set(column)) > len(column):
            written = list(map(str, cells))
            width = max(map(len, written)) + _SPARE_LETTERS
            if width <= _MOST_LETTERS and all(map(str.isascii, written)):
                types[i] = f"S{width}"
    return types


def _piece(data: bytes, layout: Layout, ends: tuple[int, int]) -> list[Numbers]:
    """A row of zeros goes first, because pandas takes a first row that is too long for an index."""
    zeros = (layout.delimiter.join("0" * layout.width) + "\n").encode()
    text = zeros + memoryview(data)[slice(*ends)]
    return [column[1:] for column in _parsed(text, replace(layout, first_row=0))]


def _in_pieces(data: bytes, layout: Layout) -> list[Numbers] | None:
    """None if the file is short, or if only parsing it whole can tell what it holds."""
    import pandas as pd

    ends = [data.find(b"\n", PIECE // 8) + 1]
    if len(data) < 2 * PIECE or not ends[0]:
        return None
    while ends[-1] < len(data):
        ends.append(data.find(b"\n", ends[-1] + PIECE) + 1 or len(data))
    pool = ThreadPoolExecutor(min(os.cpu_count() or 1, _MOST_THREADS))
    try:
        head = _parsed(data[: ends[0]], layout)
        text = frozenset(i for i, column in enumerate(head) if column.dtype == object)
        layout = replace(layout, as_text=text, ids=_id_types(head))
        head = _parsed(data[: ends[0]], layout)
        rest = pool.map(partial(_piece, data, layout), pairwise(ends))
        return _joined(head, rest, data.count(b"\n") + 1)
    except (pd.errors.ParserError, pd.errors.EmptyDataError):  # a bad row, or a cut inside quotes
        return None
    finally:
        pool.shutdown(cancel_futures=True)


def _joined(
    head: list[Numbers], rest: Iterable[list[Numbers]], most_rows: int
) -> list[Numbers] | None:
    """Each piece is copied as it comes, and dropped. None if a column of numbers turns to text."""
    columns, row = [np.empty(most_rows, part.dtype) for part in head], 0
    for piece in chain([head], rest):
        for i, part in enumerate(piece):
            if part.dtype != columns[i].dtype:
                if {part.dtype.kind, columns[i].dtype.kind} != {"i", "f"}:
                    return None
                columns[i] = columns[i].astype(float, copy=False)
            columns[i][row : row + len(part)] = part
        row += len(piece[0])
    return [column[:row] for column in columns]
