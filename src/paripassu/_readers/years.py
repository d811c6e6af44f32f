"""Which year each row of a table falls in, with the years that have no row put back."""

import numbers
import re

import numpy as np

from paripassu._arrays import Floats, Ints, Numbers
from paripassu._errors import InputError
from paripassu._model.value import LARGEST
from paripassu._readers.table import Table
from paripassu._readers.vocabulary import key


def check_years(years: float | None, *, whole: bool) -> None:
    if years is None:
        return
    if not isinstance(years, numbers.Real) or not 0 < years <= LARGEST:
        raise InputError(f"years must be a positive number, got {years!r}")
    if whole and years % 1:
        raise InputError(f"years must be a whole number for a table of years, got {years}")


def outcomes(table: Table, years: float | None) -> tuple[Ints, Floats]:
    """Each row's outcome, and the probability of every outcome, the empty ones included.

    An outcome is a year, or one sample of a year where the table has samples.
    """
    check_years(years, whole=True)
    column = table.use("period", "year") or table.use("scenario", "scenario")
    year, calendar = _years(table, column, by_date=years is not None)
    present = int(year.max()) + 1
    if years is not None and years < present:
        found = f"{present:,} years" if column or calendar is not None else f"{present:,} rows"
        raise table.error(f"it has {found}, more than years={years:g}")
    weight = _weights(table, year, column)
    if weight is not None and np.ptp(weight) > 1e-9 * weight.max():
        probability = _unequal(table, weight)
    else:
        stated = None if weight is None else float(weight[0])
        count = _count(table, column, present, calendar, stated, years)
        probability = np.full(count, 1 / count)
        if calendar is not None and calendar[0] >= 1 and calendar[-1] <= count:
            year = (calendar - 1)[year]
        if count > present:
            table.notes.append(f"{count:,} years, of which {count - present:,} have no row")
    if name := table.find("sample"):
        sample = table.numbers(name, signed=True).astype(np.intp)
        sample -= min(int(sample.min()), 1)
        samples = int(sample.max()) + 1
        table.notes.append(f"each of a year's {samples:,} samples is an outcome")
        return year * samples + sample, np.repeat(probability / samples, samples)
    return year, probability


def distinct(*columns: Numbers) -> Ints:
    """Number the distinct combinations of some columns of codes, in order of appearance."""
    import pandas as pd

    combined = np.zeros(len(columns[0]), np.intp)
    for codes in columns:
        combined = pd.factorize(combined * (int(codes.max()) + 1) + codes)[0]
    return combined


def first_rows(codes: Ints) -> Ints:
    """The first row of each code from 0 to the largest, all of which must occur."""
    first = np.full(int(codes.max()) + 1, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    return first


def repeats(codes: Ints) -> Ints:
    """For each row, how many earlier rows have its code."""
    import pandas as pd

    return pd.Series(codes).groupby(codes, sort=False).cumcount().to_numpy()


def _years(table: Table, column: str | None, *, by_date: bool) -> tuple[Ints, Ints | None]:
    """Each row's index among the years present, and their numbers in order if they have any."""
    if column:
        codes, labels = table.labels(column)
        if not table.is_numeric(column):
            return codes, None
        values = table.numbers(column)
        for row in np.flatnonzero(values % 1):
            raise table.error(f"{values[row]:g} is not a whole number", int(row), column)
    elif by_date and (date := table.use("date", "year")):
        codes, labels = table.labels(date)
        found = [re.search(r"(?<!\d)[12]\d{3}(?=(\d{4})?(?!\d))", label) for label in labels]
        for code in (code for code, match in enumerate(found) if not match):
            first = int((codes == code).argmax())
            raise table.error(f"'{labels[code]}' has no four-digit year", first, date)
        values = np.array([int(match[0]) for match in found if match], dtype=float)[codes]
    else:
        return np.arange(len(table)), None
    calendar, year = np.unique(values.astype(np.intp), return_inverse=True)
    return year, calendar


def _weights(table: Table, year: Ints, column: str | None) -> Floats | None:
    name = table.use("weight", "probability")
    if not name:
        return None
    by_row, first = table.numbers(name), first_rows(year)
    weight = by_row[first]
    for row in np.flatnonzero(~np.isclose(by_row, weight[year], rtol=1e-9, atol=0)):
        earlier = first[year[row]]
        cause = f"{by_row[row]:g}, but row {table.rows[earlier]} gives the same {column}"
        raise table.error(f"{cause} {by_row[earlier]:g}", int(row), name)
    if not weight.any():
        raise table.error("every weight is zero", column=name)
    return weight


def _unequal(table: Table, weight: Floats) -> Floats:
    name, total = str(table.find("weight")), weight.sum()
    if abs(total - 1) <= 1e-6:
        return weight / total
    if total < 1 and key(name) == "periodweight":
        table.notes.append(f"the periods with no row have the remaining weight, {1 - total:.6g}")
        return np.append(weight, 1 - total)
    if abs(total - 1) < 2e-3 or (total > 1 and not key(name).startswith("p")) or total == 100:
        table.warn(f"column {name!r} adds up to {total:.7g}, so it is divided by that")
        return weight / total
    short = "if the rest have no loss, add a row of zeros for them"
    hint = short if total < 1 else "if it is a line, list it with the others in lines="
    raise table.error(f"it adds up to {total:.7g}, not 1; {hint}", column=name)


def _count(
    table: Table,
    column: str | None,
    present: int,
    calendar: Ints | None,
    weight: float | None,
    years: float | None,
) -> int:
    """How many equally likely years there are, counting those with no row."""
    span = present
    if calendar is not None and table.roles.get(column or "") != "scenario":
        dated = calendar[0] >= 1800 and calendar[-1] <= 2200
        span = int(calendar[-1] - (calendar[0] if dated else min(calendar[0], 1)) + 1)
    if weight is not None and weight < 1:
        implied = round(1 / weight)
        # Oasis prints weights to six decimals, so 1/3000 comes back as 1/3003.
        if years is not None and abs(weight - 1 / years) > max(1e-6, 0.02 * weight):
            raise table.error(f"its weights of {weight:g} mean {implied:,} years, not {years:g}")
        if years is None:
            if weight * present > 1.02:
                raise table.error(f"its {present:,} probabilities of {weight:g} add up to over 1")
            if implied > present and abs(implied * weight - 1) > 1e-9:
                table.warn(f"its rounded weights suggest {implied:,} years; years= settles it")
            return max(implied, present)
    if years is not None:
        if present < years < span:
            raise table.error(f"its years span {span:,}, more than years={years:g}")
        return int(years)
    if span > present:
        raise table.error(
            f"only {present:,} of the {span:,} years up to the last one have a row, so the table "
            "does not show how many there are; give years=, counting those with no loss",
            column=column,
        )
    if present < len(table):
        table.notes.append(f"{present:,} years; give years= if later ones had no loss")
    return present
