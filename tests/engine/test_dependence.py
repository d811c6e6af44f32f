"""Drivers, shared events, treaties and covers, against enumeration and closed forms."""

import itertools
from collections import defaultdict

import numpy as np
import pytest
import truths
from scipy import integrate, special, stats

import paripassu as pp


def cede(x, limit, attachment):
    return min(max(x - attachment, 0), limit)


def years(rates, most=13):
    """The numbers of each event in a year, with their probability."""
    chances = [stats.poisson.pmf(np.arange(most), rate) for rate in rates]
    for counts in itertools.product(range(most), repeat=len(rates)):
        yield counts, np.prod([p[n] for p, n in zip(chances, counts, strict=True)])


def check(model, outcomes, *, lines=True):
    """Price, moments and each line's own quantile, against listed outcomes."""
    values, p = np.array(list(outcomes)), np.array(list(outcomes.values()))
    x, mass, parts = truths.table_of(outcomes)
    assets = x[np.searchsorted(np.cumsum(mass), 0.99)]
    found = pp.price(model, pp.Distortion("dual", 2), p=0.99)
    assert found.assets == pytest.approx(assets, rel=1e-9)
    true = truths.priced(x, mass, parts, truths.dual(2), assets)
    for name, expected in zip(("loss", "margin", "capital"), true, strict=True):
        assert found.by_line[name].to_numpy()[:-1] == pytest.approx(expected, rel=1e-7, abs=1e-8)
    if lines:
        described = pp.describe(model, p=0.95)
        for own, row in zip([*values.T, values.sum(axis=1)], described.to_numpy(), strict=True):
            order = np.argsort(own)
            var = own[order][np.searchsorted(np.cumsum(p[order]), 0.95)]
            expected = [p @ own, np.sqrt(p @ (own - p @ own) ** 2), var]
            assert row[[0, 1, 4]] == pytest.approx(expected, rel=1e-6, abs=1e-9)


def test_two_discrete_drivers_on_counts_and_sizes():
    book = pp.build("""
        driver K [0.5 1.5] [0.5 0.5]
        driver J [1 2] [0.75 0.25]
        port P
            agg A 0.4 claims dsev [10] poisson counts by K
            agg B 0.3 claims 25 xs 15 dsev [10 30] ! poisson counts by K at 50% sizes by J
            agg C 1 claim dsev [4] fixed sizes by J at 25%""")
    outcomes = defaultdict(float)
    for (k, pk), (j, pj) in itertools.product([(0.5, 0.5), (1.5, 0.5)], [(1, 0.75), (2, 0.25)]):
        half = 0.15 * (1 + (k - 1) / 2)
        for (a, small, large), p in years([0.4 * k, half, half]):
            b = small * cede(10 * j, 25, 15) + large * cede(30 * j, 25, 15)
            outcomes[10 * a, b, 4 + (j - 1)] += p * pk * pj
    check(book, outcomes)


TREATIES = """
    port P
        agg A elt [[1 0.3 20] [2 0.2 55]] occurrence net of 30 xs 15 {terms}
        agg B elt [[{shared} 0.2 12]]
        agg C 1 claim dsev [0 18] fixed
        {cover}"""


def treaty_years(annual, shared):
    """Gross and net amounts by line, before any cover."""
    for counts, p in years([0.3, 0.2] if shared else [0.3, 0.2, 0.2]):
        gross, layer = 20 * counts[0] + 55 * counts[1], 5 * counts[0] + 30 * counts[1]
        recovered = cede(layer, 60, 4) if annual else layer
        premium = 6 * min(recovered, 30) / 30 if annual else 0
        for c in (0, 18):
            rest = [12 * counts[-1], c]
            yield np.array([gross, *rest]), np.array([gross - recovered + premium, *rest]), p / 2


@pytest.mark.parametrize("view", ["net", "ceded"])
@pytest.mark.parametrize(
    ("annual", "shared", "covered"),
    [
        (1, 0, ""),
        (1, 1, ""),
        (1, 0, "ABC"),
        (0, 1, "ABC"),
        (0, 1, "AC"),
        (0, 1, "BC"),
        (1, 0, "AB"),
    ],
)
def test_treaties_and_covers_match_enumeration(annual, shared, covered, view):
    terms = "aad 4 deposit 6 reinstatements 1 at 100%" * annual
    cover = f"cover S 50% po 40 xs 30 on {' '.join(covered)} with premiums" if covered else ""
    book = pp.build(TREATIES.format(terms=terms, shared=2 if shared else 3, cover=cover))
    inside, outcomes = np.array([name in covered for name in "ABC"]), defaultdict(float)
    for gross, net, p in treaty_years(annual, shared):
        subject = net @ inside
        net = net * (1 - inside * cede(subject, 40, 30) / 2 / (subject or 1))
        outcomes[tuple(net if view == "net" else gross - net)] += p
    check(getattr(book, view), outcomes, lines=view == "net" or "A" not in covered)


