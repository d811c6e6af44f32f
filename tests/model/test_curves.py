"""Exposure curves, against Bernegger's formulas and quadrature of the survival function."""

import math

import numpy as np
import pytest

import paripassu as pp

CURVES = [  # the mean, the sd, the median, the chance of a total loss, and G at 0.1 and 0.5
    ("mbbefd .04 10", 0.455458753541, 0.30555458465, 0.403644953959,
     0.1, 0.206001729182, 0.756470797366),
    ("mbbefd 1 25", 0.134119826036, 0.23274138744, 1 / 24,
     0.04, 0.380187213861, 0.796846320584),
    ("mbbefd .05 20", 0.317117790661, 0.278870086232, 0.23137821316,
     0.05, 0.272490053572, 0.817256002368),
    ("swissre 1.5", 0.348547657256, 0.395764006137, 0.132726234446,
     0.236927758682, 0.209297327783, 0.634936774667),
    ("swissre 2", 0.22609085416, 0.333570711577, 0.0648197878793,
     0.130028710878, 0.266660419255, 0.682791734217),
    ("swissre 3", 0.0871795676914, 0.200840840555, 0.0191613359399,
     0.032712434939, 0.405559503978, 0.776880905373),
    ("swissre 4", 0.0318519913769, 0.106308632472, 0.00620265124848,
     0.00647374831829, 0.55368887233, 0.861416242948),
    ("swissre 5", 0.0121456529732, 0.0538547983842, 0.00219810870557,
     0.00100778542905, 0.684936852049, 0.927062059134),
]  # fmt: skip


def mean(line):
    return sum(band.weights @ band.moment(1) for band in line._losses.bands)


def moments(line):
    return pp.describe(line, p=()).loc["total", ["mean", "sd"]].tolist()


def limited(curve, limit):
    return mean(pp.build(f"agg A 1 claim {limit} xs 0 sev 100 * {curve} fixed")) / 100


@pytest.mark.parametrize("row", CURVES, ids=lambda row: row[0])
def test_the_figures_of_a_curve(row):
    curve, average, sd, median, total, *exposure = row
    law = pp.distribution(line := pp.build(f"agg A 1 claim sev 100 * {curve} fixed"))
    assert moments(line) == pytest.approx([100 * average, 100 * sd], rel=1e-8)
    assert [law.quantile(0.5), law.sf(100 - 1e-7)] == pytest.approx([100 * median, total], rel=1e-4)
    assert [limited(curve, x) / average for x in (10, 50)] == pytest.approx(exposure, rel=1e-9)


def test_a_layer_of_a_swiss_re_curve():
    line = pp.build("agg A 260 loss sev 1000 * swissre 3 occurrence ceded to 400 xs 100 poisson")
    assert moments(line) == pytest.approx([96.543564363, 176.033467818], rel=1e-8)


def test_random_curves_have_berneggers_exposure_curve():
    chance = np.random.default_rng(0)
    for b, g, x in zip(*np.exp(chance.uniform([-25, 0, -9], [25, 25, 0], (60, 3)).T), strict=True):
        average = (1 - b) * math.log(g * b) / ((1 - g * b) * math.log(b))
        curve = math.log1p((1 - g * b) * math.expm1(x * math.log(b)) / (1 - b)) / math.log(g * b)
        found = limited(f"mbbefd {b:.17g} {g:.17g}", 100 * x)
        assert found == pytest.approx(average * curve, rel=1e-6), (b, g, x)


@pytest.mark.parametrize("curve", ["swissre 0", "mbbefd 0 5", "mbbefd 3 1"])
def test_curves_of_total_losses(curve):
    assert pp.build(f"sev S 7 * {curve}") == pp.Severity.discrete([7])


def test_sums_insured_scale_the_severity_and_are_the_default_limit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.csv").write_text("id,claims,Sum Insured\nA,2,5\nB,1,40\n")
    for law in ("swissre 3", "lognorm 0.3 cv 2"):
        ours = pp.build(f'agg F policies "p.csv" sev {law} poisson')
        same = pp.build(f"agg F [2 1] claims [5 40] xs 0 sev [5 40] * {law} poisson")
        assert mean(ours) == pytest.approx(mean(same), rel=1e-12)
        assert ours._losses.exposure.limits.tolist() == [5, 40]
    with pytest.warns(pp.DataWarning, match="sums insured are not used"):
        assert mean(pp.build('agg F policies "p.csv" dsev [50] poisson')) == 150
    (tmp_path / "p.csv").write_text(
        "id,claims,sum_insured,limit,share (our),attachment\nA,2,50,10,.5,5\n"
    )
    assert mean(pp.build('agg F policies "p.csv" dsev [0.2] poisson')) == 2 * 0.5 * (10 - 5)


@pytest.mark.parametrize("cell", ["", "0", "n/a", "-5"])
def test_a_gap_in_the_sums_insured(tmp_path, monkeypatch, cell):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.csv").write_text(f"id,claims,sum_insured\nA,2,5\nB,1,{cell}\n")
    with (
        pytest.warns(pp.DataWarning, match="row 3"),
        pytest.raises(pp.InputError, match="every row"),
    ):
        pp.build('agg F policies "p.csv" sev swissre 3 poisson')
