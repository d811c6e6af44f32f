"""The sampled route: its figures, the rate at which they converge, and the error that it admits."""

import numpy as np
import pytest
from scipy import stats

import paripassu as pp
from paripassu._engine.need import Need
from paripassu._engine.sampling.importance import sobol
from paripassu._engine.sampling.tabulation import tables
from paripassu._faces.face import resolved
from paripassu._joint.status import Level
from paripassu._solving import progress
from paripassu._solving.figures import Figure

STEP, SIZE = 0.005, 2**16
X = np.arange(SIZE) * STEP
TOWER = "10 xs 10 agglimit 15 and 20 xs 20 aad 4 agglimit 20"


def mapped(p, amounts):
    cell, part = np.divmod(amounts / STEP, 1)
    cell = cell.astype(int).clip(max=SIZE - 2)
    return np.bincount(cell, p * (1 - part), SIZE) + np.bincount(cell + 1, p * part, SIZE)


def ceded_to_tower(count, most=14):
    """For exponential claims of mean 10. Given the numbers of claims that end in each layer and
    above them, the layers' losses are independent."""
    law = stats.expon(scale=10)
    chances = -np.diff(law.sf([0, 10, 20, 40, np.inf]))

    def inside(low, high):
        mass = np.diff(law.cdf((np.append(X, np.inf) - STEP / 2 + low).clip(low, high)))
        return np.fft.rfft(mass / mass.sum())

    def recovered(claim, n, full, aad, limit):
        return np.fft.rfft(mapped(np.fft.irfft(claim**n), np.clip(X + full - aad, 0, limit)))

    first, second, total, n = inside(10, 20), inside(20, 40), 0, np.arange(80)
    lower = {(a, b): recovered(first, a, 10 * b, 0, 15) for a in range(most) for b in range(3)}
    upper = {(a, b): recovered(second, a, 20 * b, 4, 20) for a in range(most) for b in range(3)}
    for a, b, c in np.ndindex(most, most, most):
        if a + b + c < most:
            rest = n[n >= a + b + c]
            counts = np.column_stack(
                [rest - a - b - c, *(np.full(len(rest), k) for k in (a, b, c))]
            )
            chance = count.pmf(rest) @ np.nan_to_num(stats.multinomial.pmf(counts, rest, chances))
            total = total + chance * lower[a, min(b + c, 2)] * upper[b, min(c, 2)]
    return np.fft.irfft(total)


@pytest.fixture(scope="module")
def tower():
    line = pp.build(f"agg A 2 claims sev 10 * expon occurrence ceded to {TOWER} mixed gamma 0.25")
    p = ceded_to_tower(stats.nbinom(16, 16 / 18))
    assets = X[np.searchsorted(np.cumsum(p), 0.95)]  # an atom: one claim through both layers
    survival, width = 1 - np.cumsum(p), (assets - X).clip(0, STEP)
    return line, assets, survival @ width, (survival - survival**2) @ width


def test_a_tower_under_a_mixed_count(tower):
    line, *true = tower
    found = pp.price(line, pp.Distortion("dual", 2), p=0.95)
    assert [found.assets, *found.by_line.loc["A", ["loss", "margin"]]] == pytest.approx(
        true, rel=1e-4
    )
    assert found.sampled == found.by_line.attrs["sampled"] == ("A",)
    assert "sampled: A" in repr(found)


def test_only_the_lines_that_need_it_are_sampled():
    book = pp.build(f"""port P agg A 2 claims sev 10 * expon occurrence net of {TOWER} poisson
        agg B 30 claims sev expon poisson""")
    assert pp.price(book, p=0.99, roe=0.1).sampled == ("A",)
    assert pp.price(book.gross, p=0.99, roe=0.1).sampled == ()
    assert "sampled" not in pp.describe(book.gross).attrs


def test_the_error_covers_the_truth(tower, monkeypatch):
    """`tests/benchmarks/error_cover.py` does the same over 200 seeds."""
    line, *true = tower
    for seed in range(12):
        monkeypatch.setattr(sobol, "SEED", seed)
        found = pp.price(line, pp.Distortion("dual", 2), p=0.95, tol=1e-2)
        ours = np.array([found.assets, *found.by_line.loc["A", ["loss", "margin"]]])
        assert np.abs(ours / true - 1).max() <= found.error < 2e-3


