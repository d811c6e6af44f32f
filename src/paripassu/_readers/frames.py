"""A DataFrame with a column a line and a row an outcome."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from paripassu._arrays import Floats
from paripassu._errors import DataWarning, InputError, warn
from paripassu._model.tables.tabular import amounts, are_calendar_years, is_matrix
from paripassu._model.tables.years import YearTable, year_table

_PROBABILITY_NAMES = {"p", "p_total", "prob", "probability", "weight"}


_ROW_NAME = re.compile(
    r"(.*[\W_])?(year|yr|period|trial|sim|simulation|iteration|scenario|sample|event|id)", re.I
)


def table_of_frame(frame: Any, probability: str | ArrayLike | None) -> YearTable:
    import pandas as pd

    try:
        table = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame, copy=False)
    except (TypeError, ValueError) as error:
        hint = "; read_scenarios reads a file" if isinstance(frame, str) else ""
        raise InputError(f"scenarios need a table with a column a line: {error}{hint}") from None
    if table.empty:
        raise InputError("scenarios need at least one line and one outcome")
    _refuse_matrix(table)
    table, notes = _without_labels(table, probability if isinstance(probability, str) else None)
    names = [str(name) for name in table.columns]

    def numbers(column: int) -> Floats:
        cells = table.iloc[:, column]
        if cells.dtype.kind in "fiub":
            return cells.to_numpy(dtype=float, na_value=np.nan)
        parsed = pd.to_numeric(cells.astype(str), errors="coerce").to_numpy(dtype=float)
        for row in np.flatnonzero(np.isnan(parsed)):
            raise InputError(
                f"scenarios, row {row + 1}, column {names[column]!r}: "
                f"{cells.iloc[row]!r} is not a number"
            )
        return parsed

    lines = list(range(len(names)))
    if probability is None:
        usual = (i for i in lines if names[i].lower() in _PROBABILITY_NAMES)
        probability = next(
            (names[i] for i in usual if len(names[i]) > 1 or abs(numbers(i).sum() - 1) < 1e-6), None
        )
    if isinstance(probability, str):
        if probability not in names:
            raise InputError(f"no column {probability!r} of probabilities among {', '.join(names)}")
        notes.append(f"probabilities from column {probability!r}")
        lines.remove(names.index(probability))
        probability = numbers(names.index(probability))
    totals = [i for i in lines if names[i].lower() == "total"] if len(lines) > 1 else []
    lines = [i for i in lines if i not in totals]

    if len(lines) == len(names) and all(dtype == np.float64 for dtype in table.dtypes):
        values = table.to_numpy(dtype=float, copy=True)
    else:
        values = np.empty((len(table), len(lines)), order="F")
        for place, column in enumerate(lines):
            values[:, place] = numbers(column)
    notes += [f"column {names[i]!r} is the sum of the lines" for i in totals]
    years = year_table(
        "scenarios",
        tuple("loss" if names[i] == "total" else names[i] for i in lines),
        values,
        _probabilities(probability, len(table)),
        notes=tuple(notes),
    )
    for column in totals:
        stated, summed = numbers(column), values.sum(axis=1)
        for row in np.flatnonzero(~(np.abs(stated - summed) <= 1e-3 * np.abs(summed).max())):
            raise InputError(
                f"scenarios, row {row + 1}: column {names[column]!r} is {stated[row]:g} but the "
                f"lines add up to {summed[row]:g}; drop it, or rename it if it is a line"
            )
    return years


def _refuse_matrix(table: Any) -> None:
    if table.shape[0] == table.shape[1] and all(dtype.kind in "fiu" for dtype in table.dtypes):
        rows, columns = ([str(name) for name in axis] for axis in table.axes)
        named = table.index.dtype.kind not in "iu"
        if is_matrix(table.to_numpy(float, na_value=np.nan), rows if named else None, columns):
            raise InputError("scenarios need losses, and this is a correlation matrix or the like")


def _without_labels(table: Any, probability: str | None) -> tuple[Any, list[str]]:
    """The table with its named index among the columns, less the columns that name its rows."""
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    levels = [name for name in levels if table.index.names.count(name) == 1]
    if levels:
        table = table.reset_index(levels)
    labels, notes = [], []
    for place, (name, cells) in enumerate(table.items()):
        if str(name) == probability or str(name).lower() in _PROBABILITY_NAMES:
            continue
        indexed, named = place < len(levels), bool(_ROW_NAME.fullmatch(str(name)))
        if cells.dtype.kind in "fiu":
            values = cells.to_numpy(dtype=float, na_value=np.nan)
            if not values[0].is_integer():
                continue
            dated = are_calendar_years(values)
            if named and not (indexed or dated or str(name).isalpha()):  # 'Prior year' is a line
                named = bool(np.isin(np.diff(values), (0, 1)).all())
            if not (indexed or named or dated):
                continue
            if not np.array_equal(values, values.round()):
                continue
            if not (named or (indexed and (np.diff(values) == 1).all())):
                what = "whole numbers in the index" if indexed else "calendar years"
                labels.append((place, f"{name!r} holds {what}, so it is not taken for a line"))
                continue
        elif not indexed:
            continue
        shared = named and len(levels) < 2 and cells.duplicated().any()
        repeats = f"rows with the same {name!r} are separate outcomes; read_scenarios adds them"
        labels.append((place, repeats if shared else ""))
    if len(labels) == table.shape[1]:  # then the frame's own columns can only be losses
        labels = [(place, doubt) for place, doubt in labels if place < len(levels)]
    for place, doubt in labels:
        notes.append(f"column {table.columns[place]!r} names the rows")
        if doubt:
            warn(f"scenarios: {doubt}", DataWarning)
    if labels:
        table = table.iloc[:, np.delete(np.arange(table.shape[1]), [place for place, _ in labels])]
    return table, notes


def _probabilities(given: ArrayLike | None, rows: int) -> Floats:
    if given is None:
        return np.full(rows, 1 / rows)
    p = amounts(given, rows, "probability", lambda row: f"scenarios, row {row + 1}")
    if abs(p.sum() - 1) > 1e-6:
        raise InputError(
            f"the probabilities add up to {p.sum():.7g}, not 1; divide weights by their sum"
        )
    return p / p.sum()
