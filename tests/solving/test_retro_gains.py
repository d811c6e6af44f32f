"""A retro follows the year's loss below zero, down to its minimum."""

import itertools

import numpy as np
import pytest
from scipy import stats

import paripassu as pp

RETRO = "pnl R retro basic 18 lcm 1.1 min 5 max 95 premium less"
NORMAL = "agg A 1 claim ssev 25 * norm + 10 fixed"


def premium(loss, most=95):
    return np.clip(18 + 1.1 * loss, 5, most)


@pytest.mark.parametrize("most", [95, 18, 12])
def test_listed_losses(most):
    losses = np.array([-20, -8, 10, 50])
    book = pp.build(f"{RETRO.replace('95', str(most))} agg A dfreq [1] dsev [-20 -8 10 50]")
    years = pp.scenarios({"A": losses})
    results = premium(losses, most) - losses
    for table in (pp.profit(book), pp.profit(years, retro=(18, 1.1, 5, most))):
        assert table.loc["total", ["premium", "mean", "sd"]].tolist() == pytest.approx(
            [premium(losses, most).mean(), results.mean(), results.std()]
        )


def test_lines_share_the_change_as_they_share_the_loss():
    lines = "agg A dfreq [1] dsev [-30 -8 50] agg B dfreq [1] dsev [2 20]"
    table = pp.profit(pp.build(f"{RETRO} port P {lines}"))
    losses = np.array(list(itertools.product([-30, -8, 50], [2, 20])))
    total = losses.sum(axis=1, keepdims=True)
    added = (premium(total) - 18) * losses / total
    fixed = 18 * losses.mean(axis=0) / total.mean()
    assert table["premium"].tolist() == pytest.approx(
        [*(fixed + added.mean(axis=0)), premium(total).mean()]
    )
    assert table["sd"].tolist()[:2] == pytest.approx((added - losses).std(axis=0))


def test_a_continuous_loss():
    losses = stats.norm(10, 25).ppf((np.arange(2_000_000) + 0.5) / 2_000_000)
    results = premium(losses) - losses
    row = pp.profit(pp.build(f"{RETRO} {NORMAL}"), p=0.9995).loc["total"]
    assert row[["premium", "mean", "sd"]].tolist() == pytest.approx(
        [premium(losses).mean(), results.mean(), results.std()], rel=3e-4
    )
    assert row["var_0.9995"] == pytest.approx(np.quantile(-results, 0.9995), abs=0.02)


def test_technical_counts_the_premium_that_gains_take_off():
    book = pp.build(f"{RETRO} agg A dfreq [1] dsev [-20 10 50 120]")
    losses = np.array([-20, 10, 50, 120])
    row = pp.technical(book, pp.Distortion("ph", 1), p=1).by_line.loc["total"]
    assert row["premium"] == pytest.approx(premium(losses).mean())
    assert row["technical_premium"] == pytest.approx(losses.mean())


@pytest.mark.parametrize(
    "text",
    [f"{RETRO} agg A 3 claims sev gamma 9 cv 1 poisson", f"{RETRO.replace('min 5', '')} {NORMAL}"],
)
def test_no_sample_is_needed_without_gains_or_with_no_room_to_fall(text):
    assert not pp.profit(pp.build(text)).attrs.get("sampled")
