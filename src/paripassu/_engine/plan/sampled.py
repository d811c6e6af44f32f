"""Plan the sampled route: sample only what is awkward, and leave the rest to transforms."""

import math
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import replace

import numpy as np
from scipy.special import pdtrc

from paripassu._engine.plan.groups import independent
from paripassu._engine.plan.nodes import Node, TwoSums, Years, added, is_sampled
from paripassu._engine.plan.reduce import one_sum, sees_premiums, turns_under_cover
from paripassu._terms.ledger import Ledger, View
from paripassu._terms.per_claim import of_events
from paripassu._terms.sources import FEW_EVENTS, Source

_FEW_YEARS, _UNLISTED = 2**14, 1e-14  # ways for so many events to occur; the chance of more
Planner = Callable[[Ledger, frozenset[str]], Node]


def _small_claims_apart(ledger: Ledger, fixed: frozenset[str]) -> bool:
    """Whether the claims that reach no annual term are independent of the others, and only add."""
    terms = ledger.programme.terms
    return (
        fixed.issuperset(ledger.drivers)
        and not ledger.copulas
        and all(stage.per_event for stage in ledger.stages)
        and all(source.is_poisson for source in ledger.sources)
        and not any(term.annual and term.each.slopes[0] for term in terms)
        and not turns_under_cover(ledger)
    )


def few_years(ledger: Ledger) -> bool:
    """Whether the only claims that reach an annual term are a few events of known cost."""
    (source, *others), events = ledger.sources, ledger.sources[0].events
    if (
        others
        or events is None
        or source.uncertain.any()
        or not _small_claims_apart(ledger, frozenset())
    ):
        return False
    gross = np.array([events.summed([x], [events.tables[x].mean]) for x in source.names])
    rates = events.rate[of_events(ledger.stages, source.names, gross)[1]]
    most = 0
    while pdtrc(most, rates.sum()) > _UNLISTED:
        most += 1
    kinds = max(len(rates), 1)
    return not ledger.programme.ordered and math.comb(kinds + most - 1, most) <= _FEW_YEARS


def _lump(ledger: Ledger, part: Ledger) -> tuple[Ledger, Hashable] | None:
    """What of a part can enter the years as one total, and what it must share with other parts for
    their totals to be added first. `part` is under none of the ledger's aggregate covers."""
    view = ledger.view
    covers = {
        tuple(k for k, stage in enumerate(ledger.stages) if stage.rank == 3 and name in stage.lines)
        for name in part.names
    }
    if covers == {()} and not view.layer:
        return part, "finished"
    factors = {view.factor(name) for name in part.names}
    if len(covers) > 1 or len(factors) > 1:
        return None
    passed = replace(part, view=View(written=view.written))
    premiums = sees_premiums(ledger) and any(stage.has_payback for stage in part.stages)
    watched = view.layer and ledger.stages[-1] in part.stages
    needs_gross = view.gross and any(factors)
    if not part.stages or not (needs_gross or premiums or watched):
        return passed, (*covers, *factors)
    if len(part.names) == 1 and not any(stage.per_event for stage in part.stages):
        return passed.with_stages([]), part.names
    return None


def _tabulates(node: Node) -> bool:
    """A lump is tabulated for every state of its drivers, so that must be exact and quick."""
    return not any(is_sampled(x) or (isinstance(x, TwoSums) and x.drivers) for x in node.walk())


def _unpooled(ledger: Ledger) -> Ledger:
    """Many uncertain events are pooled by size, in their mean shares. That will not do where the
    lines count differently."""

    def differs(source: Source) -> bool:
        return (
            source.uncertain.sum() > FEW_EVENTS
            and len({*map(ledger.view.factor, source.names)}) > 1
        )

    return replace(
        ledger, sources=tuple(replace(x, singly=True) if differs(x) else x for x in ledger.sources)
    )


def plan_years(ledger: Ledger, fixed: frozenset[str], plan: Planner) -> Node:
    ledger = _unpooled(ledger)
    if _small_claims_apart(ledger, fixed):
        small = [replace(one_sum(ledger, source), small=True) for source in ledger.sources]
        return added([Years(ledger, bulk=False, listed=few_years(ledger)), *small])
    every = fixed.union(ledger.drivers)
    uncovered = ledger.with_stages([stage for stage in ledger.stages if stage.rank < 3])
    uncovered = replace(uncovered, copulas=())
    members = {name for copula in ledger.copulas for name in copula.lines}
    sources: list[Source] = []
    lumps: dict[Hashable, Ledger] = {}
    for part in independent(uncovered, every):
        found = _lump(ledger, part)
        if not members.isdisjoint(part.names):  # a copula joins gross totals
            whole = not any(stage.per_event for stage in part.stages)
            found = (replace(part, view=View()).with_stages([]), part.names) if whole else None
        if found is None or found[0] == ledger or not _tabulates(plan(found[0], every)):
            sources += part.sources
        elif (earlier := lumps.get(found[1])) is None:
            lumps[found[1]] = found[0]
        else:
            lumps[found[1]] = replace(uncovered.of(earlier.names | part.names), view=earlier.view)
    uses = Counter(name for lump in lumps.values() for name in lump.drivers)
    drawn = {name for name in uses if uses[name] > 1}
    drawn |= {name for x in sources if x.names[0] not in members for name in x.drivers}
    nodes = {key: plan(lump, fixed | drawn) for key, lump in lumps.items()}
    if not all(map(_tabulates, nodes.values())):
        drawn = set(every.difference(*(x.drivers for x in ledger.sources if x.names[0] in members)))
        nodes = {key: plan(lump, fixed | drawn) for key, lump in lumps.items()}
    finished = (nodes.pop("finished"),) if "finished" in nodes else ()
    done = {name for lump in lumps.values() if lump.stages for name in lump.names}
    stages = [x if x.rank == 3 else replace(x, lines=x.lines - done) for x in ledger.stages]
    stages = [stage for stage in stages if not stage.lines.isdisjoint(ledger.names)]
    return Years(
        replace(ledger, sources=tuple(sources)).with_stages(stages),
        True,
        tuple(nodes.values()),
        finished,
        tuple(driver for name, driver in ledger.drivers.items() if name in drawn - fixed),
    )
