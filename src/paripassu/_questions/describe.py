"""Moments, quantiles and TVaR, for each line and the total."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.terms import Unavailable
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._questions.common import subject as subjects
from paripassu._questions.common.accuracy import (
    TOLERANCE,
    Attempt,
    Verdict,
    each,
    lines,
    settle,
    tolerance,
)
from paripassu._questions.common.results import TOTAL, frame
from paripassu._questions.common.subject import Model, Subject
from paripassu._questions.distribution import (
    moments_settled,
    need_for_levels,
    probabilities,
    quantiles,
    too_remote,
)

if TYPE_CHECKING:
    import pandas as pd


def _row(
    subject: Subject, p: Floats, tol: float, name: str, floor: Floats
) -> tuple[Floats, Verdict]:
    moments, verdict = moments_settled(subject, tol, name)
    if not len(p):
        return moments, verdict

    def attempt(level: int) -> Attempt[Floats]:
        table = subject.table(need := need_for_levels(p, tol), level)
        var, tvar = quantiles(table, p), table.tvar(p)
        figures = {
            "var": each(var, floor[::2], table.quantile_ripple(p)),
            "tvar": each(tvar, floor[1::2]),
        }
        return Attempt(np.column_stack([var, tvar]).ravel(), figures, too_remote(table, need))

    tails, own = settle([subject], attempt, tol, what=name, levels=3)
    return np.concatenate([moments, tails]), verdict | own


def line_means(model: Portfolio | Scenarios, tol: float) -> tuple[Floats, Verdict]:
    """Where a view needs a joint law, its means are closer, and cheaper, as differences."""
    if not isinstance(model, Portfolio) or model._view == "written":
        return _means(model, tol)
    if not (model.covers and model._view == "ceded"):
        with suppress(Unavailable):
            return _means(model, tol)
    rest = subjects.by_line(model.net if model._view == "ceded" else model.ceded, tol / 100)
    gross = subjects.by_line(model.gross, tol / 100)

    def attempt(level: int) -> Attempt[Floats]:
        with np.errstate(invalid="ignore"):
            means = gross.moments(level).means - rest.moments(level).means
        return Attempt(means, {"mean": lines(means)})

    return settle([gross, rest], attempt, tol)


def _means(model: Portfolio | Scenarios, tol: float) -> tuple[Floats, Verdict]:
    subject = subjects.by_line(model, tol)

    def attempt(level: int) -> Attempt[Floats]:
        means = subject.moments(level).means
        return Attempt(means, {"mean": lines(means)})

    return settle([subject], attempt, tol)


def describe(
    model: Model, *, p: Sequence[float] | float = (0.99, 0.995, 0.9999), tol: float = TOLERANCE
) -> "pd.DataFrame":
    """`mean sd cv skew`, then `var_p` and `tvar_p` for each p, by line and in total.

    Moments are exact where a formula exists, and `inf` where they diverge. `p=()` asks for the
    moments alone.
    """
    book, tol = subjects.checked(model), tolerance(tol)
    levels = np.array(list(dict.fromkeys(probabilities(p).ravel().tolist())))
    names = subjects.line_names(book)
    columns = [
        "mean",
        "sd",
        "cv",
        "skew",
        *(f"{kind}_{q:.15g}" for q in levels for kind in ("var", "tvar")),
    ]
    verdict = Verdict(0.0)
    means = cache(lambda: line_means(book, tol))

    def row(line: int | None, floor: Floats) -> Floats:
        nonlocal verdict
        name = TOTAL if line is None else names[line]
        try:
            subject = (
                subjects.in_total(book, tol) if line is None else subjects.alone(book, line, tol)
            )
            values, own = _row(subject, levels, tol, name, floor)
        except Unavailable as reason:
            (known, own), values = means(), np.full(len(columns), np.nan)
            values[0] = known.sum() if line is None else known[line]
            own |= Verdict(0.0, (f"{name} has only its mean: {reason}",))
        verdict |= own
        return values

    total = row(None, np.zeros(2 * len(levels)))
    floor = np.nan_to_num(total[4:] / 10, posinf=0)
    rows = [*([row(k, floor) for k in range(len(names))] if len(names) > 1 else [total]), total]
    return frame(
        [*names, TOTAL], dict(zip(columns, np.array(rows).T, strict=True)), verdict.announce()
    )
