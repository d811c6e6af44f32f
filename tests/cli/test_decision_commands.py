"""`bounds`, `sensitivities` and `optimise` give what the functions give."""

import io
from pathlib import Path

import pandas as pd
import pytest

import paripassu as pp
from paripassu._studies import optimise

PROGRAM = """\
let top = 50
let price = 0.1
distortion House ph 0.5
agg A 1 claim sev 10 * expon
    occurrence net of ($top - 10) xs 10 deposit ($price * $top) fixed plan 40
"""
OPTIMISE = "optimise book.agg --distortion House --p 99.99%"


@pytest.fixture(autouse=True)
def program(run):
    Path("book.agg").write_text(PROGRAM)


def test_bounds(run):
    expected = pp.bounds(pp.example("discrete"), p=0.9, roe=0.2, allocation="linear")
    found = run("bounds discrete --p 90% --roe 20% --allocation linear --format json").json
    assert found["by_line"] == expected.to_dict("index")
    assert (found["allocation"], found["premium"]) == ("linear", expected.attrs["premium"])
    alone = run("bounds tame --account new_account --format json").json["by_line"]
    assert (list(alone), alone["Account"]["high"]) == (["Account"], "inf")


def test_sensitivities(run):
    expected = pp.sensitivities(pp.example("discrete"), p=0.9, roe=0.2)
    found = run("sensitivities discrete --p 90% --roe 20% --format csv").out
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(found), index_col="line"), expected)
    assert "1% larger claims" in run("sensitivities discrete").out


def test_optimise(run):
    found = run(f"{OPTIMISE} --vary top=20:80 --set price=0.2 --format json").json
    assert found["values"] == pytest.approx({"top": 32.19}, abs=0.3)  # -20 log 0.2
    assert found["objective"] == max(trial["value"] for trial in found["trials"])
    assert len(found["trials"]) > 9 and found["notes"] == []
    assert "best at top=50," in run(f"{OPTIMISE} --vary top=20:80:30").out
    short = run(f"{OPTIMISE} --vary top=20,30 --max-capital 1 -o trials.csv")
    assert (short.status, len(pd.read_csv("trials.csv"))) == (1, 2)
    assert "no trial meets the limit" in short.err


def test_ctrl_c_writes_the_best_so_far(run, monkeypatch):
    judge = optimise._Judge.__call__

    def impatient(self, values):
        if values["top"] > 40:
            raise KeyboardInterrupt
        return judge(self, values)

    monkeypatch.setattr(optimise._Judge, "__call__", impatient)
    stopped = run(f"{OPTIMISE} --vary top=20:100")
    assert stopped.status == 130 and "best at top=40," in stopped.out


def test_capital_and_the_tvar_standard(run):
    held = run("price tame --capital 20 --format json").json
    assert held["by_line"]["total"]["capital"] == pytest.approx(20, rel=1e-4)
    tvar = pp.describe(pp.example("tame"), p=0.99).loc["total", "tvar_0.99"]
    found = run("price tame --p 99% --standard tvar --format json").json
    assert found["assets"] == pytest.approx(tvar, rel=1e-4)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("optimise book.agg", "--vary retention=10:80"),
        ("optimise book.agg --vary top=80:20", "range of top is empty"),
        ("optimise book.agg --vary top=a:b", "'a' is not a number"),
        ("optimise book.agg --vary tpo=20:80", "unknown let 'tpo'"),
        (f"{OPTIMISE} --vary top=20:80 --roe 10%", "--roe does not apply"),
        ("bounds tame --premium 5", "no distortion gives a premium of 5"),
        ("bounds tame --premium 105 --roe 5%", "give one target"),
        ("price tame --capital 20 --p 99%", "--p does not apply with --capital"),
        ("price tame --capital 20 --without A", "--capital does not apply"),
        ("price tame --standard tvar --method kreps", "--standard does not apply"),
    ],
)
def test_bad_input_names_the_cause(run, line, cause):
    failed = run(line)
    assert (failed.status, failed.out) == (2, "")
    assert cause in failed.err
