"""A book's price by a distortion, line by line: what `price` and the money questions start from."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from paripassu._arrays import TOTAL, Floats
from paripassu._errors import InputError
from paripassu._joint.status import Level
from paripassu._model.distortions.distortion import Distortion
from paripassu._solving.accuracy import ErrorReport
from paripassu._solving.pricer import (
    Pricer,
    Standard,
    Target,
    convention,
    converged_price,
    exact_means,
    price_columns,
)
from paripassu._solving.resolved import ResolvedBook


@dataclass(frozen=True, eq=False)
class BookPrice:
    """`columns` are those of `price_columns`. `p` is the probability that the assets suffice."""

    book: ResolvedBook
    columns: dict[str, Floats]
    distortion: Distortion
    assets: float
    p: float
    sf: float | None  # 1 - p, where p was found from the assets
    allocation: str
    level: Level  # of refinement
    accuracy: ErrorReport

    @property
    def assets_doubt(self) -> float:
        """The sampling error of the assets, unless they were given."""
        return self.accuracy.doubt("assets", self.assets) if self.sf is None else 0.0

    def of(self, other: ResolvedBook) -> "BookPrice":
        """Another book's price by this distortion, with assets at its own quantile."""
        return price_of(other, Standard(p=self.p), self.distortion, None, self.allocation)


def price_of(
    book: ResolvedBook,
    standard: Standard,
    distortion: Distortion | str,
    target: Target | None,
    allocation: str | None,
) -> BookPrice:
    subject = book.by_line()
    pricer = Pricer(standard, distortion, target, convention(allocation), book.tol)
    priced, accuracy = converged_price(subject, pricer)
    standard.positive(priced.table)
    columns = price_columns(priced.amounts, exact_means(subject, priced))
    p, sf = standard.p, None
    if p is None:
        at = np.array(priced.assets)
        p, sf = float(priced.table.cdf(at)), float(priced.table.sf(at))
    return BookPrice(
        book,
        columns,
        priced.distortion,
        priced.assets,
        p,
        sf,
        priced.allocation,
        pricer.level,
        accuracy,
    )


def grouping(book: ResolvedBook) -> tuple[list[str], Callable[[Floats], Floats]]:
    """The rows of a table by group, and what turns the lines' amounts into its column."""
    if not book.known.groups:
        raise InputError(f"{book.name} has no groups; give it a `group` clause or column")
    groups = dict(book.known.groups)
    members = [np.isin(book.names, lines) for lines in groups.values()]
    return [*groups, TOTAL], lambda x: np.array([*(x[member].sum() for member in members), x.sum()])
