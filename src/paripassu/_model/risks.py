"""Kinds of risk. Only underwriting lines have premiums, and so rates and combined ratios."""

import re
from collections.abc import Collection
from typing import Any, NamedTuple

from paripassu._model.value import ArgumentError, unknown

KINDS_OF_RISK = ("premium", "catastrophe", "reserve", "market", "other")
UNDERWRITING = ("premium", "catastrophe")
_RESERVES = re.compile(r"(?:^|(?P<line>.*?)[\W_]+)reserves?", re.IGNORECASE)


class Risk(NamedTuple):
    kind: str
    of: str | None = None  # for a reserve, the line whose earlier years it is for

    def __str__(self) -> str:
        return f"{self.kind} of {self.of}" if self.of else self.kind


def stated_risk(words: Any) -> Risk:
    """From a kind of risk, or from `reserve of` and a line's name."""
    kind, _, of = str(words).partition(" of ")
    if kind.lower() not in KINDS_OF_RISK:
        raise unknown("kind of risk", kind, KINDS_OF_RISK, "risk")
    if of and kind.lower() != "reserve":
        raise ArgumentError(f"only a reserve is of another line, and this risk is {kind}", "risk")
    return Risk(kind.lower(), of or None)


def named_reserve(name: str, lines: Collection[str]) -> Risk | None:
    """`Motor reserves` and `Motor_reserves` are the reserves of Motor, if there is such a line."""
    match = _RESERVES.fullmatch(name)
    if match is None:
        return None
    return Risk("reserve", match["line"] if match["line"] in lines else None)
