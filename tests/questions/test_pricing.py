"""Distortion pricing: enumeration, the peer, theorems, and bad input."""

import pickle
import warnings

import numpy as np
import pytest
import truths
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import paripassu as pp

quick = settings(max_examples=25, deadline=None, derandomize=True)
SEVERITIES = ["sev gamma {} cv 1.3", "sev lognorm {} cv 2", "dsev [{}]", "sev {} * lomax 2.2"]
COUNTS = ["poisson", "mixed gamma 0.4", "fixed", "mixed sig 0.3 0.5"]
LINES = st.lists(
    st.tuples(
        st.sampled_from([1, 3, 40, 2000]),
        st.sampled_from([0, 50, 333]),
        st.sampled_from(SEVERITIES),
        st.integers(1, 200),
        st.sampled_from(COUNTS),
    ),
    min_size=2,
    max_size=3,
).filter(lambda lines: any("dsev" not in line[2] for line in lines))
AMOUNTS = ["loss", "margin", "premium", "capital", "assets"]


def book_of(lines, unit=1, order=1):
    rows = [
        f"agg L{k} {n} claims {f'{limit * unit} xs 0' * bool(limit)} "
        f"{severity.format(size * unit)} {count}"
        for k, (n, limit, severity, size, count) in enumerate(lines)
    ]
    return pp.build("port P\n " + "\n ".join(rows[::order]))


@quick
@given(
    LINES,
    st.sampled_from(["wang", "ph", "dual", "tvar", "ccoc"]),
    st.sampled_from([None, "linear"]),
)
def test_the_books_balance(lines, family, allocation):
    pricing = pp.price(book_of(lines), family, p=0.99, roe=0.08, allocation=allocation)
    table = pricing.by_line
    assert table[AMOUNTS][:-1].sum().tolist() == pytest.approx(table.loc["total", AMOUNTS].tolist())
    assert table.loc["total", "premium"] + table.loc["total", "capital"] == pytest.approx(
        pricing.assets, rel=1e-9
    )
    assert table.loc["total", "roe"] == pytest.approx(0.08, rel=1e-6)


@quick
@given(LINES, st.sampled_from([1e-6, 7.3, 1e9]))
def test_neither_the_currency_nor_the_order_of_lines_matters(lines, unit):
    first = pp.price(book_of(lines), p=0.99, roe=0.1).by_line[AMOUNTS]
    second = pp.price(book_of(lines, unit, -1), p=0.99, roe=0.1).by_line[AMOUNTS] / unit
    assert ((first - second) / first.loc["total"]).abs().max().max() < 1e-4


@pytest.mark.parametrize("allocation", ["lifted", "linear"])
@pytest.mark.parametrize("name", ["discrete", "thick_thin"])
def test_layers_add_up_across_lines_and_to_the_totals(name, allocation):
    pricing = pp.price(
        pp.example(name),
        "ph",
        p=0.99 if name == "thick_thin" else 0.9,
        roe=0.1,
        allocation=allocation,
    )
    layers, x = pricing.by_layer, pricing.by_layer.index.to_numpy()
    sf, gsf = layers["sf", "total"], layers["gsf", "total"]
    wholes = {
        "kappa": x,
        "alpha": 1,
        "beta": 1,
        "loss": sf,
        "premium": gsf,
        "margin": gsf - sf,
        "capital": 1 - gsf,
    }
    width = np.diff(np.minimum(x, pricing.assets))
    for quantity, whole in wholes.items():
        own = layers[quantity].drop(columns="total")
        assert own.sum(axis=1).to_numpy() == pytest.approx(whole + 0 * x, abs=1e-7, rel=1e-9)
        if quantity in ("loss", "margin", "capital"):
            values = own.to_numpy()
            found = width @ (values[:-1] if name == "discrete" else (values[:-1] + values[1:]) / 2)
            expected = pricing.by_line[quantity]
            assert found == pytest.approx(expected[:-1].to_numpy(), abs=2e-3 * expected["total"])


@pytest.mark.parametrize("seed", range(15))
def test_small_books_against_enumeration(seed):
    rng = np.random.default_rng(seed)
    laws = [
        dict(zip(rng.choice(40, 3, replace=False) * 0.7, rng.dirichlet([2, 2, 2]), strict=True))
        for _ in range(3)
    ]
    lines = [
        pp.Line(
            f"L{k}",
            claims=1,
            severity=pp.Severity.discrete(list(law), list(law.values())),
            frequency="fixed",
        )
        for k, law in enumerate(laws)
    ]
    outcomes = truths.independent(*laws)
    family, parameter = [("wang", 0.4), ("ph", 0.6), ("dual", 2.5)][seed % 3]
    table = truths.table_of(outcomes)
    assets = table[0][-1] * rng.uniform(0.7, 1.2)
    true = np.array(truths.priced(*table, getattr(truths, family)(parameter), assets)).T
    listed = pp.scenarios(np.array(list(outcomes)), probability=list(outcomes.values()))
    for model in (pp.Portfolio("P", lines), listed):
        found = pp.price(model, pp.Distortion(family, parameter), assets=assets).by_line
        assert found[["loss", "margin", "capital"]][:-1].to_numpy() == pytest.approx(true, abs=1e-7)


