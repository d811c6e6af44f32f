"""The columns of a table of lines: their headings, and the checks of their cells."""

import re
from typing import Any

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._model.fields import FIELDS, KEPT, Field, Form
from paripassu._model.severities.families import FAMILIES
from paripassu._model.tables.tabular import first_few
from paripassu._model.value import unknown
from paripassu._readers.headings import Vocabulary, key
from paripassu._readers.table import Table

_RESERVE = "reserves?|provisions?|unpaid|outstanding"
_CV = "cv|cov|coefficient of variation|volatility"
_SD = "sd|std|stdev|stddev|standard deviation"
LINES = Vocabulary(
    {
        **{
            field.column: f"{key(field.column)} {field.spellings}"
            for field in FIELDS
            if field.column and field.form is not Form.PATTERN
        },
        "detail": "year planyear id no code comment comments note notes description currency",
    },
    [
        ("pay", r"(?:pay|paid|payout|payments?|pattern)(?: (?:in|year|yr|y))* \d+"),
        (None, "unearned|ceded|reinsurance|combined|prior|last|previous"),
        ("reserve_cv", f"(?:{_RESERVE}) (?:.* )?(?:{_CV})|(?:{_CV}) (?:.* )?(?:{_RESERVE})"),
        ("reserve_sd", f"(?:{_RESERVE}) (?:.* )?(?:{_SD})|(?:{_SD}) (?:.* )?(?:{_RESERVE})"),
        (None, f"(?:{_RESERVE}) .*(?:ratio|distribution|margin|to)"),
        ("reserve", _RESERVE),
        ("cv", _CV),
        (None, f"(?:{_SD}) (?:.* )?(?:ratio|lr)|(?:ratio|lr) (?:{_SD})"),
        ("sd", _SD),
        ("loss_ratio", "(?:loss|claims?|lae) ratio|lr|elr|ulr"),
        ("expense_ratio", "expenses? (?:ratio|rate|pct)"),
        ("premium", "premiums?|gwp|nwp|gep|nep"),
        ("mean", "(?:mean|expected|plan|planned) loss(?:es)?"),
    ],
    "net gross earned written held",
)
_FAMILIES = {
    "lognormal": "lognorm",
    "normal": "norm",
    "gaussian": "norm",
    "inversegaussian": "invgauss",
    "inversegamma": "invgamma",
    "weibull": "weibull_min",
    "loglogistic": "fisk",
} | {name: name for name in FAMILIES if name not in ("beta", "expon")}
_IN_PERCENT = re.compile(r"%|pct|per ?cent", re.IGNORECASE)
_MOST_RATIO = 5  # a larger loss ratio or CV is probably a percentage without its sign
_ROUNDED = 0.005  # how far rounded shares may be from their sum, or a ratio from its amounts
_AMOUNTS = [field.column for field in FIELDS if field.column and field.form is Form.AMOUNT]


def name_column(table: Table) -> str | None:
    """The usual heading, or else a first column of text."""
    roles = {name: LINES.role_of(name) for name in table.roles}
    if usual := [name for name, role in roles.items() if role == "line"]:
        return min(usual, key=lambda name: LINES.rank(name, "line") or 0)
    first = next(iter(roles))
    taken = roles[first] and not any(
        x.column == roles[first] and x.form is Form.TEXT for x in KEPT.values()
    )
    return None if table.is_numeric(first) or taken else first


def lists_lines(table: Table) -> bool:
    """Whether a table that was opened as one of losses has a row for each line instead."""
    roles = set(map(LINES.role_of, table.roles))
    planned, spread = {"premium", "loss_ratio"} <= roles, bool({"cv", "sd"} & roles)
    if not (planned or ({"mean", "premium"} & roles and spread)) or not name_column(table):
        return False
    if planned and (spread or "mean" not in roles):
        return spread or not any(map(table.varies, table.having("period")))
    rows = table.having("event", "rate", "claim", "date", "scenario", "period", "weight", "id")
    return spread and not rows


def _column(table: Table, role: str) -> str | None:
    if name := table.sole(role):
        table.mark(name, "as named" if key(name) == key(role) else role)
    return name


def _values(table: Table, name: str | None, signed: bool = False) -> Floats:
    """NaN for an empty cell, or where there is no column."""
    if name is None:
        return np.full(len(table), np.nan)
    return np.where(table.is_blank(name), np.nan, table.numbers(name, blank=0, signed=signed))


def _bare(table: Table, name: str) -> Floats:
    """Which cells have no % sign."""
    return np.array(["%" not in str(cell) for cell in table.cells(name)])