def test_a_gamma_driver_on_poisson_counts_is_a_negative_binomial():
    book = pp.build("""
        driver K gamma cv 0.5
        port P
            agg A 2 claims dsev [1] poisson counts by K
            agg B 6 claims dsev [1] poisson counts by K""")
    law, k = stats.nbinom(4, 1 / 3), np.arange(60)
    assert pp.distribution(book).sf(k) == pytest.approx(law.sf(k), rel=1e-9)
    assert pp.price(book, p=0.99, roe=0.1).by_line["margin"].pipe(
        lambda m: m["B"] / m["A"]
    ) == pytest.approx(3)


@pytest.mark.parametrize("cv", [0.3, 0.01])
def test_a_lognormal_driver_on_a_lognormal_size_is_a_lognormal(cv):
    line = pp.build(
        f"driver K lognorm cv 0.2\nagg A 1 claim sev lognorm 50 cv {cv} fixed sizes by K"
    )
    variance = np.log1p(0.04) + np.log1p(cv**2)
    law, p = stats.lognorm(np.sqrt(variance), scale=50 * np.exp(-variance / 2)), [0.01, 0.5, 0.999]
    found = pp.distribution(line)
    assert found.quantile(p) == pytest.approx(law.ppf(p), rel=1e-4)
    assert found.cv == pytest.approx(law.std() / 50, rel=1e-6)


