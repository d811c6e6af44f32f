"""Set `optimise` against a sweep: `python tests/benchmarks/optimiser.py PROGRAM A=1:9 B=10:80`.

Both are timed on one core, with the same distortion. The sweep prices the book at every point of
a grid. The optimiser should find as good a value in under a fifth of the time.
"""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
import scipy.optimize  # noqa: F401  Imports are in neither time.

import paripassu as pp
from paripassu._faces.face import resolved
from paripassu._language.examples import example_path
from paripassu._solving.accounts import Accounts


def swept(path, ranges, g, given):
    def question(book):
        table = pp.price(book, g, p=given.p).by_line
        plans = table["plan"].iloc[:-1].sum() if "plan" in table else 0
        paid = Accounts(resolved(book), g).total_treaty_premium
        total = table.iloc[-1]
        figures = {"value": plans - paid - total["premium"], "capital": total["capital"]}
        return pd.DataFrame([figures | {"margin": total["margin"]}])

    grid = {name: np.linspace(*ends, given.points) for name, ends in ranges.items()}
    with ThreadPoolExecutor(1) as one_core:
        table = pp.sweep(path, grid, question, executor=one_core)
    kept = table[table["capital"] <= (given.max_capital or np.inf)]
    best = kept.loc[kept["value"].idxmax()]
    return best[list(ranges)].to_dict(), best["value"], len(table), best["margin"]


def optimised(path, ranges, g, given):
    found = pp.optimise(path, ranges, g, p=given.p, max_capital=given.max_capital)
    return found.values, found.objective, len(found.trials), None


def timed(job, *arguments):
    start = time.process_time()
    return *job(*arguments), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the path of a portfolio's program, or an example's name")
    parser.add_argument("ranges", nargs="+", metavar="NAME=LOW:HIGH")
    parser.add_argument("--points", type=int, default=15, help="along each range")
    parser.add_argument("--p", type=float, default=0.995)
    parser.add_argument("--roe", type=float, default=0.1)
    parser.add_argument("--max-capital", type=float)
    given = parser.parse_args()
    path = given.program if os.path.exists(given.program) else example_path(given.program)
    pairs = (text.split("=") for text in given.ranges)
    ranges = {name: tuple(map(float, ends.split(":"))) for name, ends in pairs}
    g = pp.price(pp.load(path).gross, p=given.p, roe=given.roe).distortion

    print("| | best at | value | trials | CPU time |\n|---|---|---|---|---|")
    results = []
    for name, job in (("sweep", swept), ("optimise", optimised)):
        # Each has a new process, so that neither finds what the other has cached.
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            results.append(fresh.submit(timed, job, path, ranges, g, given).result())
        values, value, trials, _, seconds = results[-1]
        at = ", ".join(f"{key} {x:.4g}" for key, x in values.items())
        print(f"| {name} | {at} | {value:.6g} | {trials} | {seconds:.3g} s |", flush=True)
    (_, grid, _, margin, slow), (_, best, _, _, quick) = results
    print(f"\nThe optimiser gains {best - grid:.2g}, in {quick / slow:.1%} of the time.")
    return 0 if best >= grid - 1e-4 * margin and quick < slow / 5 else 1  # within the tolerance


if __name__ == "__main__":
    sys.exit(main())
