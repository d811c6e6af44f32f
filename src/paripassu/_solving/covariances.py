"""The covariance of each pair of lines, whatever ties them."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.plan.groups import independent
from paripassu._engine.solve import Solver
from paripassu._joint.status import Level, combined
from paripassu._solving.accuracy import ErrorReport, converge
from paripassu._solving.figures import Estimate, Figure
from paripassu._solving.resolved import ResolvedBook

_SLIGHT = 1e-7  # a factor that leaves a line in a total, but too small to move it


def covariances(book: ResolvedBook) -> tuple[Floats, ErrorReport]:
    if book.listed is not None:
        p = book.listed.probability
        gap = book.listed_amounts - p @ book.listed_amounts
        return gap.T @ (gap * p[:, None]), ErrorReport(0.0)
    names, ledger, tol = book.names, book.ledger, book.tol
    whole_matrix, accuracy = np.zeros((len(names), len(names))), ErrorReport(0.0)
    for group in independent(ledger, ()):
        tied = [name for name in names if name in group.names]
        places = [names.index(name) for name in tied]
        # Each line's covariance with a total in which one line all but alone counts.
        scales = np.where(np.eye(len(tied)), 1, _SLIGHT)
        factors = scales * [ledger.view.factor(name) for name in tied]
        rows = [
            Solver(
                group.viewed(factors=tuple(zip(tied, x, strict=True))),
                tied,
                tol,
                inherited=book.inherited,
            )
            for x in factors.tolist()
        ]

        def estimate(
            level: Level, rows: list[Solver] = rows, scales: Floats = scales
        ) -> Estimate[Floats]:
            moments = [row.moments(level) for row in rows]
            matrix = np.array([one.covariances for one in moments]) / scales
            matrix = (matrix + matrix.T) / 2
            sds = np.sqrt(np.abs(np.diag(matrix)))
            figures = {"covariance": Figure(matrix, np.outer(sds, sds))}
            return Estimate(matrix, figures, combined(one.status for one in moments))

        whole_matrix[np.ix_(places, places)], more = converge(estimate, tol)
        accuracy |= more
    return whole_matrix, accuracy
