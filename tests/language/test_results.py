"""Profit and loss statements, and severities that are other models' totals.

The truths in results.json come from listing every combination of claims, or from closed forms.
"""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import paripassu as pp
from paripassu._cli import main

CASES = json.loads(Path(__file__).with_name("results.json").read_text())
BOOK = "agg A dfreq [1] dsev [0 40 100] [.5 .3 .2]"
A, B = np.array(list(itertools.product([0, 40, 100], [10, 30]))).T
CHANCES = np.outer([0.5, 0.3, 0.2], [0.6, 0.4]).ravel()
PAIR = f"port P {BOOK} plan 45 agg B dfreq [1] dsev [10 30] [.6 .4] plan 25"


@pytest.mark.filterwarnings("ignore:no premium is given")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_known_results(case):
    model, truth = pp.build(case["program"]), case["truth"]
    levels = np.array([float(p) for p in truth["quantiles"]])
    if "pnl" in case["program"][:4]:
        row = pp.profit(model, p=1 - levels).loc["total"]
        quantiles, chance = -row.filter(regex="^var").values, row["p_loss"]
        for name, column in (("gross_premium", "premium"), ("expected_expense", "expenses")):
            assert name not in truth or row[column] == pytest.approx(truth[name], rel=1e-8)
    else:
        row, law = pp.describe(model, p=()).loc["total"], pp.distribution(model)
        quantiles, chance = law.quantile(levels), law.cdf(-1e-7)
    wanted = [
        truth["mean"],
        truth["sd"],
        truth["probability_negative"],
        *truth["quantiles"].values(),
    ]
    close = pytest.approx(wanted, rel=1e-4 if "norm" in case["program"] else 1e-8)
    assert [row["mean"], row["sd"], chance, *quantiles] == close


def check(row, results):
    mean = CHANCES @ results
    sd, order = np.sqrt(CHANCES @ (results - mean) ** 2), np.argsort(-results)
    var = -results[order][np.searchsorted(np.cumsum(CHANCES[order]), 0.85)]
    tvar = var + CHANCES @ np.maximum(-results - var, 0) / 0.15
    wanted = [mean, sd, CHANCES[results < 0].sum(), var, tvar]
    assert row.values[4:] == pytest.approx(wanted)
    assert row.values[:4] @ [1, -1, -1, -1] == pytest.approx(mean)


def test_lines_under_a_cover():
    table = pp.profit(pp.build(f"{PAIR} expenses 20% cover C 50 xs 60 deposit 8"), p=0.85)
    recovery = np.clip(A + B - 60, 0, 50)
    for name, loss, plan in (("A", A, 45), ("B", B, 25), ("total", A + B, 70)):
        own = recovery * loss / (A + B)
        check(table.loc[name], plan - 8 * (CHANCES @ own) / (CHANCES @ recovery) - loss + own)
    assert table["premium"].tolist() == [45, 31.25, 76.25]


def test_a_retro_over_a_port_charges_expenses_on_what_is_paid():
    words = f"pnl R retro basic 15 lcm 1.1 min 30 max 110 premium less {PAIR}"
    table = pp.profit(pp.build(f"{words} less 10% premium expense 5% loss expense"), p=0.85)
    premium = np.clip(15 + 1.1 * (A + B), 30, 110)
    check(table.loc["total"], 0.9 * premium - 1.05 * (A + B))
    parts = 30 * (CHANCES @ A) / (CHANCES @ (A + B)) + (premium - 30) * A / (A + B)
    check(table.loc["A"], 0.9 * parts - 1.05 * A)


def test_scenarios_and_the_python_form():
    years = pp.scenarios({"A": A, "B": B}, probability=CHANCES, plan=[45, 25])
    for model in (years, pp.build(PAIR)):
        check(
            pp.profit(model, p=0.85, fixed_expense=3, loss_expense=0.1).iloc[-1], 67 - 1.1 * (A + B)
        )
        check(pp.profit(model, p=0.85, retro=(9, 0.5)).iloc[-1], 9 - 0.5 * (A + B))


def test_steps(capsys, tmp_path):
    tower = "occurrence net of 20 xs 30 deposit 9 and 50% po 40 xs 50 deposit 10"
    text = f"xpnl X 60 premium less {BOOK} {tower} aggregate net of 9 xs 45 rate 5%"
    low, high = np.clip(A - 30, 0, 20), np.clip(A - 50, 0, 40) / 2
    net = 46 - 0.05 * 46 - A + low + high + np.clip(A - low - high - 45, 0, 9)
    for peel, middle in (("", []), ("top-down", [55 - A + high]), ("bottom-up", [51 - A + low])):
        table = pp.profit(pp.build(text + f" peel {peel}" * bool(peel)), p=0.85, steps=True)
        wanted = [60 - A, *middle, 46 - A + low + high, net]
        for (_, row), results in zip(table.iterrows(), wanted, strict=True):
            check(row, results)
    (tmp_path / "x.agg").write_text(text)
    assert main(["profit", str(tmp_path / "x.agg"), "--format", "json"]) == 0
    steps = json.loads(capsys.readouterr().out)["steps"]
    assert [x["step"] for x in steps] == ["gross", "A occurrence", "A aggregate"]


def test_a_reference_takes_the_statements_reading_of_its_premiums():
    text = "agg A 2 claims 90 premium dsev [30] poisson aggregate ceded to 50% po 40 xs 50 rate 10%"
    assert pp.build(text).aggregate.layers[0].premium == 9
    row = pp.profit(pp.build(f"{text}; pnl X inherit premium less 2 @ agg.A"), p=()).iloc[-1]
    assert row[["premium", "reinsurance"]].tolist() == [180, 9]
    assert pp.build("agg A [1 2] claims 90 premium [5 9] xs 0 dsev [30] poisson").plan == 90


