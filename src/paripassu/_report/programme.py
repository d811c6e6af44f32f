"""The report's table of layers, and its tower."""

from functools import partial

from paripassu._questions.layers import remarks
from paripassu._report.blocks import Block, Figure, Format, Table
from paripassu._report.study import Study
from paripassu.plot import _treaties

_RECOVERIES = {
    "limit": "Limit",
    "attachment": "Attachment",
    "share": "Placed",
    "recovery": "Expected recovery",
    "sd": "Standard deviation",
    "p_attach": "Chance of a recovery",
    "p_exhaust": "Chance of exhaustion",
}
_PRICES = {
    "premium": "Fixed premium",
    "variable_premium": "Variable premium",
    "technical_premium": "Technical premium",
    "loss_on_line": "Loss on line",
    "rol": "Rate on line",
    "technical_rol": "Technical rate on line",
}
_FORMATS: dict[str, Format] = {"Placed": "percent"}
_FORMATS |= {name: "fine" for name in _RECOVERIES.values() if name.startswith("Chance")}
_FORMATS |= {name: "fine" for name in _PRICES.values() if name.endswith("line")}


def blocks(study: Study) -> list[Block]:
    if (found := study.layers) is None:
        return []
    frame = found.set_axis([f"{treaty} {k}" for treaty, k in found.index]).rename_axis("Layer")
    recoveries, prices = (frame[[*x]].rename(columns=x) for x in (_RECOVERIES, _PRICES))
    note = (
        "The fixed premium is the cost of a year with no loss, net of commission. The variable "
        "premium is the mean of the rest, such as reinstatement premiums. The technical premium is "
        f"the fixed premium that {found.attrs['distortion']} asks for the layer alone."
    )
    caption = (
        "Each tower has a scale of its own. ROL is the rate on line, LOL the loss on line, and the "
        "return period is that of a recovery."
    )
    return [
        Figure(partial(_treaties.tower, found), caption),
        Table("What each layer recovers", recoveries, _FORMATS, " ".join(remarks(found))),
        Table("What each layer costs", prices, _FORMATS, note),
    ]
