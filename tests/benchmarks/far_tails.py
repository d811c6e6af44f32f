"""The sampled route against the transforms, at 99% and 99.99%, where a simulation cannot check it.

python tests/benchmarks/far_tails.py [FIRST_SEED LAST_SEED]
"""

import sys
from dataclasses import replace

import books
import numpy as np

import paripassu as pp
from paripassu._engine.plan import nodes
from paripassu._faces.face import resolved
from paripassu._joint.status import REPLICATES, Level
from paripassu._solving.figures import Figure
from paripassu._solving.measures import need_for_levels, quantiles

P, TOL = np.array([0.99, 0.9999]), 1e-4
FASTER = frozenset({"mapped", "covered_line", "two_sums"})


def both_ways(seed):
    """One amount of the book that needs no sample, and the same with no faster route."""
    model = pp.build(books.book(seed).text())
    amounts = [(view, k) for view in (model.net, model.ceded) for k in range(-1, len(model.lines))]
    for place in np.random.default_rng(seed).permutation(len(amounts)):
        view, k = amounts[place]
        own = resolved(view).in_total() if k < 0 else resolved(view).alone(k)
        if not any(map(nodes.is_sampled, own.plan.walk())):
            forced = replace(own, without=FASTER, _held={})
            if any(isinstance(x, nodes.Years) and x.ledger.sources for x in forced.plan.walk()):
                return own, forced
    return None


def figures(solver, level):
    table = solver.table(need_for_levels(P, TOL), level)
    return np.append(quantiles(table, P), table.tvar(P))


def on_two_grids(solver, sample=0):
    """The figures, and the error that `settle` would lay to the grid."""
    rough, fine = (figures(solver, Level(grid, sample)) for grid in (0, 1))
    return fine, 1.5 * np.abs(fine - rough)


def main(first=0, last=200):
    gaps = []
    for own, forced in filter(None, map(both_ways, range(first, last))):
        (true, doubt), (ours, grid) = on_two_grids(own), on_two_grids(forced, 1)
        each = [Figure(figures(forced, Level(1, 1, k)), 1.0) for k in range(REPLICATES)]
        admitted = np.hypot(Figure(ours, 1.0).noises(each), grid)
        gaps += list(np.abs(ours - true) / (admitted + doubt + 2e-5 * np.abs(true) + 1e-12))
    missed = np.count_nonzero(np.greater(gaps, 1))
    print(f"{missed} of {len(gaps)} figures miss their error, by at most {max(gaps):.2f} times")
    return int(missed > len(gaps) / 50 or max(gaps) > 3)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
