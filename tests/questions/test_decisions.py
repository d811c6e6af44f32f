"""The eight-line study against figures from `aggregate` 2.1 and a separate NumPy calculation.

Case A has no driver and no reinsurance; B has the GL layer and a freely reinstated Cat layer;
C has the driver alone; D is the program as written. Then small books, worked by enumeration.
"""

import numpy as np
import pandas as pd
import pytest

import paripassu as pp
from paripassu._language.examples import example_path

TERMS = {"p": 0.996, "roe": 0.1}
A = pp.example("study", values={"driver_weight": 0}).gross
D = pp.example("study")


def near(found, expected, tolerance):
    assert np.asarray(found)[: len(expected)] == pytest.approx(expected, abs=tolerance)


def case_b(retention):
    text = example_path("study").read_text().replace("reinstatements 1 at 100%", "")
    return pp.build(text, values={"driver_weight": 0, "retention": retention}).without("StopLoss")


def test_plan_against_the_five_distortions():
    table = pp.against_plan(A, methods=["ccoc", "ph", "wang", "dual", "tvar"], **TERMS)
    near(table.ccoc, [148.795, 66.109, 61.902, 80.690, 79.654, 46.444, 11.213, 449.234], 0.01)
    near(table.wang, [149.828, 66.784, 62.726, 81.457, 80.239, 33.832, 11.649, 457.524], 0.01)
    near(table.tvar, [150.094, 67.007, 63.021, 81.697, 80.396, 29.619, 11.799, 460.408], 0.01)
    assert table.verdict[table.verdict != "above"].to_dict() == {
        "CA": "below",
        "Cat": "depends",
        "Res": "depends",
    }
    assert (table.plan - table.highest)["total"] == pytest.approx(1.959, abs=0.01)


def test_a_line_with_no_plan_has_no_verdict():
    table = pp.against_plan(A.plus(pp.example("new_account")), methods=["wang"], **TERMS)
    assert table.verdict[["CA", "Account", "total"]].tolist() == ["below", "", ""]


def test_a_book_with_no_plans_warns():
    with pytest.warns(pp.DataWarning, match="no plan premiums"):
        pp.against_plan(pp.example("discrete"), methods=["wang"], p=0.9, roe=0.1)


def test_the_reinsurance_programme():
    found = pp.reinsurance(D, **TERMS)
    lines, treaties = found.by_line, found.by_treaty
    assert found.distortion.parameters[0] == pytest.approx(0.35113, abs=5e-4)
    near(lines.net_mean, [149.317, 66.290, 61.409, 80.923, 79.926, 19.633, 11.166, 450], 0.002)
    gross = [149.730, 67.475, 63.320, 82.315, 80.177, 31.860, 11.539, 458.476, 944.8914]
    net = [149.595, 67.545, 62.738, 82.395, 80.108, 22.524, 11.558, 459.879, 936.3422]
    near(lines.gross_premium, gross, 0.01)
    near(lines.net_premium, net, 0.01)
    assert treaties.index.tolist() == ["GL 8 xs 2", "Cat 120 xs 30", "StopLoss", "total"]
    near(treaties.recovery, [0.6208, 5.29959, 0.4691], 2e-4)
    near(treaties.reinstatement_premium, [0, 0.52376, 0], 1e-4)
    total = treaties.loc["total"]
    near([total.premium, total.premium_saved, total.value], [15.7, 8.549, 8.549 - 15.7], 0.01)
    assert total.premium - total.cost == pytest.approx(lines.ceded_mean["total"], abs=0.002)


