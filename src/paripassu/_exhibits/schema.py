"""What a question states, once, about each of its tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from paripassu._arrays import TOTAL
from paripassu._exhibits.columns import Column, ColumnType, key
from paripassu._exhibits.digits import doubts_of
from paripassu._exhibits.exhibit import Exhibit
from paripassu._exhibits.facts import plain


@dataclass(frozen=True)
class Schema:
    """The type of each column that a table may have. The other fields are those of `Exhibit`.

    `others` is the type of columns whose names depend on the model or the arguments, such as one
    for each line. Without it, a column that `types` lacks is a KeyError.

    An amount's error is relative to the `total` below it, unless the rows are judged `apart`.
    """

    name: str
    types: Mapping[str, ColumnType] = field(default_factory=dict)
    others: ColumnType | None = None
    records: bool = False
    digits: int = 6
    apart: bool = False

    def type_of(self, column: str) -> ColumnType:
        return self.types[column] if self.others is None else self.types.get(column, self.others)

    def exhibit(
        self,
        title: str,
        keys: Mapping[str, Iterable[object]],
        columns: Mapping[str, np.ndarray],
        error: float = math.nan,
        facts: Mapping[str, Any] | None = None,
        remarks: Sequence[str] = (),
    ) -> Exhibit:
        """The `error` is as `ErrorReport.announce` gives it, so it knows any sampled lines."""
        labels = [key(name, values) for name, values in keys.items()]
        types, doubts = {name: self.type_of(name) for name in columns}, {}
        if sampled := getattr(error, "sampled", ()):
            totals = None if self.apart else _totals(labels)
            doubts = doubts_of(columns, types, error, getattr(error, "figures", {}), totals)
        return Exhibit(
            self.name,
            title,
            labels,
            [
                Column(name, x, types[name], float(error), doubts=doubts.get(name))
                for name, x in columns.items()
            ],
            {name: plain(fact) for name, fact in (facts or {}).items()},
            remarks,
            sampled=sampled,
            records=self.records,
            digits=self.digits,
        )


def _totals(keys: Sequence[Column]) -> np.ndarray | None:
    """For each row, the next row that is a total, if the table ends with one."""
    if not keys or not keys[-1].is_text or list(keys[-1].values[-1:]) != [TOTAL]:
        return None
    rows = np.flatnonzero(keys[-1].values == TOTAL)
    return rows[rows.searchsorted(np.arange(len(keys[-1].values)))]
