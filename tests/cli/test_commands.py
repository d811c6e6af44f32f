"""Each command gives what the library gives."""

import io
import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import paripassu as pp

PROGRAM = """
let claims = 2
port Book
    agg A $claims claims dsev [1 2 7] poisson plan 9
    agg B dfreq [1] dsev [0 4 20] [0.6 0.3 0.1] occurrence net of 10 xs 10 deposit 2 plan 3
distortion House ph 0.8
"""


@pytest.fixture
def book(run):
    Path("book.agg").write_text(PROGRAM)
    return pp.load("book.agg", name="Book")


def same(rows, frame):
    found = pd.DataFrame.from_dict(rows, orient="index").astype(frame.dtypes)
    pd.testing.assert_frame_equal(found, frame, check_names=False, rtol=1e-12)


def test_price_in_json_has_the_fixed_keys_and_the_published_margin(run):
    done = run("price thick_thin --assets 20000 --roe 10% --format json")
    assert list(done.json) == ["distortion", "assets", "p", "allocation", "error", "by_line"]
    assert done.json["distortion"] == {
        "family": "wang",
        "parameters": [pytest.approx(0.4677, 1e-3)],
    }
    assert done.json["by_line"]["Thin"]["margin"] == pytest.approx(67.90, abs=0.05)
    assert done.err == ""


def test_defaults_are_announced_on_standard_error(run, book):
    done = run("price book.agg --format json")
    assert done.err == "note: using --p 99.5% --roe 10%\n"
    same(done.json["by_line"], pp.price(book, p=0.995, roe=0.1).by_line)


@pytest.mark.parametrize(
    ("options", "arguments"),
    [
        ("--distortion dual --loss-ratio 85%", {"distortion": "dual", "loss_ratio": 0.85}),
        ("--premium 11 --allocation linear", {"premium": 11, "allocation": "linear"}),
        ("--roe 0.2 --frictional-cost 2%", {"roe": 0.2, "frictional_cost": 0.02}),
        ("--roe 0", {"roe": 0}),
        ("--distortion House", {"distortion": pp.Distortion("ph", 0.8)}),
        ("--distortion 'tvar 30%'", {"distortion": pp.Distortion("tvar", 0.3)}),
        ("--distortion beta:0.9:2", {"distortion": pp.Distortion("beta", 0.9, 2)}),
    ],
)
def test_options_mirror_the_arguments(run, book, options, arguments):
    done = run(f"price book.agg --p 99.6% {options} --format json")
    same(done.json["by_line"], pp.price(book, p=0.996, **arguments).by_line)
    assert done.err == ""


def test_set_name_and_view_choose_the_model(run, book):
    def mean(options):
        rows = run(f"describe book.agg --table moments --format json {options}").json["by_line"]
        return rows["total"]["mean"]

    assert mean("--name A --set claims=6") == pytest.approx(20)
    assert mean("--view gross") == pytest.approx(20 / 3 + 3.2)
    assert mean("--view ceded") == pytest.approx(1)
    views = run("describe book.agg --view gross,net --p 90% --format json").json["by_line"]
    same(views["net"], pp.describe(book.net, p=0.9))


def test_a_program_comes_from_standard_input_or_a_file_of_any_name(run, book, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(PROGRAM.encode("utf-16"))))
    Path("book.txt").write_text(PROGRAM)
    assert run("describe -").out == run("describe book.txt").out == run("describe book.agg").out


def test_the_other_tables_of_a_price(run, book):
    pricing, command = pp.price(book, p=0.99, roe=0.1), "price book.agg --p 99% --roe 10% --table"
    same(run(f"{command} stand-alone --format json").json["stand_alone"], pricing.stand_alone)
    layers = pd.read_csv(io.StringIO(run(f"{command} by-layer --format csv").out))
    assert layers.query("line == 'A'").margin.tolist() == pytest.approx(
        pricing.by_layer["margin", "A"].tolist()
    )
    treaties = pp.reinsurance(book, p=0.99, roe=0.1)
    same(run(f"{command} by-treaty --format json").json["by_treaty"], treaties.by_treaty)
    same(run(f"{command} reinsurance --format json").json["by_line"], treaties.by_line)


def test_policies_are_written_to_a_file(run):
    Path("gl.csv").write_text("policy_id,claims,limit\n=1+1,2,10\nP2,3,50\n")
    Path("gl.agg").write_text('agg GL policies "gl.csv" sev lognorm 5 cv 2 poisson')
    assert run("price gl.agg --table by-row -o rows.csv").out == ""
    rows = pd.read_csv("rows.csv")
    assert rows.row.tolist()[:2] == ["'=1+1", "P2"]
    assert rows.premium[:2].sum() == pytest.approx(rows.premium[2], rel=1e-9)


@pytest.mark.parametrize(
    ("options", "call"),
    [
        (
            "kreps --roe 12% --with z=2 --with rule=shapley",
            lambda m: pp.kreps(m, roe=0.12, z=2, rule="shapley").by_line,
        ),
        ("rcr --with target=5", lambda m: pp.rcr(m, target=5).by_line),
        (
            "rcr --premium 12 --with risk_free=2%",
            lambda m: pp.rcr(m, premium=12, risk_free=0.02).by_line,
        ),
        ("cost_of_risk --with s=0.3", lambda m: pp.cost_of_risk(m, s=0.3).by_line),
        ("co_tvar --p 90%", lambda m: pp.co_tvar(m, p=0.9)),
        (
            "rmk --with k=0.1",
            lambda m: pp.rmk(m, lambda x: 1 + 0.1 * np.maximum(x - 20 / 3 - 2.2, 0)).by_line,
        ),
    ],
)
def test_single_methods(run, book, options, call):
    same(run(f"price book.agg --format json --method {options}").json["by_line"], call(book))


