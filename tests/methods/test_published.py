"""Published tables. Pricing Insurance Risk is by Mildenhall and Major (2022)."""

import pytest

import paripassu as pp

FAMILIES = ("ccoc", "ph", "wang", "dual", "tvar")
THICK_THIN = """port CAS
agg Thick 5000 loss 100 x 0 sev lognorm 10 cv 20 mixed sig 0.35 0.6
agg Thin 5000 loss 100 x 0 sev lognorm 10 cv 20 poisson"""


def near(found, expected, rel=1e-6, **more):
    assert list(found) == pytest.approx(expected, rel=rel, **more)


def test_thick_thin_as_printed_gives_the_converged_figures():
    book = pp.build(THICK_THIN)
    pricing = pp.price(book, "wang", assets=20_000, roe=0.1)
    lines = pricing.by_line.iloc[:2]
    near(pricing.distortion.parameters, [0.467735], 1e-5)
    near(lines["loss"], [4994.9790, 4998.6799])
    near(lines["margin"], [841.7689, 67.8985], 0, abs=909.67 * pricing.error)
    near(lines["capital"], [6426.75, 2669.92], 1e-5)
    near(lines["epd"], [0.0010042, 0.00026402], 1e-4)
    near(pp.describe(book).loc["total"].filter(regex="^var"), [16930.5, 18489.5, 28074], 3e-5)


def test_the_shifted_lognormal_twin_gives_the_printed_figures():
    pricing = pp.price(pp.example("thick_thin_slognorm"), assets=20_000, roe=0.1)
    near(pricing.by_line["premium"], [5837.9, 5064.9, 10903], 5e-5)
    near(pricing.by_line["margin"], [843.44, 66.28, 909.72], 5e-5)
    near(pricing.by_line["capital"], [6440.6, 2656.6, 9097.2], 5e-3)
    near(pricing.stand_alone["margin"][:2], [872, 239], 0, abs=0.5)
    thin = pricing.by_layer["margin", "Thin"]
    assert thin.index[thin < 0].max() == pytest.approx(8100, abs=50)


def test_simple_discrete():
    book = pp.example("discrete")
    near(
        [
            pp.price(book, pp.Distortion("ph", 0.5), assets=a).by_line["premium"].iloc[-1]
            for a in (100, 80)
        ],
        [51.156, 42.82757],
    )
    found = [pp.price(book, family, assets=100, premium=51.142) for family in FAMILIES]
    near(
        [x.by_line.loc["X1", "premium"] for x in found],
        [6.306268, 5.974932, 6.033906, 6.22493, 7.02504],
    )
    near(
        [x.stand_alone.loc["X1", "premium"] for x in found],
        [6.306268, 6.655738, 6.991618, 7.463277, 8.774644],
    )
    near(
        [x.stand_alone.loc["X2", "premium"] for x in found],
        [44.83573, 45.19403, 45.16016, 45.013, 44.3607],
    )
    found = [pp.price(book, family, assets=100, roe=0.1) for family in FAMILIES]
    near(
        [x.distortion.parameters[0] for x in found], [0.1, 0.8236458, 0.2013827, 1.320162, 0.195302]
    )
    near(
        [x.by_line.loc["X1", "premium"] for x in found], [5, 4.898857, 4.995444, 5.169135, 5.59216]
    )


@pytest.mark.parametrize(
    ("assets", "premiums"),
    {
        10: [3.562166, 4.223635, 3.698255, 4.087546],
        20: [5.967165, 7.290104, 6.218275, 7.038995],
        30: [6.84188, 10.05052, 6.835027, 10.05737],
        40: [7.288974, 12.59712, 7.097234, 12.78886],
        50: [7.736069, 13.78802, 7.684585, 13.8395],
        60: [8.034809, 14.3855, 8.034809, 14.3855],
    }.items(),
)
def test_table_15_20(assets, premiums):
    book = pp.build(
        "port P agg X1 1 claim dsev [0 10 20] [.5 .25 .25] fixed "
        "agg X2 1 claim dsev [0 10 40] [.5 .25 .25] fixed"
    )
    lifted, linear = (
        pp.price(book, pp.Distortion("ph", 0.87), assets=assets, allocation=a).by_line
        for a in ("lifted", "linear")
    )
    near([*lifted["premium"][:2], *linear["premium"][:2]], premiums)
    if assets == 50:
        assert linear.loc["X1", "capital"] == pytest.approx(5.8477, abs=5e-5)


