"""The law of a year's loss to one layer, and what the layer recovers and is worth on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.need import Need
from paripassu._errors import InputError
from paripassu._joint.status import Level, Status
from paripassu._joint.table import Table
from paripassu._methods.fair import Valuation
from paripassu._model.distortions.distortion import Distortion, distorted, jump_of
from paripassu._model.ramp import Ramp
from paripassu._model.treaty import effect_of
from paripassu._solving.resolved import ResolvedBook
from paripassu._solving.subject import Subject
from paripassu._terms.places import Place, places

REMOTE = 1e-9  # a recovery under this part of the layer's top is judged against that part
_DEPTHS = 10.0 ** -np.arange(0.0, 41)


@dataclass(frozen=True, eq=False)
class LayerLaw:
    subject: Subject
    place: Place
    tol: float

    @classmethod
    def of(cls, book: ResolvedBook, place: Place) -> "LayerLaw":
        return cls(book.layer_loss(place.order), place, book.tol)

    @cached_property
    def ends(self) -> tuple[float, float]:
        """The year's loss at which the layer begins to recover, and at which it is used up."""
        layer = self.place.layer
        if not self.place.stage.per_event:
            return 0.0, layer.limit
        effect = effect_of(layer)
        return effect.annual_deductible, effect.annual_deductible + effect.annual_limit

    @property
    def floor(self) -> float:
        return REMOTE * float(self.place.term.each.knots[-1])

    def table(self, level: Level, g: Distortion | None = None) -> Table:
        """Cut at the layer's bends, and deep enough for g where the recovery has no bound."""
        term = self.place.term
        knots = np.concatenate([term.recovery.knots, term.payback.knots, self.ends])
        knots, tail = np.unique(knots[np.isfinite(knots)]), self.tol / 100
        if g is not None and self.ends[1] == np.inf:
            tail = float(_DEPTHS[np.sum(distorted(g, _DEPTHS[:-1]) - jump_of(g) > tail / 10)])
        need = Need(amounts=tuple(knots[1:].tolist()), highest_x=float(knots[-1]), tail=tail)
        return self.subject.table(need, level).split(knots).cut_at(float(knots[-1]))

    def means(self, ramps: Sequence[Ramp], level: Level) -> tuple[Floats, Status]:
        if all(ramp.is_straight for ramp in ramps):
            moments = self.subject.moments(level)
            slopes = [ramp.slopes[0] for ramp in ramps]
            return np.array([x and x * moments.mean for x in slopes]), moments.status
        table = self.table(level)
        return np.array([mean_of(ramp, table) for ramp in ramps]), table.status


def mean_of(ramp: Ramp, table: Table) -> float:
    return np.inf if table.infinite_mean and ramp.slopes[-1] else float(table.p @ ramp(table.x))


def valuation(table: Table, g: Distortion) -> Valuation:
    endless = table.infinite_mean or (jump_of(g) > 0 and not table.bounded)
    return Valuation.of(table.x, table.above / table.above[0], g, endless)


def unseen(law: LayerLaw, table: Table, g: Distortion) -> list[tuple[str, float, str]]:
    """A bound on the part of the layer's price that lies beyond the table, as a doubt."""
    if table.bounded or len(table) < 2 or law.ends[1] < np.inf:
        return []
    beyond = (
        float(distorted(g, table.depth)) * float(table.x[-1] - table.hi[-2]) * law.place.layer.share
    )
    whole = max(valuation(table, g).worth(law.place.term.recovery), law.floor, 1e-300)
    cause = "the distortion gives weight to outcomes too remote to compute"
    return [("the price", beyond / whole, cause)]


def layer_laws(book: ResolvedBook) -> list[LayerLaw]:
    if not book.known.is_reinsured:
        raise InputError(f"{book.name} has no reinsurance")
    return [LayerLaw.of(book, place) for place in places(book.known)]


def placed_limit(place: Place) -> float:
    """What a rate on line is a part of; NaN for a quota share, a surplus or an unplaced layer."""
    placed = place.layer.limit * place.layer.share if place.layer.share else 0
    return placed if 0 < placed < np.inf else np.nan
