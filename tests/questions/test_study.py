"""The eight-line study, against a separate NumPy calculation and `aggregate` on a fine grid.

The reference's last grid has a step of 1/16, so its quantiles, and the figures that follow from the
assets, are that rough.
"""

from pathlib import Path

import pytest

import paripassu as pp

STUDY = Path(__file__).parents[2] / "portfolios" / "study.agg"
P, TOL = 0.996, 1e-5


def case(name):
    book = pp.load(STUDY, values={"driver_weight": int(name in "CD")})
    if name == "B":
        text = STUDY.read_text().replace("reinstatements 1 at 100%", "")
        book = pp.build(text, values={"driver_weight": 0}).without("StopLoss")
    return book.gross if name in "AC" else book


def row(text):
    return [float(word) for word in text.split()]


TOTALS = {  # mean, SD, assets, TVaR, loss, premium at 10%, premium under the gross Wang parameter
    "A": row("924.5297 50.8700 1141.75 1206.754 924.2697 944.0406 944.0406"),
    "B": row("918.6089 42.0945 1048.00 1090.037 918.4407 930.2188 934.6921"),
    "C": row("924.5297 58.4391 1151.0625 1214.924 924.2743 944.8914 944.8914"),
    "D": row("918.6640 50.3027 1065.8125 1091.932 918.5595 931.9461 936.3422"),
}
PARAMETERS = {
    "A": row("0.1 0.69341 0.38777 1.65920 0.26706"),
    "C": row("0.1 0.71208 0.35113 1.56683 0.23685"),
}
LINEAR = {
    "A": "149.838 66.788 62.730 81.463 80.244 33.772 11.650 457.555",
    "B": "149.944 66.879 62.184 81.563 80.308 23.086 11.738 458.991",
    "C": "149.737 67.478 63.324 82.320 80.182 31.809 11.540 458.502",
    "D": "149.603 67.550 62.744 82.402 80.112 22.461 11.559 459.911",
}
CO_TVAR = {
    "A": "150.432 67.328 63.486 82.055 80.605 284.078 12.216 466.554",
    "B": "151.789 68.700 64.648 83.581 81.454 132.121 14.087 493.657",
    "C": "150.473 70.027 66.068 85.329 80.630 273.303 12.262 476.832",
    "D": "147.574 73.553 69.200 89.420 79.175 83.493 13.253 536.264",
}


@pytest.mark.parametrize("name", "ABCD")
def test_totals_and_lines(name):
    book, (mean, sd, assets, tvar, loss, premium, held) = case(name), TOTALS[name]
    wang = pp.price(book.gross, p=P, roe=0.1, tol=TOL).distortion
    pricing = pp.price(book, wang, p=P, allocation="linear", tol=TOL)
    total, tail = pricing.by_line.loc["total"], pp.co_tvar(book, p=P, tol=TOL)["co_tvar"]
    assert (total["mean"], pp.distribution(book).cv * mean) == pytest.approx((mean, sd), rel=2e-5)
    assert pricing.assets == pytest.approx(assets, abs=1 / 16)
    assert (total["loss"], total["premium"]) == pytest.approx((loss, held), abs=0.005)
    assert (total["loss"] + 0.1 * pricing.assets) / 1.1 == pytest.approx(premium, abs=0.005)
    assert pricing.by_line["premium"][:-1].tolist() == pytest.approx(row(LINEAR[name]), abs=0.005)
    assert tail.tolist() == pytest.approx([*row(CO_TVAR[name]), tvar], abs=0.02)


@pytest.mark.parametrize("name", "AC")
def test_parameters_for_a_return_of_ten_percent(name):
    found = pp.compare(case(name), p=P, roe=0.1, tol=TOL).xs("total", level="line")
    assert found["parameter"][:5].tolist() == pytest.approx(PARAMETERS[name], abs=1e-4)


