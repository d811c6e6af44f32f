"""Windows, atoms and the unresolved tails, joined in one table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from paripassu._arrays import Floats, Ints
from paripassu._engine.inversion.total import Total
from paripassu._engine.inversion.window import Window
from paripassu._engine.transform import tree
from paripassu._joint.shares import Dense, Inherited, Shares
from paripassu._joint.table import POSSIBLE, ROUNDING, Table, joined, runs


@dataclass(frozen=True, eq=False)
class _WindowShares:
    """Shares of cells that each pool some consecutive cells of the windows."""

    pieces: Sequence[tuple[Window, slice]]
    fraction: Floats  # of each window's cell that is used
    starts: Ints
    amount: Floats  # of each pooled cell

    def allocate(self, amounts: Floats) -> Floats:
        sizes = np.diff(self.starts, append=len(self.fraction))
        weights = np.repeat(amounts / self.amount, sizes, axis=1) * self.fraction
        ends = np.cumsum([cells.stop - cells.start for _, cells in self.pieces])
        return sum(
            window.allocate(part, cells)
            for (window, cells), part in zip(
                self.pieces, np.split(weights, ends, axis=1), strict=False
            )
            if part.any()
        ) + np.zeros((len(amounts), self.pieces[0][0].total.columns.width))

    def dense(self) -> Floats:
        parts = np.concatenate([window.parts(cells) for window, cells in self.pieces])
        return np.add.reduceat(parts * self.fraction[:, None], self.starts) / self.amount[:, None]


@dataclass(frozen=True)
class _Sole:
    """The shares of a total with one line."""

    cells: int

    def allocate(self, amounts: Floats) -> Floats:
        return amounts.sum(axis=1, keepdims=True)

    def dense(self) -> Floats:
        return np.ones((self.cells, 1))


def _pool(p: Floats, starts: Ints) -> Ints:
    """Pool each negative cell with the larger of its neighbours, until none is left.

    Spreading rings next to a jump in the density; pooling cancels the ringing against its cause.
    """
    for _ in range(40):
        sums = np.add.reduceat(p, starts)
        bad = np.flatnonzero(sums < 0)
        if not len(bad) or len(starts) == 1:
            break
        size = np.concatenate([[-1], np.abs(sums), [-1]])
        starts = np.delete(starts, np.where(size[bad] >= size[bad + 2], bad, bad + 1))
    return starts


def _cells(
    total: Total, windows: Sequence[Window], joints: Sequence[float], low: float, high: float
) -> tuple[Table, list[Table]]:
    """The windows, each between two joints, and apart from them their spikes.

    What lies below `low` or above `high` is one cell.
    """
    pieces, columns, spikes = [], [], []
    bounds = [-np.inf, *joints, np.inf]
    for k, window in enumerate(windows):
        a, b, edges = bounds[k], bounds[k + 1], window.edges
        first = min(max(int(np.searchsorted(edges, a, side="right")) - 1, 0), len(edges) - 2)
        cells = slice(first, max(min(int(np.searchsorted(edges, b)), len(edges) - 1), first + 1))
        lo, hi = edges[cells].clip(a, b), edges[1:][cells].clip(a, b)
        fraction = np.minimum((hi - lo) / window.step + 1e-9, 1)
        x = np.where(fraction < 1, (lo + hi) / 2, window.x[cells])
        spike = window.spikes()[cells] * ((fraction == 1) & (low < x) & (x < high))
        if len(at := np.flatnonzero(spike)):
            parts = window.parts(cells)[at] if total.columns.width > 1 else np.ones((len(at), 1))
            y = np.rint(x[at] / window.unit) * window.unit
            spikes.append(Table(y, (window.p[cells] * spike)[at], y, y, Dense.of(parts)))
        fraction -= spike
        p = window.p[cells] * fraction
        if k:  # windows differ a little at a joint; the first cell after it takes up the difference
            before = windows[k - 1]
            if window.theta <= 0 and before.cut.strict:
                p[0] += np.interp(a, edges, window.below) - np.interp(a, before.edges, before.below)
            else:
                p[0] += np.interp(a, before.edges, before.above) - np.interp(a, edges, window.above)
        amount = window.all_parts(cells) * fraction if total.columns.width > 1 else x * p
        pieces.append((window, cells))
        columns.append([lo, hi, x, p, fraction, amount])
    lo, hi, x, p, fraction, amount = np.concatenate(columns, axis=1)

    margin = 1e-6 * (hi - lo)
    apart = (lo > max(low, total.least) + margin * (-1 if low > total.least else 1)) & (
        lo < min(high, total.most) + margin * (1 if high < total.most else -1)
    )
    apart[0] = True
    starts = np.flatnonzero(apart) if total.exact else _pool(p, np.flatnonzero(apart))
    ends = np.append(starts[1:], len(p)) - 1
    mass, moment, amount = (np.add.reduceat(v, starts) for v in (p, x * p, amount))
    steps = np.maximum.reduceat(hi - lo, starts)
    lo, hi = np.maximum(lo[starts], total.least), np.minimum(hi[ends], total.most)
    single = x[starts]
    x = np.clip(moment / np.where(mass > 0, mass, 1), lo, hi)
    if not total.exact:  # a pooled cell shrinks to the range that has its mean in the middle
        half = np.maximum(np.minimum(x - lo, hi - x), steps / 4)
        pooled = starts < ends
        lo, hi = (
            np.where(pooled, np.maximum(lo, x - half), lo),
            np.where(pooled, np.minimum(hi, x + half), hi),
        )
    else:
        x = np.where(starts == ends, single, np.round(x / windows[0].step) * windows[0].step)
        lo = hi = x
    index = np.flatnonzero(mass > 0)
    shares: Shares = _Sole(len(index))
    if total.columns.width > 1:
        # Where the lines' parts are lost in ringing or noise, a cell takes its neighbour's shares.
        sound = (amount > 0.5 * x * mass) & (amount < 2 * x * mass)
        if not sound.any():
            sound = amount == amount.max()
        good = np.flatnonzero(sound)
        nearest = good[np.rint(np.interp(index, good, np.arange(len(good)))).astype(np.intp)]
        own = _WindowShares(pieces, fraction, starts, np.where(sound, amount, 1))
        shares = Inherited(own, nearest, len(starts))
    return Table(x[index], mass[index], lo[index], hi[index], shares), spikes


def _merged(atoms: Sequence[Table]) -> Table:
    """One table of the atoms of several, with equal amounts made one."""
    table = joined(atoms)
    if len(atoms) == 1:
        return table
    starts = runs(table.x)
    parts = np.add.reduceat(table.shares.dense() * table.p[:, None], starts)
    x = table.x[starts]
    return Table(x, np.add.reduceat(table.p, starts), x, x, Dense.of(parts))


def _point(x: float, p: float, hi: float, parts: Floats, lo: float | None = None) -> Table:
    start = np.array([x if lo is None else lo])
    return Table(np.array([x]), np.array([p]), start, np.array([hi]), Dense.of(parts[None]))


def _far_claims(total: Total, window: Window) -> Floats:
    """By column, the expected amount of the claims that the window leaves out."""
    numbers, amounts = np.zeros((2, total.columns.width))
    for claims, factor in total.streams.items():
        number, amount = claims.beyond(window.cut.top(claims))
        numbers[claims.columns] += factor * number
        # An infinite mean is flagged on the table; any finite amount will do in its place.
        far = np.where(claims.tails <= 1, 2 * window.cut.top(claims) * number, amount)
        amounts[claims.columns] += factor * far
    return amounts * window.left_out / (numbers.sum() or 1)


def _close_bounded(total: Total, table: Table, left_out: float, far: Floats) -> Table:
    """End the table on the model's largest outcome."""
    tail = []
    if left_out:
        x = max(min(far.sum() / left_out, total.most), table.hi[-1])
        tail.append(_point(x, left_out, x, far))
    if table.lo[-1] < total.most * (1 - ROUNDING):
        worst = tree.worst(total.node, total.columns.width)
        tail.append(_point(total.most, POSSIBLE, total.most, worst))
    return joined([table, *tail])


