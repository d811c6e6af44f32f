"""The correlations that a model's lines have, whatever ties them."""

from typing import TYPE_CHECKING

import numpy as np

from paripassu._arrays import ratio
from paripassu._exhibits.columns import RATIO
from paripassu._exhibits.schema import Schema
from paripassu._exhibits.to_frame import frame
from paripassu._faces.face import Model, resolved
from paripassu._solving.covariances import covariances

if TYPE_CHECKING:
    import pandas as pd

CORRELATIONS = Schema("correlations", others=RATIO)


def correlations(model: Model, *, tol: float | None = None) -> "pd.DataFrame":
    """Pearson's correlation of each pair of lines, as a square table. A constant line has NaN."""
    book = resolved(model, tol)
    names = book.names
    tails = book.by_line().tails()[0]
    book.require_moment(tails, 2, "the variance, which a correlation needs,")
    covariance, accuracy = covariances(book)
    sds = np.sqrt(np.maximum(np.diag(covariance), 0))
    matrix = np.clip(ratio(covariance, np.outer(sds, sds)), -1, 1)
    np.fill_diagonal(matrix, np.where(sds > 0, 1, np.nan))
    columns = dict(zip(names, matrix, strict=True))
    return frame(CORRELATIONS.exhibit(book.name, {"line": names}, columns, accuracy.announce()))
