"""How often the sampled route's `.error` covers its true error, over 200 seeds of its points.

python tests/benchmarks/error_cover.py [SEEDS [CASE ...]]
"""

import runpy
import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy import optimize, stats

import paripassu as pp
from paripassu._engine.sampling.importance import sobol

TESTS = Path(__file__).parents[1] / "engine"
HELD = runpy.run_path(str(TESTS / "test_held_years.py"))
DUAL = pp.Distortion("dual", 2)


def priced(model, p):
    found = pp.price(model, DUAL, p=p)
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
        found = pp.co_tvar(known["book"]("0.3 t 4"), p=0.99)
        own, total = found["co_tvar"][["A", "total"]]
        return own, found.attrs["error"] * total / own

    return first_line, known["first_lines_co_tvar"](0.99, 0.3, 4)


def pareto(index):
    text, (_, _, tvar) = HELD["paretos"](index)

    def question():
        found = pp.co_tvar(pp.build(text), p=0.99)
        return np.array([found.loc["total", "co_tvar"]]), found.attrs["error"]

    return question, [tvar]


def tie(kind):
    text, sd = HELD["ties"]()[kind]

    def question():
        total = pp.distribution(pp.build(text))
        return np.array([total.cv * total.mean]), total.error

    return question, [sd]


# The seeds take a case's questions in turn.
CASES = {
    "tower": [tower],
    "copula": [copula],
    "by_line": [by_line],
    "pareto": [partial(pareto, index) for index in (1.1, 1.5, 2, 2.5, 3)],
    **{kind: [partial(tie, kind)] for kind in HELD["ties"]()},
}


def main(seeds=200, *names):
    missed = 0
    for name in names or CASES:
        questions, errors = [make() for make in CASES[name]], []
        for sobol.SEED in range(int(seeds)):
            question, true = questions[sobol.SEED % len(questions)]
            ours, error = question()
            errors.append([np.abs(ours / true - 1).max(), error])
        made, admitted = np.transpose(errors)
        missed = max(missed, (made > admitted).sum())
        print(f"{name}: covered {(made <= admitted).sum()} of {seeds}; ", end="")
        print(f"median error {np.median(made):.0e}, admitted {np.median(admitted):.0e}", flush=True)
    return int(missed > int(seeds) / 100)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
