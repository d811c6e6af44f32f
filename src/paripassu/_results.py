"""What results have in common: tables by line, and the way they print."""

import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from paripassu._arrays import TOTAL, Floats, with_total
from paripassu._errors import InputError
from paripassu._exhibits.exhibit import sampling
from paripassu._notebook import results as notebook
from paripassu._solving.accuracy import ErrorReport, sampled_in

if TYPE_CHECKING:
    import pandas as pd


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
            float_format=briefly,
            max_rows=40,
            index_names=False,
            line_width=shutil.get_terminal_size((100, 24)).columns,
        )
        return f"{self._title}\n{table}\nestimated error {self.error:.1g}{sampling(self.sampled)}"

    def _repr_html_(self) -> str:
        return notebook.html(self.by_line, self._title)


def briefly(value: float) -> str:
    return f"{value:,.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:,.6g}"


def table_of(answer: Any) -> "pd.DataFrame":
    """A question's answer as a DataFrame."""
    import pandas as pd

    table = answer if isinstance(answer, pd.DataFrame) else getattr(answer, "by_line", None)
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"a question must give a DataFrame or a result with by_line, got {answer!r:.60}"
        )
    return table


def error_of(table: "pd.DataFrame") -> float:
    """Its estimated error, knowing the lines that were sampled."""
    return ErrorReport(
        table.attrs["error"], (), frozenset(table.attrs.get("sampled", ()))
    ).announce()
