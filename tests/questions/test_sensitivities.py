"""Sensitivities, against central differences of figures that are worked out apart."""

import numpy as np
import pytest
from scipy import stats

import paripassu as pp

PH = pp.Distortion("ph", 0.7)


def slopes(figures, step=1e-5):
    return 0.01 * (np.array(figures(1 + step)) - figures(1 - step)) / (2 * step)


def priced(x, sf, p):
    """Assets and premium from the survival function on a fine, even grid."""
    assets = np.interp(-np.log(1 - p), -np.log(sf), x)
    area = np.append(0, np.cumsum((sf[1:] ** 0.7 + sf[:-1] ** 0.7) / 2 * np.diff(x)))
    return assets, np.interp(assets, x, area)


def test_a_compound_poisson_gamma_book():
    """Exponential claims of means 1 and 2: the second is a geometric sum of exponentials."""
    book = pp.build(
        "port P\n agg A 20 claims sev 1 * expon poisson plan 25\n"
        " agg B 3 claims sev 2 * expon poisson plan 5"
    )
    x, phases = np.linspace(0, 70, 3501), np.arange(1, 256)
    beyond, z = stats.gamma.sf(x[:, None] / 0.9, phases), np.exp(-2j * np.pi * np.arange(256) / 256)

    def figures(line, kind, factor):
        counts, sizes, plans = np.array([20.0, 3]), np.array([1.0, 2]), np.array([25.0, 5])
        (counts if kind == "count" else sizes)[line] *= factor
        plans[line] *= factor
        q = 0.9 / sizes[:, None]
        chances = np.fft.ifft(np.exp(counts @ (q * z / (1 - (1 - q) * z) - 1))).real
        assets, premium = priced(x, beyond @ chances[1:], 0.99)
        return assets, premium, plans.sum() - premium

    table = pp.sensitivities(book, PH, p=0.99)
    for line, name in enumerate("AB"):
        for kind in ("count", "size"):
            expected = slopes(lambda factor: figures(line, kind, factor), 3e-3)  # noqa: B023
            found = table.loc[name, [f"{kind}_assets", f"{kind}_premium", f"{kind}_value"]]
            assert list(found[:2]) == pytest.approx(expected[:2], rel=1e-3)
            assert found.iloc[2] == pytest.approx(expected[2], abs=1e-3 * expected[1])


@pytest.mark.parametrize("seed", range(3))
def test_scenarios_with_ties(seed):
    losses = np.random.default_rng(seed).integers(0, 12, (60, 3)).astype(float)

    def figures(line, factor):
        totals = np.sort(losses.sum(axis=1) + (factor - 1) * losses[:, line])
        weights = -np.diff(np.linspace(1, 0, 61) ** 0.7)
        return totals[53], weights @ np.minimum(totals, totals[53])

    table = pp.sensitivities(pp.scenarios(dict(zip("ABC", losses.T, strict=True))), PH, p=0.9)
    for line in range(3):
        found = table.iloc[line][["size_assets", "size_premium"]]
        assert list(found) == pytest.approx(slopes(lambda x: figures(line, x)), rel=1e-6)  # noqa: B023
    assert table["count_assets"].isna().all()


def test_a_layer_stays_in_place_and_its_deposit_grows_with_its_line():
    book = pp.build(
        "agg A 1 claim sev 10 * expon occurrence net of 5 xs 10 deposit 2 fixed plan 12"
    )
    x = np.linspace(0, 80, 400_001)

    def figures(factor):
        assets, premium = priced(x, np.exp(-(x + 5 * (x >= 10)) / (10 * factor)), 0.99)
        return assets, premium, (12 - 2) * factor - premium

    found = pp.sensitivities(book, PH, p=0.99).loc["A"]
    assert list(found[3:]) == pytest.approx(slopes(figures, 1e-3), abs=1e-4)


def test_a_family_is_calibrated_once_and_sizes_add_up_to_the_book():
    book = pp.example("thick_thin")
    table, pricing = pp.sensitivities(book, p=0.995, roe=0.1), pp.price(book, p=0.995, roe=0.1)
    assert table.attrs["distortion"].parameters == pytest.approx(
        pricing.distortion.parameters, 1e-4
    )
    whole = pricing.by_line.loc["total", ["assets", "premium"]] / 100
    assert list(table.loc["total", ["size_assets", "size_premium"]]) == pytest.approx(
        list(whole), 1e-3
    )
