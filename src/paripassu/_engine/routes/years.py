"""Whole years, put through the ledger. Where there are few they are listed, and the law is exact.
Otherwise they are sampled, in several independent scrambles whose spread gives the error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.claims.totals import Marginal, TableClaims
from paripassu._engine.plan.nodes import Years
from paripassu._engine.routes.job import Grown, Job, once
from paripassu._engine.routes.year_inputs import Inputs
from paripassu._engine.sampling import points
from paripassu._engine.sampling.allotment import Allotment, allot
from paripassu._engine.sampling.bulk import RARE
from paripassu._engine.sampling.extremes import Extremes, extremes
from paripassu._engine.sampling.left_tail import left_tail
from paripassu._engine.sampling.strata import Batch, Strata
from paripassu._engine.sampling.tally import Sample, Tallies, table_of, tallies
from paripassu._engine.solved import Solved
from paripassu._joint.shares import Dense
from paripassu._joint.status import SCRAMBLES, Status
from paripassu._joint.table import POSSIBLE, Table, joined
from paripassu._terms.accounts import Unit

_MOST_DRAWS = 2**23  # the budget of a scramble at the usual tolerance; four times that below it
_UNRESOLVED = 1e-12  # strata a thousand times rarer are left out
_FLOOR = 1e-7  # what the finest cells may do to a figure


@dataclass(frozen=True, eq=False)
class _Found:
    tallies: Tallies
    extremes: Extremes
    status: Status


class _Sampler:
    def __init__(self, node: Years, job: Job) -> None:
        self._ledger, self._columns, self._sample = node.ledger, job.columns, job.level.sample
        self._listed: dict[tuple[Strata, int], Sample] = {}

    def place(self, units: Sequence[Unit]) -> Floats:
        own = self._columns.own
        return np.eye(self._columns.width)[[own[line][row] for line, row in units]]

    def columns(self, batch: Batch) -> Floats:
        out = np.zeros((self._columns.width, batch.losses.years))
        amounts = self._ledger.view.amounts(self._ledger.programme, batch.losses)
        for (line, row), amount in (*amounts.items(), *batch.finished.items()):
            out[self._columns.own[line][row]] += amount
        return out

    def __call__(self, allotment: Allotment, scramble: int) -> list[Sample]:
        found, rng = [], points.generator(scramble, 3)
        for strata, n, chance in allotment.listed:
            if (strata, n) not in self._listed:
                batch = strata.listed(n)
                self._listed[strata, n] = Sample(self.columns(batch), batch.w, atoms=True)
            found.append(replace(self._listed[strata, n], w=self._listed[strata, n].w * chance))
        for net in allotment.nets:
            atoms = all(strata.discrete for strata, _ in net.states)
            found += [Sample(parts, w, atoms) for parts, w in net.drawn(self.columns, rng)]
        return found


def _sampled(node: Years, job: Job) -> _Found:
    inputs, sampler, sample = Inputs(node, job), _Sampler(node, job), job.level.sample
    states = inputs.states(0)
    first = allot(states, sample, job.columns.width)
    exact = inputs.status.exact and first.exact

    others = () if exact else range(1, SCRAMBLES)
    allotments = [first, *(allot(inputs.states(k), sample, job.columns.width) for k in others)]
    every = tallies(lambda k: sampler(allotments[k], k), len(allotments))
    worst = max(
        (x for x, _ in states), key=lambda x: (x.ladder.high.max(initial=0), len(x.chances))
    )
    found = extremes(worst, node.ledger.programme, sampler.columns, sampler.place)
    depth = max(
        inputs.status.depth,
        _UNRESOLVED * any(x.most > len(x.chances) for x in worst.claimants if x.slices),
    )
    if exact:
        return _Found(every, found, Status(depth=depth))
    budget = _MOST_DRAWS * (4 if job.tol < 1e-4 else 1)
    room = int(np.log2(budget / first.draws)) if first.draws else 8 - sample
    room = min(room, inputs.status.doublings)
    return _Found(
        every, found, Status(False, False, _FLOOR, frozenset(node.lines), _UNRESOLVED, room)
    )


def _closed(table: Table, found: _Found) -> Table:
    """Ending on the model's largest outcome, or with a cell for all that the years leave out."""
    table, worst = replace(table, p=table.p / table.p.sum()), found.extremes.worst
    top = table.hi[-1:]
    if worst is None:
        beyond = np.array([POSSIBLE if found.status.exact else min(RARE, table.p[-1])])
        x, shares = top + 1e-9 * (max(-table.lo[0], top[0]) or 1), table.shares.dense()[-1:]
        shares = shares if top[0] else np.abs(shares) / (np.abs(shares).sum() or 1)
        table = joined([table, Table(x, beyond, top, np.full(1, np.inf), Dense(shares))])
    elif worst.sum() > top[0] + 1e-9 * abs(top[0]):
        x = worst.sum(keepdims=True)
        table = joined([table, Table(x, np.full(1, POSSIBLE), x, x, Dense.of(worst[None]))])
    least = table.lo[0] if table.lo[0] == table.hi[0] else min(table.lo[0], 0)
    return replace(table, least=float(least), unresolved=table.depth, left_tail=left_tail(table))


def years(node: Years, job: Job) -> Grown:
    columns, places = job.columns.within(node.lines)
    job = replace(job, columns=columns, flat=False)
    key = "years", points.SEED, job.key(node), job.level.sample, job.tol < 1e-4
    found = job.hold(key, lambda: _sampled(node, job))
    table = _closed(table_of(found.tallies, job.level), found)
    marginal = Marginal(table, found.extremes.tails, found.extremes.has_mgf, places)
    return Solved(once(TableClaims(marginal)), found.status, fixed=False)
