"""What each line pays for its reinsurance in a year with no loss."""

from typing import Any

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import DataWarning, warn
from paripassu._joint.status import Level
from paripassu._model.portfolio import Portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.tables.tabular import first_few
from paripassu._solving import subject as subjects
from paripassu._solving.accuracy import ErrorReport, converge
from paripassu._solving.figures import Estimate, lines
from paripassu._solving.measures import line_means
from paripassu._solving.pricer import Standard
from paripassu._terms.places import is_reinsured, programme, treaty_premiums
from paripassu._terms.treaties import Term


def unpriced(book: Portfolio | Scenarios) -> list[str]:
    """The treaties that the book buys with a layer whose premium is not stated."""
    return list(dict.fromkeys(name for name, fixed in treaty_premiums(book) if fixed is None))


def warn_of_unpriced(book: Portfolio | Scenarios) -> None:
    if free := unpriced(book):
        warn(
            f"no premium is given for the reinsurance of {first_few(free, len(free))}, so it is "
            "taken to be free",
            DataWarning,
        )


def fixed_premiums(book: Any, tol: float) -> tuple[Floats, ErrorReport]:
    """By line, net of commission. A cover's is shared as its expected recoveries are."""
    names = list(subjects.line_names(book))
    paid, accuracy = np.zeros(len(names)), ErrorReport(0.0)
    if not is_reinsured(book) or book._view == "ceded":
        return paid, accuracy
    for name, fixed in treaty_premiums(book._replace(covers=())):
        paid[names.index(name)] += fixed or 0.0
    stages = programme(book).stages
    for index, (stage, term) in enumerate((x, term) for x in stages for term in x.terms):
        if stage.cover and term.fixed:
            shares = covered = np.isin(names, list(stage.lines)).astype(float)
            if covered.sum() > 1:
                shares, own = _recoveries(book, index, term, tol)
                accuracy |= own
            if not 0 < shares.sum() < np.inf:  # a layer out of reach is shared by the lines' sizes
                shares = (
                    covered * np.abs(np.nan_to_num(line_means(book.gross, tol)[0]))
                    + covered * 1e-300
                )
            paid += term.fixed * (shares / shares.sum())
    return paid, accuracy


def _recoveries(
    book: Portfolio | Scenarios, index: int, term: Term, tol: float
) -> tuple[Floats, ErrorReport]:
    """The lines' parts of a layer's expected recovery, to within a common factor."""
    subject, knots = subjects.layer_loss(book, index, tol, "line"), term.recovery.knots

    def estimate(level: Level) -> Estimate[Floats]:
        if term.recovery.is_straight:
            moments = subject.moments(level)
            parts, status = moments.means, moments.status
        else:
            need = Standard(float(knots.max())).need(tol / 100)
            table = subject.table(need, level).split(knots)
            parts, status = table.allocate(table.p * term.recovery(table.x))[0], table.status
        return Estimate(parts, {"recovery by line": lines(parts)}, status)

    return converge(estimate, tol, what=term.treaty)
