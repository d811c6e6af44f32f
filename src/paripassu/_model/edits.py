"""What-ifs on a book. Each takes books whose statements are shared out, and gives a checked one."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import mention
from paripassu._model.book import Book, BookLine
from paripassu._model.checks import checked
from paripassu._model.fields import Finances
from paripassu._model.losses import share_events
from paripassu._model.mixed import as_lines
from paripassu._model.tables.years import joined
from paripassu._model.treaty import Cover, with_layers
from paripassu._model.treaty_prices import charged, grown, has_price_in_money
from paripassu._model.value import ArgumentError, number, one_of


def without(book: Book, name: str) -> Book:
    """Less one line, which also leaves its covers; or less the cover of that name."""
    one_of("line", name, [*book.names, *(cover.name for cover in book.covers)])
    if name not in book.names:
        return checked(book.edited(covers=tuple(x for x in book.covers if x.name != name)))
    if len(book.lines) == 1:
        raise ArgumentError(f"{name} is the only line, so nothing is left without it")

    def others(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(other for other in names if other != name)

    covers = (
        cover._with(lines=cover.lines and others(cover.lines))
        for cover in book.covers
        if cover.lines != (name,)
    )
    rest = book.only([line for line in book.lines if line.name != name])
    return checked(replace(rest, covers=tuple(covers)))


def plus(book: Book, added: Book) -> Book:
    """With another book's lines. Its covers keep to them, and ours on all lines take them too."""
    if added.view not in ("written", book.view):
        raise ArgumentError(f"add {added.name} as written, then take the {added.view} view")
    if bool(book.tables) != bool(added.tables):
        book, added = as_lines(book), as_lines(added)
    their_covers = tuple(cover._with(lines=cover.lines or added.names) for cover in added.covers)
    groups = dict(book.groups)
    for group, members in added.groups:
        groups[group] = groups.get(group, ()) + members
    both = book.edited(
        lines=book.lines + added.lines,
        tables=book.tables + added.tables,
        covers=their_covers + book.covers,
        correlations=book.correlations + added.correlations,
        groups=tuple(groups.items()),
    )
    both = checked(both)
    return replace(both, tables=joined(both.tables))


def grown_line(
    book: Book, name: str, gross_means: Callable[[Book], Floats], *, count: Any, size: Any
) -> Book:
    """With `count` times the claims in one line, each `size` times as large, at the same rates.

    Growth pays for its reinsurance: a price in money follows the expected gross loss of its lines,
    which `gross_means` gives.
    """
    line = book.line(name)
    count, size = number(count, "count"), number(size, "size", above=line.losses is not None)
    growth = count * size
    if count != 1:
        _check_count_scales(book, line, count)
    covers = tuple(_grown_cover(book, x, name, growth, gross_means) for x in book.covers)
    treaties: dict[str, Any] = {
        stage: with_layers(treaty, lambda layer: grown(layer, growth))
        for stage, treaty in line.treaties.items()
    }
    line = replace(line, finances=line.finances.grown(growth), **treaties)
    if line.losses is not None:
        line = replace(line, losses=line.losses.scaled(count, size))
    tables = tuple(x.scaled(name, size) if name in x.names else x for x in book.tables)
    return charged(replace(book.with_line(line), tables=tables, covers=covers))


def dearer(book: Book, name: str, factor: float) -> Book:
    """With larger ground-up claims in one line, under the same limits, premiums and prices."""
    line = book.line(name)
    line = replace(line, losses=line.losses and line.losses.dearer(factor))
    tables = tuple(x.scaled(name, factor) if name in x.names else x for x in book.tables)
    return replace(book.with_line(line), tables=tables)


def _check_count_scales(book: Book, line: BookLine, count: float) -> None:
    if reason := _why_count_is_fixed(book, line):
        instead = "use " + mention("size", count, line=line.name) + " to scale its losses"
        raise ArgumentError(f"{line.name} {reason}", suggestion=instead)


def _why_count_is_fixed(book: Book, line: BookLine) -> str | None:
    if line.losses is None or line.losses.years is not None:
        return "is in a table of scenarios, which have no claim count to scale"
    if line.losses.frequency.family in ("fixed", "discrete"):
        return "has a fixed or tabulated count, which cannot be scaled"
    if any(share_events(line.losses, other) for other in book.modelled if other is not line.losses):
        return "shares events with other lines, so its count cannot be scaled alone"
    return None


def _grown_cover(
    book: Book, cover: Cover, name: str, growth: float, gross_means: Callable[[Book], Floats]
) -> Cover:
    covered = [line for line in book.lines if line.name in (cover.lines or book.names)]
    in_money = any(map(has_price_in_money, cover.layers))
    names = [line.name for line in covered]
    if growth == 1 or name not in names or not in_money:
        return cover
    share = _share_of(gross_means(book.only(covered)), names.index(name)) if names[1:] else 1.0
    return with_layers(cover, lambda layer: grown(layer, max(1 + (growth - 1) * share, 0)))


def _share_of(means: Floats, index: int) -> float:
    """One line's part of the expected loss. Where that is no positive amount, sizes stand in."""
    if np.isinf(means).any():
        means = np.isinf(means) * 1.0
    elif means.sum() <= 0:
        means = np.abs(means)
    return float(means[index] / means.sum()) if means.any() else 1 / len(means)


def planned(book: Book, plan: Any) -> Book:
    """With a plan for some lines, by name, or for each in order."""
    if plan is None:
        return book
    if not hasattr(plan, "items"):
        if np.ndim(np.array(plan, dtype=object)) != 1 or len(plan) != len(book.names):
            raise ArgumentError(
                f"plan must map lines to premiums, or list one for each of the "
                f"{len(book.names)} lines, got {plan!r:.60}"
            )
        plan = dict(zip(book.names, plan, strict=True))
    plans = {
        one_of("line", name, book.names): Finances(stated_plan=number(x, f"the plan of {name}"))
        for name, x in plan.items()
        if x is not None
    }
    lines = (replace(line, finances=plans.get(line.name, line.finances)) for line in book.lines)
    return book.edited(lines=tuple(lines))


def charging(book: Book, premiums: Mapping[str, float]) -> Book:
    """The same business, with other premiums for some lines."""
    lines = (
        replace(x, finances=x.finances.charging(premiums[x.name])) if x.name in premiums else x
        for x in book.lines
    )
    return charged(book.edited(lines=tuple(lines)))