@pytest.mark.parametrize(
    ("change", "mean", "assets", "premium"),
    [
        (lambda: A.scaled("CA", count=1.1), 931.1645, 1148.50, 6.678),
        (lambda: A.without("Cyber"), 913.3522, 1130.00, -11.419),
        (lambda: A.without("Cat"), 900.0297, 1004.0625, -29.704),
        (lambda: A.plus(pp.example("new_account")), 926.4842, 1143.75, 1.962),
        (lambda: case_b(30), 918.6089, 1048.00, 934.6921 - 944.0406),
        (lambda: case_b(50), 920.8689, 1065.0625, 937.8820 - 944.0406),
    ],
)
def test_what_ifs_hold_the_distortion(change, mean, assets, premium):
    table = pp.what_if(A, change(), **TERMS)
    total = table.loc["total"]
    assert total.mean_after == pytest.approx(mean, rel=1e-5)
    assert total.assets_after == pytest.approx(assets, abs=0.125)
    assert total.premium_change == pytest.approx(premium, abs=0.003)
    assert table.iloc[:-1].sum().tolist() == pytest.approx(total.tolist(), abs=1e-8)


def test_who_pays_for_the_driver():
    table = pp.what_if(D.gross, A, allocation="linear", **TERMS)
    linear = [149.737, 67.478, 63.324, 82.320, 80.182, 31.809, 11.540, 458.502]
    near(table.premium_before, linear, 0.01)
    assert table.index[table.premium_change < 0].tolist() == ["CA", "GL", "WC", "Res", "total"]


def test_the_new_account():
    table = pp.quote(A, pp.example("new_account"), "wang", allocation="linear", **TERMS)
    near(table.premium[["allocated", "incremental"]], [1.967, 1.962], 0.002)


def test_each_kind_of_treaty_against_enumeration():
    book = pp.build("""
    port Book
        agg A dfreq [1] dsev [0 10 40]
            occurrence net of 10 xs 5 deposit 6 and 50% po 10 xs 20 deposit 2
            aggregate net of 5 xs 20 deposit 2
        agg B dfreq [1] dsev [0 30]
        cover Top inf xs 40 deposit 3
    """)
    g = pp.Distortion("ph", 0.5)
    a, b = np.array([0, 10, 40] * 2), np.repeat([0, 30], 3)

    def stages(placed):
        low, high = placed[0] * np.clip(a - 5, 0, 10), placed[1] * np.clip(a - 20, 0, 10) / 2
        annual = placed[2] * np.clip(a - low - high - 20, 0, 5)
        kept = a - low - high - annual + b
        top = placed[3] * np.maximum(kept - 40, 0)
        premium = np.diff(np.sort(kept - top), prepend=0) @ g(1 - np.arange(6) / 6)
        return [x.mean() for x in (low, high, annual, top)], premium

    recoveries, net = stages(np.ones(4))
    saved = [stages(placed)[1] - net for placed in (*(1 - np.eye(4)), np.zeros(4))]
    table = pp.reinsurance(book, g, p=1).by_treaty
    near(table.recovery, recoveries, 1e-9)
    near(table.premium_saved, saved, 1e-9)


@pytest.mark.filterwarnings("ignore:no premium is given")
def test_a_line_written_as_ceded_has_the_same_treaty_as_its_net():
    net, ceded = (
        pp.reinsurance(
            pp.build(f"agg A 3 claims dsev [1 9] occurrence {side} 2 xs 3 and 2 xs 6 poisson"),
            **TERMS,
        ).by_treaty
        for side in ("net of", "ceded to")
    )
    pd.testing.assert_frame_equal(net, ceded)
    assert (net.premium > net.recovery).all()  # the layers have no price, so they take a load


def test_the_bootstrap_error_of_a_mean_is_the_textbook_one():
    def errors(model):
        return pp.standard_errors(model, lambda x: pp.describe(x, p=()), resamples=300)["mean"]

    losses = np.random.default_rng(5).gamma(2, 10, 100)
    years = np.append(losses, np.zeros(300))
    expected = years.std() / np.sqrt(400)
    assert errors(pp.scenarios({"A": years}))["A"] == pytest.approx(expected, rel=0.12)
    one_row_for_the_empty_years = pp.scenarios(
        {"A": years[:101]}, probability=[0.0025] * 100 + [0.75]
    )
    assert errors(one_row_for_the_empty_years)["A"] == pytest.approx(expected, rel=0.12)
    with pytest.raises(pp.InputError, match="not a sample"):
        errors(A)
