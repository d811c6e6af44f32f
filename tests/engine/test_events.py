"""Event loss tables: secondary uncertainty, treaties on events, and exceedance tables."""

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import paripassu as pp


def test_an_annual_loss_may_exceed_the_exposure():
    line = pp.build("agg A elt [[1 0.5 100 100]]")
    row = pp.exceedance(line).loc[100]
    assert (row["oep"], row["aep"]) == (100, 300)
    assert pp.distribution(line).sf(0) == pytest.approx(0.393469, rel=1e-6)


@pytest.mark.parametrize("rows", ["[1 0.3 0] [2 0.1 50]", "[2 0.1 50]"])
def test_events_with_no_loss_change_nothing(rows):
    found = pp.distribution(pp.build(f"agg A elt [{rows}]"))
    assert (found.mean, found.cdf(0)) == pytest.approx((5, np.exp(-0.1)), rel=1e-12)


@pytest.mark.parametrize(
    ("mean", "sd", "law"),
    [
        (20, 10, stats.beta(3, 12, scale=100)),
        (20, 0, stats.rv_discrete(values=([20], [1]))),
        (100, 0, stats.rv_discrete(values=([100], [1]))),
        (20, 40, stats.rv_discrete(values=([0, 100], [0.8, 0.2]))),
    ],
)
def test_an_events_loss_has_the_law_that_its_moments_give(mean, sd, law):
    found = pp.exceedance(pp.build(f"agg A elt [[1 0.5 {mean} 100 {sd} 0]]"), periods=[5, 50])
    assert found["oep"].tolist() == pytest.approx(law.ppf(1 + np.log([0.8, 0.98]) / 0.5), rel=1e-5)


def table(rng, events, lines):
    top = rng.lognormal(5, 1.2, (events, lines))
    mean = top * rng.uniform(0.02, 0.6, (events, lines))
    sd = np.sqrt(mean * (top - mean)) * rng.uniform(0.05, 0.4, (2, events, lines))
    columns = {
        "event_id": np.repeat(np.arange(events), lines),
        "unit_id": np.tile([f"L{k}" for k in range(lines)], events),
        "rate": np.repeat(rng.exponential(1.5 / events, events), lines),
        "mean_loss": mean.ravel(),
        "sd_indep": sd[0].ravel(),
        "sd_corr": sd[1].ravel(),
        "max_loss": top.ravel(),
    }
    return pd.DataFrame(columns)


def beta(mean, sd, top):
    size = mean * (top - mean) / sd**2 - 1
    return stats.beta(size * mean / top, size * (1 - mean / top), scale=top)


@pytest.mark.parametrize("events", [10, 400])
def test_shared_uncertain_events(tmp_path, events):
    rows = table(np.random.default_rng(events), events, 2)
    rows.to_csv(tmp_path / "events.csv", index=False)
    book = pp.read_events(tmp_path / "events.csv")
    whole = rows.assign(square=rows.sd_indep**2).groupby("event_id").sum(numeric_only=True)
    rate, sd = whole.rate.to_numpy() / 2, np.sqrt(whole.square) + whole.sd_corr
    own = rows.rate * (rows.mean_loss**2 + (rows.sd_indep + rows.sd_corr) ** 2)
    variances = [*own.groupby(rows.unit_id).sum(), rate @ (whole.mean_loss**2 + sd**2)]
    assert (pp.describe(book, p=())["sd"] ** 2).tolist() == pytest.approx(variances, rel=1e-4)
    laws = beta(whole.mean_loss.to_numpy(), sd.to_numpy(), whole.max_loss.to_numpy())
    largest = pp.exceedance(book, periods=[10, 200])["oep"]
    assert [-np.expm1(-rate @ laws.sf(x)) for x in largest] == pytest.approx([0.1, 0.005], rel=5e-4)


@pytest.mark.parametrize(("events", "lines"), [(5, 1), (200, 1), (5, 2)])
def test_a_treaty_acts_on_each_lines_own_beta(tmp_path, events, lines):
    rows = table(np.random.default_rng(1), events, lines)
    for name, own in rows.groupby("unit_id"):
        own.to_csv(tmp_path / f"{name}.csv", index=False)
    other = '\n agg L1 elt "L1.csv"' * (lines - 1)
    (tmp_path / "book.agg").write_text(
        f'port P\n agg L0 elt "L0.csv" occurrence net of 60 xs 30{other}'
    )
    own = rows[rows.unit_id == "L0"]
    laws = beta(*(v.to_numpy() for v in (own.mean_loss, own.sd_indep + own.sd_corr, own.max_loss)))
    recovery = integrate.quad(lambda x: own.rate @ laws.sf(x), 30, 90, epsrel=1e-7, limit=200)[0]
    book = pp.load(tmp_path / "book.agg")
    assert pp.describe(book.ceded, p=()).loc["total", "mean"] == pytest.approx(recovery, rel=1e-4)
    net = pp.price(book, p=0.99, roe=0.1).by_line.loc["L0", "mean"]
    assert net == pytest.approx(own.rate @ own.mean_loss - recovery, rel=1e-4)


def test_the_largest_claim_under_a_negative_binomial_count():
    found = pp.exceedance(pp.build("agg A 4 claims sev 10 * lomax 3 mixed gamma 0.5"), periods=100)
    chance = (0.99**-0.25 - 1) / (0.25 * 4)
    assert found.loc[100, "oep"] == pytest.approx(10 * (chance ** (-1 / 3) - 1), rel=1e-5)


def test_annual_terms_leave_no_occurrence_table():
    line = pp.build("agg A elt [[1 0.5 100]] occurrence net of 50 xs 20 agglimit 50")
    assert list(pp.exceedance(line)) == ["aep", "aep_tvar"]


def test_the_largest_event_beside_a_beta_that_ends_at_an_atom():
    line = pp.build("agg A elt [[1 0.001 50 200 86.6025403784 0] [2 0.002 120 200 90 0]]")
    found = pp.exceedance(line, periods=10).loc[10]
    assert (
        found["aep_tvar"] * 0.995
        < found["oep_tvar"]
        < found["aep_tvar"]
        == pytest.approx(2.9, rel=1e-4)
    )
    assert not pp.exceedance(line.ceded).to_numpy().any()
