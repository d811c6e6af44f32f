"""The columns that the tables of prices have in common."""

from paripassu._arrays import Floats, with_total
from paripassu._exhibits.columns import ColumnType, Kind, amount

REQUIRED_RETURN = "roe is the required return on capital"
_LESS_TREATIES = "value_added is on the plan less treaty_premium, the fixed price of its treaties"

PREMIUM_TYPES = {
    "loss": amount("Expected loss"),
    "margin": amount("Margin"),
    "premium": amount("Premium", sum_of=("loss", "margin")),
    "capital": amount("Capital"),
}
PRICE_TYPES = {
    "mean": amount("Mean", figure="loss"),
    **PREMIUM_TYPES,
    "assets": amount("Assets", sum_of=("premium", "capital")),
    "loss_ratio": ColumnType(
        Kind.PERCENTAGE, "Loss ratio", run="ratios", ratio_of=("loss", "premium")
    ),
    "roe": ColumnType(
        Kind.PERCENTAGE,
        "Required return",
        run="ratios",
        note=REQUIRED_RETURN,
        ratio_of=("margin", "capital"),
    ),
    "leverage": ColumnType(
        Kind.RATIO, "Premium to capital", run="ratios", ratio_of=("premium", "capital")
    ),
    "epd": ColumnType(Kind.SMALL_RATIO, "Unpaid in default", run="ratios"),
    "frictional_cost": amount("Frictional cost", run="ratios", figure="capital"),
    "loaded_premium": amount("Loaded premium", run="ratios", sum_of=("premium", "frictional_cost")),
    "plan": amount("Plan", run="ratios", given=True),
    "treaty_premium": ColumnType(Kind.AMOUNT, "Treaty premium", run="ratios", note=_LESS_TREATIES),
    "value_added": amount("Value added", run="ratios", sum_of=("premium", "frictional_cost")),
}


def premiums(loss: Floats, margin: Floats) -> dict[str, Floats]:
    """The columns that every table by line has, the total last."""
    return {
        "loss": with_total(loss),
        "margin": with_total(margin),
        "premium": with_total(loss + margin),
    }
