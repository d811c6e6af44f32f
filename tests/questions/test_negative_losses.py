"""Losses of either sign, against sums over every outcome and the normal law's closed forms."""

import itertools

import numpy as np
import pytest
from scipy import integrate, stats

import paripassu as pp

WANG = pp.Distortion("wang", 0.5)
NORMALS = """port Company
    agg Motor 1 claim ssev 30 * norm + 500 fixed
    agg Investments 1 claim ssev 40 * norm - 60 fixed"""


def by_hand(values, p, g, assets, allocation="lifted"):
    """Loss, margin and capital by line, one layer after another."""
    total = values.sum(axis=1)
    xs = np.unique(total)
    chance = np.array([p[total == x].sum() for x in xs])
    kappa = np.array([p[total == x] @ values[total == x] for x in xs]) / chance[:, None]
    above = np.append(np.cumsum(chance[::-1])[::-1], 0).clip(0, 1)
    extra = -np.diff(g(above)) - chance
    paid = kappa * np.where(xs > assets, assets / np.where(xs, xs, 1), 1)[:, None]

    def margin_at(a):
        over = xs >= a if a else xs > 0
        parts = kappa[over] * (a / xs[over])[:, None]
        load = extra[over]
        if allocation == "linear" and over.any():
            load = chance[over] * load.sum() / chance[over].sum()
        return extra[~over] @ kappa[~over] + load @ parts

    def held(low, high):
        return (1 - g(min(chance[xs > low].sum(), 1))) * (high - low)

    gains = np.append(xs[xs < 0], 0)
    capital = sum(held(*pair) for pair in itertools.pairwise(gains)) * margin_at(0)
    capital /= margin_at(0).sum()
    for low, high in itertools.pairwise([0, *xs[(xs > 0) & (xs < assets)], assets]):
        earned = margin_at(high) - margin_at(low)
        capital += held(low, high) * earned / earned.sum()
    return np.array([chance @ paid, margin_at(assets), capital]).T


def random_lines(seed):
    rng = np.random.default_rng(seed)
    sizes = [[-6, 1, 9], [-3, -1, 4], sorted(rng.choice(9, 3, replace=False))]
    chances = rng.dirichlet([4, 4, 4], 3)
    lines = [
        pp.Line(name, claims=1, severity=pp.Severity.discrete(x, p), frequency="fixed")
        for name, x, p in zip("ABC", sizes, chances, strict=True)
    ]
    values = np.array(list(itertools.product(*sizes)), dtype=float)
    return pp.Portfolio("P", lines), values, np.prod(list(itertools.product(*chances)), axis=1)


