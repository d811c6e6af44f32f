"""What aims the sampled route's points, and the far and rare figures that this brings in reach."""

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

import paripassu as pp
from paripassu._engine import cache, solve
from paripassu._engine.need import Need
from paripassu._engine.plan import rules
from paripassu._engine.sampling import aim, joint_events, points, warps
from paripassu._engine.sampling.draws import Coordinate
from paripassu._engine.sampling.ladder import Ladder
from paripassu._engine.sampling.slices import point_slices
from paripassu._exhibits.columns import Kind
from paripassu._faces.face import resolved
from paripassu._joint.status import SCRAMBLES, Level
from paripassu._methods.cost_of_risk import Tilt
from paripassu._solving.figures import Figure
from paripassu._terms.evaluate import Events, Losses, evaluate
from paripassu._terms.treaties import programme_of

Z = np.linspace(-9, 9, 72_001)
WEIGHTS = stats.norm.pdf(Z) * (Z[1] - Z[0])


def lognormal(mean, cv):
    return stats.lognorm(np.log1p(cv**2) ** 0.5, scale=mean / (1 + cv**2) ** 0.5)


@pytest.mark.parametrize("seed", range(4))
def test_any_warp_keeps_its_variables_law(seed):
    rng, digits = np.random.default_rng(seed), np.arange(2**14, 2**32, 2**15, dtype=np.uint32)

    def drawn(warp):
        x, w = np.empty(len(digits)), np.ones(len(digits))
        warp(digits, x, w)
        return x, w

    wanted = rng.uniform(0.3, 1, len(warps.SCORES)) * stats.logistic.pdf(warps.SCORES, rng.normal())
    for spacing, law in ((False, stats.norm), (True, stats.expon)):
        x, w = drawn(warps.Warp.of(wanted, spacing))
        found = [np.mean(w * x**k) for k in range(4)]
        assert found == pytest.approx([law.moment(k) for k in range(4)], abs=5e-3)
        assert np.mean(w * (x > law.isf(1e-4))) == pytest.approx(1e-4, rel=2e-2)
        x, w = drawn(warps.plain(spacing))
        assert (law.sf if spacing else law.cdf)(x) == pytest.approx(
            points.uniform(digits), rel=1e-6
        )
        assert w == pytest.approx(1, abs=3e-4)


def test_further_points_complete_a_net_of_twice_the_size():
    def drawn(size, **more):
        return np.hstack([*points.net(5, size, points.generator(1), 64, **more)])

    both = np.hstack([drawn(256), drawn(256, again=True)])
    assert sorted(map(tuple, both.T)) == sorted(map(tuple, drawn(512).T))
    assert (np.sort(both >> 23, axis=1) == np.arange(512)).all()


def test_claims_in_rounds_are_settled_as_a_list_of_them_is():
    book = pp.build("""port P agg A 3 claims sev expon
        occurrence net of 2 xs 1 aad 1 agglimit 3 poisson
        agg B 3 claims sev expon poisson cover C occurrence 1 xs 1.5 agglimit 1.5""")
    sizes = np.random.default_rng(0).exponential(2, (2, 4, 50))
    rounds = Events({(x, 0): own.ravel() for x, own in zip("AB", sizes, strict=True)}, rounds=4)
    listed = Events(
        {(x, 0): own.T.ravel() for x, own in zip("AB", sizes, strict=True)},
        np.repeat(np.arange(50), 4),
    )
    first, second = (
        evaluate(programme_of(book.lines, book.covers), Losses(50, [x])) for x in (rounds, listed)
    )
    for unit, amounts in first.passed.items():
        assert amounts == pytest.approx(second.passed[unit])


def test_the_far_tail_of_a_lines_share_of_a_cover():
    """A's share rises with A, so given B its cdf needs only a root."""
    book = pp.build("""port P agg A 1 claim sev lognorm 40 cv 0.2 fixed
        agg B 1 claim sev lognorm 60 cv 0.3 fixed cover C 90 xs 130 swing basic 1 lcm 0.5 max 20""")
    a, b = lognormal(40, 0.2), lognormal(60, 0.3).ppf(special.ndtr(Z[::18].clip(max=8)))

    def sf(x):
        low, high = np.zeros(len(b)), np.full(len(b), 1e6)
        for _ in range(60):
            total = (own := (low + high) / 2) + b
            recovery = np.clip(total - 130, 0, 90)
            under = own / total * (recovery - np.minimum(recovery / 2, 19)) < x
            low, high = np.where(under, own, low), np.where(under, high, own)
        return a.sf(low) @ WEIGHTS[::18] * 18

    found = pp.describe(book.ceded)
    assert found.attrs["sampled"] == ("A", "B")
    for p in (0.99, 0.9999):
        true = optimize.brentq(lambda x, p=p: sf(x) - (1 - p), 0.1, 50)
        assert found.loc["A", f"var_{p}"] == pytest.approx(true, rel=1e-4)


