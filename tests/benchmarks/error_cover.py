"""How often the sampled route's `.error` covers its true error, over 200 seeds of its points.

python tests/benchmarks/error_cover.py [SEEDS]
"""

import runpy
import sys
from pathlib import Path

import numpy as np
from scipy import optimize, stats

import paripassu as pp
from paripassu._engine.sampling import points

TESTS = Path(__file__).parents[1] / "engine"
DUAL = pp.Distortion("dual", 2)


def priced(model, p):
    found = pp.price(model, DUAL, p=p, tol=1e-2)
    return np.array([found.assets, *found.by_line.loc["total", ["loss", "margin"]]]), found.error


def tower():
    known = runpy.run_path(str(TESTS / "test_sampled.py"))
    x, step, p = known["X"], known["STEP"], known["ceded_to_tower"](stats.nbinom(16, 16 / 18))
    assets = np.interp(0.93, np.cumsum(p), x + step / 2)  # between two atoms
    survival, width = 1 - np.cumsum(p), (assets - x).clip(0, step)
    line = f"agg A 2 claims sev 10 * expon occurrence ceded to {known['TOWER']} mixed gamma 0.25"
    true = [assets, survival @ width, (survival - survival**2) @ width]
    return lambda: priced(pp.build(line), 0.93), true


def copula():
    known = runpy.run_path(str(TESTS / "test_copula.py"))
    assets = optimize.brentq(lambda x: known["cdf"](x, 0.3, 4) - 0.995, 100, 900)
    nodes, weights = np.polynomial.legendre.leggauss(120)
    below, weights = known["cdf"](assets * (nodes + 1) / 2, 0.3, 4), weights * assets / 2
    true = [assets, weights @ (1 - below), weights @ (below - below**2)]
    return lambda: priced(known["book"]("0.3 t 4"), 0.995), true


def by_line():
    known = runpy.run_path(str(TESTS / "test_copula.py"))

    def first_line():
        found = pp.co_tvar(known["book"]("0.3 t 4"), p=0.99, tol=1e-2)
        own, total = found["co_tvar"][["A", "total"]]
        return own, found.attrs["error"] * total / own

    return first_line, known["first_lines_co_tvar"](0.99, 0.3, 4)


def main(seeds=200):
    missed = 0
    for case in (tower, copula, by_line):
        (question, true), errors = case(), []
        for points.SEED in range(seeds):
            ours, error = question()
            errors.append([np.abs(ours / true - 1).max(), error])
        made, admitted = np.transpose(errors)
        missed = max(missed, (made > admitted).sum())
        print(f"{case.__name__}: covered {(made <= admitted).sum()} of {seeds}; ", end="")
        print(f"median error {np.median(made):.0e}, admitted {np.median(admitted):.0e}")
    return int(missed > seeds / 100)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