@pytest.mark.parametrize("allocation", ["lifted", "linear"])
@pytest.mark.parametrize("seed", range(4))
def test_prices_by_enumeration(seed, allocation):
    book, values, p = random_lines(seed)
    g, assets = (WANG, pp.Distortion("ph", 0.6))[seed % 2], (7.5, 11)[seed // 2]
    wanted = by_hand(values, p, g, assets, allocation)
    for model in (book, pp.scenarios(dict(zip("ABC", values.T, strict=True)), probability=p)):
        found = pp.price(model, g, assets=assets, allocation=allocation).by_line
        assert found[["loss", "margin", "capital"]].values[:-1] == pytest.approx(wanted, abs=1e-9)
        assert found.loc["total", "assets"] == pytest.approx(assets)


def test_the_layers_and_the_gains_add_up_to_the_price():
    pricing = pp.price(random_lines(1)[0], WANG, assets=11)
    layers = pricing.by_layer
    widths = np.diff(np.minimum(layers.index, 11), append=11)
    for name in ("loss", "margin", "capital"):
        found = widths @ layers[name] + [*layers.attrs["at_or_below_zero"][name].values()]
        assert found.values == pytest.approx(pricing.by_line[name].values)


def test_normal_lines():
    pricing = pp.price(pp.build(NORMALS), WANG, assets=900)
    table = pricing.by_line
    assert table["margin"].values == pytest.approx([9, 16, 25], rel=1e-4)
    assert table["loss"].values == pytest.approx([500, -60, 440], rel=1e-6)
    assert table["assets"].iloc[-1] == pytest.approx(900)
    assert table["epd"].isna().tolist() == [False, True, False]


@pytest.mark.parametrize("mean", [70, 150])
def test_the_capital_of_normal_lines_whose_total_may_be_a_gain(mean):
    centre, assets = mean - 60, mean + 70
    plain, tilted = stats.norm(centre, 50), stats.norm(centre + 25, 50)

    def kappa(x):
        return mean + 0.36 * (x - centre)

    def extra(x):
        return tilted.pdf(x) - plain.pdf(x)

    def density(low):
        margin = integrate.quad(lambda x: kappa(x) / x * extra(x), low, 700)[0]
        return margin * tilted.cdf(low) / (tilted.sf(low) - plain.sf(low))

    x = np.linspace(-600, 0, 60_001)
    share = np.trapezoid(kappa(x) * extra(x), x) / np.trapezoid(x * extra(x), x)
    edges = assets * np.linspace(0, 1, 9) ** 4
    layers = (
        integrate.fixed_quad(np.vectorize(density), *ends, n=4)[0]
        for ends in itertools.pairwise(edges)
    )
    wanted = share * np.trapezoid(tilted.cdf(x), x) + sum(layers)
    found = pp.price(pp.build(NORMALS.replace("500", str(mean))), WANG, assets=assets).by_line
    assert found["capital"].iloc[0] == pytest.approx(wanted, abs=2e-4 * found["capital"].iloc[-1])


def test_a_gain_alone_needs_capital_above_its_negative_premium():
    alone = pp.price(pp.build(NORMALS), WANG, p=0.9).stand_alone.loc["Investments"]
    assets = stats.norm.ppf(0.9, -60, 40)
    premium = assets - integrate.quad(stats.norm(-40, 40).cdf, -500, assets)[0]
    assert [alone["assets"], alone["premium"]] == pytest.approx([assets, premium], abs=5e-3)


def test_the_distribution_below_zero():
    law, found = stats.norm(-60, 40), pp.distribution(pp.build(NORMALS, name="Investments"))
    at = np.array([-200, -60, 0, 30])
    assert found.cdf(at) == pytest.approx(law.cdf(at), rel=1e-4)
    assert found.quantile([0.01, law.cdf(0)]) == pytest.approx([law.ppf(0.01), 0], abs=5e-3)
    assert found.lev(-60) == pytest.approx(-60 - 40 * stats.norm.pdf(0), rel=1e-4)
    with pytest.raises(pp.InputError, match="share of the mean"):
        found.epd(10)
    with pytest.warns(pp.AccuracyWarning, match="largest gains"):
        found.cdf(-400)


def test_a_total_of_zero_keeps_its_lines():
    frame = pp.distribution(pp.scenarios({"A": [0.1 + 0.2, 5, -4], "B": [-0.3, 2, 1]})).to_frame()
    assert frame.loc[0, ["A", "B"]].tolist() == pytest.approx([0.3, -0.3])


@pytest.mark.parametrize(
    ("words", "mean", "variance"),
    [
        ("6 loss ssev 10 * norm + 3 poisson", 6, 218),
        ("-6 loss ssev 10 * norm - 3 poisson", -6, 218),
        ("2 claims ssev 20 - gamma 10 cv .5 fixed", 20, 50),
        ("2 claims ssev -lognorm 2 cv .5 poisson", -4, 10),
        ("2 claims ssev 10 * norm - 3 poisson approximate norm", -6, 218),
        ("9 claims ssev 5 - gamma 2 cv 1 poisson approximate sgamma", 27, 117),
        ("dfreq [1 2] 10 xs 0 dsev [-10 5 20]", 11.25, 23.4375),
        ("1 claim dsev [-4 2 10] picks [2 10] [1 2] fixed", 5 / 3, 16 / 3 + 1 + 25 - 25 / 9),
    ],
)
def test_signed_severities(words, mean, variance):
    found = pp.describe(pp.build(f"agg A {words}"), p=()).iloc[0]
    assert [found["mean"], found["sd"] ** 2] == pytest.approx([mean, variance])


def test_the_floor_warns_where_it_moves_the_mean():
    with pytest.warns(pp.DataWarning, match="A: negative claims count as 0.*ssev"):
        found = pp.describe(pp.build("agg A 1 claim sev 20 * norm - 12 fixed"), p=())
    assert found["mean"].iloc[0] == pytest.approx(
        20 * stats.norm.pdf(0.6) - 12 * stats.norm.sf(0.6)
    )
    slight = pp.build("agg A 1 claim sev norm + 4 fixed")
    pp.describe(slight, p=())
    with pytest.warns(pp.DataWarning):
        pp.describe(slight, p=(), tol=1e-7)


def test_every_method_adds_up_or_says_why_not():
    book, values, p = random_lines(2)
    found = pp.compare(book, assets=11, roe=0.1, methods="all")
    for _, rows in found.groupby("method"):
        total = rows.iloc[-1]
        assert total["assets"] == pytest.approx(11) or (total["note"] and np.isnan(total["assets"]))
    total = values.sum(axis=1)
    cover = sum(
        (p * (total > x)) @ (values / total.clip(1)[:, None]) / p[total > x].sum()
        for x in range(11)
    )
    assert found.loc["percentile_layer", "assets"].values[:-1] == pytest.approx(cover)
    with pytest.raises(pp.InputError, match="market compares rates"):
        pp.market(book, book, WANG, p=0.9)


def test_files_with_gains(tmp_path):
    (path := tmp_path / "years.csv").write_text("Motor,Bonds\n10,(4)\n12,-3\n20,2\n")
    assert pp.read_scenarios(path).values[:, 1].tolist() == [-4, -3, 2]
    path.write_text("Motor,Bonds\n10,-999\n12,3\n")
    with pytest.warns(pp.DataWarning, match="missing value"):
        pp.read_scenarios(path)
    path.write_text("line,mean,sd,distribution\nMotor,500,30,normal\nInvestments,-60,40,normal\n")
    found = pp.describe(pp.read_lines(path), p=())
    assert found[["mean", "sd"]].values[1:].ravel() == pytest.approx([-60, 40, 440, 50])


def test_simulated_gains():
    years = pp.simulate(pp.build(NORMALS), 20_000)
    assert years.values.mean(axis=0) == pytest.approx([500, -60], abs=1.2)