def test_a_line_that_seldom_reaches_a_cover_that_others_do():
    """Each claim cedes a fixed part, until a limit that no year comes near."""
    book = pp.build("""port P agg A 40 claims sev lognorm 2 cv 0.8 mixed gamma 0.2
        agg B elt [[1 0.1 30] [2 0.02 70]]
        cover C occurrence 20 xs 20 agglimit 500 and 40 xs 40 agglimit 900""")
    law = lognormal(2, 0.8)
    first, second = (
        law.expect(lambda x, k=k: min(x - 20, 60) ** k, lb=20, ub=900, points=[80]) for k in (1, 2)
    )
    found = pp.describe(book.ceded, p=(), tol=3e-4)
    assert found.attrs["sampled"] == ("A", "B")
    true = [40 * first, np.sqrt(40 * second + (0.2 * 40 * first) ** 2)]
    assert found.loc["A", ["mean", "sd"]].tolist() == pytest.approx(true, rel=3e-4)


def test_a_reinsured_line_under_a_slight_copula_is_the_independent_one():
    lines = """port P agg A 6 claims sev 7 * lomax 4.5 occurrence net of 9 xs 9 binomial 0.5
        agg B 1 claim sev lognorm 40 cv 0.2 fixed"""
    tied, free = (
        pp.price(pp.build(lines + x), p=0.995, roe=0.1, tol=3e-4)
        for x in (" correlation [A B] 1e-9", "")
    )
    assert (tied.sampled, free.sampled) == (("A", "B"), ())
    for name in ("margin", "capital"):
        gaps = (tied.by_line[name] - free.by_line[name]).abs()
        assert gaps.max() < 3e-4 * free.by_line.loc["total", name]


def test_two_sums_that_do_not_settle_are_sampled(monkeypatch):
    """Given A's claims and B's events, what is ceded rises with the reserve, in closed form."""
    book = pp.build("""port P agg A 6 claims dsev [1 2 8] [0.5 0.4 0.1] poisson
        agg B elt [[1 0.0146 61.9] [2 0.0041 176.7]] occurrence net of 80% po 44 xs 22
        agg R 1 claim sev lognorm 40 cv 0.08 fixed cover C 90% po 29 xs 85""")
    n = np.arange(30)
    small = np.fft.irfft(
        np.exp(6 * (np.fft.rfft(np.bincount([1, 2, 8], [0.5, 0.4, 0.1], 256)) - 1))
    )
    first, second = np.meshgrid(n[:6], n[:6])
    chance = (stats.poisson.pmf(first, 0.0146) * stats.poisson.pmf(second, 0.0041)).ravel()
    own = (0.8 * (39.9 * first + 44 * second)).ravel()
    kept = (61.9 * first + 176.7 * second).ravel() - own

    def sf(x):
        wanted = (x - own[:, None]) / 0.9
        beyond = lognormal(40, 0.08).sf(85 + wanted - kept[:, None] - np.arange(256))
        return chance @ np.where(wanted < 0, 1, beyond * (wanted < 29)) @ small

    monkeypatch.setattr(solve, "_MOST_WORK", 1e6)  # so that the lattices give up at once
    found = pp.price(book.ceded, pp.Distortion("dual", 2), p=0.99, tol=2e-4)
    assert found.sampled == ("A", "B", "R")
    assert found.assets == pytest.approx(optimize.brentq(lambda x: sf(x) - 0.01, 1, 200), rel=2e-4)


@pytest.mark.parametrize("view", ["net", "ceded"])
def test_a_surplus_on_many_claims_of_a_mixed_count_leaves_few_to_draw(view, monkeypatch):
    """The layer's annual limit is as good as none, so the moments are a compound's."""
    line = pp.build("""agg A [300 200 100] claims [20 80 200] xs 0 sev gamma 2 cv 1.5
        occurrence net of surplus 25 lines 3 then 10 xs 15 agglimit 1000 mixed gamma 0.2""")
    monkeypatch.setattr(solve, "plan", lambda x, _: rules.plan(x, frozenset({"two_sums"})))
    found = pp.describe(getattr(line, view), p=(), tol=3e-4)

    def amount(x, limit):
        kept = x.clip(0, limit) * (1 - np.clip(limit - 25, 0, 75) / limit)
        kept -= np.clip(kept - 15, 0, 10)
        return kept if view == "net" else x.clip(0, limit) - kept

    x = np.linspace(0, 200, 20_001)
    p = np.diff(stats.gamma(1 / 2.25, scale=4.5).cdf(x))
    y = np.array([amount((x[1:] + x[:-1]) / 2, limit) for limit in (20, 80, 200)])
    mean, square = ([300, 200, 100] @ y**k @ p for k in (1, 2))
    true = [mean, np.sqrt(square + (0.2 * mean) ** 2)]
    assert found.attrs["sampled"] == ("A",)
    assert found.loc["A", ["mean", "sd"]].tolist() == pytest.approx(true, rel=1e-4)