def test_a_lognormal_driver_on_counts_against_direct_integration():
    line = pp.build("driver K lognorm cv 0.3\nagg A 20 claims sev expon poisson counts by K at 50%")
    driver, n = stats.lognorm(np.sqrt(np.log1p(0.09)), scale=1.09**-0.5), np.arange(1, 300)

    def given(k):
        return driver.pdf(k) * stats.poisson.pmf(n, 10 + 10 * k) @ special.gammaincc(n, 45)

    assert pp.distribution(line).sf(45) == pytest.approx(integrate.quad(given, 0, 10)[0], rel=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_gross_is_ceded_plus_net(seed):
    rng = np.random.default_rng(seed)

    def treaty(scale):
        low, width, share = (
            scale * rng.integers(1, 9),
            scale * rng.integers(1, 9),
            rng.integers(1, 5),
        )
        return f"{rng.choice(['net of', 'ceded to'])} {25 * share}% po {width} xs {low}"

    occurrence, aggregate = f"occurrence {treaty(2)}", f"aggregate {treaty(3)}"
    book = pp.build(f"""port P
        agg A 3 claims 40 xs 0 sev gamma 8 cv 1 {occurrence} poisson
        agg B 2 claims sev lognorm 6 cv 1 mixed gamma 0.3 {aggregate}
        agg C 2 claims dsev [2 7 19] {occurrence} poisson {aggregate}""")
    gross, ceded, net = (pp.describe(v, p=())["mean"] for v in (book.gross, book.ceded, book.net))
    assert (ceded + net).tolist() == pytest.approx(gross.tolist(), rel=1e-5)
    assert (ceded[:-1] > 0).all()


def test_every_layer_of_a_treaty_counts():
    line = pp.build("agg A 1 claim dsev [100] occurrence net of 50% po 20 xs 30 and 40 xs 50 fixed")
    assert [pp.distribution(view).mean for view in (line.ceded, line.net)] == [50, 50]


def test_a_higher_layer_does_not_drop_down():
    layers = "10 xs 10 reinstatements 1 free and 20 xs 20 reinstatements 1 free"
    line = pp.build(f"agg A 3 claims dsev [18 24 25] occurrence net of {layers} fixed")
    years = list(itertools.product([18, 24, 25], repeat=3))
    ceded = [
        min(sum(cede(x, 10, 10) for x in y), 20) + sum(cede(x, 20, 20) for x in y) for y in years
    ]
    assert ceded[years.index((25, 24, 18))] == 29
    law = pp.distribution(line.ceded).to_frame()["p"]
    assert law.to_dict() == pytest.approx({x: ceded.count(x) / 27 for x in ceded}, rel=1e-12)


@pytest.mark.parametrize(
    ("law", "aad", "rate", "premiums"),
    [
        ("100 * lomax 1.2", 0, 0, [27.8476, 31.9360, 32.3323]),
        ("100 * lomax 1.2", 0, 1, [27.8476, 24.9798, 24.5061]),
        ("100 * lomax 1.2", 100, 0, [4.0884, 4.4847, 4.5131]),
        ("100 * lomax 1.2", 100, 1, [4.0884, 4.3086, 4.3194]),
        ("100 * lomax 1.2", 200, 0, [0.3963, 0.4246, 0.4262]),
        ("100 * lomax 1.2", 200, 1, [0.3963, 0.4230, 0.4244]),
        ("83.34 * genpareto 0.834", 100, 1, [None, None, 4.320158]),
    ],
)
def test_sundt_reinstatement_premiums(law, aad, rate, premiums):
    """The pure premium P solves P = E[recovery] - P E[reinstatement premium for a deposit of 1]."""
    for count, expected in enumerate(premiums):
        if expected is None:
            continue

        def ceded(rate, count=count):
            terms = f"aad {aad} deposit 1 reinstatements [{f'{rate} ' * count}]".replace(
                "reinstatements []", "no reinstatements"
            )
            program = f"agg A 0.5 claims sev {law} occurrence ceded to 100 xs 0 {terms} poisson"
            return pp.describe(pp.build(program), p=(), tol=1e-5).loc["total", "mean"]

        recovery = ceded(0)
        assert recovery / (1 + recovery - ceded(rate)) == pytest.approx(expected, abs=6e-5)


def test_homer_and_clark_means():
    head = "agg HC 5 claims dsev [2e5 4e5 6e5 8e5 1e6] [.378 .235 .146 .091 .15]"
    line = pp.build(f"{head} occurrence net of 4e5 xs 6e5 mixed gamma 0.2")
    both = pp.build(
        f"{head} occurrence net of 4e5 xs 6e5 mixed gamma 0.2 aggregate net of inf xs 3e6"
    )
    net = pp.distribution(line)
    assert pp.distribution(line.ceded).mean == pytest.approx(391_000, rel=1e-9)
    assert net.mean - net.lev(3e6) == pytest.approx(123_529.3, rel=1e-6)
    assert net.sf(3e6) == pytest.approx(0.1507907, rel=1e-6)
    combined = pp.distribution(both.ceded).to_frame()["p"].iloc[:5] * 100
    assert combined.tolist() == pytest.approx(
        [30.28341, 12.64108, 23.31405, 9.021772, 8.942736], rel=1e-6
    )


def test_bear_and_nemlick_treaty_one():
    line = pp.build(
        "agg BN [9000 3000] premium at [0.04 0.03] lr 160 xs 0 sev 40 * pareto [0.9 0.95] - 40 "
        "poisson aggregate net of 360 xs 0"
    )
    assert pp.distribution(line).mean / 0.75 / 120 == pytest.approx(1.57555, rel=1e-4)


def test_a_gamma_driver_on_certain_sizes_is_a_gamma():
    book = pp.build("""
        driver K gamma cv 0.3
        port P
            agg A 1 claim dsev [70] fixed sizes by K
            agg B 1 claim dsev [30] fixed sizes by K""")
    p = [1e-6, 0.5, 0.9999]
    assert pp.distribution(book).quantile(p) == pytest.approx(
        stats.gamma(1 / 0.09, scale=9).ppf(p), rel=1e-5
    )
    margin = pp.price(book, p=0.99, roe=0.1).by_line["margin"]
    assert margin["A"] / margin["total"] == pytest.approx(0.7)


def test_a_deductible_with_no_annual_limit_under_a_cover():
    book = pp.build("""port P
        agg A 0.3 claims dsev [50] occurrence net of 30 xs 10 aad 5 poisson
        agg B 1 claim dsev [5] fixed
        cover C 20 xs 20""")
    outcomes = defaultdict(float)
    for (n,), p in years([0.3]):
        own = max(30 * n - 5, 0)
        net = np.array([50 * n - own, 5])
        outcomes[tuple(np.array([own, 0]) + net * cede(net.sum(), 20, 20) / net.sum())] += p
    check(book.ceded, outcomes, lines=False)


def test_a_continuous_lines_own_law_under_a_cover():
    """Half the time A is the cover's whole subject; otherwise it shares it with an exponential."""
    book = pp.build("""port P
        agg A 1 claim sev expon fixed
        agg B 0.5 claims sev expon bernoulli
        cover C 3 xs 2""")
    x = (np.arange(2500) + 0.5) / 100
    w = np.exp(-x) / np.exp(-x).sum()
    total = x[:, None] + np.append(0, x)
    net, chance = (
        x[:, None] * (1 - np.clip(total - 2, 0, 3) / total),
        np.outer(w, np.append(1, w) / 2),
    )
    mean = (net * chance).sum()
    found = pp.describe(book, p=0.97).loc["A"]
    assert found[["mean", "sd"]].tolist() == pytest.approx(
        [mean, np.sqrt((net**2 * chance).sum() - mean**2)], rel=1e-4
    )
    assert found["var_0.97"] == pytest.approx(2, rel=1e-12)


def test_homer_and_clark_means_when_the_stop_loss_is_hit():
    """The layer is a second line, shrunk so that it keeps the retained totals in order."""
    rates = 5 * np.array([0.378, 0.235, 0.146, 0.091, 0.15])
    kept = " ".join(f"[{k} {rate} {2e5 * min(k, 3)}]" for k, rate in enumerate(rates, 1))
    book = pp.build(f"""
        driver K gamma cv 0.2
        port HC
            agg Kept elt [{kept}] counts by K
            agg Layer elt [[4 {rates[3]} 200] [5 {rates[4]} 400]] counts by K""")
    hit = pp.distribution(book).to_frame().loc[3.1e6:]
    means = hit["p"] @ hit[["Kept", "Layer"]] / hit["p"].sum()
    assert [means["Kept"] - 3e6, means["Layer"] * 1000] == pytest.approx(
        [819_209.9, 830_334], rel=1e-6
    )
