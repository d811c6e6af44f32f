"""Rows grouped by whole-number codes."""

import numpy as np

from paripassu._arrays import Ints, Numbers


def distinct(first: Ints, *others: Ints) -> Ints:
    """Number the distinct combinations of some codes from 0, in order of appearance."""
    combined = coded(first)
    for codes in others:
        combined = coded(combined * (int(codes.max()) + 1) + codes)
    return combined


def coded(cells: Numbers) -> Ints:
    """Number the distinct cells from 0, in order of appearance. Empty ones share a number."""
    import pandas as pd

    return pd.factorize(cells, use_na_sentinel=False)[0]


def first_rows(codes: Ints) -> Ints:
    """The first row of each code from 0 to the largest; the number of rows if it has none."""
    first = np.full(int(codes.max()) + 1, len(codes))
    np.minimum.at(first, codes, np.arange(len(codes)))
    return first


def repeats(codes: Ints) -> Ints:
    """For each row, how many earlier rows have its code."""
    import pandas as pd

    return pd.Series(codes).groupby(codes, sort=False).cumcount().to_numpy()


def differs(cells: Numbers, first: Ints) -> Numbers:
    """Whether each cell differs from the one in the row given for it; two empty ones do not."""
    other = cells[first]
    return (cells != other) & ((cells == cells) | (other == other))