def test_against_aggregate_on_a_fine_grid():
    program = (
        "port Peer\n\tagg A 6 claims 64 xs 0 sev lognorm 12 cv 1.5 mixed gamma 0.3"
        "\n\tagg B 2 claims 128 xs 16 sev gamma 30 cv 1.2 poisson"
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = pytest.importorskip("aggregate").build(program, bs=1 / 32, log2=16).density_df
    peer = peer[peer["p_total"] > 1e-15]
    x, p = peer["loss"].to_numpy(), peer["p_total"].to_numpy()
    parts = peer[["exeqa_A", "exeqa_B"]].to_numpy() * p[:, None]
    true = np.array(truths.priced(x, p, parts, truths.wang(0.4), 500)).T
    book = pp.build(program)
    found = pp.price(book, pp.Distortion("wang", 0.4), assets=500).by_line
    assert found[["loss", "margin", "capital"]][:-1].to_numpy() == pytest.approx(true, rel=3e-4)
    assert pp.distribution(book).quantile(0.99) == pytest.approx(
        x[np.searchsorted(np.cumsum(p), 0.99)], abs=1 / 32
    )


@pytest.mark.parametrize("distortion", [pp.Distortion("ph", 0.3), pp.Distortion("ccoc", 0.1)])
def test_prices_that_weigh_the_far_tail_do_not_move_with_the_grid(distortion):
    book = pp.example("hurricane_scs")
    rough, fine = (pp.price(book, distortion, p=0.999, tol=tol) for tol in (1e-4, 1e-6))
    for name in ("margin", "capital"):
        gap = (rough.by_line[name] - fine.by_line[name]).abs().max()
        assert gap < rough.error * fine.by_line.loc["total", name]


def test_a_jump_at_zero_takes_the_support_from_the_model():
    bounded = pp.build(
        "port P agg A 2 claims 10 xs 0 sev expon fixed agg B 1 claim sev 5 * uniform fixed"
    )
    found = pp.price(bounded, pp.Distortion("ccoc", 0.25), assets=30)
    assert found.allocation == "lifted"
    assert found.by_line["premium"].tolist() == pytest.approx(
        [0.8 * 2 * (1 - np.exp(-10)) + 4, 3, 8.6], rel=1e-4
    )
    with pytest.warns(pp.AccuracyWarning, match="far above any loss"):
        remote = pp.price(pp.example("thick_thin"), "ccoc", assets=1e6, roe=0.1)
    assert remote.by_line.loc["total", "premium"] == pytest.approx(1e5)
    with pytest.raises(pp.InputError, match="lifted allocation has no value"):
        pp.price(pp.example("thick_thin"), "ccoc", p=0.99, roe=0.1, allocation="lifted")


def test_a_piecewise_linear_distortion_has_no_jump():
    line = pp.build("agg A 1 claim dsev [0 1000] [0.999999 0.000001] fixed")
    found = pp.price(line, pp.Distortion("points", [0.2], [0.5]), assets=1000)
    assert found.by_line.loc["total", "premium"] == pytest.approx(0.0025, rel=1e-9)


@pytest.mark.parametrize("order", [[0, 1, 2], [2, 1, 0]])
def test_tied_totals_merge_by_probability(order):
    rows = np.array([[10, 0, 0.1], [0, 10, 0.3], [0, 0, 0.6]])[order]
    found = pp.co_tvar(pp.scenarios(rows[:, :2], probability=rows[:, 2]), p=0.6)
    assert found["co_tvar"].tolist() == pytest.approx([2.5, 7.5, 10])


def test_a_tiny_line_has_its_own_epd_right():
    book = pp.build(
        "port P agg Big 1 claim sev 100 * gamma 10 fixed "
        "agg Tiny 0.0001 claims sev 100 * gamma 0.5 bernoulli"
    )
    # With one scale, the small claim is a twenty-first of the total, whatever the total is.
    law = stats.gamma(10.5, scale=100)
    short = law.expect(lambda x: x - 2500, lb=2500) / law.mean()
    found = pp.price(book, assets=2500, roe=0.1).by_line
    assert found.loc["Tiny", "epd"] == pytest.approx(short, rel=1e-4)


def test_an_infinite_mean_has_a_finite_price():
    book = pp.build("port P agg A 1 claim sev lomax 1 fixed agg B 1 claim dsev [0] fixed")
    found = pp.price(book, pp.Distortion("ph", 0.5), assets=99).by_line.loc["total"]
    assert found[["mean", "loss", "premium", "epd"]].tolist() == pytest.approx(
        [np.inf, np.log(100), 18, 1], rel=1e-4
    )


def test_a_neutral_distortion_still_shares_the_capital():
    found = pp.price(pp.example("discrete"), assets=100, roe=0).by_line
    assert found["margin"].abs().max() < 1e-12
    assert found.loc["total", "capital"] == pytest.approx(100 - 27.25)


def test_frictional_cost_and_plan():
    book = pp.build(
        "port P agg A 1 claim dsev [0 10] fixed plan 7 agg B 1 claim dsev [0 4] fixed plan 2"
    )
    found = pp.price(book, assets=14, loss_ratio=0.875, frictional_cost=0.02).by_line
    assert found.loc[
        "total", ["premium", "loaded_premium", "value_added"]
    ].tolist() == pytest.approx([8, 8.12, 0.88])


@pytest.mark.parametrize("rows", [4, 60])
def test_rows_agree_with_the_same_policies_as_lines(rows):
    rng, driver = np.random.default_rng(rows), pp.Driver("K", family="gamma", cv=0.2)
    claims, limit, attachment = (
        rng.uniform(0.1, 1, rows),
        rng.uniform(20, 400, rows),
        rng.choice([0, 5], rows),
    )
    common = {"severity": pp.Severity("lognorm", mean=30, cv=2), "counts_by": driver}
    other = pp.Line("Other", claims=3, severity=pp.Severity("gamma", mean=40, cv=1))
    profile = pp.Line("A", claims=claims, limit=limit, attachment=attachment, **common)
    apart = [
        pp.Line(f"R{k}", claims=claims[k], limit=limit[k], attachment=attachment[k], **common)
        for k in range(rows)
    ]
    pricing = pp.price(pp.Portfolio("P", [profile, other]), p=0.99, roe=0.1)
    expected = pp.price(pp.Portfolio("P", [*apart, other]), p=0.99, roe=0.1).by_line
    columns = ["mean", "loss", "margin", "capital"]
    assert pricing.by_row[columns].to_numpy() == pytest.approx(
        expected[columns].to_numpy(), rel=2e-4
    )
    assert pricing.by_row.loc["A", columns].sum().tolist() == pytest.approx(
        pricing.by_line.loc["A", columns].tolist(), rel=1e-9
    )


def test_many_scenarios_meet_the_target():
    values = np.random.default_rng(0).lognormal(0, 1, (120_000, 2))
    found = pp.price(pp.scenarios(values), p=0.99, roe=0.1).by_line
    assert found.loc["total", "roe"] == pytest.approx(0.1, rel=1e-7)


def test_a_pricing_is_a_value():
    pricing = pp.price(pp.example("discrete"), assets=100, roe=0.1)
    table = pricing.by_line
    table.loc["X1", "margin"] = -1
    assert pickle.loads(pickle.dumps(pricing)).by_line.equals(pricing.by_line)
    assert pricing.by_line.loc["X1", "margin"] > 0
    assert "X2" in repr(pricing)
    with pytest.raises(AttributeError):
        pricing.assets = 1


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"roe": 0.1}, "either assets"),
        ({"assets": 100}, "exactly one target"),
        ({"p": 99.5, "roe": 0.1}, "write 0.995"),
        ({"assets": 2000, "roe": 2}, "no wang distortion reaches"),
        ({"assets": 200, "roe": 10}, "for 10%, write 0.1"),
        ({"assets": 100, "premium": 1}, "below the expected loss"),
        ({"p": 0.1, "roe": 0.1}, "no assets"),
        ({"assets": 100, "roe": 0.1, "allocation": "lifed"}, "did you mean 'lifted'"),
        ({"assets": 100, "roe": 0.1, "tol": 0}, "tol must be"),
        ({"assets": float("nan"), "roe": 0.1}, "assets must be"),
        ({"assets": 100, "roe": 0.1, "distortion": pp.Distortion("ph", 0.5)}, "fully given"),
    ],
)
def test_bad_terms_name_their_cause(terms, message):
    with pytest.raises(pp.InputError, match=message):
        pp.price(pp.example("discrete"), **terms)
