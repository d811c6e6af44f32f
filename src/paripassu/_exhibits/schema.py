"""What a question states, once, about each of its tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from paripassu._exhibits.columns import Column, ColumnType, key
from paripassu._exhibits.exhibit import Exhibit
from paripassu._exhibits.facts import plain


@dataclass(frozen=True)
class Schema:
    """The type of each column that a table may have. The other fields are those of `Exhibit`.

    `others` is the type of columns whose names depend on the model or the arguments, such as one
    for each line. Without it, a column that `types` lacks is a KeyError.
    """

    name: str
    types: Mapping[str, ColumnType] = field(default_factory=dict)
    others: ColumnType | None = None
    records: bool = False
    digits: int = 6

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
        return Exhibit(
            self.name,
            title,
            [key(name, labels) for name, labels in keys.items()],
            [Column(name, x, self.type_of(name), float(error)) for name, x in columns.items()],
            {name: plain(fact) for name, fact in (facts or {}).items()},
            remarks,
            sampled=getattr(error, "sampled", ()),
            records=self.records,
            digits=self.digits,
        )