def test_a_driver_of_another_line_leaves_a_mixed_counts_tail_alone():
    """In a year of many large claims, the small ones are many too. The cover takes 30% of each
    line, but ties them."""
    line = "agg A 40 claims dsev [1 2 8] [0.5 0.4 0.1] occurrence net of 8 xs 4 mixed gamma 0.2"
    book = pp.build(f"""driver K gamma cv 0.1 port P {line}
        agg B 2 claims sev gamma 4 cv 1 occurrence net of 9 xs 9 agglimit 9 poisson sizes by K
        cover C 30% po 5000 xs 0""")
    own = resolved(book.ceded).alone(0).table(Need((0.9999,)), Level(2, 2))
    claim = np.fft.rfft(np.bincount([3, 6, 52], [0.5, 0.4, 0.1], 4096))  # in tenths
    p = np.fft.irfft((1 - 1.6 * (claim - 1)) ** -25)
    assert own.status.sampled == {"A", "B"}
    assert own.sf(np.array(95.05)) == pytest.approx(p[951:].sum(), rel=5e-3)


def test_a_tower_that_only_a_rare_state_reaches():
    book = pp.build("""driver K [1 2] [0.9 0.1] port P agg A 3 claims 30 xs 0 sev 8 * uniform
        occurrence net of 3 xs 9 agglimit 300 and 4 xs 12 agglimit 400 poisson sizes by K""")
    found = pp.describe(book.ceded, p=(), tol=1e-3)
    assert found.attrs["sampled"] == ("A",)
    assert found.loc["A", "mean"] == pytest.approx(0.1 * 3 * 7**2 / 32, rel=1e-4)


@pytest.mark.parametrize(("count", "tie"), [(1, 0), (2, 0), (3, 0), (3, 3), (5, 0.5), (40, 0)])
def test_the_lines_noise_covers_the_sum_of_their_errors(count, tie):
    rng = np.random.default_rng(count)
    mixing = rng.normal(size=(count, count)) + 3 * tie * rng.normal(size=count)
    covered = []
    for errors in rng.normal(size=(3000, SCRAMBLES, count)) @ mixing:
        pooled = Figure(errors.mean(axis=0), 1.0, summed=True)
        noise = pooled.noise([Figure(x, 1.0) for x in errors])
        covered.append(np.abs(pooled.values).sum() <= noise)
    assert np.mean(covered) > 0.991


def test_a_continuous_driver_on_a_few_claims_of_fixed_sizes(monkeypatch):
    """The total is K times a whole number, whose law given K is a negative binomial compound."""
    book = pp.build("""driver K gamma cv 0.1 port P
        agg A 2 claims dsev [1 2 8] [0.5 0.4 0.1] mixed gamma 0.2 counts by K sizes by K""")
    k, claim = np.linspace(0.4, 2, 4001), np.fft.rfft(np.bincount([1, 2, 8], [0.5, 0.4, 0.1], 128))
    given = np.fft.irfft((1 - 0.08 * k[:, None] * (claim - 1)) ** -25)
    below = integrate.cumulative_trapezoid(given.T * stats.gamma.pdf(k, 100, 0, 0.01), k, initial=0)

    def sf(x):
        return sum(below[s, -1] - np.interp(x / s, k, below[s]) for s in range(1, 128))

    monkeypatch.setattr(solve, "_MOST_WORK", 1e6)  # so that the mixture gives up at once
    found = pp.describe(book, p=0.99, tol=1e-3)
    assert found.attrs["sampled"] == ("A",)
    true = optimize.brentq(lambda x: sf(x) - 0.01, 1, 100)
    assert found.loc["A", "var_0.99"] == pytest.approx(true, rel=found.attrs["error"])


def test_a_focus_moves_points_to_its_quantile():
    """Two limited layers that no year uses up are one compound, which a transform gives."""
    line = """port P agg A 6 claims sev lognorm 4 cv 2
        occurrence ceded to 10 xs 5 {0} and 30 xs 15 {0} mixed gamma 0.2"""
    levels = np.array([0.9, 0.9999])
    true = pp.distribution(pp.build(line.format("")), tol=1e-5).quantile(levels)
    own = resolved(pp.build(line.format("agglimit 3000"))).in_total()
    noise = []
    for focus in ((0.9, 1.0), (0.9999, 0.001)), ((0.9, 0.001), (0.9999, 1.0)):
        tables = (
            own.table(Need(tuple(levels)), Level(3, 2, k, True, focus)) for k in range(SCRAMBLES)
        )
        found = np.array([table.quantile(levels) for table in tables])
        assert found.mean(axis=0) == pytest.approx(true, rel=3e-3)
        noise.append(found.std(axis=0))
    assert noise[1][1] < noise[0][1] / 1.5


