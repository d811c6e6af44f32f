"""A book's treaties and covers as terms, in the stages in which they act."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from paripassu._arrays import Floats
from paripassu._model.clauses import Swing
from paripassu._model.treaty import Cover, Layer, Stages, Surplus, Treaty
from paripassu._terms.ramp import IDENTITY, ZERO, Ramp, layer


@dataclass(frozen=True)
class Term:
    """One layer. Its loss for a year, at 100%, is the sum of `each` over events, or is `each` of
    the year's subject. `recovery` and `payback` are of that loss, for the share placed."""

    each: Ramp
    recovery: Ramp
    payback: Ramp = ZERO  # premiums less commissions, beyond those of a year with no loss
    surplus: tuple[float, float] | None = None  # the retention and the capacity
    # What tables say of it; none of this changes an amount.
    treaty: str = field(default="", compare=False)
    layer: Layer | None = field(default=None, compare=False)
    fixed: float | None = field(default=None, compare=False)  # the cost of a year with no loss

    @cached_property
    def ceded(self) -> Ramp:
        return self.recovery - self.payback

    @property
    def annual(self) -> bool:
        """Whether the year is more than the sum of its events."""
        return not self.recovery.is_straight or not self.payback.is_zero

    def fraction(self, limits: Floats | float) -> Floats | float:
        """The part of a claim that the term takes, given its row's limit."""
        if self.surplus is None:
            return 1.0
        retention, capacity = self.surplus
        return np.clip(limits - retention, 0, capacity) / np.clip(limits, retention, 1e300)


@dataclass(frozen=True)
class Stage:
    """Terms that act side by side on what earlier stages leave of the sum of some lines."""

    lines: frozenset[str]
    terms: tuple[Term, ...]
    per_event: bool
    cover: bool
    losses_only: bool = False

    @property
    def rank(self) -> int:
        """Lines' occurrence stages, occurrence covers, lines' aggregate stages, other covers."""
        return 2 * (not self.per_event) + self.cover

    @property
    def annual(self) -> bool:
        return not self.per_event or any(term.annual for term in self.terms)

    @property
    def has_payback(self) -> bool:
        return any(not term.payback.is_zero for term in self.terms)

    @cached_property
    def kept(self) -> Ramp:
        """What an aggregate stage leaves of the year's subject."""
        return IDENTITY - sum((term.ceded.after(term.each) for term in self.terms), ZERO)


@dataclass(frozen=True)
class Programme:
    """Stages in order. A line that is `ceded to` a treaty passes on what the treaty takes."""

    stages: tuple[Stage, ...] = ()
    ceded_per_event: frozenset[str] = frozenset()
    ceded_per_year: frozenset[str] = frozenset()

    @property
    def terms(self) -> list[Term]:
        return [term for stage in self.stages for term in stage.terms]

    @property
    def ordered(self) -> bool:
        """Whether some stage sees what annual terms leave of each claim, so that order matters."""
        stages = [stage for stage in self.stages if stage.per_event]
        return any(
            first.annual and not first.lines.isdisjoint(later.lines)
            for k, first in enumerate(stages)
            for later in stages[k + 1 :]
        )

    def is_assumed(self, line: str) -> bool:
        """Whether the line, as written, is the reinsurer's side of a treaty."""
        return line in self.ceded_per_event or line in self.ceded_per_year

    def up_to(self, index: int) -> "Programme":
        """What acts before the term with this index, and then that term alone."""
        ends = np.cumsum([len(stage.terms) for stage in self.stages])
        k = int(np.searchsorted(ends, index, side="right"))
        last = replace(self.stages[k], terms=(self.terms[index],))
        return replace(self, stages=(*self.stages[:k], last))


def swing_premium(swing: Swing) -> tuple[float, Ramp]:
    """The premium of a year with no loss, and the rest as a ramp of the loss."""
    fixed = min(max(swing.basic, swing.least), swing.most)
    if not swing.lcm or fixed == swing.most:
        return fixed, ZERO
    return fixed, layer(
        (swing.most - fixed) / swing.lcm, (fixed - swing.basic) / swing.lcm
    ) * swing.lcm


def _sensitive(one: Layer) -> tuple[float | None, Ramp]:
    """The fixed premium less commission, and the rest as a ramp of the placed recovery."""
    if one.swing:
        return swing_premium(one.swing)
    if not (premium := one.premium):
        return premium, ZERO
    if one.slide:
        lost = (
            layer((high - low) * premium, low * premium) * ((before - after) / (high - low))
            for (before, low), (after, high) in itertools.pairwise(one.slide)
        )
        return premium * (1 - one.slide[0][0]), sum(lost, ZERO)
    if one.pc:
        profit = premium * (1 - one.pc.after)
        return premium - one.pc.share * profit, layer(profit, 0) * one.pc.share
    return premium * (1 - one.cede), ZERO


def term_of(one: Layer, treaty: str = "") -> Term:
    rates, premium = one.reinstatements, one.premium or 0.0
    most = min(one.agglimit, np.inf if rates is None else one.limit * (len(rates) + 1))
    used = layer(most, one.aad)
    recovery = used * one.share
    fixed, sensitive = _sensitive(one)
    reinstating = (
        layer(one.limit, k * one.limit) * (rate * premium / one.limit)
        for k, rate in enumerate(rates or ())
    )
    payback = sum(reinstating, ZERO).after(used) + sensitive.after(recovery)
    if one.corridor and premium:
        share, width, start = one.corridor
        recovery -= layer(width * premium, start * premium).after(recovery) * share
    surplus = (one.retention, one.retention * one.lines) if isinstance(one, Surplus) else None
    return Term(layer(one.limit, one.attachment), recovery, payback, surplus, treaty, one, fixed)


class Reinsured(Protocol):
    """A line, or anything else with a name and its own treaties."""

    @property
    def name(self) -> str: ...

    @property
    def occurrence(self) -> Treaty | None: ...

    @property
    def aggregate(self) -> Treaty | None: ...


def _terms(stages: Stages, treaty: str) -> Iterator[tuple[Term, ...]]:
    return (tuple(term_of(one, treaty) for one in layers) for layers in stages)


def programme_of(lines: Sequence[Reinsured], covers: Iterable[Cover] = ()) -> Programme:
    stages: list[Stage] = []
    assumed: dict[bool, set[str]] = {True: set(), False: set()}
    for line in lines:
        for per_event, treaty in ((True, line.occurrence), (False, line.aggregate)):
            if treaty is not None:
                own = frozenset([line.name])
                stages += (
                    Stage(own, x, per_event, False) for x in _terms(treaty._stages, line.name)
                )
                assumed[per_event] |= own if treaty.side == "ceded" else set()
    for cover in covers:
        names = frozenset(cover.lines or (line.name for line in lines))
        stages += (
            Stage(names, terms, cover.occurrence, True, cover.losses_only)
            for terms in _terms(cover._stages, cover.name)
        )
    stages.sort(key=lambda stage: stage.rank)
    return Programme(tuple(stages), frozenset(assumed[True]), frozenset(assumed[False]))