def test_a_statement_may_follow_a_list_of_lines():
    source = f"{PAIR} cover C 9 xs 9 deposit 1 on A B"
    text = f'{source} pnl X as "All" (7e1 + 2) prem less {source} less 2 fixed expense'
    assert pp.profit(pp.build(text), p=()).values[-1, :3] == pytest.approx([72, 2, 1])


def test_lines_inherit_their_own_premiums():
    lines = "agg A 2 claims 90 premium dsev [30] poisson agg B dfreq [1] dsev [-9 1]"
    table = pp.profit(pp.build(f"pnl X inherit premium less port P {lines}"), p=())
    assert table["mean"].values == pytest.approx([30, 4, 34])


def test_a_retro_on_a_continuous_loss():
    words = (
        "retro basic 15 lcm 1.2 min 75 max 170 premium less agg A 1 claim sev 20 * gamma 5 fixed"
    )
    row = pp.profit(pp.build(f"pnl R {words}"), p=0.99).iloc[-1]
    law = stats.gamma(5, scale=20)
    premium = law.expect(lambda x: np.clip(15 + 1.2 * x, 75, 170), points=[50, 155 / 1.2], ub=2000)
    wanted = [premium, law.sf(170), law.ppf(0.99) - 170]
    assert row[["premium", "p_loss", "var_0.99"]].values == pytest.approx(wanted, rel=1e-4)


def test_the_plot_shows_the_chance_of_a_loss():
    model = pp.build("pnl X 120 premium less agg A 1 claim sev gamma 100 cv 0.2 fixed")
    ax = pp.plot.profit(model)
    x, y = ax.lines[0].get_data()
    assert y == pytest.approx(stats.gamma.pdf(120 - x, 25, scale=4), abs=1e-4)
    chance = f"Chance of a loss {stats.gamma.sf(120, 25, scale=4):.1%}"
    assert chance in [text.get_text() for text in ax.get_legend().get_texts()]


def test_missing_premiums_warn():
    with pytest.warns(pp.DataWarning, match="no premium or plan is given for A"):
        pp.profit(pp.build(BOOK))


def test_a_continuous_total_as_a_severity():
    model = pp.build("agg X 3 claims sev 5 * gamma 2 fixed; agg Y 4 claims sev agg.X fixed")
    found, law = pp.describe(model, p=0.999), stats.gamma(24, scale=5)
    wanted = [law.mean(), law.std(), law.ppf(0.999)]
    assert found[["mean", "sd", "var_0.999"]].values[0] == pytest.approx(
        wanted, rel=found.attrs["error"]
    )
    with pytest.warns(pp.AccuracyWarning, match="computed total"):
        pp.describe(model, p=(), tol=1e-9)


def test_a_total_keeps_its_heavy_tail_and_its_gains():
    heavy = "agg X 1 claim sev 3 * lomax 1.5 fixed; agg Y 2 claims sev agg.X poisson"
    assert pp.describe(pp.build(heavy), p=()).values[0, :2] == pytest.approx([12, np.inf], rel=1e-4)
    signed = "port X agg A dfreq [1] dsev [-4 10]; agg Y dfreq [2] {} port.X"
    assert pp.distribution(pp.build(signed.format("ssev"))).mean == pytest.approx(6)
    with pytest.warns(pp.DataWarning, match="become 0"):
        assert pp.distribution(pp.build(signed.format("sev"))).mean == pytest.approx(10)


STATED = f"pnl X 60 premium less {BOOK}"
MISTAKES = [
    (f"pnl X inherit premium less {BOOK}", "inherit", "no premium to inherit"),
    (f"pnl X retro basic 1 lcm 1 min 9 max 5 premium less {BOOK}", "retro", "above the maximum"),
    (
        f"pnl X retro basic 1 lcm 1 premium less {BOOK} aggregate net of 1 xs 1",
        "retro",
        "reinsurance",
    ),
    (
        "pnl X derive premium less agg A 1 claim 5 premium dsev [1] fixed less 1% loss expense",
        "derive",
        "loss expense",
    ),
    (f"{STATED} less 25 premium expense", "25", "write 0.25"),
    (f"{STATED} less 2 poisson expense", "2 poisson", "unknown expense"),
    (f"{STATED} less -2 fixed expense", "-2", "0 or more"),
    (f"{STATED} peel top-down", "peel", "goes with xpnl"),
    (f"x{STATED} peel sideways", "sideways", "top-down"),
    (f"{BOOK} less 2 fixed expense", "less", "follows the loss of a pnl"),
    (f"pnl X -5 premium less {BOOK}", "-5", "0 or more"),
    (f"pnl X retro basic 5% lcm 1 premium less {BOOK}", "retro", "in money"),
    ("agg A dfreq [1] 5 premium dsev [1]", "premium", "cannot follow dfreq"),
    ("agg A 9 premium at 1 lr 5 premium dsev [1] poisson", "5 premium", "beside claims or loss"),
    ("agg A 6 loss ssev norm - 3 poisson", "6", "mean payment is -3"),
    ("agg A 1 claim sev agg.X poisson", "agg.X", "unknown line"),
]


@pytest.mark.parametrize(("text", "place", "advice"), MISTAKES)
def test_a_mistake_is_shown_in_place(text, place, advice):
    with pytest.raises(pp.InputError) as caught:
        pp.build(text)
    message, shown, caret = str(caught.value).split("\n")
    assert advice in message and shown[caret.index("^") :].startswith(place)
