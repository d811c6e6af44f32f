"""Whole years, put through the ledger. Where there are few they are listed, and the law is exact.
Otherwise they are sampled, in several independent scrambles whose spread gives the error.

Whatever a sample rests on (slices, lattices, a driver's values) is made at two finenesses, one for
the even scrambles and one for the odd. So its error shows in that spread too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from paripassu._arrays import Floats
from paripassu._engine.claims.pieces import Pieces, pieces_of
from paripassu._engine.claims.totals import Marginal, TableClaims
from paripassu._engine.inversion.stitch import POSSIBLE
from paripassu._engine.need import Need
from paripassu._engine.plan.nodes import Node, Years
from paripassu._engine.routes.job import Grown, Job, once
from paripassu._engine.sampling import joint_events, points
from paripassu._engine.sampling.bulk import RARE
from paripassu._engine.sampling.claimants import Claimant, claimant_of, is_listable
from paripassu._engine.sampling.curves import Annual, annual_of
from paripassu._engine.sampling.drivers import states_of
from paripassu._engine.sampling.extremes import Extremes, extremes
from paripassu._engine.sampling.strata import Batch, Strata
from paripassu._engine.sampling.tally import Sample, Tally, table_of, tallies
from paripassu._engine.solved import Solved
from paripassu._joint.shares import Dense
from paripassu._joint.status import SCRAMBLES, Level, Status
from paripassu._joint.table import Table, joined
from paripassu._terms.accounts import Unit
from paripassu._terms.sources import Source, State

_POINTS, _LEAST_POINTS = 2**15, 4  # in a scramble at first, and in a stratum
_DRAWS = 2**18  # in a scramble at first, if its years are so long that this allows fewer points
_MOST_DRAWS = 2**23  # the budget of a scramble, at the usual tolerance
_LISTED = 2**17  # outcomes in a stratum of a discrete model; more are sampled
_LISTED_BESIDE = 2**12  # and of any other model
_NEGLIGIBLE = 1e-13  # strata with less chance in all do not make a law inexact
_FEW_STATES = 4  # with more, the tables of each are coarser
_LUMP = Need(levels=(0.01,), least_sf=1e-6, tail=1e-5, left=1e-6)
_FLOOR = 1e-7  # what the finest cells may do to a figure


@dataclass(frozen=True, eq=False)
class _Found:
    tallies: list[Tally]
    extremes: Extremes
    status: Status


class _Sampler:
    def __init__(self, node: Years, job: Job) -> None:
        self._node, self._sample = node, job.level.sample
        self._columns, self.places = job.columns.within(node.lines)
        self._job = replace(job, columns=self._columns, flat=False)
        self._made: dict[object, object] = {}
        self._listed: dict[tuple[int, int], Sample] = {}
        self._joint = any(source.joint.any() for source in node.ledger.sources)
        self.exact, self.draws = True, 0.0
        stages = [stage for stage in node.ledger.stages if stage.per_event]
        self._ordered = any(
            first.annual and not first.lines.isdisjoint(later.lines)
            for k, first in enumerate(stages)
            for later in stages[k + 1 :]
        )

    def _pieces(self, source: Source, state: State) -> Pieces:
        rows = len(self._columns.own[source.names[0]])
        return pieces_of(source, state, self._node.ledger.stages, rows)

    def _lump(self, lump: Node, state: State, grid: int) -> Annual:
        job = replace(self._job, state=state, level=Level(grid))
        if (key := (job.key(lump), grid)) not in self._made:
            solved = job.tabulate(lump, _LUMP)
            own, found = self._columns.own, solved.value
            # Lines that share a column meet the same terms, so any one can stand for them.
            unit = {column: (x, row) for x in lump.lines for row, column in enumerate(own[x])}
            units = [unit[column] for column in found.columns.tolist()]
            annual = annual_of(found.table, units, found.tails, found.has_mgf)
            self._made[key] = replace(annual, finished=lump in self._node.finished)
            self.exact &= solved.status.exact
        return self._made[key]  # type: ignore[return-value]

    @cached_property
    def _small(self) -> str:
        node, state = self._node, self._job.state
        if not node.bulk:
            return "out"
        if self._joint or any(driver.family for driver in node.drawn):
            return "bulk"
        if any(self._lump(lump, state, 1).chances is None for lump in node.children):
            return "bulk"
        return (
            "singly"
            if is_listable([self._pieces(x, state) for x in node.ledger.sources])
            else "bulk"
        )

    def _claimant(self, source: Source, state: State, scramble: int) -> Claimant:
        sampled, fineness = source.joint.any(), self._sample // 3 + scramble % 2
        key = source, *map(state.get, source.drivers), fineness, scramble * sampled
        if key not in self._made:
            joint = joint_events.losses(source, state, self._sample, scramble) if sampled else None
            pieces, programme = self._pieces(source, state), self._node.ledger.programme
            self._made[key] = claimant_of(
                source, pieces, joint, programme, state, self._small, fineness
            )
        return self._made[key]  # type: ignore[return-value]

    def states(self, scramble: int) -> list[tuple[Strata, float]]:
        node, odd = self._node, scramble % 2
        rng = points.generator(scramble, 2)
        states, exact = states_of(node.drawn, self._sample // 3, odd / 2, rng)
        self.exact &= exact
        grid, found = odd + (len(states) <= _FEW_STATES) + self._sample // 4, []
        for values, chance in states:
            key = *values.values(), scramble if self._joint else odd
            if key not in self._made:
                state = {**self._job.state, **values}
                claimants = [self._claimant(x, state, scramble) for x in node.ledger.sources]
                totals = [self._lump(lump, state, grid) for lump in node.children]
                self._made[key] = Strata(claimants, totals, self._ordered)
            found.append((self._made[key], chance))
        return found  # type: ignore[return-value]

    def place(self, units: Sequence[Unit]) -> Floats:
        own = self._columns.own
        return np.eye(self._columns.width)[[own[line][row] for line, row in units]]

    def columns(self, batch: Batch) -> Floats:
        ledger, own = self._node.ledger, self._columns.own
        out = np.zeros((self._columns.width, batch.losses.years))
        amounts = ledger.view.amounts(ledger.programme, batch.losses)
        for (line, row), amount in (amounts | batch.finished).items():
            out[own[line][row]] += amount
        return out

    def _list(self, strata: Strata, n: int, chance: float) -> Sample:
        if (id(strata), n) not in self._listed:
            batch = strata.listed(n)
            self._listed[id(strata), n] = Sample(self.columns(batch), batch.w, atoms=True)
        found = self._listed[id(strata), n]
        return replace(found, w=found.w * chance)

    def _draw(
        self,
        strata: Strata,
        n: int,
        chance: float,
        size: int,
        scramble: int,
        rng: np.random.Generator,
    ) -> Iterator[Sample]:
        batches = [
            (self.columns(x), x.w, stretch) for x, stretch in strata.sampled(n, size, scramble, rng)
        ]
        scale = chance / sum(stretch for *_, stretch in batches)
        return (Sample(parts, w * scale, strata.discrete) for parts, w, _ in batches)

    def __call__(self, scramble: int) -> list[Sample]:
        """Each sampled stratum has points in proportion to the root of its chance."""
        found, rest = [], []
        for strata, weight in self.states(scramble):
            most = (_LISTED if strata.discrete else _LISTED_BESIDE) * np.sqrt(weight)
            for n in np.flatnonzero(strata.chances * weight >= RARE).tolist():
                chance = strata.chances[n] * weight
                if strata.outcomes(n) <= max(most * min(1, (chance / _NEGLIGIBLE) ** 0.5 / 50), 1):
                    found.append(self._list(strata, n, chance))
                else:
                    rest.append((strata, n, chance))
        if rest:
            self.exact &= sum(chance for *_, chance in rest) < _NEGLIGIBLE
            share = np.sqrt([chance for *_, chance in rest])
            share /= share.sum()
            cost = share @ [strata.draws(n) for strata, n, _ in rest] + self._columns.width / 2
            size = min(_POINTS, _DRAWS / cost) * 2**self._sample
            sizes = 2 ** np.round(np.log2(np.maximum(size * share, _LEAST_POINTS))).astype(int)
            self.draws, rng = size * cost, points.generator(scramble, 3)
            for (strata, n, chance), own in zip(rest, sizes.tolist(), strict=True):
                found += self._draw(strata, n, chance, own, scramble, rng)
        return found


def _sampled(node: Years, job: Job) -> _Found:
    sampler = _Sampler(node, job)
    first = sampler(0)
    every = tallies(lambda k: sampler(k) if k else first, 1 if sampler.exact else SCRAMBLES)
    worst = max(
        sampler.states(0),
        key=lambda pair: (pair[0].ladder.high.max(initial=0), len(pair[0].chances)),
    )[0]
    found = extremes(worst, node.ledger.programme, sampler.columns, sampler.place)
    if any(driver.family for driver in node.drawn) and found.worst is not None:
        found = found if node.ledger.stages else replace(found, worst=None)
    if sampler.exact:
        return _Found(every, found, Status())
    budget = _MOST_DRAWS * (4 if job.tol < 1e-4 else 1)
    room = int(np.log2(budget / (sampler.draws or _DRAWS * 2**job.level.sample)))
    return _Found(every, found, Status(False, False, _FLOOR, frozenset(node.lines), room))


def _closed(table: Table, found: _Found) -> Table:
    """Ending on the model's largest outcome, or with a cell for all that the years leave out."""
    table, worst = replace(table, p=table.p / table.p.sum()), found.extremes.worst
    top = table.hi[-1:]
    if worst is None:
        beyond = np.array([POSSIBLE if found.status.exact else RARE])
        x, shares = top + 1e-9 * (max(-table.lo[0], top[0]) or 1), table.shares.dense()[-1:]
        shares = shares if top[0] else np.abs(shares) / (np.abs(shares).sum() or 1)
        table = joined([table, Table(x, beyond, top, np.full(1, np.inf), Dense(shares))])
    elif worst.sum() > top[0] + 1e-9 * abs(top[0]):
        x = worst.sum(keepdims=True)
        table = joined([table, Table(x, np.full(1, POSSIBLE), x, x, Dense.of(worst[None]))])
    least = table.lo[0] if table.lo[0] == table.hi[0] else min(table.lo[0], 0)
    return replace(table, least=float(least), unresolved=table.depth)


def years(node: Years, job: Job) -> Grown:
    columns, places = job.columns.within(node.lines)
    key = (
        "years",
        points.SEED,
        replace(job, columns=columns).key(node),
        job.level.sample,
        job.tol < 1e-4,
    )
    found = job.hold(key, lambda: _sampled(node, job))
    table = _closed(table_of(found.tallies, job.level), found)
    marginal = Marginal(table, found.extremes.tails, found.extremes.has_mgf, places)
    return Solved(once(TableClaims(marginal)), found.status, fixed=False)