def _close(total: Total, table: Table, high: float, left_out: float, far: Floats) -> Table:
    """End the table with one cell for all that lies above `high`."""
    beyond = table.lo >= high * (1 - ROUNDING)
    beyond[0] = False
    mass, amounts = table.p[beyond].sum() + left_out, np.where(beyond, table.p * table.x, 0)
    if far.sum() < left_out * min(high, table.x[-1]):  # each far claim joins an ordinary year
        amounts += left_out * table.p * np.minimum(table.x, high)
    kept = np.flatnonzero(~beyond)
    start = table.hi[kept[-1]]
    x = max((amounts.sum() + far.sum()) / (mass or 1), start * (1 + 1e-9))
    if not total.probes:
        parts = table.allocate(amounts)[0] + far
        if parts.any() and parts.min() >= -1e-6 * parts.sum():
            body = table.take(kept) if beyond.any() else table
            return joined([body, _point(x, max(mass, POSSIBLE), np.inf, parts, start)])
    table = table.take(np.append(kept, kept[-1]))  # the tail takes the last cell's shares
    table.x[-1], table.p[-1], table.lo[-1], table.hi[-1] = x, max(mass, POSSIBLE), start, np.inf
    return table


def stitch(
    total: Total, windows: Sequence[Window], joints: Sequence[float], low: float, high: float
) -> Table:
    """`joints` lie between the windows, which are trusted from `low` to `high`."""
    left_out, far = 0.0, np.zeros(total.columns.width)
    parts = []
    listed = [] if total.atoms is None else [total.atoms.table]
    if windows:
        cells, spikes = _cells(total, windows, joints, low, high)
        parts, listed = [cells], listed + spikes
        if windows[-1].left_out > 0:
            left_out, far = windows[-1].left_out, _far_claims(total, windows[-1])
    if listed:
        atoms = _merged(listed)
        if parts and len(parts[0]):
            # Atoms that outweigh the unresolved tail are kept, wherever they lie.
            rest = parts[0].p[parts[0].lo >= high].sum() + left_out
            heavy = atoms.x[atoms.above[:-1] > rest]
            high = max(high, heavy.max(initial=0) * (1 + 1e-9))
            parts[0] = parts[0].split(atoms.x)
        parts.append(atoms)
    if total.unlisted_zero:
        parts.append(_point(0.0, total.unlisted_zero, 0.0, np.zeros(total.columns.width)))
    if total.most < np.inf:
        table = _close_bounded(total, joined(parts), left_out, far)
    else:
        table = _close(total, joined(parts), high, left_out, far)
    mass = table.p.sum()
    return replace(
        table,
        p=table.p / mass if abs(mass - 1) > 1e-14 else table.p,
        least=total.least,
        unresolved=float(table.p[table.hi > high].sum()) if windows else table.depth,
        infinite_mean=any(claims.tail_index <= 1 for claims in total.streams),
    )
