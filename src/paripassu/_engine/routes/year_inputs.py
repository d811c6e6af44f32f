"""What the years of a `Years` node are drawn from.

Whatever a sample rests on (slices, lattices, a driver's values) is made at two finenesses, one for
the even scrambles and one for the odd. So its error shows in the spread between them too.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, TypeVar

from paripassu._arrays import Floats, Ints
from paripassu._engine.claims.pieces import Pieces, pieces_of
from paripassu._engine.need import Need
from paripassu._engine.plan.nodes import Compound, Node, Years, is_sampled
from paripassu._engine.routes.job import Job
from paripassu._engine.sampling import joint_events, points
from paripassu._engine.sampling.aim import AT_ONCE
from paripassu._engine.sampling.allotment import Allotment
from paripassu._engine.sampling.annuals import Annual, annual_of
from paripassu._engine.sampling.claimants import BySize, Claimant, by_size_of, is_listable
from paripassu._engine.sampling.curves import Curve
from paripassu._engine.sampling.drivers import states_of
from paripassu._engine.sampling.ladder import Kind, Ladder
from paripassu._engine.sampling.pilot import piloted
from paripassu._engine.sampling.pools import event_pool, gross_and_ceded, year_pool
from paripassu._engine.sampling.slices import CELLS, Slices, cells_of
from paripassu._engine.sampling.strata import Strata
from paripassu._engine.transform import tree
from paripassu._joint.status import EXACT, REFINABLE, SCRAMBLES, Level, Status
from paripassu._model.driver import Driver
from paripassu._terms.sources import Source, State, factor

T = TypeVar("T")
Values = list[tuple[State, float]]  # of the drivers, with their chances
_FEW_STATES = 4  # with more, the tables of each are coarser
_LUMP = Need(levels=(0.01,), least_sf=1e-6, tail=1e-5, left=1e-6)
_STATE_LUMP = Need(levels=(0.01,), least_sf=1e-4, tail=1e-5)  # where many are made
_DEEPER = 1e4  # at each grid; a heavy tail's third moment lies far out
_FINER = 5  # levels of the sample, for each of the tables behind it
_SLIDING_FINER = 2  # and for the values of a driver that moves claims of fixed sizes
_FINEST_STATES = 1  # and the most such steps, where each of a driver's values needs long tables
# Levels by which a sampled lump lags, since the years smooth it; more if it is only in a subject.
_SPARED, _SPARED_ASIDE = 2, 4
_STRIDE = 2  # and it gains so many at a time, since each scramble must then tabulate it again
_FREQUENT_POOL, _RARE_POOL = 2, 6  # doublings of sampled events, before they fall behind the years
_LARGEST_POOL = 7  # doublings of a tied line's own years, which then fill some 400 MB
TIED_LUMP = replace(_LUMP, left=1e-24)  # under a copula, all the lines can be low at once


def whole_total(node: Node, job: Job, need: Need) -> tuple[Annual, Status]:
    """A node's total as one coordinate."""
    own = job.columns.own
    # Lines that share a column meet the same terms, so any one can stand for them.
    unit = {column: (x, row) for x in node.lines for row, column in enumerate(own[x])}
    if isinstance(node, Compound) and len(unit) == 1:
        match job.grow(node).value:  # one claim a year needs no transform
            case tree.Compound(tree.ONCE, ((claims, _),)) as one if (
                not one.idle and claims.continuous
            ):
                rate, lo, hi, _ = cells_of(claims, CELLS << job.level.grid)
                curve, tails = Curve(lo, hi, rate), claims.tails
                return Annual(
                    [*unit.values()], curve, claims.most, tails, claims.has_mgf
                ), REFINABLE
    solved = job.tabulate(node, replace(need, tail=need.tail / _DEEPER**job.level.grid))
    units, found = [unit[column] for column in solved.value.columns.tolist()], solved.value
    return annual_of(found.table, units, found.tails, found.has_mgf), solved.status


