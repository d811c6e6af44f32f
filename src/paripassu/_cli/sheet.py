"""A result on its way out: plain columns, so that the quickest commands need no pandas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from paripassu._questions.common.results import TOTAL, Allocation

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Sheet:
    """`keys` identify a row. `name` is the table's key in JSON, where `facts` stand beside it.

    In JSON a table is an object for each key in turn, or with `records` a list of rows. `title` and
    `remarks` go above and below the table in a terminal.
    """

    name: str
    title: str
    keys: Mapping[str, np.ndarray]
    columns: Mapping[str, np.ndarray]
    facts: Mapping[str, Any] = field(default_factory=dict)
    records: bool = False
    remarks: Sequence[str] = ()

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


def of_frame(name: str, title: str, table: "pd.DataFrame", **facts: Any) -> Sheet:
    index = table.index
    keys = {str(key): index.get_level_values(key).to_numpy() for key in index.names}
    columns = {str(key): table[key].to_numpy() for key in table.columns}
    records = any(key not in ("line", "group", "method", "price", "treaty", "view") for key in keys)
    return Sheet(
        name,
        title,
        keys,
        columns,
        facts | _accuracy(table.attrs["error"], table.attrs.get("sampled", ())),
        records,
    )


def of_lines(result: Allocation, **facts: Any) -> Sheet:
    keys = {"line": np.array([*result._names, TOTAL], dtype=object)}
    return Sheet(
        "by_line",
        result._title,
        keys,
        result._columns,
        facts | _accuracy(result.error, result.sampled),
    )


def _accuracy(error: float, sampled: Sequence[str]) -> dict[str, Any]:
    return {"error": float(error)} | ({"sampled": list(sampled)} if sampled else {})