def test_tame():
    """The book's figures carry the error of its grid, whose step is 1/64."""
    gross, net = pp.example("tame"), pp.example("tame_net")
    levels = [0.9, 0.95, 0.975, 0.99]
    near(
        pp.distribution(gross).quantile(levels),
        [111.7344, 115.3281, 118.5312, 122.3438],
        0,
        abs=1 / 64,
    )
    near(
        pp.distribution(net).quantile(levels),
        [108.9219, 111.375, 113.4844, 115.9375],
        0,
        abs=1 / 64,
    )
    near(
        pp.describe(net, p=()).loc["B", ["mean", "cv", "skew"]],
        [49.08441, 0.1229807, -0.4841251],
        1e-4,
    )
    found = [pp.price(gross, family, p=0.9999, roe=0.1) for family in FAMILIES]
    near(
        [x.distortion.parameters[0] for x in found],
        [0.1, 0.6828535, 0.3754581, 1.575857, 0.227313],
        3e-4,
    )
    near(
        [x.stand_alone.loc["A", "premium"] for x in found],
        [51.88765, 51.89614, 51.89807, 51.89955, 51.90074],
        2e-5,
    )
    near(
        [x.stand_alone.loc["B", "premium"] for x in found],
        [52.9813, 52.89077, 52.86076, 52.83488, 52.81019],
        2e-5,
    )
    held = [pp.price(net, x.distortion, p=0.9999).by_line.loc["total", "premium"] for x in found]
    near(held, [101.5481, 101.8488, 101.9878, 102.1141, 102.2387], 2e-5)


def test_insco():
    """CAS Monograph 15, tables 9.3, 9.8 and 9.10."""
    columns = {
        "A": [5, 7, 15, 15, 13, 5, 15, 26, 17, 16],
        "B": [20, 33, 13, 7, 20, 27, 16, 19, 8, 20],
        "C": [11, 0, 0, 0, 7, 8, 9, 10, 40, 64],
    }
    found = [pp.price(pp.scenarios(columns), family, assets=100, roe=0.15) for family in FAMILIES]
    near(
        [x.distortion.parameters[0] for x in found],
        [0.15, 0.7204793, 0.3427309, 1.595152, 0.2712871],
    )
    near(
        [x.by_line.loc["A", "premium"] for x in found],
        [13.73913, 14.05954, 14.10916, 14.12675, 13.78261],
    )
    near(
        [x.by_line.loc["C", "premium"] for x in found],
        [21.30435, 21.15626, 20.81858, 20.32158, 19.37092],
    )
    near(found[2].by_line["capital"][:3], [8.410793, 8.690546, 29.33344])
    near(found[3].by_line["capital"][:3], [8.872551, 9.143243, 28.41899])
    near(found[4].by_line["capital"][:3], [9.033945, 9.24706, 28.15378])
    near([35 * x.distortion(0.1) for x in found], [7.608696, 6.661757, 6.0869, 5.414568, 4.802989])


@pytest.mark.parametrize(("wind", "assets"), [(99, 80.5266), (50, 43.6111), (5, 4.8730)])
def test_bodoff_thought_experiment(wind, assets):
    book = pp.build(
        f"port B agg W 1 claim dsev [0 {wind}] [.8 .2] fixed "
        "agg Q 1 claim dsev [0 100] [.95 .05] fixed"
    )
    found = pp.compare(book, p=0.99, roe=0.1, methods=["percentile_layer"]).loc["percentile_layer"]
    near(found["assets"], [assets, 100 - assets, 100], 0, abs=5e-5)
    if wind == 99:
        near(found["loss"][:2], [19.30749, 4.502513])
