"""An exhibit as a plain DataFrame, which remembers the exhibit for as long as it is unchanged."""

import weakref
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from paripassu._exhibits import to_html
from paripassu._exhibits.columns import Column
from paripassu._exhibits.exhibit import Exhibit

if TYPE_CHECKING:
    import pandas as pd

_MOST_COLUMNS = 40  # beyond this, pandas' own abridged display is the better


@dataclass(frozen=True)
class _Display:
    """A DataFrame's `_repr_html_`. One that is made from it, or changed, shows as pandas likes."""

    table: "weakref.ref[pd.DataFrame]"
    as_made: "Callable[[], pd.DataFrame]"
    exhibit: Callable[[], Exhibit]

    def __call__(self) -> str | None:
        table: Any = self.table()
        if table is None:  # as in `pp.describe(book)._repr_html_()`
            table = self.as_made()
        if table.shape[1] <= _MOST_COLUMNS and table.equals(self.as_made()):
            return to_html.render(self.exhibit())
        return type(table)._repr_html_(table)


def showing(make: "Callable[[], pd.DataFrame]", exhibit: Callable[[], Exhibit]) -> "pd.DataFrame":
    """A new table from `make`, which has the figures of `exhibit` in a layout of its own."""
    table = make()
    object.__setattr__(table, "_repr_html_", _Display(weakref.ref(table), make, exhibit))
    return table


def exhibit_behind(table: "pd.DataFrame") -> Exhibit:
    """That of a table which a question gave."""
    display: _Display = vars(table)["_repr_html_"]
    return display.exhibit()


def frame(exhibit: Exhibit) -> "pd.DataFrame":
    """The keys are its index, and `attrs` has the accuracy and the facts."""
    return showing(lambda: _table(exhibit), lambda: exhibit)


def attrs_of(exhibit: Exhibit) -> dict[Hashable, Any]:
    attrs: dict[Hashable, Any] = {"error": exhibit.error}
    attrs.update(exhibit.facts.items())
    if exhibit.sampled:
        attrs["sampled"] = exhibit.sampled
    return attrs


def _table(exhibit: Exhibit) -> "pd.DataFrame":
    import pandas as pd

    index = _index(exhibit)
    if any(column.is_text for column in exhibit.columns):
        table = pd.DataFrame({column.name: column.values for column in exhibit.columns}, index)
    else:
        values = np.array([column.values for column in exhibit.columns]).T
        headings = _headings(*(column.name for column in exhibit.columns)).view()
        table = pd.DataFrame(values, index, headings, copy=False)
    table.attrs = attrs_of(exhibit)
    return table


@lru_cache(maxsize=64)
def _headings(*names: str) -> "pd.Index":
    """pandas takes longer to make these than the rest of a small table."""
    import pandas as pd

    return pd.Index(list(names))


def _index(exhibit: Exhibit) -> "pd.Index":
    import pandas as pd

    def labels(key: Column) -> pd.Index:
        return pd.Index(key.values.tolist() if key.is_text else key.values, name=key.name)

    levels = list(map(labels, exhibit.keys))
    if len(levels) == 1:
        return levels[0]
    codes, distinct = zip(*(level.factorize() for level in levels), strict=True)  # in their order
    return pd.MultiIndex(distinct, codes, names=[key.name for key in exhibit.keys])
