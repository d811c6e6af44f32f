"""Price and describe seeded ordinary books in each view, and check them against a plain simulation.

python tests/benchmarks/ordinary.py [FIRST_SEED LAST_SEED [TOL]]
"""

import sys
import time
import warnings
from collections import Counter, defaultdict

import books
import numpy as np
from yardstick import yardstick

import paripassu as pp
from paripassu._engine import cache

BATCHES, YEARS = 16, 10_000
STANDARD_ERRORS = 6  # Student's t with 15 degrees passes this once in 40,000
P, ASSETS_P = 0.99, 0.995


def figures(amounts, assets):
    """Each line's and the total's mean, SD and TVaR; then the lines' premiums under dual 2."""
    total = amounts.sum(axis=0)
    every = np.sort(np.vstack([amounts, total]), axis=1)
    tail = every[:, round(P * len(total)) :].mean(axis=1)
    _, place, ties = np.unique(total.round(9), return_inverse=True, return_counts=True)
    weights = (2 * (np.cumsum(ties) - ties / 2) / len(total))[place]
    paid = amounts * np.divide(assets, total, out=np.ones(len(total)), where=total > assets)
    return np.concatenate(
        [every.mean(axis=1), every.std(axis=1), tail, paid @ weights / len(total)]
    )


def timed(question, *arguments, **keywords):
    cache.clear()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        wall, cpu = time.perf_counter(), time.process_time()
        found = question(*arguments, **keywords)
        seconds = min(
            time.perf_counter() - wall, time.process_time() - cpu
        )  # on a busy machine too
    return found, seconds, [str(one.message) for one in caught]


def views(spec, model, rng):
    """Batches of simulated years, in each view that the book has."""
    years = [spec.simulate(rng, YEARS) for _ in range(BATCHES)]
    found = {"gross": [gross for gross, _ in years]}
    if model.gross != model:
        found |= {"net": [net for _, net in years], "ceded": [gross - net for gross, net in years]}
    return found


def check(seed, tol):
    """Faults, warnings by question, and the seconds and the error of each question."""
    spec, rng = books.book(seed), np.random.default_rng(seed)
    model, faults, warned, seconds, means = pp.build(spec.text()), [], {}, {}, {}
    errors, n = {}, len(model.lines)
    simulated = views(spec, model, rng)
    for view, batches in simulated.items():
        book = getattr(model, view)
        table, seconds[view, "describe"], warned[view, "describe"] = timed(
            pp.describe, book, tol=tol
        )
        errors[view, "describe"] = table.attrs["error"]
        means[view] = table["mean"].to_numpy(), table.attrs["error"]
        ours, error, assets = (
            table[["mean", "sd", f"tvar_{P}"]].to_numpy().T.ravel(),
            table.attrs["error"],
            1.0,
        )
        if table.loc["total", f"var_{ASSETS_P}"] > 0:
            found, seconds[view, "price"], warned[view, "price"] = timed(
                pp.price, book, pp.Distortion("dual", 2), p=ASSETS_P, tol=tol
            )
            errors[view, "price"] = found.error
            by_line, assets, error = found.by_line, found.assets, max(error, found.error)
            ours = np.append(ours, by_line["premium"].iloc[:-1])
            if not np.isclose(by_line["assets"].iloc[:-1].sum(), assets, rtol=1e-6):
                faults.append(f"{view}: the lines' assets do not add up")
        theirs = np.array([figures(amounts, assets) for amounts in batches])[:, : len(ours)]
        # A batch's SD and TVaR are a little biased, and rare years may be missed altogether.
        slack = (error + 1e-3) * np.abs(ours) + 2e-4 * np.abs(ours).max() + 1e-9
        slack += STANDARD_ERRORS * theirs.std(axis=0, ddof=1) / np.sqrt(BATCHES)
        n = len(spec.lines)
        # Where whole batches have no loss, their SDs and TVaRs say nothing; the mean is checked.
        never = np.flatnonzero(~theirs[:, : n + 1].all(axis=0))
        slack[np.append(never + n + 1, never + 2 * (n + 1))] = np.inf
        for k in np.flatnonzero(~(np.abs(ours - theirs.mean(axis=0)) <= slack)):
            faults.append(
                f"{view}: figure {k} is {ours[k]:.6g}, and simulated {theirs[:, k].mean():.6g}"
            )
    gross = means["gross"][0]
    for view, (mean, error) in means.items():
        if abs(mean[:-1].sum() - mean[-1]) > (2 * error + 1e-8) * np.abs(mean).sum():
            faults.append(f"{view}: the lines' means do not add up")
    if len(means) > 1:
        allowed = sum(error * np.abs(mean) for mean, error in means.values()) + 1e-8 * gross[-1]
        if (np.abs(gross - means["net"][0] - means["ceded"][0]) > allowed).any():
            faults.append("gross is not net plus ceded")
    return faults, {key: said for key, said in warned.items() if said}, seconds, errors


def main(first=0, last=200, tol=None):
    unit, tally, asked = yardstick(), Counter(), defaultdict(list)
    for seed in range(first, last):
        try:
            faults, warned, seconds, errors = check(seed, tol)
        except pp.InputError as refusal:
            print(f"{seed}: refused: {refusal}", flush=True)
            tally["refused"] += 1
            continue
        for key in seconds:
            asked[key].append([seconds[key] / unit, errors[key], key in warned])
        tally.update(["wrong"] * bool(faults) + ["warned"] * bool(warned))
        slow = [f"{' '.join(key)} {x / unit:.0f} Y" for key, x in seconds.items() if x > 3 * unit]
        said = [f"{' '.join(key)}: {said[0][:90]}" for key, said in warned.items()]
        for line in faults + said + [", ".join(slow)] * bool(slow):
            print(f"{seed}: {line}", flush=True)
    print(f"{last - first} books: {dict(sorted(tally.items()))}; Y = {unit:.2f} s")
    print(
        "| question | asked | median time | under 3 Y | slowest | median error | 9 in 10 | warn |"
    )
    for key, rows in sorted(asked.items()):
        times, errors, warns = np.transpose(rows)
        print(
            f"| {key[0]} `{key[1]}` | {len(rows)} | {np.median(times):.1f} Y "
            f"| {np.mean(times < 3):.0%} | {times.max():.0f} Y | {np.median(errors):.0e} "
            f"| {np.quantile(errors, 0.9):.0e} | {warns.sum():.0f} |"
        )
    return int(tally["wrong"] + tally["refused"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:3]), *map(float, sys.argv[3:])))