def test_frequent_joint_events_outlast_their_pool(monkeypatch):
    """The layer takes half of A whatever the year, so the net mean is known."""
    book = pp.build("""port P agg A elt [[1 2 10 50 3 2]] agg B elt [[1 2 6 30 2 1]]
        cover C occurrence 50% po 50 xs 0 agglimit 5000 on A cover D 1 xs 9000""")
    monkeypatch.setattr(joint_events, "_MOST_DRAWS", 2**16)
    table = resolved(book).in_total().table(Need(), Level(2, 4, resort=True))
    assert table.status.sampled == {"A", "B"}
    assert table.status.doublings > 0
    assert table.mean == pytest.approx(22, rel=1e-4)


def test_the_largest_claim_reaches_far_though_the_pilot_saw_nothing_there():
    largest, rng = Coordinate("spacing"), np.random.default_rng(0)
    warp = aim.fitted({largest: rng.exponential(size=500)}, np.ones(500), True)[largest]
    digits = np.arange(2**19, 2**32, 2**20, dtype=np.uint32)
    x, w = np.empty(len(digits)), np.ones(len(digits))
    warp(digits, x, w)
    assert np.mean(w * (x < 1e-7)) == pytest.approx(1e-7, rel=0.2)


@pytest.mark.parametrize("seed", range(6))
def test_any_tilt_is_undone_by_its_weights_and_slights_no_larger_claim(seed):
    rng = np.random.default_rng(seed)
    sources = [
        [point_slices([(x, 0)], rng.pareto(2, (1, n)), rng.exponential(size=n) ** 3)]
        for x, n in zip("ABC", (1, 12, 300), strict=True)
    ]
    ladder = Ladder.of(sources, [1, 2, 3], lambda own: Kind(True, own.units[0]))
    seen = rng.exponential(size=313) * (rng.random(313) < 0.2)
    tilted = Tilt.toward(ladder, seen)(ladder)
    assert tilted.chance.sum() == pytest.approx(1)
    assert tilted.chance * tilted.weight == pytest.approx(ladder.chance)
    assert 1.5 * tilted.weight.min() < tilted.weight.max() < 12
    for kind in range(3):
        own = ladder.kind == kind
        assert (np.diff(tilted.weight[own][np.argsort(ladder.high[own])]) <= 1e-12).all()


def test_a_tilt_finds_the_years_of_several_fairly_large_claims(monkeypatch):
    """No year uses up a layer, so what is ceded is a compound on the whole numbers."""
    sizes, chances = np.arange(1, 41), 0.75 ** np.arange(40)
    chances /= chances.sum()
    book = pp.build(f"""port P agg A 8 claims dsev [1:40] [{" ".join(map(str, chances))}]
        occurrence net of 2 xs 1 agglimit 900 and 5 xs 12 agglimit 900 poisson
        agg B 3 claims dsev [1:40] [{" ".join(map(str, chances))}]
        occurrence net of 4 xs 10 agglimit 900 poisson cover C 1 xs 9000""")
    own, other = np.clip(sizes - 1, 0, 2) + np.clip(sizes - 12, 0, 5), np.clip(sizes - 10, 0, 4)
    rates = np.bincount(own, 8 * chances, 256) + np.bincount(other, 3 * chances, 256)
    true = np.fft.irfft(np.exp(np.fft.rfft(rates) - 11))[39:].sum()

    def errors():
        cache.clear()
        ceded = resolved(book.ceded).in_total()
        levels = (Level(0, 2, k, True) for k in range(SCRAMBLES))
        found = [ceded.table(Need((0.9999,)), level).sf(np.array(38.5)) for level in levels]
        return np.sqrt(np.mean((np.array(found) / true - 1) ** 2))

    tilted = errors()
    monkeypatch.setattr(Tilt, "toward", lambda *_: Tilt())
    assert tilted < min(errors() / 1.4, 0.03)
    cache.clear()  # of the untilted sample


def test_a_tied_line_that_seldom_cedes_has_its_own_mean():
    book = pp.build("""port P agg A 16 claims sev lognorm 6 cv 0.8
        occurrence net of 54 xs 40 mixed gamma 0.2
        agg B 1 claim sev gamma 5 cv 1 fixed aggregate net of 5 xs 5 correlation [A B] 0.25""")
    found = resolved(book.ceded).by_line().moments(Level(0, 2))
    assert found.status.sampled == {"A", "B"}
    true = 16 * integrate.quad(lognormal(6, 0.8).sf, 40, 94)[0]
    assert found.means[0] == pytest.approx(true, rel=1e-3)
