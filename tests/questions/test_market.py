"""Market structure, against the two gamma classes of Major and Mildenhall (2020)."""

import numpy as np
import pytest

import paripassu as pp

# By VaR level, at t = 0, 0.1 ... 1: the assets, each class's rate and the pool's, by integration.
CURVES = {
    0.95: [
        [175.4957017, 163.5183501, 96.04550389, 163.5183501],
        [168.3111628, 163.5679288, 101.5295887, 157.3640948],
        [162.0472022, 162.4031142, 108.8775834, 151.698008],
        [156.9491251, 159.3259641, 117.0184853, 146.6337204],
        [153.0829225, 154.9720144, 123.0353142, 142.1973343],
        [150.2915876, 150.7158793, 125.9109285, 138.3134039],
        [148.3040282, 147.1113239, 126.6789214, 134.8518824],
        [146.8682871, 144.154832, 126.3442902, 131.6874528],
        [145.803544, 141.7127355, 125.4800689, 128.7266022],
        [144.9917617, 139.6586896, 124.3783072, 125.9063454],
        [144.357061, 137.8971477, 123.1852895, 123.1852895],
    ],
    0.995: [
        [191.4481166, 168.2831457, 98.42795812, 168.2831457],
        [182.8523238, 168.1080908, 104.1047555, 161.7077573],
        [175.7487661, 166.7809135, 111.8332122, 155.7913733],
        [170.7514081, 163.6727509, 120.6147149, 150.7553401],
        [168.0872448, 159.484771, 127.4541557, 146.6725249],
        [167.354591, 155.5780562, 131.2152904, 143.3966733],
        [167.927861, 152.4291288, 132.8702558, 140.693805],
        [169.3249973, 149.9742493, 133.3969826, 138.3701626],
        [171.2473708, 148.0480758, 133.35903, 136.2968391],
        [173.516982, 146.5088255, 133.0465034, 134.3927356],
        [176.0253592, 145.2533895, 132.6065846, 132.6065846],
    ],
}


def near(found, expected, rel=1e-7):
    assert found == pytest.approx(expected, rel=rel)


@pytest.mark.parametrize(
    ("order", "p", "structure", "t", "paid"),
    [
        (1, 0.95, "partial pooling", 0.4034968, [154.8156118, 123.1852895]),
        (-1, 0.95, "partial pooling", 0.5965032, [123.1852895, 154.8156118]),
        (1, 0.995, "full pooling", 0.5, [155.5780562, 131.2152904]),
        (1, 0.5, "two monoline insurers", 0, [147.5527665, 94.90462913]),
    ],
)
def test_market_structure(order, p, structure, t, paid):
    found = pp.market(*pp.example("market").lines[::order], pp.Distortion("ph", 0.3), p=p)
    assert (found.structure, found.t) == (structure, pytest.approx(t, abs=1e-4))
    near(list(found.paid), paid, 1e-5)
    if order == 1 and p in CURVES:
        near(found.rates.loc[np.arange(11) / 10].to_numpy(), np.array(CURVES[p]), 1e-5)


def test_full_pooling_starts_where_the_second_class_is_indifferent():
    rates = pp.market(*pp.example("market").lines, pp.Distortion("ph", 0.3), p=0.9858979799).rates
    near(rates.loc[0.5, "second"], rates.loc[1, "second"], 1e-5)


def test_a_tvar_standard_sets_the_assets():
    first, second = (pp.build(f"agg A 1 claim dsev [0 {x}] [.9 .1] fixed") for x in (10, 30))
    found = pp.market(first, second, pp.Distortion("dual", 2), p=0.8, standard="tvar")
    near(found.rates.loc[[0, 0.5, 1], "assets"].tolist(), [5, 10, 15])
