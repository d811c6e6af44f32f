"""The effect of a change to the book."""

from typing import TYPE_CHECKING

from paripassu._arrays import TOTAL
from paripassu._model.distortions.distortion import Distortion
from paripassu._questions.price import price
from paripassu._results import frame
from paripassu._solving.accuracy import TOLERANCE, worst
from paripassu._solving.subject import Model

if TYPE_CHECKING:
    import pandas as pd


def what_if(
    before: Model,
    after: Model,
    distortion: Distortion | str = "wang",
    *,
    p: float,
    roe: float | None = None,
    allocation: str | None = None,
    tol: float = TOLERANCE,
) -> "pd.DataFrame":
    """Two books priced by one distortion, each with assets at its own quantile `p`.

    A family's name is calibrated to `roe` on `before`; `attrs["distortion"]` is the result. For
    each of `mean`, `premium`, `capital` and `assets` the columns are `<name>_before`,
    `<name>_after` and `<name>_change`. A line that one book lacks counts there as 0. The error is
    relative to the books' totals, not to the changes.
    """
    first = price(before, distortion, p=p, roe=roe, allocation=allocation, tol=tol)
    second = price(after, first.distortion, p=p, allocation=first.allocation, tol=tol)
    names = [*dict.fromkeys([*first._names, *second._names]), TOTAL]
    old, new = (one.by_line.reindex(names, fill_value=0.0) for one in (first, second))
    columns = {}
    for name in ("mean", "premium", "capital", "assets"):
        columns[f"{name}_before"], columns[f"{name}_after"] = old[name], new[name]
        columns[f"{name}_change"] = new[name] - old[name]
    table = frame(names, columns, worst(first.error, second.error))
    table.attrs["distortion"] = first.distortion
    return table
