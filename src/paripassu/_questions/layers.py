"""The table of layers: what each is expected to recover, and what it costs."""

from typing import TYPE_CHECKING

import numpy as np

from paripassu._faces.face import Model, resolved
from paripassu._joint.status import Level, Status
from paripassu._joint.table import Table
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.treaty import Surplus
from paripassu._results import frame
from paripassu._solving.accuracy import TOLERANCE, ErrorReport, converge
from paripassu._solving.figures import Estimate, each
from paripassu._solving.layer_law import (
    LayerLaw,
    layer_laws,
    mean_of,
    placed_limit,
    unseen,
    valuation,
)
from paripassu._solving.pricer import rule
from paripassu._terms.places import Place

if TYPE_CHECKING:
    import pandas as pd

_AT = 1e-9  # a loss this near to an end of the layer, relatively, is at that end
_RARE = 0.1  # a chance of exhaustion under this part of that of attaching is judged against that


def _recovery(law: LayerLaw, table: Table, level: Level) -> tuple[float, float, Status]:
    """The mean and the SD. A table has too little of a long tail's variance, so it is added."""
    ramp, slope = law.place.term.recovery, law.place.term.recovery.slopes[-1]
    if ramp.is_zero:
        return 0.0, 0.0, table.status
    if ramp.is_straight and law.ends[1] == np.inf:
        moments = law.subject.moments(level)
        floor = Status(floor=law.subject.floor)
        return slope * moments.mean, slope * max(moments.variance, 0) ** 0.5, moments.status | floor
    mean, status = mean_of(ramp, table), table.status
    variance = np.inf if mean == np.inf else table.p @ (ramp(table.x) - mean) ** 2
    if slope and mean < np.inf and not table.bounded and not law.subject.tails()[1]:
        moments = law.subject.moments(level)
        variance += slope**2 * (moments.variance - table.p @ (table.x - table.mean) ** 2)
        status |= moments.status
    return mean, max(float(variance), 0) ** 0.5, status


def _figures(law: LayerLaw, g: Distortion | None) -> tuple[dict[str, float], ErrorReport]:
    start, end = law.ends

    def estimate(level: Level) -> Estimate[dict[str, float]]:
        table = law.table(level, g)
        mean, sd, status = _recovery(law, table, level)
        attach = float(table.sf(np.array(start + _AT * (start + law.place.layer.attachment))))
        exhaust = 0.0 if end == np.inf else float(table.sf(np.array(end * (1 - _AT))))
        least = max(mean, law.floor)
        judged = {
            "recovery": (mean, law.floor),
            "sd": (sd, least),
            "p_attach": (attach, _AT),
            "p_exhaust": (exhaust, max(_RARE * attach, _AT)),
            "variable_premium": (mean_of(law.place.term.payback, table), least),
        }
        if g is not None:
            judged["technical_premium"] = valuation(table, g).fixed_premium(law.place.layer), least
        return Estimate(
            {name: value for name, (value, _) in judged.items()},
            {name: each(*pair) for name, pair in judged.items()},
            table.status | status,
            [] if g is None else unseen(law, table, g),
        )

    return converge(estimate, law.tol, what=law.place.title)


def _row(place: Place, found: dict[str, float]) -> dict[str, float]:
    layer, placed = place.layer, placed_limit(place)
    premium = np.nan if place.term.fixed is None else place.term.fixed
    row = {"limit": layer.limit, "attachment": layer.attachment, "share": layer.share}
    if isinstance(layer, Surplus):
        row |= {"limit": layer.retention * layer.lines, "attachment": layer.retention}
    row |= {name: found[name] for name in ("recovery", "sd")}
    row["loss_on_line"] = found["recovery"] / placed
    row |= {name: found[name] for name in ("p_attach", "p_exhaust", "variable_premium")}
    row |= {"premium": premium, "rol": premium / placed}
    if (technical := found.get("technical_premium")) is not None:
        row |= {"technical_premium": technical, "technical_rol": technical / placed}
    return row


def _basis(place: Place) -> str:
    if isinstance(place.layer, Surplus):
        return "surplus"
    if not place.stage.per_event:
        return "each year"
    return "each event" if place.stage.cover else "each claim"


def layers(
    model: Model, distortion: Distortion | str | None = None, *, tol: float = TOLERANCE
) -> "pd.DataFrame":
    """A row for each layer, indexed by its line's or cover's name and its number there.

    `recovery` and its `sd` are for the year and the share placed, before premiums. `p_attach` is
    the chance of a recovery in the year, and `p_exhaust` that the year's limit is used up.
    `premium` is the cost of a year with no loss, net of commission, and `variable_premium` the mean
    of the rest. With a distortion, `technical_premium` is the fixed premium at which the distorted
    means of all premiums and of the recovery are equal. A surplus shows its capacity as `limit`,
    and its retention as `attachment`.
    """
    import pandas as pd

    book = resolved(model, tol)
    g = None if distortion is None else rule(book, distortion)[0]
    assert not isinstance(g, str)
    laws, rows, accuracy = layer_laws(book), [], book.rating
    for law in laws:
        found, own = _figures(law, g)
        rows.append(_row(law.place, found))
        accuracy |= own
    keys = [(law.place.treaty, law.place.number) for law in laws]
    index = pd.MultiIndex.from_tuples(keys, names=["treaty", "layer"])
    table = frame(
        index, {x: np.array([row[x] for row in rows]) for x in rows[0]}, accuracy.announce()
    )
    first = {law.place.stage: law.place.order for law in reversed(laws)}
    stages = ((_basis(law.place), first[law.place.stage]) for law in laws)
    table.attrs["stages"] = dict(zip(keys, stages, strict=True))
    if g is not None:
        table.attrs["distortion"] = g
    return table


def remarks(table: "pd.DataFrame") -> list[str]:
    """What a reader of that table needs to be told."""
    said = ["Recoveries are for the year and the share placed, before reinstatement premiums."]
    for (treaty, number), (basis, _) in table.attrs["stages"].items():
        if basis == "surplus":
            said.append(
                f"{treaty} {number} is a surplus; its limit and attachment are of sums insured."
            )
    return said
