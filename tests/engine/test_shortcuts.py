"""The shortcuts that large models take give what the long way does."""

import numpy as np
import pytest
from scipy import stats

import paripassu as pp
from paripassu._engine import cache
from paripassu._engine.claims import limits, severity
from paripassu._engine.inversion.atoms import Lister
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
