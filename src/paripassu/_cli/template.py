"""A workbook of an invented insurer, for a user to overwrite with their own figures."""

import io
from datetime import datetime
from pathlib import Path
from typing import Any

from paripassu._errors import InputError
from paripassu._saving import save

NAME = "company"
_HEADER = ["line", "group", "premium", "loss_ratio", "cv", "distribution", "expense_ratio"]
_HEADER += ["reserve", "reserve_cv", *(f"pay_{year}" for year in range(1, 7))]
_LINES: list[list[Any]] = [
    ["Motor", "Personal", 420, 0.79, 0.08, "lognormal", 0.26, 390, 0.06],
    ["Home", "Personal", 260, 0.64, 0.25, "lognormal", 0.33, 60, 0.1],
    ["Property", "Commercial", 180, 0.63, 0.35, "lognormal", 0.32, 70, 0.12],
    ["Liability", "Commercial", 140, 0.78, 0.2, "gamma", 0.3, 310, 0.12],
]
_PAYOUTS = [
    [0.45, 0.25, 0.15, 0.1, 0.05],
    [0.75, 0.2, 0.05],
    [0.6, 0.3, 0.1],
    [0.1, 0.15, 0.25, 0.2, 0.15, 0.15],
]
_TRIANGLE = [[1], [0.25, 1], [0.25, 0.5, 1], [0.5, 0.25, 0.25, 1]]
_GUIDE = {
    "line": "The line's name. Add or delete rows, and keep the correlation sheet in step.",
    "group": "Optional: a subtotal that the line belongs to.",
    "premium": "The planned premium, in any unit. Use the same unit for the reserve.",
    "loss_ratio": "The expected loss, undiscounted, over the premium. Or give a column 'mean'.",
    "cv": "The loss's standard deviation over its mean. Or give a column 'sd'.",
    "distribution": "Optional: lognormal (the default), gamma, normal, Weibull or Pareto.",
    "expense_ratio": "Optional: all expenses and commission, as a share of the premium.",
    "reserve": "Optional: the undiscounted best estimate of earlier years' unpaid claims.",
    "reserve_cv": "The standard deviation of the reserve's change in one year, over the reserve.",
    "pay_1, pay_2, ...": "Optional: the share of the loss paid in each year. They add up to 100%.",
    "correlation sheet": "One triangle is enough. Delete the sheet if the lines are independent.",
    "then run": "paripassu report company.xlsx board.html --interest 3% --tax 25% --roe 10%",
}


def write(path: Path) -> None:
    """The user's own figures may be in a file of this name, so it is never replaced."""
    if path.suffix.lower() != ".xlsx":
        raise InputError(f"{path}: the {NAME} example is a workbook, so its name must end in .xlsx")
    content = _workbook()
    if path.is_file() and path.read_bytes() != content:
        raise InputError(
            f"{path} exists, and may hold your figures; delete it, or give another name"
        )
    save(path, [content])


def _workbook() -> bytes:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # so that the bytes never change
        dark = {"bold": True, "font_color": "white", "bg_color": "#1F3A5F"}
        inset = {"align": "left", "indent": 1}
        left, right = book.add_format(dark | inset), book.add_format(dark | {"align": "right"})
        text = book.add_format(inset)
        amount, share, entry = (
            book.add_format({"num_format": x}) for x in ("#,##0", "0.0%", "0.00")
        )
        sheet = book.add_worksheet("lines")
        for column, name in enumerate(_HEADER):
            worded = name in ("line", "group", "distribution")
            look = text if worded else amount if name in ("premium", "reserve") else share
            sheet.set_column(column, column, 8 if name.startswith("pay") else 14, look)
            sheet.write(0, column, name, left if worded else right)
        for row, (cells, payout) in enumerate(zip(_LINES, _PAYOUTS, strict=True), 1):
            sheet.write_row(row, 0, [*cells, *payout])
        sheet.freeze_panes(1, 1)

        sheet, names = book.add_worksheet("correlation"), [cells[0] for cells in _LINES]
        sheet.set_column(0, 30, 14, entry)
        sheet.write_row(0, 1, names, right)
        sheet.write_column(0, 0, ["line", *names], left)
        for row, entries in enumerate(_TRIANGLE, 1):
            sheet.write_row(row, 1, entries)

        sheet = book.add_worksheet("guide")
        sheet.set_column(0, 0, 20, text)
        sheet.set_column(1, 1, 85, text)
        sheet.write_row(0, 0, ["column", "meaning; the figures are invented"], left)
        for row, words in enumerate(_GUIDE.items(), 1):
            sheet.write_row(row, 0, words)
    return stream.getvalue()