def test_a_long_sample_shows_its_progress_unless_other_work_does(tower, monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    pp.price(tower[0], pp.Distortion("dual", 2), p=0.95, tol=1e-4)
    assert "a larger tol is quicker" in capsys.readouterr().err
    with progress.progress("other work", 1):
        pp.price(tower[0], pp.Distortion("dual", 2), p=0.95, tol=1e-4)
    assert not capsys.readouterr().err


def test_the_sampling_error_falls_faster_than_a_simulations(tower):
    line, assets, loss, _ = tower
    own = resolved(line, 1e-4).in_total()

    def error(sample):
        tables = (own.table(Need(), Level(2, sample, k)) for k in range(8))
        return np.sqrt(
            np.mean([(t.limited_mean(np.array(assets)) / loss - 1) ** 2 for t in tables])
        )

    assert error(4) < error(0) / 16**0.6


GAMMA = stats.gamma(3)
DRIVEN = stats.lognorm(np.log(1.09 * 1.16) ** 0.5, scale=3 / (1.09 * 1.16) ** 0.5)
SIZED = "driver K lognorm cv 0.3 agg A 1 claim {} sev lognorm 3 cv 0.4 fixed sizes by K"


@pytest.mark.parametrize(
    ("program", "law", "layer"),
    [
        ("agg A 3 claims sev expon fixed", GAMMA, 0),
        ("agg A 3 claims sev expon fixed aggregate net of 1 xs 2", GAMMA, 1),
        (SIZED.format(""), DRIVEN, 0),
        (SIZED.format("900 xs 0"), DRIVEN, 0),
    ],
    ids=["compound", "mapped", "scaled", "mixture"],
)
def test_a_transforms_error_falls_with_the_square_of_the_step(program, law, layer):
    truth = law.expect(lambda x: min(x - np.clip(x - 2, 0, layer), 4), ub=200, points=[2, 3, 4, 5])
    own, need = (
        resolved(pp.build(program)).in_total(),
        Need(amounts=(4.0,), highest_x=4),
    )
    errors = [
        abs(own.table(need, Level(grid)).limited_mean(np.array(4.0)) / truth - 1) for grid in (0, 3)
    ]
    assert errors[1] < max(errors[0] / 4**2, 1e-9) < 1e-5


def test_so_does_that_of_two_sums_and_of_a_covered_line():
    x = (np.arange(4000) + 0.5) / 200
    w, inside = np.exp(-x) / np.exp(-x).sum(), np.clip(x - 1, 0, 1)
    total = x[:, None] + x
    line = pp.build("agg A 2 claims sev expon occurrence net of 1 xs 1 agglimit 1.25 fixed")
    book = pp.build(
        "port P agg A 1 claim sev expon fixed agg B 1 claim sev expon fixed cover C 3 xs 2"
    )
    for own, amounts in (
        (
            resolved(line).in_total(),
            total - np.minimum(inside[:, None] + inside, 1.25),
        ),
        (resolved(book).alone(0), x[:, None] * (1 - np.clip(total - 2, 0, 3) / total)),
    ):
        found = [own.table(Need(), Level(grid)).limited_mean(np.array(1.5)) for grid in (0, 2)]
        errors = np.abs(np.array(found) / (w @ np.minimum(amounts, 1.5) @ w) - 1)
        assert errors[1] < max(errors[0] / 4, 5e-6)  # the midpoint rule is no closer


def test_an_unlimited_heavy_line_keeps_its_infinite_moments():
    line = pp.build(f"agg A 1 claim sev 10 * lomax 1.5 occurrence net of {TOWER} poisson")
    net, ceded = (pp.describe(view, p=(), tol=1e-2).loc["A"] for view in (line, line.ceded))
    assert net["sd"] == np.inf > ceded["sd"]
    assert net["mean"] + ceded["mean"] == pytest.approx(20, rel=1e-2)
    assert pp.price(line.ceded, pp.Distortion("dual", 2), p=1, tol=1e-2).assets == pytest.approx(35)


def test_rows_share_a_tower_by_their_claims():
    rows = "[1 2] claims [30 60] xs 0 sev 10 * expon"
    by_row = pp.price(
        pp.build(f"agg A {rows} occurrence net of {TOWER} poisson"), p=0.99, roe=0.1, tol=1e-3
    ).by_row
    lines = pp.build(f"""port P agg A 1 claim 30 xs 0 sev 10 * expon poisson
        agg B 2 claims 60 xs 0 sev 10 * expon poisson cover C occurrence {TOWER}""")
    by_line = pp.price(lines, p=0.99, roe=0.1, tol=1e-3).by_line
    assert by_row["premium"].tolist() == pytest.approx(by_line["premium"].tolist(), rel=1e-3)


@pytest.mark.parametrize(
    "sizes",
    ["sev gamma 2 cv 4", "dsev [0.01 (2 ** 0.5) 30] [0.5 0.45 0.05]"],
    ids=["tiny", "fixed"],
)
def test_claims_in_bulk_keep_their_mean(sizes):
    line = pp.build(f"agg A 9 claims {sizes} occurrence net of {TOWER} mixed gamma 0.2")
    book = line
    net, ceded = (resolved(x).in_total().moments(Level(0, 2)) for x in (book, book.ceded))
    assert net.status.sampled
    gross = 18 if "gamma" in sizes else 9 * (0.005 + 0.45 * 2**0.5 + 1.5)
    assert net.mean + ceded.mean == pytest.approx(gross, rel=2e-5)


@pytest.mark.parametrize(
    "covers",
    [
        "cover X 100 xs 400 on A B cover Y 100 xs 450 on A C",
        "cover X occurrence 30 xs 30 agglimit 30 on A B cover Y 100 xs 900 on A B",
    ],
    ids=["overlapping", "per event"],
)
def test_fixed_sizes_under_a_continuous_driver_are_no_comb(covers):
    """The covers tie A to a line that the driver also moves, but are out of A's reach."""
    book = pp.build(f"""driver K gamma cv 0.1 port P
        agg A 16 claims dsev [1 2 8] [0.5 0.4 0.1] binomial 0.5 sizes by K
        agg B 2 claims sev lognorm 6 cv 1.5 poisson counts by K
        agg C 1 claim sev gamma 3 cv 1 poisson {covers}""")
    trial = np.bincount([0, 1, 2, 8], [0.5, 0.25, 0.2, 0.05], 512)
    sums, driver = np.fft.irfft(np.fft.rfft(trial) ** 32)[1:], stats.gamma(100, scale=0.01)
    table = resolved(book, 1e-4).alone(0).table(Need((0.99,)), Level(0, 2))
    assert table.status.sampled
    x = np.linspace(40, 50, 21)
    assert table.sf(x) == pytest.approx(driver.sf(x[:, None] / np.arange(1, 512)) @ sums, rel=6e-3)


def test_what_fixed_sizes_cede_under_a_continuous_driver_is_no_comb():
    """A's part of the cover is 30% of it, and B's claims are not in that."""
    book = pp.build("""driver K gamma cv 0.1 port P
        agg A 16 claims dsev [1 2 8] [0.5 0.4 0.1] binomial 0.5 sizes by K
        agg B 2 claims sev lognorm 6 cv 1.5 poisson counts by K cover C 30% po 9000 xs 0""")
    trial = np.bincount([0, 1, 2, 8], [0.5, 0.25, 0.2, 0.05], 512)
    sums, driver = np.fft.irfft(np.fft.rfft(trial) ** 32)[1:], stats.gamma(100, scale=0.01)
    table = resolved(book.ceded, 1e-4).alone(0).table(Need((0.99,)), Level(0, 2))
    assert table.status.sampled
    x = np.linspace(40, 50, 21)
    true = driver.sf(x[:, None] / np.arange(1, 512)) @ sums
    assert table.sf(0.3 * x) == pytest.approx(true, rel=6e-3)


def test_a_samples_moments_are_taken_before_it_is_smoothed(monkeypatch):
    monkeypatch.setattr(tables, "smoothed", lambda *_: pytest.fail("the moments were smoothed"))
    line = pp.build("""agg A 3 claims sev 11 * expon
        occurrence ceded to 10 xs 10 agglimit 900 and 20 xs 20 agglimit 900 poisson""")
    found = resolved(line).in_total().moments(Level(0, 1, resort=True))
    assert found.status.sampled
    assert found.mean == pytest.approx(33 * (np.exp(-10 / 11) - np.exp(-40 / 11)), rel=1e-4)


def test_the_cells_narrow_until_a_quantile_on_a_peak_is_found():
    """A claim at the limit leaves 24, and the other is then mostly next to nothing."""
    line = pp.build(f"agg A 2 claims 50 xs 0 sev gamma 6 cv 3 occurrence net of {TOWER} fixed")
    net, law = resolved(line).in_total(), stats.gamma(1 / 9, scale=54)
    coarse, fine = (net.table(Need(), Level(grid, 2)) for grid in (6, 7))
    p = np.array([fine.cdf(23.99) + 2 * law.sf(50) * law.cdf(1e-6)]).ravel()
    assert fine.quantile_ripple(p)[0] < coarse.quantile_ripple(p)[0] / 2
    assert abs(fine.quantile(p)[0] - 24) + fine.quantile_ripple(p)[0] < 24e-4


@pytest.mark.parametrize("dissenters", [1, 2, 4, 7])
def test_a_quantile_among_atoms_may_be_a_whole_step_out(dissenters):
    """Seven replicates of eight fall on the wrong side of a near tie once in thirty times."""
    values = np.where(np.arange(8) < dissenters, 421.30, 421.36) * (1 + 2e-16 * np.arange(8))
    for seen, error in ((values, 0.06), (np.full(8, 5.0), 0), (np.arange(8.0), 4 * np.sqrt(6 / 8))):
        replicates = [Figure(np.array([x]), 1.0) for x in seen]
        assert replicates[0].noise(replicates) == pytest.approx(error)
