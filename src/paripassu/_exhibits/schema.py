"""What a question states, once, about each of its tables."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from paripassu._exhibits.columns import Column, ColumnType, key
from paripassu._exhibits.exhibit import Exhibit

if TYPE_CHECKING:
    import pandas as pd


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
        facts: Mapping[str, Any] | None = None,
        *,
        error: float = math.nan,
        sampled: Sequence[str] = (),
    ) -> Exhibit:
        return Exhibit(
            self.name,
            title,
            [key(name, labels) for name, labels in keys.items()],
            [Column(name, x, self.type_of(name), float(error)) for name, x in columns.items()],
            facts or {},
            sampled=sampled,
            records=self.records,
            digits=self.digits,
        )

    def of_frame(self, title: str, table: "pd.DataFrame", **facts: Any) -> Exhibit:
        """The index gives the keys, and `attrs` the accuracy."""
        levels = enumerate(table.index.names)
        return self.exhibit(
            title,
            {str(name or ""): table.index.get_level_values(k).to_numpy() for k, name in levels},
            {str(name): values.to_numpy() for name, values in table.items()},
            facts,
            error=table.attrs.get("error", math.nan),
            sampled=table.attrs.get("sampled", ()),
        )
