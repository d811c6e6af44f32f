"""Reinsurance: layers, a line's treaties, and covers over several lines."""

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any

from paripassu._model.value import ArgumentError, Value, label, number, numbers, one_of, words


class Layer(Value):
    """`share` of `limit` in excess of `attachment`.

    On a per-claim layer, the year's recovery R at 100% becomes min((R - aad)+, agglimit) before
    the share applies. `reinstatements` lists the rate of each, as a part of `premium` and pro rata
    to amount: () is none, and None is unlimited and free. `premium` is for the share placed.
    """

    limit: float
    attachment: float
    share: float
    aad: float
    agglimit: float
    reinstatements: tuple[float, ...] | None
    premium: float | None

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
    ) -> None:
        self._set(
            limit=number(limit, "limit", 0, math.inf, above=True),
            attachment=number(attachment, "attachment"),
            share=number(share, "share", 0, 1),
            aad=number(aad, "aad"),
            agglimit=number(agglimit, "agglimit", 0, math.inf),
            reinstatements=None,
            premium=None if premium is None else number(premium, "premium"),
        )
        if reinstatements is None:
            return
        what = "reinstatements"
        if not hasattr(reinstatements, "__len__"):
            raise ArgumentError("list the rate of each reinstatement: [1] is one at 100%", what)
        rates = tuple(numbers(reinstatements, what).tolist()) if len(reinstatements) else ()
        if self.limit == math.inf:
            raise ArgumentError("an unlimited layer cannot be reinstated; give it a limit", what)
        if any(rates) and premium is None:
            raise ArgumentError(
                "paid reinstatements need the layer's premium: give a deposit, rol or rate", what
            )
        self._set(reinstatements=rates)

    @property
    def _annual(self) -> bool:
        return self.aad > 0 or self.agglimit < math.inf or self.reinstatements is not None

    def _words(self) -> str:
        words = [f"{100 * self.share:g}% po"] * (self.share != 1)
        words.append(f"{self.limit:g} xs {self.attachment:g}")
        words += [f"aad {self.aad:g}"] * (self.aad > 0)
        words += [f"agglimit {self.agglimit:g}"] * (self.agglimit < math.inf)
        if self.premium is not None:
            words.append(f"deposit {self.premium:g}")
        if self.reinstatements is not None:
            words.append(f"reinstatements [{' '.join(f'{r:g}' for r in self.reinstatements)}]")
        return " ".join(words)

    def __repr__(self) -> str:
        return f"<Layer: {self._words()}>"


class Treaty(Value):
    """Layers of one subject loss. `side` is what the line passes on: "net" or "ceded"."""

    layers: tuple[Layer, ...]
    side: str

    def __init__(self, layers: Layer | Iterable[Layer], side: str = "net") -> None:
        listed = tuple(layers) if isinstance(layers, Iterable) else (layers,)
        if not listed or not all(isinstance(layer, Layer) for layer in listed):
            raise ArgumentError(f"a treaty needs one or more Layers, got {layers!r:.60}", "layers")
        one_of("side", side, ("net", "ceded"))
        for low, high in itertools.pairwise(listed):
            if low.attachment + low.limit > high.attachment * (1 + 1e-12):
                raise ArgumentError(
                    f"the layer {high._words()} starts below the top of {low._words()}; "
                    "list layers from the bottom up, without overlap",
                    "layers",
                )
        if sum(layer._annual for layer in listed) > 1:
            raise ArgumentError(
                "aad, agglimit and reinstatements are supported on only one layer of a line",
                "layers",
            )
        self._set(layers=listed, side=side)

    def _words(self) -> str:
        layers = " and ".join(layer._words() for layer in self.layers)
        return f"{'net of' if self.side == 'net' else 'ceded to'} {layers}"

    def __repr__(self) -> str:
        return f"<Treaty: {self._words()}>"


def as_treaty(treaty: Any, stage: str) -> Treaty | None:
    """A line's treaty at the "occurrence" or "aggregate" stage; bare layers mean net of them."""
    if treaty is None:
        return None
    treaty = treaty if isinstance(treaty, Treaty) else Treaty(treaty)
    if stage == "aggregate":
        _refuse_annual_terms(treaty.layers)
    return treaty


def _refuse_annual_terms(layers: Iterable[Layer]) -> None:
    if any(layer._annual for layer in layers):
        raise ArgumentError(
            "aad, agglimit and reinstatements belong to an occurrence layer; an aggregate "
            "layer's attachment and limit are already annual",
            "aggregate",
        )


class Cover(Value):
    """An aggregate layer on the sum of the named lines (all by default), after their treaties.

    Each year's recovery is shared in proportion to the lines' amounts in that year.
    """

    name: str
    layer: Layer
    lines: tuple[str, ...] | None

    def __init__(self, name: str, layer: Layer, lines: Iterable[str] | None = None) -> None:
        if not isinstance(layer, Layer):
            raise ArgumentError(f"a cover needs a Layer, got {layer!r:.60}", "layer")
        _refuse_annual_terms([layer])
        names = None if lines is None else tuple(words(lines, "lines"))
        if names is not None and len(set(names)) < len(names):
            raise ArgumentError(f"cover {name} must name one or more lines, each once", "lines")
        self._set(name=label(name, "cover"), layer=layer, lines=names)

    def __repr__(self) -> str:
        lines = "all lines" if self.lines is None else " ".join(self.lines)
        return f"<Cover {self.name}: {self.layer._words()} on {lines}>"
