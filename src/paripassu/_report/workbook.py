"""A report as an Excel workbook: a sheet for each section, with the workbook's own charts."""

import io
import math
import re
import textwrap
from collections.abc import Sequence
from functools import cache
from typing import Any

import xlsxwriter
from xlsxwriter.utility import xl_range

from paripassu._report import charts
from paripassu._report.blocks import (
    Block,
    Cells,
    Chart,
    Checks,
    Code,
    Format,
    Points,
    Section,
    Table,
    byline,
    shown,
)
from paripassu._report.live import Live, Place, formula
from paripassu._report.study import Study

_DARK, _BAD = "#1F3A5F", "#A33A00"
_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _DARK},
    "bold": {"bold": True},
    "note": {"font_color": "#5B6472"},
    "alert": {"font_color": _BAD},
    "wrap": {"text_wrap": True},
    "head": {"bold": True, "font_color": "white", "bg_color": _DARK, "valign": "bottom"},
    "total": {"bold": True, "top": 1},
    "subtotal": {"bold": True, "bg_color": "#F3F5F9"},
    "input": {"font_color": "#0000FF", "bg_color": "#FFF9E5"},
    "left": {"align": "left"},
    "inset": {"align": "left", "indent": 1},
    "right": {"align": "right"},
    "code": {"font_name": "Courier New", "font_size": 9},
}
_UNWRITABLE = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LINE = 15  # points: the height of a row
_CHART_ROWS = 17
_HEAT = {"type": "3_color_scale", "min_value": -1, "mid_value": 0, "max_value": 1}
_HEAT |= dict.fromkeys(("min_type", "mid_type", "max_type"), "num")
_HEAT |= {"min_color": "#E68C46", "mid_color": "#FFFFFF", "max_color": "#5B8DC9"}
_INPUTS = (
    "Blue figures are inputs: change one, and the ratios and returns follow. The losses, the "
    "capital and the sentences stay as they were computed, so a new premium is a change of rate."
)
_SPAN = 7  # columns that a paragraph spans, at least


class _Book:
    def __init__(self, stream: io.BytesIO, decimals: int, units: str | None) -> None:
        self.file = xlsxwriter.Workbook(stream, {"in_memory": True})
        self.decimals, self.units = decimals, units
        self.live: list[tuple[Live, Place, Any]] = []  # with each cell's style
        self.inputs: set[Live] = set()
        self.places: dict[Table, tuple[str, int]] = {}  # its sheet, and the row of its header
        self.formats = {
            "amount": "#,##0" + ("." + "0" * decimals) * bool(decimals),
            "percent": "0.0%",
            "change": "+0.0%;-0.0%;0.0%",
            "fine": "0.000%",
            "ratio": "0.00",
            "number": "General",
            "parameter": "[<0.01]0.000E+00;0.0000",
            "error": "[=0]0;0E+00",
        }
        self.style = cache(self._style)

    def _style(self, *names: str) -> Any:
        """Named styles and a number format, merged."""
        look: dict[str, Any] = {"valign": "top"}
        for name in names:
            look |= _STYLES.get(name) or {"num_format": self.formats[name]}
        return self.file.add_format(look)

    def formula(self, cells: Cells) -> str:
        sheet, top = self.places[cells.table]
        columns = [1 + cells.table.frame.columns.get_loc(name) for name in cells.columns]
        first, last = top + 1 + cells.rows.start, top + cells.rows.stop
        ranges = ",".join(f"'{sheet}'!{xl_range(first, k, last, k)}" for k in columns)
        return f"=SUM({ranges})" + f"*{cells.factor:.17G}" * (cells.factor != 1)

    def write_formulas(self) -> None:
        """These come last, since one may refer to a later sheet."""
        homes = {number: place for number, place, _ in reversed(self.live)}
        for number, place, style in self.live:
            if text := formula(number, place, homes):
                sheet = self.file.get_worksheet_by_name(place.sheet)
                sheet.write_formula(place.row, place.column, text, style, number.value)


