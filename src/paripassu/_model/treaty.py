"""Reinsurance: layers, a line's treaties, and covers over several lines."""

import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from paripassu._model import clauses
from paripassu._model.distortions.distortion import Distortion, spelled_distortion
from paripassu._model.value import ArgumentError, Value, flag, label, number, numbers, one_of, words

_SENSITIVE = {
    "slide": clauses.as_slide,
    "pc": clauses.as_profit_commission,
    "swing": clauses.swing_apart_from_rates,
    "corridor": clauses.as_corridor,
}


class Layer(Value):
    """`share` of `limit` in excess of `attachment`.

    On a per-claim layer, the year's recovery R at 100% becomes min((R - aad)+, agglimit) before
    the share applies. `reinstatements` lists the rate of each, as a part of `premium` and pro rata
    to amount: () is none, and None is unlimited and free. `premium` is for the share placed;
    or the layer costs a `rate`, a share of its lines' premiums; or it is `priced_by` a Distortion.

    `cede` is a flat commission. A layer may have one of `slide`, pairs of a commission and a loss
    ratio; `pc`, a profit commission (share, allowance); `swing`, a premium (basic, lcm, min, max)
    for the share placed, where "2%" is of the lines' premiums; and `corridor`, (share, width,
    start) in loss ratio.
    """

    limit: float
    attachment: float
    share: float
    aad: float
    agglimit: float
    reinstatements: tuple[float, ...] | None
    premium: float | None
    rate: float | None
    priced_by: Distortion | None
    cede: float
    slide: clauses.Slide | None
    pc: clauses.ProfitCommission | None
    swing: clauses.Swing | None
    corridor: clauses.Corridor | None
    _swing_rates: clauses.SwingRates | None
    _rated_on_net: bool  # its subject premium is less those of the occurrence layers below it
    _free: bool  # it has no price, and stands in a statement
    _on_line: bool  # its premium was written as a rate on line

    _uncompared = ("_on_line",)

    def __init__(
        self,
        limit: float,
        attachment: float = 0,
        *,
        share: float = 1,
        aad: float = 0,
        agglimit: float = math.inf,
        reinstatements: Sequence[float] | None = None,
        premium: float | None = None,
        rate: float | None = None,
        priced_by: Distortion | str | None = None,
        cede: float = 0,
        slide: Sequence[Sequence[float]] | None = None,
        pc: Sequence[float] | None = None,
        swing: Sequence[float | None] | None = None,
        corridor: Sequence[float] | None = None,
    ) -> None:
        priced_by = spelled_distortion(priced_by)
        self._set(
            limit=number(limit, "limit", 0, math.inf, above=True),
            attachment=number(attachment, "attachment"),
            share=number(share, "share", 0, 1),
            aad=number(aad, "aad"),
            agglimit=number(agglimit, "agglimit", 0, math.inf),
            reinstatements=None,
            premium=None if premium is None else number(premium, "premium"),
            rate=None if rate is None else number(rate, "rate"),
            priced_by=priced_by,
            _swing_rates=None if swing is None else clauses.swing_rates(swing),
            _rated_on_net=False,
            _free=False,
            _on_line=False,
            cede=number(cede, "cede"),
        )
        if not isinstance(priced_by, Distortion | None):
            raise ArgumentError(f"priced_by takes a Distortion, got {priced_by!r:.60}", "priced_by")
        if priced_by is not None and premium is not None:
            raise ArgumentError("give a layer a premium or a distortion, not both", "priced_by")
        if rate is not None and (premium is not None or priced_by is not None):
            raise ArgumentError("a rate is the layer's premium; remove the other", "rate")
        self._set_sensitive(slide=slide, pc=pc, swing=swing, corridor=corridor)
        if reinstatements is not None:
            self._set_reinstatements(reinstatements)

    def _set_sensitive(self, **given: Any) -> None:
        names = [name for name, clause in given.items() if clause is not None]
        self._set(**given | {name: _SENSITIVE[name](given[name]) for name in names})
        if len(names) > 1:
            raise ArgumentError(f"a layer takes {names[0]} or {names[1]}, not both", names[1])
        if self.cede and names and names != ["corridor"]:
            raise ArgumentError(f"a layer takes cede or {names[0]}, not both", names[0])
        if self.swing and self._has_premium:
            raise ArgumentError("a swing is the layer's premium; remove the other", "swing")
        for name in [*names, *["cede"] * bool(self.cede)]:
            if name != "swing" and not self._has_premium:
                raise ArgumentError(
                    f"{name} needs the layer's premium: give a deposit, rol or rate", name
                )

    def _set_reinstatements(self, reinstatements: Sequence[float]) -> None:
        what = "reinstatements"
        if not hasattr(reinstatements, "__len__"):
            raise ArgumentError("list the rate of each reinstatement: [1] is one at 100%", what)
        rates = tuple(numbers(reinstatements, what).tolist()) if len(reinstatements) else ()
        if self.limit == math.inf:
            raise ArgumentError("an unlimited layer cannot be reinstated; give it a limit", what)
        if any(rates) and not self._has_premium:
            raise ArgumentError(
                "paid reinstatements need the layer's premium: give a deposit, rol or rate", what
            )
        self._set(reinstatements=rates)

    @property
    def _has_premium(self) -> bool:
        return any(price is not None for price in (self.premium, self.rate, self.priced_by))

    @property
    def _annual(self) -> bool:
        return self.aad > 0 or self.agglimit < math.inf or self.reinstatements is not None

    def _extent(self) -> str:
        return f"{self.limit:g} xs {self.attachment:g}"

    def _words(self) -> str:
        words = [*[f"{100 * self.share:g}% po"] * (self.share != 1), self._extent()]
        words += [f"aad {self.aad:g}"] * (self.aad > 0)
        words += [f"agglimit {self.agglimit:g}"] * (self.agglimit < math.inf)
        if self.rate is not None:
            words.append(f"rate {100 * self.rate:g}%")
        elif self.premium is not None:
            words.append(f"deposit {self.premium:g}")
        elif self.priced_by is not None:
            words.append(f"rol by {self.priced_by}")
        words += [f"cede {100 * self.cede:g}%"] * (self.cede > 0)
        if self.reinstatements is not None:
            words.append(f"reinstatements [{' '.join(f'{r:g}' for r in self.reinstatements)}]")
        if self.slide:
            pairs = (f"{100 * c:g}% at {100 * r:g}%" for c, r in self.slide)
            words.append(f"slide {' and '.join(pairs)}")
        if self.pc:
            words.append("pc {:g}% after {:g}%".format(*(100 * x for x in self.pc)))
        if self.swing:
            words.append("swing basic {:g} lcm {:g} min {:g} max {:g}".format(*self.swing))
        if self.corridor:
            words.append(
                "corridor {:g}% po {:g}% xs {:g}%".format(*(100 * x for x in self.corridor))
            )
        return " ".join(words)

    def __repr__(self) -> str:
        return f"<Layer: {self._words()}>"


