"""Ruhm's risk coverage ratio: the expected gain over the expected shortfall."""

import numpy as np

from paripassu._arrays import Floats
from paripassu._errors import InputError
from paripassu._joint.table import ROUNDING, Table


def premium_for(table: Table, ratio: float) -> float:
    """The Q with Q = E[X] + ratio E[(X - Q)+]: the largest over all upper tails of the table."""
    tails = np.cumsum((table.p * table.x)[::-1])[::-1]
    return float(((tails[0] + ratio * tails) / (1 + ratio * table.above[:-1])).max())


def margins(table: Table, premium: float, ratio: float) -> Floats:
    """By cell, under the Euler weights (1 + k 1{X > Q}) / (1 + k P(X > Q)); no cell straddles Q."""
    short = table.x > premium + ROUNDING * abs(premium)
    chance = table.p[short].sum()
    return table.p * table.x * ratio * (short - chance) / (1 + ratio * chance)


def for_margin(table: Table, margin: float) -> tuple[float, Floats]:
    """The ratio that earns this margin, and the margin by cell; no cell straddles the premium."""
    premium = float(table.p @ table.x) + margin
    shortfall = float(table.p @ np.maximum(table.x - premium, 0))
    if shortfall <= 0:
        raise InputError("the premium covers the largest loss, so the ratio is infinite")
    return margin / shortfall, margins(table, premium, margin / shortfall)