class _Sheet:
    """Blocks are written one under another, and kept whole on the printed page where they fit."""

    def __init__(self, book: _Book, section: Section) -> None:
        self.book, self.name, self.row = book, section.title, 0
        self.sheet = book.file.add_worksheet(section.title)
        self.charts: list[tuple[int, Chart]] = []
        tables = [x for x in section.blocks if isinstance(x, Table)]
        cells = [row for table in tables for row in table.rows]
        names = [len(str(row[0][0])) for row in cells if isinstance(row[0][0], str)]
        names += [len(c.what) for x in section.blocks if isinstance(x, Checks) for c in x.checks]
        figures = [
            len(shown(*cell, book.decimals))
            for row in cells
            for cell in row[1:]
            if not isinstance(cell[0], str)
        ]
        self.first = min(max([14, *names]) + 2, 56)
        self.other = max([11, *figures]) + 3
        self.last = max([_SPAN, *(len(table.header) for table in tables)]) - 1
        self.sheet.set_column(0, 0, self.first)
        self.sheet.set_column(1, self.last, self.other)
        self.sheet.hide_gridlines(2)
        self.sheet.set_paper(9)
        self.sheet.fit_to_pages(1, 0)
        self.sheet.set_footer("&L&A&R&P")
        self.pixels = 7 * (self.first + self.last * self.other)
        self.sheet.set_margins(0.5, 0.5, 0.5, 0.7)
        if wide := self.pixels > 1100:
            self.sheet.set_landscape()
        self.page = int(self.pixels * (0.66 if wide else 1.42) / 20)  # rows on A4, at this width
        self.breaks: list[int] = []

    def put(self, column: int, value: Any, *styles: str) -> None:
        """A number as a number, and text as text whatever it looks like."""
        place, style = (self.row, column), self.book.style(*styles)
        if not isinstance(value, str) and math.isfinite(value):
            self.sheet.write_number(*place, value, style)
        elif not isinstance(value, str):
            self.put(column, "" if math.isnan(value) else "infinite", *styles, "right")
        elif not (text := _UNWRITABLE.sub(" ", value)):
            self.sheet.write_blank(*place, None, style)
        elif text.startswith("<r>"):  # xlsxwriter would take it for markup of its own
            self.sheet.write_rich_string(*place, "<", "r", text[2:32_000], style)
        else:
            self.sheet.write_string(*place, text[:32_000], style)

    def paragraph(self, text: str, *styles: str, column: int = 0) -> None:
        self.sheet.merge_range(self.row, column, self.row, self.last, "", self.book.style(*styles))
        self.put(column, text, "wrap", *styles)
        width = self.first * (column == 0) + self.other * (self.last + 1 - max(column, 1))
        lines = sum(len(textwrap.wrap(part, width)) or 1 for part in text.split("\n"))
        self.sheet.set_row(self.row, min(_LINE * lines + 3, 400))
        self.row += 1

    def reserve(self, rows: int) -> None:
        used = (self.row - max(self.breaks, default=0)) % self.page
        if used > 8 and used + rows > self.page:
            self.breaks.append(self.row)

    def add(self, block: Block) -> None:
        match block:
            case str():
                self.paragraph(block)
            case Points():
                tone = ["alert"] * block.alert
                for lead, text in block.points:
                    self.put(0, lead, "bold", *tone)
                    self.paragraph(text, *tone, column=1)
            case Code():
                for line in block.text.expandtabs(4).splitlines():
                    for start in range(0, len(line) or 1, 32_000):
                        self.put(0, line[start:], "code")
                        self.row += 1
            case Table():
                self.table(block)
            case Checks():
                self.checks(block)
            case Chart():
                self.reserve(_CHART_ROWS)
                self.charts.append((self.row, block))
                self.row += _CHART_ROWS
            case _:
                return
        self.row += 1

    def header(self, names: Sequence[str], worded: Sequence[bool]) -> None:
        for column, name in enumerate(names):
            side = "left" if column == 0 else "inset" if worded[column] else "right"
            self.put(column, name, "head", "wrap", side)
        lines = max(len(textwrap.wrap(name, self.other - 1)) for name in names[1:])
        self.sheet.set_row(self.row, _LINE * lines + 3)
        self.row += 1

    def table(self, table: Table) -> None:
        rows, worded = table.rows, table.worded
        if not (table.on_page or table.heat):
            self.sheet.print_area(0, 0, self.row - 1, self.last)
        self.reserve(min(len(rows), 30) + 5)
        self.put(0, table.heading(self.book.units), "bold")
        self.row += 1
        self.book.places[table] = self.name, self.row
        self.header(table.header, worded)
        if table.heat:
            self.sheet.conditional_format(self.row, 1, self.row + len(rows) - 1, len(rows), _HEAT)
        inputs = False
        for k, row in enumerate(rows):
            total = ["total"] * (table.totalled and row is rows[-1])
            total += ["subtotal"] * (k in table.subtotals)
            for column, (value, kind) in enumerate(row):
                side = "left" if column == 0 else "inset" if worded[column] else "right"
                styles = [kind, side, *total]
                if live := table.live.get((k, column)):
                    if live.input and live not in self.book.inputs:
                        self.book.inputs.add(live)
                        styles, inputs = [*styles, "input"], True
                    place = Place(self.name, self.row, column)
                    self.book.live.append((live, place, self.book.style(*styles)))
                self.put(column, value, *styles)
            self.row += 1
        if table.note:
            self.paragraph(table.note, "note")
        if inputs:
            self.paragraph(_INPUTS, "note")

    def checks(self, block: Checks) -> None:
        self.paragraph("These are formulas on the other sheets: change a figure, and one fails.")
        self.row += 1
        self.header(block.header, [False] * len(block.header))
        top = self.row
        for check in block.checks:
            self.put(0, check.what)
            for column, side in enumerate((check.found, check.expected), 1):
                if isinstance(side, Cells):
                    self.formula(column, self.book.formula(side), side.value, check.format)
                else:
                    self.put(column, side, check.format)
            at, (found, expected) = self.row + 1, check.values
            self.formula(3, f"=ABS(B{at}-C{at})", abs(found - expected), "error")
            self.put(4, check.allowed, "error")
            test = f'=IF(ISNUMBER(D{at}),IF(D{at}<=E{at},"Pass","FAIL"),"FAIL")'
            self.formula(5, test, "Pass" if check.passed else "FAIL", "number")
            self.row += 1
        red = self.book.file.add_format({"bold": True, "font_color": "white", "bg_color": _BAD})
        rule = {"type": "cell", "criteria": "==", "value": '"FAIL"', "format": red}
        self.sheet.conditional_format(top, 5, self.row - 1, 5, rule)

    def formula(self, column: int, text: str, value: float | str, kind: Format) -> None:
        cached = value if isinstance(value, str) or math.isfinite(value) else "#NUM!"
        self.sheet.write_formula(self.row, column, text, self.book.style(kind, "right"), cached)

    def close(self) -> None:
        """Charts come last, since one may stand above its table."""
        for row, chart in self.charts:
            place = self.book.places[chart.table]
            made = charts.native(self.book.file, chart, *place)
            made.set_size({"width": min(self.pixels, 1100), "height": 20 * _CHART_ROWS})
            self.sheet.insert_chart(row, 0, made, {"description": chart.title})
        self.sheet.set_h_pagebreaks(self.breaks)


def render(study: Study, sections: Sequence[Section]) -> bytes:
    stream = io.BytesIO()
    book = _Book(stream, study.decimals, study.units)
    for section in sections:
        sheet = _Sheet(book, section)
        first = section is sections[0]
        title = study.title if first else f"{study.book.name}: {section.title.lower()}"
        sheet.put(0, title, "title")
        sheet.sheet.set_row(0, 24)
        sheet.row = 1
        sheet.put(0, byline(study.units) if first else "", "note")
        sheet.row += 1 + first
        for block in section.blocks:
            sheet.add(block)
        sheet.close()
    book.write_formulas()
    book.file.close()
    return stream.getvalue()
