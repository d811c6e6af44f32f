"""What the models made of arrays have in common."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._model.value import Value

Names = NDArray[np.str_]
FIRST_YEAR, LAST_YEAR = 1800, 2200  # whole numbers between these may be calendar years
_MIXER = np.uint64(1099511628211)  # the FNV prime, whose powers weigh a name's letters in its hash


class Tabular(Value):
    """Base of frozen dataclasses that hold arrays, which it makes read-only."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Tabular.__post_init__(self)


def amounts(
    values: ArrayLike, rows: int, what: str, place: Callable[[int], str], *, finite: bool = True
) -> Floats:
    """A private copy of one non-negative number a row; `place` names a row that is at fault."""
    try:
        column = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must be numbers: {error}") from None
    if column.shape != (rows,):
        raise InputError(f"{what} needs one number for each of {rows:,} rows, got {column.size:,}")
    good = (column >= 0) & (column < np.inf) if finite else column >= 0
    if not good.all():
        row = int(good.argmin())
        rule = "finite and not negative" if finite else "zero or more"
        raise InputError(f"{place(row)}: {what} must be {rule}, got {column[row]:g}")
    return column


def as_names(ids: ArrayLike) -> Names:
    """Ids as text, so that 7, 7.0 and "7" are one id."""
    array = np.asarray(ids)
    if array.dtype.kind == "f" and (np.abs(array) < 2**53).all() and (array % 1 == 0).all():
        array = array.astype(np.int64)
    if array.dtype.kind in "iu" and array.size:
        return array.astype(f"U{max(len(str(array.min())), len(str(array.max())))}")
    return array.astype(str)


def surely_distinct(names: Names) -> bool:
    """A quick test by hashing. False says nothing."""
    letters = names.view(np.uint32).reshape(len(names), -1)
    hashes = np.einsum("nk,k->n", letters, np.full(letters.shape[1], _MIXER).cumprod())
    hashes.sort()
    return bool((hashes[1:] != hashes[:-1]).all())


def are_calendar_years(values: Floats) -> bool:
    """Whether numbers are recent years: some consecutive, and a third or more of their span."""
    if not (values.min() >= 1900 and values.max() <= 2100) or (values % 1).any():
        return False
    years = np.unique(values)
    if len(years) < 2 or np.diff(years).min() > 1:
        return False
    return 3 * (len(years) - 1) >= years[-1] - years[0]


def is_matrix(values: Floats, rows: Sequence[str] | None, columns: Sequence[str]) -> bool:
    """Whether a table, or its filled triangle, is a correlation or covariance matrix.

    Its rows are named as its columns; or it has the entries of correlations, not all 0 or 1.
    """
    size = len(columns)
    if size < 2 or values.shape != (size, size):
        return False
    place = {name.casefold(): i for i, name in enumerate(rows or ())}
    if named := set(place) == {name.casefold() for name in columns} and len(place) == size:
        values = values[[place[name.casefold()] for name in columns]]
    filled = np.nan_to_num(values)
    triangle = not np.triu(filled, 1).any() or not np.tril(filled, -1).any()
    correlations = bool((np.diag(filled) == 1).all() and np.abs(filled).max() <= 1)
    if not (np.allclose(filled, filled.T) or (triangle and correlations)):
        return False
    if named:  # a diagonal table may be one scenario for each line
        return correlations or bool(np.triu(filled, 1).any())
    return correlations and bool((filled % 1).any())


def first_few(names: Iterable[object], count: int, shown: int = 4) -> str:
    """The first names of `count`, for a message: 'a, b, c, d and 7 more'."""
    head = [str(name) for _, name in zip(range(shown), names, strict=False)]
    return ", ".join(head) + (f" and {count - shown:,} more" if count > shown else "")
