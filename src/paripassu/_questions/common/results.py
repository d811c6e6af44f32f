"""What results have in common: tables by line, and the way they print."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from paripassu._arrays import Floats
from paripassu._notebook import results as notebook
from paripassu._questions.common.accuracy import sampled_in
from paripassu._rounding import sampling

if TYPE_CHECKING:
    import pandas as pd

TOTAL = "total"


def with_total(values: Floats) -> Floats:
    return np.concatenate([values, [values.sum()]])


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    with np.errstate(divide="ignore", invalid="ignore"):
        found = np.asarray(top / bottom)
    np.copyto(found, np.nan, where=bottom == 0)
    return found


def premiums(loss: Floats, margin: Floats) -> dict[str, Floats]:
    """The columns that every table by line has, the total last."""
    return {
        "loss": with_total(loss),
        "margin": with_total(margin),
        "premium": with_total(loss + margin),
    }


@lru_cache(maxsize=64)
def _headings(*names: Any) -> "pd.Index":
    """pandas takes longer to make these than the rest of a small table."""
    import pandas as pd

    return pd.Index(list(names))


def frame(
    index: Any, columns: Mapping[str, Floats], error: float, copy: bool = True
) -> "pd.DataFrame":
    """Without `copy`, the table takes the columns for its own."""
    import pandas as pd

    if not isinstance(index, pd.Index):
        index = pd.Index(index, name="line")
    values: Any = np.array(list(columns.values())).T if copy else columns
    table = pd.DataFrame(values, index, _headings(*columns).view() if copy else None, copy=False)
    table.attrs["error"] = float(error)
    if sampled := sampled_in(error):
        table.attrs["sampled"] = sampled
    return notebook.displayed(table)


@dataclass(frozen=True, eq=False, repr=False)
class Allocation:
    """Figures by line. `error` estimates the largest relative error among them."""

    _title: str
    _names: Sequence[str]
    _columns: Mapping[str, Floats]
    error: float

    @property
    def sampled(self) -> tuple[str, ...]:
        """The lines whose years had to be sampled. `error` counts what that may cost."""
        return sampled_in(self.error)

    @property
    def by_line(self) -> "pd.DataFrame":
        """A row for each line, then `total`."""
        return frame([*self._names, TOTAL], self._columns, self.error)

    def __repr__(self) -> str:
        table = self.by_line.to_string(
            float_format=_brief,
            max_rows=40,
            index_names=False,
            line_width=shutil.get_terminal_size((100, 24)).columns,
        )
        return f"{self._title}\n{table}\nestimated error {self.error:.1g}{sampling(self.sampled)}"

    def _repr_html_(self) -> str:
        return notebook.html(self.by_line, self._title)


def _brief(value: float) -> str:
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"
