"""An exhibit for a terminal: aligned, and folded to fit rather than cut."""

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import compress, groupby

from paripassu._exhibits.columns import Kind
from paripassu._exhibits.exhibit import Exhibit, Panel
from paripassu._exhibits.rounding import Printed, printable, rounded

_GAP = "  "


def render(exhibit: Exhibit, width: int, abridged: bool = False) -> Iterator[str]:
    """The title, the panels and the footnotes, a line at a time."""
    lines = _wrapped(exhibit.title, width)
    for panel in exhibit.panels:
        lines += _panel(panel.abridged() if abridged else panel, width)
        if panel.caption:
            lines += ["", *_wrapped(panel.caption, width)]
    if exhibit.footnotes:
        lines.append("")
    for footnote in exhibit.footnotes:
        lines += _wrapped(footnote, width)
    return (line + "\n" for line in lines)


def _wrapped(paragraph: str, width: int) -> list[str]:
    return textwrap.wrap(printable(paragraph), width, break_long_words=False)


def _panel(panel: Panel, width: int) -> Iterator[str]:
    keys, columns = rounded(panel)
    if len(keys) == 1 and [column.type.kind for column in panel.columns] == [Kind.PROSE]:
        yield ""
        yield from _glossary(keys[0].cells, columns[0].cells, width)
        return
    blocks = _folded(keys, columns, width)
    if len(blocks) > 1 and any(column.optional for column in columns):
        brief = _folded(keys, [column for column in columns if not column.optional], width)
        if len(brief) == 1:
            blocks = brief
    has_figures = _filled(columns)
    for block in blocks:
        # A row whose figures are all in other blocks would only pad this one.
        wanted = [
            here or not anywhere for here, anywhere in zip(_filled(block), has_figures, strict=True)
        ]
        lines = list(_aligned(keys + block))
        headings, rows = lines[: len(lines) - len(panel)], lines[len(lines) - len(panel) :]
        if panel.rows_left_out:
            rows.insert(len(panel) // 2, panel.gap)
            wanted.insert(len(panel) // 2, True)
        yield from ["", *headings, *compress(rows, wanted)]


def _filled(columns: Sequence[Printed]) -> list[bool]:
    """Whether each row has anything in these columns."""
    return list(map(any, zip(*(column.cells for column in columns), strict=True)))


def _glossary(names: Sequence[str], sentences: Sequence[str], width: int) -> Iterator[str]:
    margin = max(map(len, names)) + len(_GAP)
    for name, words in zip(names, sentences, strict=True):
        yield from textwrap.wrap(name.ljust(margin) + words, width, subsequent_indent=" " * margin)


def _folded(keys: list[Printed], columns: list[Printed], width: int) -> list[list[Printed]]:
    """As many blocks as the width needs beside the keys. A run is split only if it must be."""

    def fits(block: list[Printed]) -> bool:
        return sum(_sizes(keys + block)) + len(_GAP) * (len(keys + block) - 1) <= width

    runs: dict[tuple[str, str], list[Printed]] = {}
    for column in columns:
        runs.setdefault((column.group, column.run), []).append(column)
    blocks: list[list[Printed]] = [[]]
    for run in runs.values():
        if blocks[-1] and not fits(blocks[-1] + run) and (fits(run) or len(blocks[-1]) > 1):
            blocks.append([])
        for column in run:
            if blocks[-1] and not fits([*blocks[-1], column]):
                blocks.append([])
            blocks[-1].append(column)
    return blocks


def _aligned(columns: Sequence[Printed]) -> Iterator[str]:
    sizes, spans = _sizes(columns), []
    for group, members in groupby(zip(columns, sizes, strict=True), lambda pair: pair[0].group):
        span = sum(size + len(_GAP) for _, size in members) - len(_GAP)
        spans.append(f" {group} ".center(span + 2, "-")[1:-1] if group else " " * span)
    if any(column.group for column in columns):
        yield _GAP.join(spans).rstrip()
    for row in zip(*([column.heading, *column.cells] for column in columns), strict=True):
        padded = map(_pad, row, sizes, (column.text for column in columns))
        yield _GAP.join(padded).rstrip()


def _sizes(columns: Sequence[Printed]) -> list[int]:
    """Each column's width, stretched where a group's name is wider than its columns."""
    sizes: list[int] = []
    for group, members in groupby(columns, lambda column: column.group):
        widths = [max(map(_width, [column.heading, *column.cells])) for column in members]
        widths[0] += max(_width(group) - sum(widths) - len(_GAP) * (len(widths) - 1), 0)
        sizes += widths
    return sizes


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return len(text) + wide - sum(bool(unicodedata.combining(c)) for c in text)


def _pad(text: str, width: int, left: bool) -> str:
    blank = " " * (width - _width(text))
    return text + blank if left else blank + text
