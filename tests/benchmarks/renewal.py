"""Set the `renewal` example against a plain simulation: `python tests/benchmarks/renewal.py`.

Its price and its table of layers must agree with ten million simulated years, with no warning, and
take no longer than four million do. The simulation takes only the event tables from the package.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

import paripassu as pp

BATCH, BATCHES, TIMED = 500_000, 20, 8
P, SHIFT, MARKET = 0.995, 0.25, 0.35  # the assets' level, and two Wang distortions
STANDARD_ERRORS = 4.5
BANDS = [(20, 5, 2), (16, 20, 3), (6, 60, 4)]  # premium, sum insured and curve
CAT = [(60, 30, None), (60, 90, 0.045 * 60), (100, 150, 0.014 * 100)]  # limit, attachment, premium


def part(x, limit, attachment):
    return np.clip(x - attachment, 0, limit)


def distorted(loss, shift):
    """The years in order of their loss, and Wang's weights for them."""
    above = ndtr(ndtri(np.linspace(1, 0, len(loss) + 1)) + shift)
    return np.argsort(loss), -np.diff(above)


def fires(rng, years):
    """The year's net loss, and its losses to the surplus and the two layers."""
    found = np.zeros((4, years))
    for premium, value, c in BANDS:
        b, g = np.exp(3.1 - 0.15 * c * (1 + c)), np.exp(c * (0.78 + 0.12 * c))
        mean = (1 - b) * np.log(g * b) / ((1 - g * b) * np.log(b))
        year = np.repeat(np.arange(years), rng.poisson(0.58 * premium / (mean * value), years))
        s = np.maximum(rng.random(len(year)), 1 / g)
        claim = value * (1 - np.log(((1 - b) / s - 1 + g * b) / (g - 1)) / np.log(b))
        surplus = claim * part(value, 40, 10) / value
        first, second = part(claim - surplus, 3, 4), part(claim - surplus, 8, 7)
        net = claim - surplus - first - second
        assert net.max() < CAT[0][1]  # no fire is left large enough for the catastrophe tower
        found += [np.bincount(year, x, years) for x in (net, surplus, first, second)]
    return found


def simulate(events, rng, years):
    """Net losses by line, and each layer's recovery and variable premium."""
    fire, *recoveries = fires(rng, years)
    variable = [np.zeros(years)] * 3
    rate, losses = events["rate"].to_numpy(), events[["Home", "Shops"]].to_numpy().T
    year = np.repeat(np.arange(years), rng.poisson(rate.sum(), years))
    hit = losses[:, rng.choice(len(rate), len(year), p=rate / rate.sum())]
    whole, net = hit.sum(axis=0), np.array([np.bincount(year, x, years) for x in hit])
    for limit, attachment, premium in CAT:
        by_line = hit * (part(whole, limit, attachment) / whole)
        by_line = np.array([np.bincount(year, x, years) for x in by_line])
        loss = by_line.sum(axis=0)
        recovery, reinstated = np.minimum(loss, 2 * limit), np.minimum(loss / limit, 1)
        if premium is None:
            order, weights = distorted(loss, MARKET)
            premium = weights @ recovery[order] / (1 + weights @ reinstated[order])
        net -= by_line * ((recovery - premium * reinstated) / np.maximum(loss, 1e-300))
        recoveries.append(recovery)
        variable.append(premium * reinstated)
    net = np.vstack([net, fire, rng.gamma(0.09**-2, 78 * 0.09**2, years)])
    stop = 0.9 * part(total := net.sum(axis=0), 60, 180)
    return net * (1 - stop / total), [*recoveries, stop], [*variable, np.zeros(years)]


def figures(net, recoveries, variable):
    total = net.sum(axis=0)
    order, weights = distorted(total, SHIFT)
    assets = np.quantile(total, P)
    paid = net * np.minimum(1, assets / total)
    return {
        "mean": net.mean(axis=1),
        "premium": paid[:, order] @ weights,
        "assets": np.array([assets]),
        "recovery": np.mean(recoveries, axis=1),
        "sd": np.std(recoveries, axis=1),
        "p_attach": np.mean(np.greater(recoveries, 0), axis=1),
        "variable_premium": np.mean(variable, axis=1),
    }


def event_table(book):
    tables = {line.name: line.events for line in book.lines[:2]}
    losses = pd.DataFrame({name: pd.Series(x.mean, x.ids) for name, x in tables.items()})
    rates = pd.concat([pd.Series(x.rate, x.ids) for x in tables.values()])
    return losses.fillna(0).assign(rate=rates.groupby(level=0).first())


def main():
    warnings.simplefilter("error")
    pp.layers(pp.build("agg A 1 claim sev gamma 2 occurrence net of 1 xs 1 poisson"))  # imports
    start = time.process_time()
    book = pp.example("renewal")
    pricing, table = pp.price(book, pp.Distortion("wang", SHIFT), p=P), pp.layers(book)
    ours, error = time.process_time() - start, max(pricing.error, table.attrs["error"])
    exact = {name: x.to_numpy() for name, x in table.items()} | {"assets": pricing.assets}
    exact |= {name: pricing.by_line[name].to_numpy()[:-1] for name in ("mean", "premium")}

    rng, events, batches, theirs = np.random.default_rng(0), event_table(book), [], 0.0
    for k in range(BATCHES):
        start = time.process_time()
        years = simulate(events, rng, BATCH)
        theirs += (time.process_time() - start) * (k < TIMED)
        batches.append(figures(*years))

    print("| figure | largest gap, relative | in standard errors |\n|---|---|---|")
    worst = 0.0
    for name in batches[0]:
        values = np.array([batch[name] for batch in batches])
        gap = np.abs(values.mean(axis=0) - exact[name])
        errors = gap / (values.std(axis=0, ddof=1) / BATCHES**0.5 + 1e-12)
        print(f"| {name} | {np.max(gap / (exact[name] + 1e-12)):.1e} | {errors.max():.1f} |")
        worst = max(worst, errors.max())
    print(f"\nPrice and layers: {ours:.2f} s, estimated error {error:.0e}.")
    print(f"{TIMED * BATCH:,} simulated years: {theirs:.2f} s. The ratio is {ours / theirs:.2f}.")
    return 0 if worst < STANDARD_ERRORS and ours <= theirs and error <= 1e-4 else 1


if __name__ == "__main__":
    sys.exit(main())
