"""What a report was given: the terms of the price, the lines' finances, and the program."""

import math
from typing import Any

import pandas as pd

from paripassu._model.book import Book
from paripassu._model.fields import KEPT, Finances, Form
from paripassu._report.blocks import Block, Code, Format, Points, Section, Table
from paripassu._report.study import Study

_FORMATS: dict[Form, Format] = {Form.AMOUNT: "amount", Form.SHARE: "percent", Form.RATIO: "percent"}


def inputs(study: Study) -> Section:
    entered = _entered(study.book.given)
    return Section("Inputs", [_terms(study), *study.assumed, *entered, *_model(study)])


def _entered(book: Book) -> list[Table]:
    """A column for each field that some line states."""
    columns, formats = {}, dict[str, Format]()
    for keyword, field in KEPT.items():
        values = [getattr(line.finances, field.attribute) for line in book.lines]
        if set(values) != {getattr(Finances(), field.attribute)}:
            title = keyword.replace("_", " ").capitalize()
            columns[title] = [_cell(field.form, value) for value in values]
            formats[title] = _FORMATS.get(field.form, "number")
    frame = pd.DataFrame(columns, pd.Index(book.names, name="Line"))
    return [Table("The lines as entered", frame, formats)] if columns else []


def _cell(form: Form, value: Any) -> float | str:
    if form is Form.PATTERN:
        return ", ".join(f"{100 * share:.3g}%" for share in value)
    if form is Form.TEXT:
        return "" if value is None else str(value)
    return math.nan if value is None else value


def _terms(study: Study) -> Table:
    terms, pricing = study.terms, study.pricing
    given: list[tuple[str, object, Format]] = [
        ("Distortion", str(pricing.distortion), "number"),
        ("Allocation", pricing.allocation, "number"),
        ("Assets", terms.assets, "amount"),
        ("Probability that the assets suffice", terms.p, "fine"),
        ("Target return on capital", terms.roe and study.economy.after_tax(terms.roe), "percent"),
        ("Interest", study.economy.interest or None, "percent"),
        ("Tax", study.economy.tax or None, "percent"),
        ("Target loss ratio", terms.loss_ratio, "percent"),
        ("Target premium", terms.premium, "amount"),
        ("Frictional cost, on capital", terms.frictional_cost or None, "percent"),
        ("Tolerance", terms.tol, "error"),
    ]
    frame = pd.DataFrame({"Value": {name: x for name, x, _ in given if x is not None}})
    formats = {name: kind for name, _, kind in given}
    return Table("Terms of the price", frame.rename_axis("Term"), formats, by_row=True)


def _model(study: Study) -> list[Block]:
    book = study.book.given
    notes = [(book.name, book.note), *((line.name, line.note) for line in book.lines)]
    notes = [(name, note) for name, note in dict.fromkeys(notes) if note]
    blocks: list[Block] = [Points(notes)] if notes else []
    if book.tables:
        blocks = [
            f"The model is a table of {len(book.tables[0].probability):,} outcomes.",
            *book.notes,
        ]
    if book.program is not None:
        return [*blocks, "The program:", Code(book.program.rstrip())]
    rows = [f"{line.name}: {words}" for line in book.lines if (words := line.words())]
    rows += map(repr, [*book.covers, *book.correlations])
    if not rows:
        return blocks
    view = "" if book.view == "written" else f" This is its {book.view} view."
    return [
        *blocks,
        f"The model has no program, so here are its lines.{view}",
        Code("\n".join(rows)),
    ]
