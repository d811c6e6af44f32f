"""An exhibit for a notebook. Whatever a user named stays text."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby

from paripassu._exhibits.exhibit import Exhibit, Panel
from paripassu._exhibits.rounding import Printed, rounded

_MOST_ACROSS = 12  # columns of figures that fit a screen
_NOT_MATH = "tex2jax_ignore mathjax_ignore"  # or a notebook would typeset the text between two $


def render(exhibit: Exhibit) -> str:
    tables = "".join(table for panel in exhibit.panels for table in _tables(panel.abridged()))
    notes = [*(panel.caption for panel in exhibit.panels if panel.caption), *exhibit.footnotes]
    above = f"<p><b>{escape(exhibit.title)}</b></p>" if exhibit.title else ""
    below = f"<p><small>{'<br>'.join(map(escape, notes))}</small></p>" if notes else ""
    return f'<div class="{_NOT_MATH}">{above}{tables}{below}</div>'


def _tables(panel: Panel) -> Iterator[str]:
    """A group of columns that would not fit beside the last group starts another table."""
    keys, columns = rounded(panel)
    block: list[Printed] = []
    for group, members in groupby(columns, lambda column: column.group):
        run = list(members)
        if group and block and block[-1].group and len(block) + len(run) > _MOST_ACROSS:
            yield _table(panel, keys, block)
            block = []
        block += run
    yield _table(panel, keys, block)


def _table(panel: Panel, keys: Sequence[Printed], columns: Sequence[Printed]) -> str:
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

    body = list(map(row, range(len(panel))))
    if panel.rows_left_out:
        gap = f'<td colspan="{len(every)}" style="text-align:center">{panel.gap}</td>'
        body.insert(len(body) // 2, gap)
    top, rest = ("".join(f"<tr>{x}</tr>" for x in part) for part in (head, body))
    return f'<table class="dataframe"><thead>{top}</thead><tbody>{rest}</tbody></table>'


def _cell(tag: str, words: str, text: bool) -> str:
    style = "text-align:left" if text else "text-align:right;white-space:nowrap"
    return f'<{tag} style="{style}">{escape(words if text else words.rstrip())}</{tag}>'