@pytest.mark.parametrize(
    ("options", "change"),
    [
        ("--without A", lambda m: m.without("A")),
        ("--change claims=3", lambda m: pp.load("book.agg", name="Book", values={"claims": 3})),
        (
            "--scale-count A=110% --scale-size B=2",
            lambda m: m.scaled("A", count=1.1).scaled("B", size=2),
        ),
        ("--plus discrete", lambda m: m.plus(pp.example("discrete"))),
    ],
)
def test_what_ifs(run, book, options, change):
    found = run(f"price book.agg --p 99% --roe 10% --format json {options}").json["by_line"]
    same(found, pp.what_if(book, change(book), p=0.99, roe=0.1))


def test_compare_plan_quote_market_and_exceedance(run, book):
    def ask(line):
        return run(f"{line} --format json").json

    terms = {"p": 0.995, "roe": 0.1}
    methods = ask("compare book.agg --methods wang,kreps")["by_method"]
    assert list(methods) == ["wang", "kreps"]
    same(methods["kreps"], pp.compare(book, **terms).loc["kreps"])
    same(ask("compare book.agg --table plan")["by_line"], pp.against_plan(book, **terms))
    account = pp.example("discrete")
    same(ask("quote book.agg discrete")["by_price"], pp.quote(book, account, "wang", **terms))
    market = pp.market(*account.lines, pp.Distortion("ph", 0.5), p=0.995)
    found = ask("market discrete --distortion 'ph 0.5'")
    assert (found["structure"], found["t"]) == (market.structure, market.t)
    assert [row["first"] for row in found["rates"]] == market.rates["first"].tolist()
    rows = ask("describe book.agg --table exceedance --periods 10,100")["exceedance"]
    assert [row["aep"] for row in rows] == pp.exceedance(book, periods=[10, 100]).aep.tolist()


def test_sweep_writes_the_points_that_work(run, book):
    done = run("sweep book.agg --set claims=-1,1:2:0.5 --distortion House --p 99% -o out.csv")
    assert done.status == 1
    assert "claims=-1 failed" in done.err
    totals = pd.read_csv("out.csv").query("line == 'total'").set_index("claims").premium
    assert totals.index.tolist() == [1, 1.5, 2]
    assert totals[2] == pytest.approx(pp.price(book, "House", p=0.99).by_line.premium["total"])


def test_report_writes_the_page(run, book):
    assert run("report book.agg page.html --p 99%").status == 0
    assert "Book" in Path("page.html").read_text(encoding="utf-8")


def test_every_example_is_listed_and_its_program_can_be_printed(run):
    listed = run("examples --format json").json["examples"]
    assert {"thick_thin", "study"} <= set(listed)
    assert pp.build(run("examples thick_thin").out) == pp.example("thick_thin")


def test_scenarios_say_which_columns_were_used_and_what_the_error_leaves_out(run):
    values = np.random.default_rng(1).exponential([1, 3], (400, 2))
    pd.DataFrame(values, columns=["Home", "Motor"]).rename_axis("Year").to_csv("years.csv")
    done = run("describe years.csv --table moments")
    assert "Year" in done.err
    assert "sampling error" in done.err
    rows = run("describe years.csv --table moments --bootstrap 150 --format json").json["by_line"]
    assert rows["Motor"]["mean_se"] == pytest.approx(values[:, 1].std() / math.sqrt(400), rel=0.2)


def test_a_reader_names_the_option_that_settles_a_doubt(run):
    Path("claims.csv").write_text("claim_id,line,loss\n1,Home,5\n2,Motor,7\n3,Home,3\n")
    done = run("describe claims.csv")
    assert done.status == 2
    assert "give --years for" in done.err
    assert "--kind scenarios" in done.err
    rows = run("describe claims.csv --years 2 --format json").json["by_line"]
    assert rows["Home"]["mean"] == pytest.approx(4)


def test_dearer_claims_keep_their_limit_where_larger_ones_take_it_along(run, tmp_path):
    (tmp_path / "a.agg").write_text("agg A 1 claim 10 xs 0 dsev [2 8] fixed")
    for option, mean in (("--scale-losses", (4 + 10) / 2), ("--scale-size", (4 + 16) / 2)):
        total = run(f"price a.agg {option} A=2 --format json").json["by_line"]["total"]
        assert (total["mean_before"], total["mean_after"]) == pytest.approx((5, mean))


@pytest.mark.parametrize(
    "command", ["price a.agg", "compare a.agg --table plan", "quote discrete a.agg"]
)
def test_a_remark_says_that_the_plan_is_less_its_treaty_premium(run, tmp_path, command):
    line = "agg A 1 claim dsev [2 8] {} poisson plan 9"
    (tmp_path / "a.agg").write_text(line.format("occurrence net of 2 xs 6 deposit 1"))
    assert "plan less treaty_premium" in run(command).out
    (tmp_path / "a.agg").write_text(line.format(""))
    assert "plan less treaty_premium" not in run(command).out


def test_the_version_is_the_package_s(run):
    assert run("--version").out == f"paripassu {pp.__version__}\n"
