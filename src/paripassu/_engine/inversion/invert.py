"""A tree's table at one level."""

from dataclasses import replace

from paripassu._engine.claims.columns import Columns
from paripassu._engine.inversion.choose import WindowChooser
from paripassu._engine.inversion.comb import on_comb
from paripassu._engine.inversion.total import Total
from paripassu._engine.need import Need
from paripassu._engine.solved import Solved
from paripassu._engine.transform import tree
from paripassu._joint.status import Status
from paripassu._joint.table import Table

POINTS = 2048  # in a window, at the first level; each level doubles them
_EXACT_POINTS = 2**21  # the most in a lattice that holds every outcome
_ROUNDING = 1e-8  # what the FFT's rounding may do to a figure
_MISSING = 1e-9  # the chance of the outcomes that a long list may leave out
_USUAL_FLOOR, _LOWEST_FLOOR = 1e-30, 1e-250  # less likely atoms are not listed


def total_of(node: tree.Node, columns: Columns, need: Need, points: int | None = None) -> Total:
    floor = need.tail * need.least_sf * 1e-10
    floor = _USUAL_FLOOR if floor > _USUAL_FLOOR * 1e-6 else max(floor, _LOWEST_FLOOR)
    shallow = need.levels and not need.highest_x and need.tail * need.least_sf > 10 * _MISSING
    return Total(node, columns, floor, points or _EXACT_POINTS, _MISSING if shallow else 0.0)


def invert(total: Total, need: Need, level: int, tol: float) -> Solved[Table]:
    if total.comb and not total.offset:
        node, error = on_comb(total.node, total.comb.period)
        if error < tol and (rounded := total_of(node, total.columns, need)).exact:
            found = invert(rounded, need, level, tol)
            return replace(found, status=found.status | Status(floor=error))
    accuracy = max(min(tol, 1e-4) / 100 / 2**level, 1e-9)  # of a probability, against the noise
    need = total.offset.need(need) if total.offset else need
    chooser = WindowChooser(total, need, POINTS << level, accuracy)
    table = chooser.table()
    table = total.offset.lower(table, total.columns.width) if total.offset else table
    growth = 4 if tree.two_sums_in(total.node) else 2  # both of their steps are halved
    floor = max(_ROUNDING, accuracy * total.vast) * bool(chooser.windows)
    floor = max(floor, total.atoms.missing / need.least_sf if total.atoms else 0)
    solved = Solved(table, Status(total.exact, floor=floor))
    if total.exact:
        return solved
    memory = 2 * sum(window.bytes for window in chooser.windows)
    return replace(solved, work=growth * chooser.work, memory=memory)
