"""The shortcuts that large models take give what the long way does."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import paripassu as pp
from paripassu._engine import cache
from paripassu._engine.claims import limits, severity
from paripassu._engine.inversion.atoms import Lister
from paripassu._engine.transform.waves import waves
from paripassu._model.tables.tabular import surely_distinct
from paripassu._readers.codes import distinct
from paripassu._readers.policies import read_policies


def test_pooled_limits_keep_three_moments_on_each_side_of_a_bend():
    rng = np.random.default_rng(0)
    x = np.concatenate([[0], np.unique(rng.lognormal(5, 0.5, 20_000)), [np.inf]])
    w = rng.exponential(1, len(x))
    w[7000] = 1e4
    few, weights = limits.pooled(x, w, np.array([150.0]))
    assert len(few) < len(x) / 10 and weights.min() >= 0
    assert weights[few == np.inf] == w[-1]
    for low, high in ((-1, 150), (150, np.inf)):
        ours, all_ = (low < few) & (few < high), (low < x) & (x < high)
        for k in range(4):
            assert weights[ours] @ few[ours] ** k == pytest.approx(w[all_] @ x[all_] ** k, 1e-11)


@pytest.mark.parametrize("ceded", [False, True])
def test_a_crowd_of_limits_is_priced_as_if_none_were_pooled(monkeypatch, ceded):
    rng = np.random.default_rng(1)
    claims, limit = rng.uniform(1, 9, 12_000), rng.uniform(50, 300, 12_000)
    limit[:1000] = 250
    terms = {"occurrence": pp.Treaty(pp.Layer(60, 120))} if ceded else {}
    size = pp.Severity("lognorm", mean=40, cv=3)
    line = pp.Line("A", claims=claims, limit=limit, severity=size, **terms)
    ladders = []
    monkeypatch.setattr(severity, "ladder", lambda *a: ladders.append(a) or limits.ladder(*a))

    def rows():
        cache.clear()
        return pp.price(line, p=0.99, roe=0.1).by_row[["mean", "margin"]].to_numpy()

    pooled = rows()
    assert ladders
    monkeypatch.setattr(severity, "CROWD", np.inf)
    np.testing.assert_allclose(pooled, rows(), rtol=2e-6)
    cache.clear()

    def limited_mean(top):
        s = np.log(10) ** 0.5
        z = np.log(top / 40) / s
        return 40 * stats.norm.cdf(z - s / 2) + top * stats.norm.sf(z + s / 2)

    layer = limited_mean(limit.clip(max=180)) - limited_mean(limit.clip(max=120))
    np.testing.assert_allclose(pooled[:-1, 0], claims * (limited_mean(limit) - ceded * layer), 2e-6)


def test_a_vast_lattice_still_gives_the_outcome_at_a_quantile():
    events = [(2.5, 33), (0.3, 10_381), (0.1, 22_940), (0.5, 3595), (0.2, 1061), (0.2, 2931)]
    p = np.append(1.0, np.zeros(400_000))
    for rate, loss in events:
        before, p = p, np.zeros(len(p))
        for n in range(min(30, len(p) // loss)):
            p[n * loss :] += stats.poisson.pmf(n, rate) * before[: len(p) - n * loss]
    rows = " ".join(f"[{k} {rate} {loss}]" for k, (rate, loss) in enumerate(events))
    found = pp.price(pp.build(f"agg A elt [{rows}]"), pp.Distortion("ph", 0.5), p=0.996)
    sf = np.cumsum(p[::-1])[::-1][1:]
    assert found.assets == (assets := np.sum(sf > 0.004))
    premium = found.by_line.loc["total", "premium"]
    assert premium == pytest.approx(np.sqrt(sf[:assets]).sum(), found.error)


@pytest.mark.parametrize("length", [2**18, 9 * 2**15, 15 * 2**15, 2**18 + 2])
def test_a_sum_of_waves_is_the_transform_that_numpy_gives(length):
    rng = np.random.default_rng(length)
    x, places = np.zeros(length), np.array([0, 1, 77_777, length - 1])
    x[places] = rng.random(4)
    np.testing.assert_allclose(waves(x[None, places], places, length)[0], np.fft.rfft(x), 0, 1e-14)


@pytest.mark.parametrize("lines", [3, 5])
def test_lines_share_a_long_lattice_as_their_events_do(lines):
    events = [(2.5, 33), (0.3, 10_381), (0.1, 22_940), (0.5, 3595), (0.2, 1061)]
    p = np.append(1.0, np.zeros(400_000))
    for rate, loss in events:
        before, p = p, np.zeros(len(p))
        for n in range(min(30, len(p) // loss)):
            p[n * loss :] += stats.poisson.pmf(n, rate) * before[: len(p) - n * loss]
    rows = [f"[{k} {rate} {loss}]" for k, (rate, loss) in enumerate(events)]
    text = "".join(f"\n agg L{k} elt [{' '.join(rows[k::lines])}]" for k in range(lines))
    found = pp.price(pp.build("port P" + text), pp.Distortion("dual", 2), assets=40_000)
    x, cdf = np.arange(len(p)), np.cumsum(p)
    weight = (2 * cdf - p) * np.minimum(40_000 / x.clip(1), 1)
    # An event's part of the outcome x is its rate and loss times the chance of x less that loss.
    premiums = [rate * loss * p[:-loss] @ weight[loss:] for rate, loss in events]
    by_line = [sum(premiums[k::lines]) for k in range(lines)]
    np.testing.assert_allclose(found.by_line["premium"][:-1], by_line, rtol=1e-8)


@pytest.mark.parametrize("mixed", [False, True])
def test_like_lines_add_up_to_one_gamma_series_far_within_the_tolerance(mixed):
    """Negative binomials with one variance ratio add up to another, and so do gamma claims."""
    claims = 10.0 * np.arange(1, 13)
    count = "negbin 3" if mixed else "poisson"
    text = "".join(f"\n agg L{n:g} {n} claims sev 5 * gamma 2 {count}" for n in claims)
    found = pp.price(pp.build("port P" + text), pp.Distortion("wang", 0.3), p=0.995)
    n = np.arange(1, 2000)
    chance = (stats.nbinom(390, 1 / 3) if mixed else stats.poisson(780)).pmf(n)
    assets = optimize.brentq(lambda a: chance @ stats.gamma.sf(a / 5, 2 * n) - 0.005, 7e3, 1e4)
    deficit = chance @ (10 * n * stats.gamma.sf(assets / 5, 2 * n + 1)) - 0.005 * assets
    assert found.assets == pytest.approx(assets, 1e-8)
    assert found.by_line.loc["total", "epd"] == pytest.approx(deficit / 7800, 1e-6)


def test_a_light_line_is_unpaid_in_the_years_of_claims_beyond_the_table():
    book = pp.build(
        "port P\n agg Light 1 claim sev 50 * gamma 20 fixed\n"
        " agg Heavy 1 claim sev 100 * lomax 1.5 fixed"
    )
    found = pp.price(book, pp.Distortion("dual", 2), assets=5000)

    def unpaid(light):
        def share(u):
            return 1 - 5000 / (light + 100 * (u ** (-1 / 1.5) - 1))

        default = stats.lomax.sf(5000 - light, 1.5, scale=100)
        return light * integrate.quad(share, 0, default, epsrel=1e-10)[0]

    true = stats.gamma(20, scale=50).expect(unpaid, lb=100, ub=4000)
    assert found.by_line.loc["Light", "epd"] == pytest.approx(true / 1000, 2e-6)


def test_a_small_tolerance_does_not_cut_short_a_heavy_tail_behind_a_light_body():
    text = "agg A 225 claims sev 16 * lomax 4.6 mixed gamma 0.16 aggregate ceded to 2000 xs 4600"
    found = pp.describe(pp.build(text), p=(), tol=1e-6).loc["total", "mean"]
    step, size, odds = 0.25, 0.16**-2, 225 * 0.16**2
    x = step * np.arange(26_401)
    limited = 16 / 3.6 * (1 - (1 + np.append(x, x[-1] + step) / 16) ** -3.6)
    claim = -np.diff(np.diff(limited) / step, prepend=1)
    # Panjer's recursion, whose terms are all positive, gives the small chances with their digits.
    p, a = np.zeros(len(x)), odds / (1 + odds)
    p[0], k = (1 + odds * (1 - claim[0])) ** -size, np.arange(len(x))
    for n in k[1:]:
        terms = a * (1 + (size - 1) * k[1 : n + 1] / n) * claim[1 : n + 1]
        p[n] = terms @ p[n - 1 :: -1] / (1 - a * claim[0])
    assert found == pytest.approx(p @ (x - 4600).clip(0) + 2000 * (1 - p.sum()), 2e-3)


@pytest.mark.parametrize("events", [5, 7, 9])
def test_a_listing_is_given_up_early_only_if_it_would_fail(monkeypatch, events):
    rng = np.random.default_rng(events)
    rows = " ".join(f"[{k} {rng.uniform(0.01, 0.1)} {rng.lognormal(3)}]" for k in range(events))

    def figures():
        cache.clear()
        found = pp.price(pp.build(f"agg A elt [{rows}]"), p=0.99, roe=0.1)
        return found.assets, found.error

    early = figures()
    monkeypatch.setattr(Lister, "_foresee", lambda *_: None)
    assert figures() == early


def test_a_list_that_leaves_out_its_least_likely_outcomes_counts_them():
    rng = np.random.default_rng(9)
    rate, loss = rng.uniform(0.01, 0.1, 9), rng.lognormal(3, 1, 9)
    x, p = np.zeros(1), np.ones(1)
    for own, size in zip(rate, loss, strict=True):
        x, p = np.add.outer(x, size * np.arange(14)), np.outer(p, stats.poisson.pmf(range(14), own))
        x, p = x[p > 1e-19], p[p > 1e-19]
    x, sf = np.sort(x), np.cumsum(p[np.argsort(-x)])[::-1][1:]
    rows = " ".join(f"[{k} {rate[k]} {loss[k]}]" for k in range(9))
    model = pp.build(f"agg A elt [{rows}]")
    found, k = pp.price(model, pp.Distortion("ph", 0.5), p=0.99), np.sum(sf > 0.01)
    assert found.assets == pytest.approx(x[k], 1e-12)
    premium = np.sqrt(sf[:k]) @ np.diff(x)[:k]
    assert found.by_line.loc["total", "premium"] == pytest.approx(premium, found.error)
    assert found.error < 1e-6


def test_combinations_are_numbered_in_order_of_appearance():
    rng = np.random.default_rng(2)
    for spread in (5, 10_000):
        a, b, seen = rng.integers(0, spread, 500), rng.integers(0, 7, 500), {}
        assert distinct(a, b).tolist() == [
            seen.setdefault(x, len(seen)) for x in zip(a, b, strict=True)
        ]


def test_a_repeat_far_down_a_long_file_of_ids_is_seen(tmp_path):
    ids = [f"P{k}" for k in range(25_000)]
    assert surely_distinct(np.array(ids))
    for repeat in ("P7", "P7 "):
        (path := tmp_path / "policies.csv").write_text(
            "id,claims\n" + "".join(f"{name},1\n" for name in [*ids, repeat])
        )
        with pytest.warns(pp.DataWarning, match="several rows have the id P7"):
            assert read_policies(path).ids.tolist() == [*ids, "P7"]
