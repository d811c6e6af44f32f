import pickle
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import stats

from paripassu import InputError
from paripassu._model.distortions.distortion import (
    Distortion,
    by_strength,
    dual_of,
    dual_share,
    jump_of,
)

WANG, CCOC = Distortion("wang", 0.4), Distortion("ccoc", 0.1)
D = Decimal

# Each family's definition, for arithmetic with enough digits to take 1 - g(1 - f) literally.
DEFINITIONS = {
    Distortion("ph", 0.75): lambda s: s ** D("0.75"),
    Distortion("cll", 0.5): lambda s: s.sqrt(),
    Distortion("dual", 2.5): lambda s: 1 - (1 - s) ** D("2.5"),
    Distortion("tvar", 0.25): lambda s: min(1, s / D("0.75")),
    Distortion("clin", 4): lambda s: min(1, 4 * s),
    CCOC: lambda s: (D("0.1") + s) / D("1.1"),
    Distortion("bitvar", 0, 0.75, 0.25): lambda s: 3 * s / 4 + min(1, 4 * s) / D(4),
    Distortion("power", 1, 3, 2): lambda s: (1 - 1 / (1 + 2 * s)) * 3 / 2,
    Distortion("power", 1, 3, 1): lambda s: (1 + 2 * s).ln() / D(3).ln(),
    Distortion("power", 1, 4, 0.5): lambda s: (1 + 3 * s).sqrt() - 1,
    Distortion("power", 0, 4, 0.5): lambda s: s.sqrt(),
    Distortion("beta", 0.5, 2): lambda s: s.sqrt() * (3 - s) / 2,
    Distortion("tsallis", 1): lambda s: s * (1 - s.ln()),
    Distortion("tsallis", 0.25): lambda s: (s / 4 - s ** D("0.25")) / D("-0.75"),
    Distortion("tsallis", 30): lambda s: (30 * s - s**30) / 29,
    Distortion("lep", 1): lambda s: min(1, s + (s * (1 - s)).sqrt() / 2),
    Distortion("ly", 0.5): lambda s: 3 * s / (2 + s),
    Distortion("points", [0.25], [0.5]): lambda s: min(2 * s, (1 + 2 * s) / 3),
}
CONCAVE = [
    *DEFINITIONS,
    WANG,
    Distortion("tvar", 1),
    Distortion("points", [0, 0.1], [0.02, 0.3]),
    Distortion("minimum", WANG, CCOC),
    Distortion("mixture", [WANG, CCOC], [0.3, 0.7]),
]
EVERY = [*CONCAVE, Distortion("tt", 0.4, 3)]


@pytest.mark.parametrize("g", DEFINITIONS, ids=str)
@pytest.mark.parametrize("x", [1e-40, 1e-17, 1e-9, 0.002, 0.09, 0.11, 0.5, 0.9, 1 - 1e-6])
def test_g_and_its_dual_keep_their_digits(g, x):
    with localcontext(prec=200):
        direct, dual = DEFINITIONS[g](D(x)), 1 - DEFINITIONS[g](1 - D(x))
    assert g(x) == pytest.approx(float(direct), rel=1e-12, abs=0)
    assert dual_of(g, x) == pytest.approx(float(dual), rel=1e-12, abs=0)
    assert dual_share(g, np.log(x)) == pytest.approx(float(dual) / x, rel=1e-10, abs=0)


@pytest.mark.parametrize(("g", "law"), [(WANG, stats.norm), (Distortion("tt", 0.4, 3), stats.t(3))])
def test_shifts_agree_with_scipy(g, law):
    s = np.array([1e-12, 0.01, 0.5, 0.7, 0.999])
    np.testing.assert_allclose(g(s), law.cdf(law.ppf(s) + 0.4), rtol=1e-9)
    np.testing.assert_allclose(dual_of(g, s), law.cdf(law.ppf(s) - 0.4), rtol=1e-9)


@pytest.mark.parametrize("g", EVERY, ids=str)
def test_maps_the_unit_interval_onto_itself(g):
    s = np.linspace(0, 1, 257)
    assert (g(0), g(1), dual_of(g, 0.0), dual_of(g, 1.0)) == (0, 1, 0, 1)
    assert np.diff(g(s)).min() >= 0
    assert (g(s) >= s).all()
    assert jump_of(g) == pytest.approx(g(1e-300), abs=1e-15)
    np.testing.assert_allclose(dual_of(g, s), 1 - g(1 - s), atol=1e-14)
    assert pickle.loads(pickle.dumps(g)) == g == eval(repr(g))


@pytest.mark.parametrize("g", CONCAVE, ids=str)
def test_is_concave_and_its_dual_share_falls_to_the_slope_at_one(g):
    assert np.diff(g(np.linspace(0, 1, 257)), 2).max() < 1e-14
    share = dual_share(g, np.array([-np.inf, -1e5, -800, -200, -5, 0]))
    assert np.diff(share).min() > -1e-14
    assert share[0] == pytest.approx(dual_of(g, 1e-200) / 1e-200, abs=1e-5)
    assert share[-1] == 1


def test_dual_share_where_f_underflows():
    assert dual_share(Distortion("dual", 1.001), -1e4) == pytest.approx(np.exp(-10))
    assert dual_share(Distortion("beta", 1, 1.001), -1e4) == pytest.approx(np.exp(-10))
    z, shift = -400.0, 0.01  # Mills' ratio: Φ(z) is about φ(z) / |z|
    expected = np.exp(z * shift - shift**2 / 2) * z / (z - shift)
    share = dual_share(Distortion("wang", shift), stats.norm.logcdf(z))
    assert share == pytest.approx(expected, rel=1e-7)


def test_points_gain_no_jump_at_zero():
    g = Distortion("points", [0, 0.2, 1], [0, 0.5, 1])
    assert g(0.1) == pytest.approx(0.25)
    assert 1000 * g(1e-6) == pytest.approx(0.0025)


@pytest.mark.parametrize(
    "family", ["ccoc", "ph", "wang", "dual", "tvar", "tsallis", "tt", "cll", "clin", "lep", "ly"]
)
def test_strength_runs_from_neutral_to_dearest(family):
    s = np.array([1e-6, 0.01, 0.5])
    prices = np.array([by_strength(family)(t)(s) for t in np.linspace(0, 1, 21)])
    np.testing.assert_allclose(prices[0], s, rtol=1e-12)
    assert np.diff(prices, axis=0).min() >= 0
    assert prices[-1] == pytest.approx(s + np.sqrt(s - s * s) if family == "lep" else 1, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Distortion("wnag", 1), "did you mean 'wang'"),
        (lambda: Distortion("wang"), "it takes lambda; got nothing"),
        (lambda: Distortion("wang", float("nan")), "finite and not negative"),
        (lambda: Distortion("ph", 1.5), "at most 1"),
        (lambda: Distortion("beta", 2, 2), "concave only"),
        (lambda: Distortion("points", [0.1, 0.2], [0.1, 0.5]), "not concave: the rate 0.1 at 0.1"),
        (lambda: Distortion("points", [0.1, 0.1], [0.2, 0.3]), "two rates"),
        (lambda: Distortion("mixture", [WANG, CCOC], [0.5, 0.6]), "add up to 1"),
        (lambda: Distortion("minimum", WANG, 0.3), "must be distortions"),
        (lambda: WANG(1.2), "from 0 to 1, got 1.2"),
        (lambda: by_strength("bitvar"), "cannot calibrate"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
