"""How figures are rounded for people, in a terminal and in a notebook alike."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

_PERCENTAGES = {"loss_ratio", "roe", "required_roe", "rate_change"}
_PERCENTAGES |= {"combined_ratio", "target_combined_ratio"}
_RATIOS = {"cv", "skew", "leverage", "reluctance", "alpha", "beta", "t"}
_RATES = {"share", "loss_on_line", "rol", "technical_rol"}
_FREE = {
    "epd",
    "sf",
    "gsf",
    "parameter",
    "p_attach",
    "p_exhaust",
    "p_loss",
}  # each value keeps its own digits
_DIFFERENCES = {
    "capital_saved",
    "size_value",
    "loss_on_line",
}  # columns that mark a table of differences


ROE_REMARK = "roe is the required return on capital"


def roe_remarks(columns: Collection[str]) -> list[str]:
    return [ROE_REMARK] * ("roe" in columns and "required_roe" not in columns)


def printable(text: object) -> str:
    return "".join(c if c.isprintable() else " " for c in str(text))


def is_text(values: np.ndarray) -> bool:
    return values.dtype.kind not in "fiu"


def _kind(name: str) -> str:
    name = name.removesuffix("_se")
    kinds = {"percentage": _PERCENTAGES, "rate": _RATES, "ratio": _RATIOS, "free": _FREE}
    return next((kind for kind, names in kinds.items() if name in names), "amount")


def money_format(columns: Mapping[str, np.ndarray], digits: int = 0) -> str:
    """One format for all amounts: the largest gets `digits`, or one more to help a small column.

    By default that is six, or four where the figures are differences.
    """
    digits = digits or (4 if _DIFFERENCES & columns.keys() else 6)
    tops = [
        float(np.abs(values[np.isfinite(values)]).max(initial=0))
        for name, values in columns.items()
        if not is_text(values) and _kind(name) == "amount" and not name.endswith("_se")
    ]
    sizes = [math.floor(math.log10(top * (1 + 1e-9))) + 1 for top in tops if top] or [1]
    if not -6 < max(sizes) <= 15:
        return f".{digits - 1}e"
    decimals = digits - max(sizes)
    return f",.{max(decimals + (decimals + min(sizes) < digits - 1), 0)}f"


def cells(name: str, values: np.ndarray, money: str) -> list[str]:
    """A column as text. Its name says whether it holds amounts, which take the format `money`."""
    if is_text(values):
        return [printable(value) for value in values]
    forms = {"percentage": ",.1%", "rate": ",.2%", "ratio": ",.3f", "free": "#.4g", "amount": money}
    form = ".5g" if name == "parameter" else ".2e" if name == "epd" else forms[_kind(name)]
    form = ",.2%" if name.endswith("_se") and _kind(name) == "percentage" else form
    return ["" if x != x else format(x, "z" + form if abs(x) < math.inf else "") for x in values]


def labels(values: np.ndarray) -> list[str]:
    """The names or numbers that identify rows."""
    if is_text(values):
        return [printable(x) for x in values]
    return [f"{x:,.7g}" if abs(x) < 1e7 else f"{x:,.0f}" for x in values]


def heading(name: str) -> tuple[str, str]:
    """The group that a column stands under, if any, and its heading there."""
    stem, _, ending = name.rpartition("_")
    if ending == "se":
        return "standard error", stem
    if ending in ("before", "after", "change") and name != "rate_change":
        return stem, ending
    if stem in ("gross", "ceded", "net"):
        return ending, stem
    if stem in ("count", "size"):
        return {"count": "1% more claims", "size": "1% larger claims"}[stem], ending
    return "", name


def sampling(lines: Sequence[str]) -> str:
    """What follows an estimated error, if some lines were sampled."""
    more = f" and {len(lines) - 6:,} more" * (len(lines) > 6)
    return f"; sampled: {', '.join(lines[:6])}{more}" if lines else ""
