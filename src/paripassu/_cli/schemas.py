"""The type of each column of each question's tables."""

from dataclasses import replace

from paripassu._exhibits.columns import AMOUNT, PROBABILITY, RATIO, TEXT, ColumnType, Kind
from paripassu._exhibits.schema import Schema

_DIFFERENCES = 4  # the digits of a table whose figures are differences, or are small beside a limit
_REQUIRED_RETURN = "roe is the required return on capital"


def _amounts(names: str, run: str = "") -> dict[str, ColumnType]:
    return dict.fromkeys(names.split(), ColumnType(Kind.AMOUNT, run=run))


# describe, exceedance, correlations and simulate
DESCRIPTION = Schema(
    "by_line",
    {"mean": AMOUNT, "sd": AMOUNT, "cv": RATIO, "skew": RATIO},
    others=ColumnType(Kind.AMOUNT, run="tails"),
)
EXCEEDANCE = Schema("exceedance", _amounts("aep aep_tvar oep oep_tvar"), records=True)
CORRELATIONS = Schema("correlations", others=RATIO)
YEARS = Schema("years", others=AMOUNT, records=True)

# price and quote
_PRICE = {
    **_amounts("mean loss margin premium capital assets"),
    "loss_ratio": ColumnType(Kind.PERCENTAGE, run="ratios"),
    "roe": ColumnType(Kind.PERCENTAGE, run="ratios", note=_REQUIRED_RETURN),
    "leverage": ColumnType(Kind.RATIO, run="ratios"),
    "epd": ColumnType(Kind.SMALL_RATIO, run="ratios"),
    **_amounts("frictional_cost loaded_premium plan treaty_premium value_added", run="ratios"),
}
PRICE = Schema("by_line", _PRICE)
PRICE_BY_GROUP = Schema("by_group", _PRICE)
PRICE_BY_ROW = Schema("by_row", _PRICE, records=True)
STAND_ALONE = Schema("stand_alone", _PRICE)
QUOTE = Schema("by_price", _PRICE)
PRICE_BY_LAYER = Schema(
    "by_layer",
    {
        "sf": PROBABILITY,
        "gsf": PROBABILITY,
        "kappa": AMOUNT,
        "alpha": RATIO,
        "beta": RATIO,
        **dict.fromkeys(("loss", "premium", "margin", "capital"), ColumnType(Kind.DENSITY)),
        "roe": ColumnType(Kind.PERCENTAGE, note=_REQUIRED_RETURN),
    },
    records=True,
)

# kreps, rcr, rmk and cost_of_risk; co_tvar
METHOD = Schema("by_line", {**_amounts("loss margin premium capital load"), "reluctance": RATIO})
CO_TVAR = Schema("by_line", _amounts("mean co_tvar"))

# compare and against_plan
COMPARISON = Schema(
    "by_method",
    {
        **_PRICE,
        "parameter": ColumnType(Kind.PARAMETER, run="ratios"),
        "note": ColumnType(Kind.TEXT, run="ratios"),
    },
)
AGAINST_PLAN = Schema(
    "by_line",
    {
        **_amounts("plan treaty_premium lowest highest", "verdict"),
        "verdict": ColumnType(Kind.TEXT, run="verdict"),
    },
    others=AMOUNT,
)

# reinsurance
REINSURANCE = Schema(
    "by_line",
    {
        f"{view}_{figure}": ColumnType(Kind.AMOUNT, heading=view, group=figure)
        for figure in ("mean", "premium", "capital")
        for view in ("gross", "ceded", "net")
    },
)
TREATIES = Schema(
    "by_treaty",
    _amounts("recovery reinstatement_premium variable_premium premium cost")
    | _amounts("capital_saved premium_saved value"),
    digits=_DIFFERENCES,
)

# layers
LAYERS = Schema(
    "layers",
    {
        **_amounts("limit attachment recovery sd variable_premium premium technical_premium"),
        **dict.fromkeys(("share", "loss_on_line", "rol", "technical_rol"), ColumnType(Kind.RATE)),
        "p_attach": PROBABILITY,
        "p_exhaust": PROBABILITY,
    },
    records=True,
    digits=_DIFFERENCES,
)

# what_if
WHAT_IF = Schema(
    "by_line",
    {
        f"{figure}_{moment}": ColumnType(Kind.AMOUNT, heading=moment, group=figure)
        for figure in ("mean", "premium", "capital", "assets", "treaty_premium", "cost")
        for moment in ("before", "after", "change")
    },
)

# sensitivities
SENSITIVITIES = Schema(
    "by_line",
    {
        f"{change}_{figure}": ColumnType(Kind.AMOUNT, heading=figure, group=words)
        for change, words in (("count", "1% more claims"), ("size", "1% larger claims"))
        for figure in ("assets", "premium", "value")
    },
    digits=_DIFFERENCES,
)

# technical
TECHNICAL = Schema(
    "by_line",
    {
        **_amounts("premium technical_premium"),
        "rate_change": ColumnType(Kind.PERCENTAGE),
        "combined_ratio": ColumnType(Kind.PERCENTAGE, run="ratios"),
        "target_combined_ratio": ColumnType(Kind.PERCENTAGE, run="ratios"),
        "capital": ColumnType(Kind.AMOUNT, run="returns"),
        "roe": ColumnType(Kind.PERCENTAGE, run="returns"),
        "required_roe": ColumnType(Kind.PERCENTAGE, run="returns"),
        "run_off_margin": ColumnType(Kind.AMOUNT, run="returns"),
    },
)
TECHNICAL_BY_GROUP = replace(TECHNICAL, name="by_group")

# profit
PROFIT = Schema("by_line", {"p_loss": PROBABILITY}, others=AMOUNT)
PROFIT_BY_STEP = replace(PROFIT, name="steps", records=True)

# bounds, market and optimise
BOUNDS = Schema("by_line", _amounts("loss low high"))
MARKET = Schema("rates", _amounts("assets first second pool"), records=True)
TRIALS = Schema("trials", {"feasible": TEXT}, others=AMOUNT, records=True)

# examples
EXAMPLES = Schema("examples", {"description": ColumnType(Kind.PROSE)})