def _ratios(table: Table, name: str | None, most: float) -> Floats:
    """Under a heading such as 'CV (%)', 28 is 28%, unless the cells are plainly fractions."""
    values = _values(table, name)
    if name and _IN_PERCENT.search(name) and (values[_bare(table, name)] > most).any():
        table.notes.append(f"{name} is in per cent")
        return np.where(_bare(table, name), values / 100, values)
    return values


def _as_percentage(value: float) -> str:
    return f"{value:g} looks like a percentage; write {value:g}% or {value / 100:g}"


def _either(
    table: Table, ratio: str | None, amount: str | None, base: Floats, signed: bool = False
) -> Floats:
    """An amount that each row gives as itself, or as a ratio to `base`, or as both."""
    ratios, amounts = _ratios(table, ratio, 2), _values(table, amount, signed)
    if ratio and (large := (ratios > _MOST_RATIO) & _bare(table, ratio)).any():
        first = int(large.argmax())
        # One catastrophe line may well have such a CV.
        if table.roles[ratio] != "cv" or np.nanmedian(ratios) > _MOST_RATIO:
            raise table.error(_as_percentage(ratios[first]), first, ratio)
        table.warn(f"a {ratio} of {ratios[first]:g} is {ratios[first]:.0%} ({table.listed(large)})")
    for row in np.flatnonzero(np.abs(ratios * base - amounts) > _ROUNDED * base):
        raise table.error(
            f"{amounts[row]:g} disagrees with {ratio!r}, which makes it "
            f"{ratios[row] * base[row]:g}; keep one of the two",
            int(row),
            amount,
        )
    return np.where(np.isnan(amounts), ratios * base, amounts)


def _cvs(table: Table, prefix: str, mean: Floats) -> Floats:
    cv, sd = _column(table, prefix + "cv"), _column(table, prefix + "sd")
    if mean.any() and not (cv or sd):
        raise _lacking(table, f"a column '{prefix}cv' or '{prefix}sd'")
    spread = _either(table, cv, sd, mean := np.abs(mean))
    for row in np.flatnonzero(np.isnan(spread) & (mean > 0)):
        raise table.error("the cell is empty; write 0 if the amount is certain", int(row), cv or sd)
    return spread / np.where(mean > 0, mean, 1)


def _lacking(table: Table, what: str) -> Exception:
    found = first_few(table.roles, len(table.roles), 20)
    return table.error(f"a table of lines needs {what}, but the columns are {found}")


def losses(table: Table) -> tuple[Floats, Floats, Floats]:
    """Each row's premium (NaN if it has none), and its loss's mean and CV.

    The mean is 0 in a row that has neither a premium nor a loss, such as a line in run-off.
    It is negative for a gain, whose CV is of its size.
    """
    charged, ratio, amount = (_column(table, role) for role in ("premium", "loss_ratio", "mean"))
    if not (amount or (charged and ratio)):
        raise _lacking(table, "the columns 'premium' and 'loss_ratio', or 'mean'")
    premium = _values(table, charged)
    mean = _either(table, ratio, amount, premium, signed=True)
    for row in np.flatnonzero((premium > 0) & ~(mean > 0)):
        cause = "the cell is empty" if np.isnan(mean[row]) else "a line with a premium needs a loss"
        raise table.error(cause, int(row), ratio or amount)
    for row in np.flatnonzero(np.isnan(mean) & np.isnan(premium) & (_values(table, ratio) > 0)):
        raise table.error("the cell is empty; write 0 for a line in run-off", int(row), charged)
    mean = np.nan_to_num(mean)
    return premium, mean, _cvs(table, "", mean)


def reserves(table: Table) -> tuple[Floats, Floats]:
    """Each row's reserve, 0 if it has none, and its CV."""
    held = _column(table, "reserve")
    for name in () if held else table.having("reserve_cv", "reserve_sd"):
        raise _lacking(table, f"a column 'reserve' beside {name!r}")
    reserve = np.nan_to_num(_values(table, held))
    return reserve, _cvs(table, "reserve_", reserve)


def _shares_of_premium(table: Table, role: str) -> list[float | None]:
    if not (name := _column(table, role)):
        return [None] * len(table)
    ratios = _ratios(table, name, 1)
    if (ratios >= 1).any():
        row = int((ratios >= 1).argmax())
        guess = _as_percentage(ratios[row]) if 1 < ratios[row] < 100 else f"got {ratios[row]:g}"
        raise table.error(f"this is a share of the premium, below 1: {guess}", row, name)
    if (empty := np.isnan(ratios) & (_values(table, table.find("premium")) > 0)).any():
        table.warn(f"an empty {name} is read as 0 ({table.listed(empty)})")
    return np.nan_to_num(ratios).tolist()


def kept_fields(table: Table) -> dict[str, list[Any]]:
    """By keyword, each row's value of the fields that a line keeps; None where it has none."""
    return {
        keyword: _cells(table, field.column, field)
        for keyword, field in KEPT.items()
        if field.column is not None
    }


