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
    rate = rows.rate.to_numpy()[::2]
    mean, independent, correlated, top = (
        rows[x].to_numpy().reshape(-1, 2).T
        for x in ("mean_loss", "sd_indep", "sd_corr", "max_loss")
    )
    sd = independent + correlated
    whole = np.hypot(*independent) + correlated.sum(axis=0)
    rho = ((whole**2 - (sd**2).sum(axis=0)) / (2 * sd.prod(axis=0))).clip(0, 1)
    first, second = (beta(*law) for law in zip(mean, sd, top, strict=True))
    # By quadrature over the first line's normal score, and the second's given that.
    z = np.linspace(-5.5, 5.5, 221)[:, None]
    w, x, spread = stats.norm.pdf(z[:, 0]) * 0.05, first.ppf(stats.norm.cdf(z)), np.sqrt(1 - rho**2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(9)
    given = [second.ppf(stats.norm.cdf((rho * z + spread * y).clip(-7, 7))) for y in nodes]
    product = w @ (x * np.average(given, axis=0, weights=weights))
    alone = (mean**2 + sd**2) @ rate
    variances = [*alone, alone.sum() + 2 * rate @ product]
    found = pp.describe(book, p=())
    assert (found["sd"] ** 2).tolist() == pytest.approx(variances, rel=1e-3)
    assert pp.co_tvar(book, p=0.9)["mean"].iloc[:2].tolist() == pytest.approx(mean @ rate, rel=1e-4)

    def chance_above(size):
        score = stats.norm.ppf(second.cdf(size - x))
        return -np.expm1(-rate @ (w @ stats.norm.sf((score - rho * z) / spread)))

    largest = pp.exceedance(book, periods=[10, 200])["oep"]
    assert list(map(chance_above, largest)) == pytest.approx([0.1, 0.005], rel=0.01)


COAST = "port P agg North elt [[1 0.1 100 1000 150 0]] {} agg South elt [[1 0.1 50 60 3 0]]"


def test_a_line_keeps_its_own_beta_in_a_shared_event():
    book = pp.build(COAST.format(""))
    south = pp.simulate(book, 10**6).values[:, 1]
    assert south.std() == pytest.approx(np.sqrt(0.1 * (50**2 + 3**2)), rel=0.005)
    assert np.mean(south > 60) == pytest.approx(stats.poisson(0.1).sf(1), rel=0.05)
    alone = pp.describe(book, p=0.99).loc["South", "tvar_0.99"]
    assert pp.co_tvar(book, p=0.99).loc["South", "co_tvar"] < alone


def test_a_treaty_that_never_pays_changes_nothing():
    plain, idle = (pp.build(COAST.format(x)) for x in ("", "occurrence net of 1 xs 5000"))
    expected = pp.distribution(plain).quantile(0.995)
    assert pp.distribution(idle).quantile(0.995) == pytest.approx(expected, rel=1e-4)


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


def test_an_aggregate_layer_leaves_no_occurrence_table():
    line = pp.build("agg A elt [[1 0.5 100]] aggregate net of 50 xs 20")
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
