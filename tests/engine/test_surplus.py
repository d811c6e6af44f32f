"""A surplus sees what earlier proportional layers leave of the sum insured, on every route."""

import math

import numpy as np
import programmes
import pytest

import paripassu as pp

QUOTA = {"limit": math.inf, "attachment": 0, "share": 0.4}
FIRST = {"surplus": (10, 1), "limit": math.inf, "share": 0.8}
SECOND = {"surplus": (8, 1.5), "limit": math.inf}
ANNUAL = {"limit": 5, "attachment": 2, "agglimit": 6}
# Of these limits, a quota share leaves 30, 120 and 600; the surplus then takes 0, 20, 400.
ROWS = "agg A [3 2 1] claims [50 200 1000] xs 0 sev 40 * uniform occurrence net of"
TREATY = "40% po inf xs 0 then surplus 100 lines 4"
CEDED = 20 * 0.6 * np.array([3, 2, 1]) * [0, 20 / 120, 400 / 600]


@pytest.mark.parametrize(
    ("limit", "words", "recoveries"),
    [
        (200, TREATY, [20, 5]),
        (200, "40% po 200 xs 0 then surplus 100 lines 4", [20, 5]),
        (200, "40% po 100 xs 0 then surplus 100 lines 4", [20, 15]),
        (200, "20 xs 30 then surplus 100 lines 4", [20, 15]),
        (200, "inf xs 0 then surplus 100 lines 4", [50, 0]),
        (100, "surplus 10 lines 4 then surplus 10 lines 3", [20, 15]),
    ],
)
def test_one_claim_by_hand(limit, words, recoveries):
    line = pp.build(f"agg A 1 claim {limit} xs 0 dsev [50] occurrence net of {words} fixed")
    assert pp.layers(line)["recovery"].tolist() == pytest.approx(recoveries)


@pytest.mark.parametrize("before", [[QUOTA], [FIRST], [QUOTA, FIRST], [ANNUAL, QUOTA]])
@pytest.mark.parametrize("after", [[], [ANNUAL], [ANNUAL, ANNUAL]])
def test_against_enumeration(before, after):
    stages = [[layer] for layer in (*before, SECOND, *after)]
    book = programmes.Book({}, {"C": ([0.3, 0.4, 0.3], [9, 31], 40)}, {"C": stages})
    p, _, net, _ = book.outcomes()
    mean, sd = pp.describe(book.model(), p=()).loc["total", ["mean", "sd"]]
    assert [mean, sd] == pytest.approx([p @ net[:, 0], np.sqrt(p @ (net[:, 0] - p @ net) ** 2)])


@pytest.mark.parametrize("more", ["", "then 1 xs 1 aad 900 then 1 xs 2 aad 900"])
def test_by_row_and_in_simulated_years(more):
    """The further layers never pay, but their claims must be sampled."""
    line = pp.build(f"{ROWS} {TREATY} {more} poisson")
    net = 20 * 0.6 * np.array([3, 2, 1]) - CEDED
    priced = pp.price(line, pp.Distortion("ph", 1), p=1 - 1e-7, tol=1e-3)
    assert bool(priced.sampled) == bool(more)
    assert priced.by_row["loss"].to_numpy()[:3] == pytest.approx(net, rel=2e-3)
    years = pp.simulate(line, 100_000, seed=1).values
    assert years.mean() == pytest.approx(net.sum(), abs=4 * years.std() / 100_000**0.5)
