"""Moments, quantiles and TVaR, for each line and the total."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from paripassu._arrays import Floats
from paripassu._joint.status import Level
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._questions.common import subject as subjects
from paripassu._questions.common.accuracy import TOLERANCE, Verdict, settle, tolerance
from paripassu._questions.common.figures import Attempt, each, lines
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
    if not len(p):
        return moments_settled(subject, tol, name, skewness=True)
    need = need_for_levels(p, tol)

    def attempt(level: Level) -> Attempt[Floats]:
        table = subject.table(need, level)
        var, tvar = quantiles(table, p), table.tvar(p)
        least = np.maximum(floor, table.least_scale)
        figures = {
            "var": each(var, least[::2], table.quantile_ripple(p), at=p),
            "tvar": each(tvar, least[1::2], at=p),
        }
        return Attempt(
            np.column_stack([var, tvar]).ravel(), figures, table.status, too_remote(table, need)
        )

    tails, own = settle(attempt, tol, what=name, levels=3)
    moments, verdict = moments_settled(subject, tol, name, True, need.levels, own.start)
    return np.concatenate([moments, tails]), verdict | own


def line_means(model: Portfolio | Scenarios, tol: float) -> tuple[Floats, Verdict]:
    subject = subjects.by_line(model, tol)

    def attempt(level: Level) -> Attempt[Floats]:
        found = subject.moments(level)
        size = float(np.abs(found.means[np.isfinite(found.means)]).sum())
        return Attempt(found.means, {"mean": lines(found.means, size)}, found.status)

    return settle(attempt, tol)


def describe(
    model: Model, *, p: Sequence[float] | float = (0.99, 0.995, 0.9999), tol: float = TOLERANCE
) -> "pd.DataFrame":
    """`mean sd cv skew`, then `var_p` and `tvar_p` for each p, by line and in total.

    Moments are exact where a formula exists, and `inf` where they diverge. `p=()` asks for the
    moments alone.
    """
    book, tol = subjects.checked(model, tol), tolerance(tol)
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

    def row(line: int | None, floor: Floats) -> Floats:
        nonlocal verdict
        name = TOTAL if line is None else names[line]
        subject = subjects.in_total(book, tol) if line is None else subjects.alone(book, line, tol)
        values, own = _row(subject, levels, tol, name, floor)
        verdict |= own
        return values

    total = row(None, np.zeros(2 * len(levels)))
    floor = np.nan_to_num(np.abs(total[4:]) / 10, posinf=0)
    rows = [*([row(k, floor) for k in range(len(names))] if len(names) > 1 else [total]), total]
    return frame(
        [*names, TOTAL], dict(zip(columns, np.array(rows).T, strict=True)), verdict.announce()
    )