def _cells(table: Table, role: str, field: Field) -> list[Any]:
    if field.form is Form.PATTERN:
        return _payouts(table, role)
    if field.form is Form.SHARE:
        return _shares_of_premium(table, role)
    if field.form is Form.TEXT:
        return _choices(table, role, field)
    name = _column(table, role)
    values = _ratios(table, name, 2) if field.form is Form.RATIO else _values(table, name)
    return [None if np.isnan(value) else value for value in values.tolist()]


def _choices(table: Table, role: str, field: Field) -> list[str | None]:
    """A column of this name that has none of the field's words is about something else."""
    name, nothing = table.sole(role), [None] * len(table)
    if name is None or name == name_column(table):
        return list(nothing)
    assert field.check is not None
    words, faults = texts(table, role), {}
    for row, word in enumerate(words):
        try:
            if word:
                field.check(word)
        except InputError as error:
            faults[row] = str(error)
    if faults and len(faults) == sum(map(bool, words)):
        table.warn(f"column {name!r} is not used: {next(iter(faults.values()))}")
        return list(nothing)
    if faults:
        raise table.error(faults[min(faults)], min(faults), name)
    return [word or None for word in words]


def _payouts(table: Table, role: str) -> list[Floats]:
    """Each row's shares by year, which add up to 1. With none, all is paid in the first year."""
    years = {name: int(re.findall(r"\d+", key(name))[-1]) for name in table.having(role)}
    names = sorted(years, key=years.__getitem__)
    if not names:
        return [np.ones(1)] * len(table)
    for year, name in enumerate(names, 1):
        table.mark(name, "payout")
        if years[name] != year:
            cause = f"the payout's years must run 1, 2, 3 and so on, so this should be year {year}"
            raise table.error(cause, None, name)
    paid = np.column_stack([_values(table, name) for name in names])
    if _IN_PERCENT.search(names[0]) and np.nansum(paid, axis=1).max() > 50:
        paid /= 100
    if (empty := np.isnan(paid).all(axis=1)).any():
        table.warn(f"with no payout, all is paid in the first year ({table.listed(empty)})")
        paid[empty, 0] = 1
    found = [np.trim_zeros(row, "b") for row in np.nan_to_num(paid)]
    sums = np.nansum(paid, axis=1)
    for row in np.flatnonzero(np.abs(sums - 1) > _ROUNDED * (1 + 1e-9)):
        own, fix = found[row], "make them add up to 1"
        if abs(sums[row] - 100) < 2:
            fix = f"for percentages, write {own[0]:g}% or {own[0] / 100:g}"
        elif len(own) > 1 and (np.diff(own) >= 0).all() and own[-1] <= 1 < sums[row]:
            fix = "give the share paid in each year, not the share paid so far"
        cause = f"the payout, {names[0]!r} to {names[-1]!r}, adds up to {sums[row]:.6g}; {fix}"
        raise table.error(cause, int(row))
    if (rounded := np.abs(sums - 1) > 1e-9).any():
        table.notes.append(f"a rounded payout is scaled to add up to 1 ({table.listed(rounded)})")
    return [row / row.sum() for row in found]


def texts(table: Table, role: str) -> list[str]:
    """Each row's word, or nothing."""
    if not (name := _column(table, role)):
        return [""] * len(table)
    codes, labels = table.labels(name, blanks=True)
    return [" ".join(str(labels[code]).split()) if code >= 0 else "" for code in codes]


def families(table: Table) -> list[str]:
    found = []
    for row, word in enumerate(texts(table, "distribution")):
        if word and key(word) not in _FAMILIES:
            cause = str(unknown("distribution", word, _FAMILIES))
            raise table.error(cause, row, table.find("distribution"))
        found.append(_FAMILIES[key(word) or "lognormal"])
    return found


def check_the_rest(table: Table) -> None:
    """Warn of numbers that are not used, and refuse amounts in different units."""
    for name in table.unused():
        if table.roles[name] not in ("detail", "line") and table.is_numeric(name):
            table.warn(f"column {name!r} is not used, so it changes no figure")
    amounts = filter(None, map(table.find, _AMOUNTS))
    scales = {_scale(name): name for name in amounts if _scale(name)}
    if len(scales) > 1:
        first, second, *_ = scales.values()
        raise table.error(f"{first!r} and {second!r} are in different units; use one throughout")


def _scale(heading: str) -> str:
    for scale in (r"bn|billions?", r"mm?|mn|millions?", r"000s?|k|thousands?"):
        if re.search(rf"(?<![a-z\d])(?:{scale})(?![a-z\d])", heading, re.IGNORECASE):
            return scale
    return ""