class Inputs:
    def __init__(self, node: Years, job: Job, sample: int) -> None:
        self._node, self._job, self._sample = node, job, sample
        self._continuous = any(driver.family for driver in node.drawn)
        finest = _FINEST_STATES if self._continuous else sample
        self._fineness = min(sample // _FINER, finest) + (job.tol < 1e-4)
        self._tied = {name for copula in node.ledger.copulas for name in copula.lines}
        self._members = [x for x in node.ledger.sources if x.names[0] in self._tied]
        self._free = [x for x in node.ledger.sources if x.names[0] not in self._tied]
        self._joint = any(source.joint.any() for source in self._free)
        nested = any(is_sampled(x) for child in node.children for x in child.walk())
        # Whether no table is itself a sample.
        self._lasting = not (self._joint or self._members or nested or node.sliding)
        self._kept: dict[Hashable, Any] = job.held.setdefault(("inputs", job.key(node)), {})
        self._passing: dict[Hashable, Any] = {}
        self.status = EXACT  # of all that has been made so far
        # A level whose pools would be too large is drawn in rounds, each the size of a lower one.
        largest = max(_LARGEST_POOL - (len(self._members) - 1).bit_length(), AT_ONCE + 1)
        self.round_level = min(sample, largest) if self._members else sample

    def _once(self, key: Hashable, make: Callable[[], T], lasting: bool = True) -> T:
        made = self._kept if lasting else self._passing
        if key not in made:
            before, self.status = self.status, EXACT
            made[key], self.status = (make(), self.status), before
        value, status = made[key]
        self.status |= status
        return value

    def _pieces(self, source: Source, state: State) -> Pieces:
        rows = len(self._job.columns.own[source.names[0]])
        return pieces_of(source, state, self._node.ledger.stages, rows)

    def _lump(self, lump: Node, state: State, grid: int, scramble: int = 0) -> Annual:
        sampled = any(map(is_sampled, lump.walk()))
        wanted = any(map(self._node.ledger.view.factor, lump.lines))
        lag = _SPARED if wanted else _SPARED_ASIDE
        sample = max(self._sample - lag + 1, 0) // _STRIDE * _STRIDE
        level = Level(grid, sample, scramble, held=self._job.level.held) if sampled else Level(grid)
        job = replace(self._job, state=state, level=level)

        def make() -> Annual:
            need = _STATE_LUMP if sampled or self._continuous else _LUMP
            annual, status = whole_total(
                lump, job, TIED_LUMP if lump.lines[0] in self._tied else need
            )
            self.status |= status
            return replace(
                annual, leads=self._leads(lump.lines), finished=lump in self._node.finished
            )

        return self._once((job.key(lump), level), make)

    def _leads(self, lines: Sequence[str]) -> bool:
        view = self._node.ledger.view
        return bool(view.gross or view.layer or any(map(view.factor, lines)))

    @cached_property
    def _small(self) -> str:
        node, state = self._node, self._job.state
        if self._joint or self._tied or self._continuous:
            return "bulk"
        if any(self._lump(lump, state, 1).chances is None for lump in node.children):
            return "bulk"
        whole = [self._pieces(x, state) for x in self._free if x.names[0] not in node.thinned]
        return "singly" if is_listable(whole) else "bulk"

    def _kind(self, claims: Slices) -> Kind:
        """Equal for claims that do the same to every column, size for size."""
        ledger, own = self._node.ledger, self._job.columns.own
        met = {
            (own[x][row], ledger.view.weights(x), *(x in stage.lines for stage in ledger.stages))
            for x, row in claims.units
        }
        return Kind(any(own[1] for own in met), (frozenset(met), claims.limit, claims.band is None))

    def _pool(
        self, source: Source, state: State, scramble: int, copies: int
    ) -> tuple[Floats, Floats, Ints]:
        """Sampled events: at first as many as the years that this level draws. A year of several
        events has a greater error of its own, so frequent ones soon fall behind. The ladders hold
        so many `copies` of the pool, which together are kept to the size of the largest."""
        assert source.events is not None
        again, names = self._sample > AT_ONCE, source.names
        thinned, doubled = names[0] in self._node.thinned, self._sample - again
        rare = thinned or source.events.rate[source.joint].sum() < 1
        most = max(joint_events.doublings(source) + 1 - copies.bit_length(), 0)
        knee = min(_RARE_POOL if rare else _FREQUENT_POOL, most)
        if doubled <= knee:
            drawn = joint_events.losses(source, state, doubled, scramble, again=again)
        else:
            lagging = min((doubled + knee) // 2, most)
            drawn = joint_events.losses(source, state, lagging, scramble, doubled)
        return event_pool(self._node.ledger, names, *drawn, thinned)

    def _claimant(self, source: Source, state: State, scramble: int, copies: int) -> Claimant:
        sampled, fineness = source.joint.any(), self._fineness + scramble % 2

        sizes = tuple(factor(line.sizes_by, state) for line in source.lines)
        key = source, sizes, fineness, scramble * sampled

        def by_size() -> BySize:
            joint = self._pool(source, state, scramble, copies) if sampled else None
            pieces, programme = self._pieces(source, state), self._node.ledger.programme
            small = "out" if source.names[0] in self._node.thinned else self._small
            view = None if source.names[0] in self._tied else self._node.ledger.view
            found = by_size_of(source, pieces, joint, programme, small, fineness, view)
            return found if self._bulk_matters(source) else replace(found, small={})

        thinning = factor(source.lines[0].counts_by, state)
        lasting = not sampled and not (self._node.sliding and source.has_continuous_driver)
        return self._once(
            (key, thinning), lambda: self._once(key, by_size, lasting).counted(thinning), lasting
        )

    def _bulk_matters(self, source: Source) -> bool:
        """If the lines' only terms are layers above it, it does not to what they cede, or to any
        other line."""
        ledger, names = self._node.ledger, source.names
        own = [stage for stage in ledger.stages if not stage.lines.isdisjoint(names)]
        above = all(x.per_event and not any(term.each.slopes[0] for term in x.terms) for x in own)
        kept = not ledger.view.layer and ledger.view.gross + ledger.view.passed != 0
        kept = kept and any(map(ledger.view.factor, names))
        return kept or not above or names[0] in self._tied

    def _values(self, drivers: Sequence[Driver], scramble: int) -> Values:
        rng, fineness, offset = points.generator(scramble, 2), self._fineness, scramble % 2 / 2
        if self._node.sliding:  # no two combs then have their teeth alike, and their sum is smooth
            short = all(x.slides for x in self._free if x.has_continuous_driver)
            finer = self._sample // _SLIDING_FINER
            fineness += finer if short else min(finer, _FINEST_STATES)
            offset = (scramble / SCRAMBLES + points.generator(0, 7, self._sample).random()) % 1
        states, exact = states_of(drivers, fineness, offset, rng)
        self.status |= Status(exact)
        return [({**self._job.state, **values}, chance) for values, chance in states]

    def _claims(
        self, sources: Sequence[Source], values: Values, scramble: int
    ) -> Iterator[tuple[list[Claimant], Ladder]]:
        """In each state. Those that differ only in the number of claims share a ladder."""
        ladders: dict[Hashable, Ladder] = {}
        copies = len(values) if any(x.drivers for x in sources) else 1
        for state, _ in values:
            claimants = [self._claimant(x, state, scramble, copies) for x in sources]
            rate = sum(own.rate for own in claimants) or 1
            key = tuple((id(own.slices), round(own.rate / rate, 12)) for own in claimants)
            if key not in ladders:
                slices, factors = [x.slices for x in claimants], [x.thinning for x in claimants]
                ladders[key] = Ladder.of(slices, factors, self._kind)
            yield claimants, ladders[key]

    def _made_of(self, values: Values, scramble: int) -> Hashable:
        """Equal where an allotment's tables are, if none is itself a sample."""
        return tuple((*x.values(), chance) for x, chance in values), self._fineness, scramble % 2

    def _alone(self, source: Source, scramble: int) -> Allotment:
        """Of a tied line's claims."""
        values = self._values(list(source.drivers.values()), scramble)

        def make() -> Allotment:
            claims = self._claims([source], values, scramble)
            strata = (Strata(*own, [], False, (), self._node.sliding) for own in claims)
            return Allotment.of([(x, p) for x, (_, p) in zip(strata, values, strict=True)], True)

        key = source, self._made_of(values, scramble)
        return make() if source.joint.any() else self._once(key, make)

    def _member(self, source: Source, seed: int) -> Annual:
        scramble, seeds = seed % SCRAMBLES, (seed, 4, self._members.index(source))
        own = self._alone(source, scramble)
        strata = max((x for x, _ in own.states), key=lambda x: len(x.chances))
        (claimant,) = strata.claimants
        amounts = partial(gross_and_ceded, self._node.ledger)
        aim = self._once(
            ("aim", source), lambda: piloted(own, amounts, {}, claimant.tail_index, 1)[0]
        )
        drawn = (
            draw.years
            for stratum in own.sampled(aim.tilt)
            for draw in aim.at_level(stratum, self.round_level, seeds)
        )
        fineness = self._fineness + scramble % 2
        return year_pool(
            self._node.ledger, source.names[0], claimant, [*own.listing, *drawn], fineness
        )

    def seeds(self, scramble: int) -> range:
        """One for each round, and none that another level has."""
        rounds = 1 << self._sample - self.round_level
        return range(scramble + SCRAMBLES * (rounds - 1), SCRAMBLES * (2 * rounds - 1), SCRAMBLES)

    def allotment(self, seed: int) -> Allotment:
        """Of the whole year, given the seed of its pools."""
        node, ledger, scramble = self._node, self._node.ledger, seed % SCRAMBLES
        values = self._values(node.drawn, scramble)
        grid = scramble % 2 + (len(values) <= _FEW_STATES) + self._fineness
        ordered, copulas = ledger.programme.ordered, ledger.copulas

        def make() -> Allotment:
            members, states = [self._member(x, seed) for x in self._members], []
            claims = self._claims(self._free, values, scramble)
            for (state, chance), (claimants, ladder) in zip(values, claims, strict=True):
                totals = [self._lump(lump, state, grid, scramble) for lump in node.children]
                strata = Strata(claimants, ladder, totals + members, ordered, copulas, node.sliding)
                states.append((strata, chance))
            return Allotment.of(states, any(self._leads(x.names) for x in self._free))

        return self._once(self._made_of(values, scramble), make) if self._lasting else make()
