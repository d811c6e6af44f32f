"""The correlations that a model's lines have, whatever ties them."""

from typing import TYPE_CHECKING

import numpy as np

from paripassu._arrays import ratio
from paripassu._results import frame
from paripassu._solving import subject as subjects
from paripassu._solving.accuracy import TOLERANCE, tolerance
from paripassu._solving.subject import Model

if TYPE_CHECKING:
    import pandas as pd


def correlations(model: Model, *, tol: float = TOLERANCE) -> "pd.DataFrame":
    """Pearson's correlation of each pair of lines, as a square table. A constant line has NaN."""
    book, tol = subjects.checked(model, tol), tolerance(tol)
    names = subjects.line_names(book)
    tails = subjects.by_line(book, tol).tails()[0]
    subjects.require_moment(book, tails, 2, "the variance, which a correlation needs,")
    covariances, accuracy = subjects.covariances(book, tol)
    sds = np.sqrt(np.maximum(np.diag(covariances), 0))
    matrix = np.clip(ratio(covariances, np.outer(sds, sds)), -1, 1)
    np.fill_diagonal(matrix, np.where(sds > 0, 1, np.nan))
    return frame(list(names), dict(zip(names, matrix, strict=True)), accuracy.announce())