@pytest.mark.parametrize("tol", [1e-4, TOL])
@pytest.mark.parametrize(
    ("family", "allocation", "premium", "capital"),
    [
        (
            "ccoc",
            "linear",
            "148.795 66.109 61.902 80.690 79.654 46.444 11.213 449.234",
            "-6.11 -2.25 -1.69 -2.86 -3.20 220.14 0.38 -6.70",
        ),
        (
            "ph",
            "linear",
            "149.632 66.630 62.523 81.288 80.124 36.859 11.536 455.448",
            "10.02 4.92 5.03 5.89 5.43 122.67 1.60 42.14",
        ),
        (
            "ph",
            "lifted",
            "149.571 66.603 62.498 81.255 80.092 37.229 11.531 455.262",
            "20.62 9.69 9.55 11.70 11.12 57.01 2.49 75.52",
        ),
        ("wang", "linear", LINEAR["A"], "16.81 7.83 7.67 9.47 9.05 84.79 1.94 60.14"),
        (
            "wang",
            "lifted",
            "149.828 66.784 62.726 81.457 80.239 33.832 11.649 457.524",
            "26.91 12.10 11.46 14.73 14.43 30.90 2.29 84.89",
        ),
        (
            "dual",
            "linear",
            "149.999 66.922 62.907 81.607 80.339 31.172 11.747 459.349",
            "24.48 11.18 10.75 13.57 13.15 40.30 2.42 81.86",
        ),
        (
            "dual",
            "lifted",
            "149.999 66.922 62.907 81.607 80.339 31.172 11.747 459.349",
            "27.43 12.32 11.65 15.00 14.70 28.10 2.31 86.19",
        ),
        (
            "tvar",
            "lifted",
            "150.094 67.007 63.021 81.697 80.396 29.619 11.799 460.408",
            "27.49 12.34 11.67 15.03 14.74 27.85 2.31 86.27",
        ),
    ],
)
def test_case_a_by_line(family, allocation, premium, capital, tol):
    found = pp.price(case("A"), family, p=P, roe=0.1, allocation=allocation, tol=tol).by_line[:-1]
    assert found["premium"].tolist() == pytest.approx(row(premium), abs=0.005)
    assert found["capital"].tolist() == pytest.approx(row(capital), abs=0.1)


def test_stand_alone_ccoc_prices_equal_their_closed_form():
    found = pp.price(case("A"), "ccoc", p=P, roe=0.1).stand_alone[:-1]
    var = row("171.3125 88.9375 89.625 105.375 97.875 226 41.3125 540.375")
    assert found["assets"].tolist() == pytest.approx(var, abs=1 / 16)
    assert found["premium"].tolist() == pytest.approx(
        ((found["loss"] + 0.1 * found["assets"]) / 1.1).tolist(), rel=1e-7
    )


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        ("A", "2.434 2.376 3.370 2.559 1.497 47.085 2.335 38.344"),
        ("C", "1.844 5.499 6.016 6.452 1.134 35.678 1.769 41.608"),
    ],
)
def test_covariance_shares(name, shares):
    margin = pp.kreps(case(name), roe=0.1).by_line["margin"]
    assert (100 * margin[:-1] / margin["total"]).tolist() == pytest.approx(row(shares), abs=0.002)


def test_a_small_account_against_the_difference_of_two_close_prices():
    book, account = case("A"), pp.example("new_account")
    wang = pp.Distortion("wang", 0.38777)
    found = pp.quote(book, account, wang, p=P, allocation="linear")
    before, after = (
        pp.price(x, wang, p=P, tol=1e-7).by_line.loc["total"] for x in (book, book.plus(account))
    )
    for name in ("loss", "premium", "capital"):
        assert found.loc["incremental", name] == pytest.approx(after[name] - before[name], abs=2e-5)
    assert found.loc[["allocated", "incremental"], "premium"].tolist() == pytest.approx(
        [1.967, 1.962], abs=1e-3
    )


def test_an_account_far_smaller_than_any_step_pays_its_mean():
    account = pp.build("agg Tiny 3 claims sev gamma 1e-7 cv 1 poisson")
    found = pp.quote(case("A"), account, pp.Distortion("wang", 0.38777), p=P)
    assert found.loc["incremental", ["premium", "assets"]].tolist() == pytest.approx(
        [3e-7] * 2, rel=1e-5
    )