class Surplus(Layer):
    """A share of each claim that depends on its row's limit V: the part of V above `retention`,
    up to `lines` times the retention. The other terms are a Layer's."""

    retention: float
    lines: float

    def __init__(self, retention: float, lines: float, **terms: Any) -> None:
        super().__init__(math.inf, 0, **terms)
        self._set(retention=number(retention, "retention", above=True))
        self._set(lines=number(lines, "lines", above=True))

    def _extent(self) -> str:
        return f"surplus {self.retention:g} lines {self.lines:g}"


Stages = tuple[tuple[Layer, ...], ...]
Contract = TypeVar("Contract", "Treaty", "Cover")


def _stage(layers: Layer | Iterable[Layer]) -> tuple[Layer, ...]:
    listed = tuple(layers) if isinstance(layers, Iterable) else (layers,)
    if not listed or not all(isinstance(layer, Layer) for layer in listed):
        raise ArgumentError(f"a treaty needs one or more Layers, got {layers!r:.60}", "layers")
    if len(listed) > 1 and any(isinstance(layer, Surplus) for layer in listed):
        raise ArgumentError(
            "a surplus takes a share of the whole claim, so it overlaps any other layer; "
            "join them with then",
            "layers",
        )
    for low, high in itertools.pairwise(listed):
        if low.attachment + low.limit > high.attachment * (1 + 1e-12):
            raise ArgumentError(
                f"the layer {high._words()} starts below the top of {low._words()}; "
                "list layers from the bottom up, without overlap, or join them with then",
                "layers",
            )
    return listed


def _stage_words(stages: Stages) -> str:
    return " then ".join(" and ".join(layer._words() for layer in stage) for stage in stages)


