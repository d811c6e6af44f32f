"""The columns that the tables of prices have in common."""

from paripassu._arrays import Floats, with_total
from paripassu._exhibits.columns import ColumnType, Kind, amount

REQUIRED_RETURN = "roe is the required return on capital"
_LESS_TREATIES = "value_added is on the plan less treaty_premium, the fixed price of its treaties"

PREMIUM_TYPES = {
    "loss": amount("Expected loss"),
    "margin": amount("Margin"),
    "premium": amount("Premium"),
    "capital": amount("Capital"),
}
PRICE_TYPES = {
    "mean": amount("Mean"),
    **PREMIUM_TYPES,
    "assets": amount("Assets"),
    "loss_ratio": ColumnType(Kind.PERCENTAGE, "Loss ratio", run="ratios"),
    "roe": ColumnType(Kind.PERCENTAGE, "Required return", run="ratios", note=REQUIRED_RETURN),
    "leverage": ColumnType(Kind.RATIO, "Premium to capital", run="ratios"),
    "epd": ColumnType(Kind.SMALL_RATIO, "Unpaid in default", run="ratios"),
    "frictional_cost": amount("Frictional cost", run="ratios"),
    "loaded_premium": amount("Loaded premium", run="ratios"),
    "plan": amount("Plan", run="ratios"),
    "treaty_premium": ColumnType(Kind.AMOUNT, "Treaty premium", run="ratios", note=_LESS_TREATIES),
    "value_added": amount("Value added", run="ratios"),
}


def premiums(loss: Floats, margin: Floats) -> dict[str, Floats]:
    """The columns that every table by line has, the total last."""
    return {
        "loss": with_total(loss),
        "margin": with_total(margin),
        "premium": with_total(loss + margin),
    }
