"""Whole years, put through the ledger. Where there are few they are listed, and the law is exact.
Otherwise they are sampled, in several independent scrambles whose spread gives the error."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine import threads
from paripassu._engine.claims.totals import Marginal, TableClaims
from paripassu._engine.plan.nodes import Years
from paripassu._engine.routes.job import Grown, Job, once
from paripassu._engine.routes.year_inputs import Inputs
from paripassu._engine.sampling import points
from paripassu._engine.sampling.aim import AT_ONCE, Aim
from paripassu._engine.sampling.allotment import Allotment
from paripassu._engine.sampling.batches import Batch
from paripassu._engine.sampling.bulk import RARE
from paripassu._engine.sampling.cells import Cells, Sample
from paripassu._engine.sampling.extremes import Extremes, extremes
from paripassu._engine.sampling.left_tail import left_tail
from paripassu._engine.sampling.pilot import piloted
from paripassu._engine.sampling.tables import Tallies, table_of
from paripassu._engine.sampling.tally import Tally
from paripassu._engine.solved import Solved
from paripassu._joint.shares import Dense
from paripassu._joint.status import SCRAMBLES, Status
from paripassu._joint.table import POSSIBLE, Table, joined
from paripassu._terms.evaluate import Unit

_MOST_DRAWS = 2**29  # the budget of a scramble
_MOST_LISTINGS = 8  # levels, where all is listed but the tables behind it are not exact
_UNRESOLVED = 1e-12  # strata a thousand times rarer are left out
_FLOOR = 1e-7  # what the finest cells may do to a figure
# A figure that is unsettled at this grid lies on a peak, so the years go again into narrower cells.
_NARROW_FROM, _NARROWER = 7, 8


@dataclass(frozen=True, eq=False)
class _Found:
    every: Sequence[Tally]  # one for each scramble
    extremes: Extremes
    status: Status

    @cached_property
    def smoothed(self) -> Tallies:
        return Tallies.of(self.every)


@dataclass(frozen=True, eq=False)
class _Pilot:
    aim: Aim
    cells: Cells
    extremes: Extremes


class _Scramble(NamedTuple):
    drawn: Tally
    listed: Tally


class _Sampler:
    def __init__(self, node: Years, job: Job) -> None:
        self._node, self._job, self._width = node, job, job.columns.width
        aimed = job.aimed and not node.listed
        self._levels = {p: 1.0 for p in job.need.levels if aimed and 0.5 < p < 1}
        self._narrower = _NARROWER if job.level.grid >= _NARROW_FROM else 1
        self.key = points.SEED, job.key(node), *self._levels.items(), job.tol < 1e-4, self._narrower

    def _place(self, units: Sequence[Unit]) -> Floats:
        own = self._job.columns.own
        return np.eye(self._width)[[own[line][row] for line, row in units]]

    def _columns(self, batch: Batch) -> Floats:
        return batch.by_column(self._node.ledger, self._job.columns.own, self._width)

    def _sample(self, batch: Batch, atoms: bool = False) -> Sample:
        return Sample(self._columns(batch), batch.w, atoms)

    def _piloted(self) -> _Pilot:
        first = Inputs(self._node, self._job, 0).allotment(0)
        worst = max(
            (strata for strata, _ in first.states),
            key=lambda x: (x.ladder.high.max(initial=0), len(x.chances)),
        )
        found = extremes(worst, self._node.ledger.programme, self._columns, self._place)
        aim, x, w = piloted(
            first, lambda x: self._sample(x).totals, self._levels, found.tails.min(), self._width
        )
        return _Pilot(aim, Cells(x, w, self._width, self._narrower), found)

    def _round(self, pilot: _Pilot, sample: int, seed: int, allotment: Allotment) -> _Scramble:
        samples = (
            self._sample(draw.years, stratum.discrete)
            for stratum in allotment.sampled(pilot.aim.tilt)
            for draw in pilot.aim.at_level(stratum, sample, (seed, 3))
        )
        listed = pilot.cells.listed(map(self._sample, allotment.listing))
        return _Scramble(pilot.cells.tally(samples).with_chance(allotment.chance), listed)

    def _status(self, pilot: _Pilot, sample: int, first: Allotment, given: Status) -> Status:
        if given.exact and first.exact:
            claimants = (x for strata, _ in first.states for x in strata.claimants)
            endless = any(x.slices and x.most > len(x.chances) for x in claimants)
            return Status(depth=max(given.depth, _UNRESOLVED * endless))
        strata = first.sampled(pilot.aim.tilt)
        draws = sum(pilot.aim.size(x) * (x.cost + self._width / 2) for x in strata)
        room = (_MOST_LISTINGS if first.exact else int(np.log2(_MOST_DRAWS / draws))) - sample
        lines = frozenset(self._node.lines)
        return Status(
            False,
            False,
            _FLOOR,
            lines,
            _UNRESOLVED,
            min(room, given.doublings),
            held=self._job.level.held,
        )

    def _level(self, pilot: _Pilot, sample: int) -> tuple[list[_Scramble], Status]:
        """What each scramble draws at this level. The first two make the tables that the threads
        share; the others' own may be large, and are made one at a time."""
        inputs = Inputs(self._node, self._job, sample)
        first, second = inputs.seeds(0)[0], inputs.seeds(1)[0]
        ready = {first: inputs.allotment(first)}
        if (status := self._status(pilot, sample, ready[first], inputs.status)).exact:
            return [self._round(pilot, sample, first, ready[first])], status
        ready[second] = inputs.allotment(second)
        ready[second].sampled(pilot.aim.tilt)

        def scramble(k: int) -> _Scramble:
            own = Inputs(self._node, self._job, sample)
            made = ((x, ready.pop(x) if x in ready else own.allotment(x)) for x in own.seeds(k))
            rounds = (self._round(pilot, own.round_level, *x) for x in made)
            drawn, listed = zip(*rounds, strict=True)
            return _Scramble(reduce(add, drawn) * (1 / len(drawn)), listed[0])

        return threads.each(scramble, range(SCRAMBLES)), status

    def _so_far(self, pilot: _Pilot, sample: int) -> tuple[list[_Scramble], Status]:
        held = self._job.held
        if held.get(self.key, (None,))[0] != sample:
            earlier = self._so_far(pilot, sample - 1)[0] if sample > AT_ONCE else []
            now, status = self._level(pilot, sample)
            for k, (old, new) in enumerate(zip(earlier, now, strict=False)):
                now[k] = new._replace(drawn=(old.drawn + new.drawn) * 0.5)
            held[self.key] = sample, (now, status)
        return held[self.key][1]

    def found(self, sample: int) -> _Found:
        pilot = self._job.hold(("pilot", self.key), self._piloted)
        scrambles, status = self._so_far(pilot, sample)
        every = [(drawn + listed).trimmed() for drawn, listed in scrambles]
        return _Found(every, pilot.extremes, status)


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
    sampler, sample = _Sampler(node, replace(job, columns=columns, flat=False)), job.level.sample
    found = job.hold(("years", sampler.key, sample), lambda: sampler.found(sample))
    # Moments are smooth averages already, so smoothing could only bend them.
    tallies = Tallies(found.every) if job.flat else found.smoothed
    table = _closed(table_of(tallies, job.level), found)
    marginal = Marginal(table, found.extremes.tails, found.extremes.has_mgf, places)
    return Solved(once(TableClaims(marginal)), found.status, fixed=False)
