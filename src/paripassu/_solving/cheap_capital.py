"""Capital shared as the margin is, and the lines for which that differs most from the layers."""

from collections.abc import Mapping

import numpy as np

from paripassu._arrays import Floats
from paripassu._solving.pricing import BookPrice

# A line is worth a remark if its share of the capital is this many times its share of the margin,
_CHEAP_CAPITAL = 1.5
_MUCH_CAPITAL = 0.1  # and such lines together hold this much of the capital
WHY_CHEAP = (
    "lines share the top layers of the assets by size, and capital there is seldom lost, so a "
    "large and nearly certain line holds much capital at a low return"
)


def equal_return(priced: Mapping[str, Floats]) -> Floats:
    """A price's capital, by line, shared as its margin is."""
    margin, capital = priced["margin"], priced["capital"]
    return (margin * (capital[-1] / margin[-1]) if margin[-1] > 0 else capital)[:-1]


def nearly_certain(priced: BookPrice) -> list[str]:
    """The lines that hold much of the capital at a low return, the largest first."""
    capital, whole = priced.columns["capital"][:-1], priced.columns["capital"][-1]
    cheap = (capital > 0) & (capital > _CHEAP_CAPITAL * equal_return(priced.columns))
    if not capital[cheap].sum() > _MUCH_CAPITAL * whole > 0:
        return []
    return [priced.book.names[k] for k in np.argsort(-capital) if cheap[k]]
