"""Tables of text as HTML. Whatever a user named stays text."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby
from typing import NamedTuple

MOST_ROWS = 60  # as in pandas
_NOT_MATH = "tex2jax_ignore mathjax_ignore"  # or a notebook would typeset the text between two $


class Column(NamedTuple):
    heading: str
    cells: Sequence[str]
    text: bool = False
    group: str = ""  # written above a run of columns


def _cell(tag: str, words: str, text: bool) -> str:
    style = "text-align:left" if text else "text-align:right;white-space:nowrap"
    return f'<{tag} style="{style}">{escape(words)}</{tag}>'


def table(keys: Sequence[Column], columns: Sequence[Column]) -> str:
    """`keys` name the rows. Of a long table, the first and last rows are shown."""
    every, rows = [*keys, *columns], len(keys[0].cells)
    head = ["".join(_cell("th", x.heading, x.text) for x in every)]
    if any(x.group for x in every):
        spans = (
            f'<th colspan="{len(list(run))}" style="text-align:center">{escape(group)}</th>'
            for group, run in groupby(every, lambda x: x.group)
        )
        head.insert(0, "".join(spans))

    def row(k: int) -> str:
        names = "".join(_cell("th", x.cells[k], x.text) for x in keys)
        return names + "".join(_cell("td", x.cells[k], x.text) for x in columns)

    body = [row(k) for k in shown(rows)]
    if rows > MOST_ROWS:
        gap = f'<td colspan="{len(every)}" style="text-align:center">… {rows:,} rows in all …</td>'
        body.insert(len(body) // 2, gap)
    top, rest = ("".join(f"<tr>{x}</tr>" for x in part) for part in (head, body))
    return f'<table class="dataframe"><thead>{top}</thead><tbody>{rest}</tbody></table>'


def shown(rows: int) -> list[int]:
    return list(range(rows)) if rows <= MOST_ROWS else [*range(10), *range(rows - 10, rows)]


def exhibit(title: str, tables: Iterable[str], remarks: Iterable[str] = ()) -> str:
    above = f"<p><b>{escape(title)}</b></p>" * bool(title)
    below = "<br>".join(map(escape, remarks))
    below = f"<p><small>{below}</small></p>" * bool(below)
    return f'<div class="{_NOT_MATH}">{above}{"".join(tables)}{below}</div>'
