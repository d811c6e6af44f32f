"""Checks on the arguments of a `Line`, each returning the form that the line keeps."""

from typing import Any

import numpy as np

from paripassu._arrays import Floats
from paripassu._model.adjust import moment
from paripassu._model.band import Band
from paripassu._model.counts.frequency import Frequency
from paripassu._model.exposure import Exposure, mirrored, same_length
from paripassu._model.value import ArgumentError, label, number, numbers, shares


def line_name(name: Any) -> str:
    if label(name, "line") == "total":
        raise ArgumentError("'total' names the sum of the lines; choose another name", "name")
    return name


def expense_ratio(expenses: Any) -> float:
    ratio = number(expenses, "expenses")
    if ratio >= 1:
        raise ArgumentError(
            f"expenses must be a share of the premium, below 1, got {ratio:g}; "
            f"for {ratio:g}%, write {ratio / 100:g}",
            "expenses",
        )
    return ratio


def payout_pattern(payout: Any) -> tuple[float, ...]:
    if payout is None:
        return (1.0,)
    paid = numbers(payout, "payout")
    try:
        return tuple(shares(paid, len(paid), "payout's shares").tolist())
    except ArgumentError as error:
        raise ArgumentError(str(error), "payout") from None


def exposure_amounts(
    claims: Any,
    loss: Any,
    premiums: Floats | None,
    loss_ratio: Any,
    frequency: Frequency,
    least: float,
) -> tuple[Floats, bool]:
    """Each row's exposure, and whether it is an expected loss rather than a count."""
    given = sum(x is not None for x in (claims, loss, loss_ratio))
    if frequency._table is not None:
        if given:
            raise ArgumentError("a tabulated count has its own mean; give no claims or loss")
        return np.array([frequency._table.mean]), False
    if given != 1 or (loss_ratio is not None and premiums is None):
        raise ArgumentError("give a line its claims, or its loss, or its premium and loss_ratio")
    if claims is not None:
        return numbers(claims, "claims"), False
    if premiums is None or loss is not None:
        return numbers(loss, "loss", least), True
    premiums, ratios = same_length(
        premiums=premiums, ratios=numbers(loss_ratio, "loss_ratio", least)
    )
    return premiums * ratios, True


def floor_effect(bands: tuple[Band, ...]) -> float:
    """Of a line with no layer; one with a layer has asked for its floor."""
    if all(x.law.lower >= 0 for x in bands) or any(
        x.attachment or x.limits.min() < np.inf for x in bands
    ):
        return 0.0
    lost, kept = moment(mirrored(bands), 1), moment(bands, 1)
    return lost / kept if 0 < kept < np.inf else float(lost > 0 and not kept)


def refuse_wholly_negative(exposure: Exposure) -> None:
    if any(
        law.upper <= 0 > law.lower for severity in exposure.severities for law in severity._laws
    ):
        raise ArgumentError(
            "every claim of this severity is negative, so none would pay; to keep them, make the "
            "line signed (ssev)",
            "severity",
        )


def row_names(ids: Any, rows: int) -> Any:
    if ids is None:
        return range(1, rows + 1)
    try:
        names = np.array(ids, ndmin=1)
    except ValueError:
        raise ArgumentError("ids must be a flat list, one id a row", "ids") from None
    if names.shape != (rows,):
        raise ArgumentError(f"expected {rows} ids, one a row, got {names.size}", "ids")
    return names