class Treaty(Value):
    """Layers of one subject loss. `side` is what the line passes on: "net" or "ceded"."""

    _stages: Stages
    side: str

    def __init__(self, layers: Layer | Iterable[Layer], side: str = "net") -> None:
        self._set(_stages=(_stage(layers),), side=one_of("side", side, ("net", "ceded")))

    @property
    def layers(self) -> tuple[Layer, ...]:
        """Every layer, in the order written."""
        return tuple(itertools.chain(*self._stages))

    def then(self, layers: Layer | Iterable[Layer]) -> "Treaty":
        """The treaty with further layers, which act on what it leaves."""
        return self._replace(_stages=(*self._stages, _stage(layers)))

    def _words(self) -> str:
        return f"{'net of' if self.side == 'net' else 'ceded to'} {_stage_words(self._stages)}"

    def __repr__(self) -> str:
        return f"<Treaty: {self._words()}>"


def with_layers(contract: Contract, change: Callable[[Layer], Layer]) -> Contract:
    """The treaty or the cover, with each of its layers changed."""
    stages = tuple(tuple(map(change, stage)) for stage in contract._stages)
    return contract._replace(_stages=stages)


def with_layer_at(contract: Contract, position: int, layer: Layer | None) -> Contract | None:
    """With another layer at this place among its `layers`, or with none; None if none is left."""
    count = itertools.count()
    stages = (
        [layer if next(count) == position else x for x in stage] for stage in contract._stages
    )
    left = tuple(kept for stage in stages if (kept := tuple(filter(None, stage))))
    return contract._replace(_stages=left) if left else None


def as_treaty(treaty: Any, stage: str) -> Treaty | None:
    """A line's treaty at the "occurrence" or "aggregate" stage; bare layers mean net of them."""
    if treaty is None:
        return None
    treaty = treaty if isinstance(treaty, Treaty) else Treaty(treaty)
    if stage == "aggregate":
        _refuse_annual_terms(treaty.layers)
        _refuse_surplus(treaty.layers, "aggregate")
    return treaty


def _refuse_annual_terms(layers: Iterable[Layer]) -> None:
    if any(layer._annual for layer in layers):
        raise ArgumentError(
            "aad, agglimit and reinstatements belong to an occurrence layer; an aggregate "
            "layer's attachment and limit are already annual",
            "aggregate",
        )


def _refuse_surplus(layers: Iterable[Layer], argument: str) -> None:
    if any(isinstance(layer, Surplus) for layer in layers):
        raise ArgumentError(
            "a surplus shares each claim by its row's limit; put it in a line's occurrence clause",
            argument,
        )


class Cover(Value):
    """Layers on the sum of the named lines (all by default): of each year, after the lines' own
    treaties, or with `occurrence` of each event, before their aggregate treaties.

    `layer` is a Layer, a list of them, or a Treaty. The recovery is shared in proportion to the
    lines' amounts. With `losses_only`, the sum leaves out variable premiums.
    """

    name: str
    _stages: Stages
    lines: tuple[str, ...] | None
    occurrence: bool
    losses_only: bool

    def __init__(
        self,
        name: str,
        layer: Layer | Sequence[Layer] | Treaty,
        lines: Iterable[str] | None = None,
        *,
        occurrence: bool = False,
        losses_only: bool = False,
    ) -> None:
        if not isinstance(layer, Layer | Treaty | list | tuple):
            raise ArgumentError(f"a cover needs a Layer, got {layer!r:.60}", "layer")
        treaty = layer if isinstance(layer, Treaty) else Treaty(layer)
        if treaty.side != "net":
            raise ArgumentError("a book is always net of its covers; take its ceded view", "layer")
        _refuse_surplus(treaty.layers, "layer")
        if not flag(occurrence, "occurrence"):
            _refuse_annual_terms(treaty.layers)
        names = None if lines is None else tuple(words(lines, "lines"))
        if names is not None and len(set(names)) < len(names):
            raise ArgumentError(f"cover {name} must name one or more lines, each once", "lines")
        self._set(name=label(name, "cover"), _stages=treaty._stages, lines=names)
        self._set(occurrence=bool(occurrence), losses_only=flag(losses_only, "losses_only"))

    @property
    def layers(self) -> tuple[Layer, ...]:
        """Every layer, in the order written."""
        return tuple(itertools.chain(*self._stages))

    @property
    def layer(self) -> Layer:
        """The first layer."""
        return self._stages[0][0]

    def __repr__(self) -> str:
        lines = "all lines" if self.lines is None else " ".join(self.lines)
        terms = "occurrence " * self.occurrence + _stage_words(self._stages)
        return f"<Cover {self.name}: {terms}{' losses only' * self.losses_only} on {lines}>"
