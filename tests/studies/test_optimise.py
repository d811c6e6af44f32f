"""The optimiser, on programs whose best values are known in closed form."""

import math
import pickle
import sys

import numpy as np
import pytest

import paripassu as pp
from paripassu._solving import progress

# Under ph 0.5, the thin layer at x of this exponential loss is worth exp(-x/20).
PROGRAM = """
let low = 10
let top = 50
let idle = 1
agg A 1 claim sev 10 * expon
    occurrence net of ($top - $low) xs $low deposit (0.1 * $top - 0.3 * $low + 20) fixed plan 40
"""
PH, TERMS = pp.Distortion("ph", 0.5), {"p": 0.9999}
TOP, GROSS = -20 * math.log(0.1), 10 * math.log(1e4)


def premium(low, top):
    return 20 * (1 - np.exp(-low / 20) + np.exp(-top / 20) - np.exp(-GROSS / 20))


def value(low, top):
    return 40 - (0.1 * top - 0.3 * low + 20) - premium(low, top)


def capital(low, top):
    return GROSS - (top - low) - premium(low, top)


def test_the_best_top_of_a_layer():
    """Raising the top saves exp(-x/20) a unit and costs 0.1, so the value has one peak."""
    found = pp.optimise(PROGRAM, {"top": (20, 80)}, PH, **TERMS)
    assert found.values == pytest.approx({"top": TOP}, abs=0.3)
    assert found.objective == pytest.approx(value(10, TOP), abs=2e-3)
    assert found.model == pp.build(PROGRAM, values=found.values)
    assert (found.notes, found.feasible, found.on_bound, found.flat) == ((), True, (), ())
    trials = pickle.loads(pickle.dumps(found)).trials
    assert list(trials["value"]) == pytest.approx(list(value(10, trials["top"])), abs=2e-3)
    assert list(trials["capital"]) == pytest.approx(list(capital(10, trials["top"])), rel=1e-4)


def test_two_values_under_a_limit_on_capital():
    found = pp.optimise(PROGRAM, {"low": (5, 30), "top": (35, 80)}, PH, max_capital=30, **TERMS)
    low, top = np.meshgrid(np.linspace(5, 30, 501), np.linspace(35, 80, 2001))
    best = value(low, top)[capital(low, top) <= 30].max()
    assert found.objective == pytest.approx(best, abs=5e-3)
    assert found.capital <= 30 and not found.trials["feasible"].all()
    assert found.on_bound == ("low",) and "low is at an end" in repr(found)
    assert len(found.trials) <= 38


def test_choices_a_function_and_a_value_that_does_not_matter(tmp_path):
    (path := tmp_path / "my book.agg").write_text(PROGRAM)

    def near_three(model):
        return 1 - (model.occurrence.layers[0].attachment - 3) ** 2

    ranges = {"low": [1, 2.5, 4], "idle": (0, 1)}
    found = pp.optimise(str(path), ranges, PH, objective=near_three, **TERMS)
    assert (found.values["low"], found.objective) == (2.5, 0.75)
    assert (found.flat, found.on_bound) == (("idle",), ())
    assert "too flat to tell the best idle" in found._repr_html_()


def test_a_family_is_calibrated_on_the_gross_book_as_written():
    found = pp.optimise(PROGRAM, {"top": [40, 60]}, "ph", p=0.99, roe=0.1)
    gross = pp.price(pp.build(PROGRAM).gross, "ph", p=0.99, roe=0.1)
    assert found.distortion.parameters == pytest.approx(gross.distortion.parameters, rel=1e-4)


def test_no_trial_meets_the_limit():
    with pytest.warns(pp.DataWarning, match="no trial meets the limit of 1 "):
        found = pp.optimise(PROGRAM, {"top": [40, 60]}, PH, max_capital=1, **TERMS)
    assert (found.feasible, found.values) == (False, {"top": 60})


def test_trials_that_fail_are_passed_over():
    with pytest.warns(pp.DataWarning, match="trials failed; at top=0: .*limit"):
        found = pp.optimise(PROGRAM, {"top": (0, 80)}, PH, **TERMS)
    assert found.values["top"] == pytest.approx(TOP, abs=0.3)
    assert np.isnan(found.trials["objective"].iloc[0])


def test_a_layer_with_no_price_warns():
    free = "let r = 1\nagg A 1 claim dsev [1 9] occurrence net of 5 xs $r fixed"
    with pytest.warns(pp.DataWarning, match="reinsurance of A.*what ph 0.5 charges"):
        pp.optimise(free, {"r": [1, 2]}, PH, p=0.9)


def test_progress_shows_on_a_terminal_alone(monkeypatch, capsys):
    monkeypatch.setattr(progress, "PATIENCE", 0)
    monkeypatch.setenv("TERM", "xterm")
    for on_terminal in (False, True):
        monkeypatch.setattr(sys.stderr, "isatty", lambda answer=on_terminal: answer)
        pp.optimise(PROGRAM, {"top": [20, 50]}, PH, **TERMS)
        assert ("best so far: top=50" in capsys.readouterr().err) == on_terminal


def test_ctrl_c_keeps_the_best_so_far():
    scores = iter([1, 3, 2])

    def impatient(model):
        if (score := next(scores, None)) is None:
            raise KeyboardInterrupt
        return score

    with pytest.warns(pp.DataWarning, match="interrupted after 3 trials"):
        found = pp.optimise(PROGRAM, {"top": (20, 100)}, PH, objective=impatient, **TERMS)
    assert (found.interrupted, found.values, found.objective) == (True, {"top": 30}, 3)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"ranges": {"tpo": (1, 2)}}, "unknown let 'tpo'; did you mean 'top'"),
        ({"ranges": {"top": (80, 20)}}, "range of top is empty"),
        ({"ranges": {"top": []}}, "range of top is empty"),
        ({"ranges": {"top": (1, 2, 3)}}, "write choices as a list"),
        ({"ranges": {"top": (20, math.inf)}}, "range of top must be"),
        ({"ranges": {"top": 50}}, "range of top must be"),
        ({"ranges": {}}, "ranges must map"),
        ({"ranges": {"top": (1, 5)}}, "every trial failed; at top=1"),
        ({"objective": "profit"}, "unknown objective"),
        ({"objective": lambda model: None}, "objective at top=20 must be a number"),
        ({"max_capital": 0}, "max_capital must be above 0"),
        ({"distortion": "wang"}, "needs exactly one target"),
        ({"program": pp.example("tame")}, "a path or text"),
        ({"program": "missing.agg"}, "cannot read missing.agg"),
    ],
)
def test_bad_input_names_the_cause(changes, cause):
    terms = {"program": PROGRAM, "ranges": {"top": (20, 80)}, "distortion": PH, **TERMS}
    with pytest.raises(pp.InputError, match=cause):
        pp.optimise(**terms | changes)
