"""Kreps' reluctance: the risk load that a new contract needs per unit of its own SD."""

import math

from paripassu._errors import InputError
from paripassu._methods.kreps import Z
from paripassu._model.value import flag, number, return_on_capital


def reluctance(
    sd: float, book_sd: float, correlation: float, *, roe: float, z: float = Z, exact: bool = True
) -> float:
    """The load per unit of `sd` that earns `roe` on the extra surplus a contract needs.

    Surplus is `z` times the book's SD, less its expected return. With k = roe z / (1 + roe),
    S = `book_sd`, C = `correlation` and S' the book's SD with the contract,

        exact:        k (2 S C + sd) / (S' + S)
        approximate:  k (C + sd / 2S), as Kreps (1990) gives it for sd much smaller than S.

    A contract that hedges the book has a negative reluctance.
    """
    sd, book_sd = number(sd, "sd"), number(book_sd, "book_sd")
    correlation = number(correlation, "correlation", -1, 1)
    roe, exact = return_on_capital(roe), flag(exact, "exact")
    k = roe * number(z, "z") / (1 + roe)
    if book_sd == 0:
        if not exact:
            raise InputError("the approximate reluctance needs a positive book_sd; use exact=True")
        return k
    if not exact:
        return k * (correlation + sd / (2 * book_sd))
    return k * (2 * book_sd * correlation + sd) / (combined_sd(sd, book_sd, correlation) + book_sd)


def combined_sd(sd: float, book_sd: float, correlation: float) -> float:
    """The SD of a sum, in a form that cannot go negative for a perfect hedge."""
    return math.hypot(book_sd + correlation * sd, sd * math.sqrt(1 - correlation**2))
