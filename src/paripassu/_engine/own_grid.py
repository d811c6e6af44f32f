"""The table on one grid that the user chose."""

import numpy as np

from paripassu._engine.lattice import Cut
from paripassu._engine.march import Need
from paripassu._engine.solver import Solver
from paripassu._engine.stitch import POSSIBLE
from paripassu._engine.total import Total
from paripassu._engine.window import Window
from paripassu._errors import InputError
from paripassu._joint.shares import Dense
from paripassu._joint.table import Table
from paripassu._model.portfolio import Portfolio

_DAMPING = 24.0  # over a lattice twice the grid's length
_MOST_CELLS = 2**26  # points times lines


def on_grid(book: Portfolio, step: float | None, size: int | None) -> Table:
    """Points 0, step, ..., (size - 1) step, then one cell for the rest. Either may be left open."""
    solver, need = Solver(book, 1e-4), Need(tail=1e-7)
    free = solver.table(need, 0)
    reach = float(free.quantile(np.array(1 - 1e-6))) or 1.0
    size = size or int(min(reach / (step or reach) + 4, 2**22))
    step = step or reach / (size - 1)
    if size * len(book.lines) > _MOST_CELLS:
        raise InputError(
            f"a grid of {size:,} points is too large for {len(book.lines):,} lines; leave it out"
        )

    known = solver.total(need, 2)
    total = Total(known.node, known.columns, 1e-30)
    total.atoms, total.step = None, None  # every claim is spread, atoms too
    x = np.arange(size, dtype=float) * step
    p, parts = np.append(1.0, np.zeros(size - 1)), np.zeros((size, len(book.lines)))
    if total.streams:
        room = 16
        length = max(2 * size + 2 * room, 256)
        window = Window(
            total,
            Cut(0, size * step, strict=True),
            -_DAMPING / (length * step),
            step,
            -room,
            length,
        )
        # Spreading can ring below zero; the cdf is levelled so that no probability is negative.
        cdf = window.below[room + 1 : room + 1 + size]
        p = np.diff(np.maximum.accumulate(cdf.clip(0, 1)), prepend=0)
        p[p < window.noise * np.exp(np.minimum(window.log_scale - window.theta * x, 0))] = 0
        parts = window.parts(slice(room, room + size)) if len(book.lines) > 1 else x[:, None]
    rest = max(1 - p.sum(), POSSIBLE)
    top = x[-1] + step / 2
    beyond = max((free.p @ free.x - p @ x) / rest, top) if rest > 1e-12 else top
    keep = p > 0
    atom = np.full(size, known.exact) | (x == 0)
    lo, hi = np.where(atom, x, x - step / 2), np.where(atom, x, x + step / 2)
    shares = Dense.of(np.vstack([parts[keep].clip(0), free.shares.dense()[-1:]]))
    x, p = np.append(x[keep], beyond), np.append(p[keep], rest)
    lo, hi = np.append(lo[keep], top), np.append(hi[keep], np.inf)
    return Table(x, p, lo, hi, shares, free.infinite_mean, free.least)
