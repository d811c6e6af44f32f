"""An exhibit for a notebook. Whatever a user named stays text."""

from collections.abc import Iterable, Sequence
from html import escape
from itertools import groupby

from paripassu._exhibits.exhibit import Exhibit
from paripassu._exhibits.rounding import Printed, rounded

_MOST_ROWS = 60  # as in pandas
_ROWS_AT_EACH_END = 10
_NOT_MATH = "tex2jax_ignore mathjax_ignore"  # or a notebook would typeset the text between two $


def render(exhibit: Exhibit) -> str:
    tables = [table(*rounded(panel)) for panel in exhibit.panels]
    captions = [panel.caption for panel in exhibit.panels if panel.caption]
    return framed(exhibit.title, tables, [*captions, *exhibit.footnotes])


def framed(title: str, tables: Iterable[str], footnotes: Sequence[str] = ()) -> str:
    above = f"<p><b>{escape(title)}</b></p>" if title else ""
    below = f"<p><small>{'<br>'.join(map(escape, footnotes))}</small></p>" if footnotes else ""
    return f'<div class="{_NOT_MATH}">{above}{"".join(tables)}{below}</div>'


def table(keys: Sequence[Printed], columns: Sequence[Printed]) -> str:
    """`keys` name the rows. Of a long table, the first and last rows are shown."""
    every = [*keys, *columns]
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

    count = len(every[0].cells)
    if count <= _MOST_ROWS:
        body = list(map(row, range(count)))
    else:
        gap = f'<td colspan="{len(every)}" style="text-align:center">… {count:,} rows in all …</td>'
        first, last = range(_ROWS_AT_EACH_END), range(count - _ROWS_AT_EACH_END, count)
        body = [*map(row, first), gap, *map(row, last)]
    top, rest = ("".join(f"<tr>{x}</tr>" for x in part) for part in (head, body))
    return f'<table class="dataframe"><thead>{top}</thead><tbody>{rest}</tbody></table>'


def _cell(tag: str, words: str, text: bool) -> str:
    style = "text-align:left" if text else "text-align:right;white-space:nowrap"
    return f'<{tag} style="{style}">{escape(words)}</{tag}>'
