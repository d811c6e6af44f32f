"""Programs, files, calls and commands of the last release still work, and give their answers.

A later release may add names, arguments, keys and columns. It may not lose or change any.
"""

import json
import re
import runpy
from collections import defaultdict
from pathlib import Path

import pytest

import paripassu as pp

NOW = runpy.run_path(str(Path(__file__).with_name("observe.py")))
RELEASE = json.loads(Path(__file__).with_name("format-1.json").read_text())

# Their stop losses took in reinstatement premiums. Under `with premiums`, every figure must stay.
ON_LOSSES = {
    "price treaties.agg --set retention=25": (
        "parameters mean loss margin premium capital assets loss_ratio roe leverage epd"
    ),
    "price treaties.agg --table reinsurance": "ceded_mean net_mean net_premium net_capital",
    "layers renewal.agg --distortion Market --tol 1e-3": (
        "recovery sd loss_on_line p_attach p_exhaust premium rol technical_premium technical_rol"
    ),
}

ONE_BETA = {
    "price events.csv": "margin premium capital assets loss_ratio roe leverage epd",
    "describe events.csv --p 0.99": "var_0.99",
    "describe events.csv --table exceedance": "aep oep",
}

# Figures that the changelog says have changed, as (command line, column): reason. The command line
# is as the snapshot has it, or a name under its "models" or "results". The column must still exist.
EXPLAINED = {
    **{
        (line, column): "an aggregate cover acts on losses"
        for line, columns in ON_LOSSES.items()
        for column in columns.split()
    },
    **{
        (line, "value_added"): "the plan pays for its treaties"
        for line in (
            "price study",
            "price treaties.agg --set retention=25",
            "price small.agg --table by-line --loss-ratio 80% --standard tvar --p 95% "
            "--frictional-cost 2%",
            "price small.agg --table by-group --capital 30 --distortion House",
            "price small.agg --premium 30 --distortion dual --allocation linear",
            "sweep small.agg --set retention=10:20:10",
        )
    },
    **{
        ("technical company.xlsx --interest 3% --tax 25% --tol 1e-3", column): (
            "reserves have no premium, and new business pays for its run-off"
        )
        for column in (
            "premium",
            "technical_premium",
            "rate_change",
            "combined_ratio",
            "target_combined_ratio",
            "roe",
        )
    },
    **{
        ("describe lines.csv --kind lines --p 0.93", column): "a line is tied to its own reserves"
        for column in ("sd", "cv", "skew", "var_0.93", "tvar_0.93")
    },
    **{
        ("sensitivities policies.agg", column): "a line with no plan has no value"
        for column in ("count_value", "size_value")
    },
    **{
        (line, column): "each line keeps its own beta in a shared event"
        for line, columns in ONE_BETA.items()
        for column in columns.split()
    },
    ("simulate account.agg 20 --seed 1", "Account"): "a seed draws other years of the same law",
}

# These say how a figure was reached, or are prose. They must exist, but may say something else.
FREE = {"error", "passes", "notes", "description"}


def leaves(value, path=()):
    if isinstance(value, dict | list) and not FREE.intersection(path[-1:]):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            if key != "sampled":  # it is there only while the lines are sampled
                yield from leaves(part, (*path, key))
    else:
        yield path, value


def column_of(path):
    return next((key for key in reversed(path) if isinstance(key, str)), "")


def differences(released, current, tol=1e-4, explained=()):
    """What has been lost, moved or changed."""
    old, new = dict(leaves(released)), dict(leaves(current))
    faults = [f"{path} is lost" for path in old if path not in new]
    if [path for path in new if path in old] != [path for path in old if path in new]:
        faults.append("the order has changed")
    # Each release is within `tol` of the truth, as measured against the column's largest figure.
    largest = defaultdict(float)
    for path, value in old.items():
        if isinstance(value, float):
            largest[column_of(path)] = max(largest[column_of(path)], abs(value))
    for path, value in old.items():
        column = column_of(path)
        if path not in new or column in FREE or column in explained:
            continue
        expected = value
        if isinstance(value, float):
            expected = pytest.approx(value, abs=2 * tol * largest[column] + 1e-12)
        if new[path] != expected:
            faults.append(f"{path} was {value!r} and is {new[path]!r}")
    return faults


def explained_in(name):
    return [column for place, column in EXPLAINED if place == name]


def test_a_loss_or_a_change_is_noticed_and_an_addition_is_not():
    released = {"A": {"mean": 1.0, "sd": 2.0}}
    assert not differences(released, {"p": 1, "A": {"mean": 1.0001, "cv": 2.0, "sd": 2.0}})
    assert not differences(released, {"A": {"mean": 1.0, "sd": 3.0}}, explained=["sd"])
    assert differences(released, {"A": {"mean": 1.001, "sd": 2.0}})
    assert differences(released, {"A": {"sd": 2.0, "mean": 1.0}})
    assert differences(released, {"A": {"mean": 1.0}}, explained=["sd"])


def test_each_exemption_names_a_released_figure_and_gives_a_reason():
    released = RELEASE["models"] | RELEASE["results"] | RELEASE["answers"]
    for (name, column), reason in EXPLAINED.items():
        assert column in {column_of(path) for path, _ in leaves(released[name])}
        assert reason


def test_every_name_is_still_public():
    for module, names in NOW["public_names"]().items():
        assert {*RELEASE["names"][module]} <= {*names}
    assert issubclass(pp.InputError, ValueError)


def test_every_function_keeps_its_arguments_and_their_defaults():
    """But for `tol`, whose old default is the changelog's step for sampled books."""
    signatures = NOW["signatures"]()
    for name, old in RELEASE["signatures"].items():
        new = signatures[name]
        assert new["positional"][: len(old["positional"])] == old["positional"], name
        assert {*old["keywords"]} <= {*new["keywords"]}, name
        assert {*new["required"]} <= {*old["required"]}, name
        defaults = old["defaults"] | {key: None for key in old["defaults"] if key == "tol"}
        assert {key: new["defaults"][key] for key in defaults} == defaults, name


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_a_command_keeps_its_flags_and_their_defaults(command, flags):
    old, new = dict(RELEASE["flags"][command]), flags[command]
    arguments = old.pop("arguments")
    assert new["arguments"][: len(arguments)] == arguments
    for flag, released in old.items():
        assert {*released["choices"]} <= {*new[flag]["choices"]}, flag
        if "default" in released:
            sampled = ", or what a sample of fixed size gives" if flag == "--tol" else ""
            assert new[flag]["default"] == released["default"] + sampled, flag


@pytest.fixture(scope="module")
def flags():
    return NOW["flags"]()


@pytest.mark.filterwarnings("ignore::paripassu.DataWarning")
@pytest.mark.parametrize("section", ["models", "results"])
def test_objects_keep_their_attributes_and_tables_their_columns(section):
    current = NOW[section]()
    for name, released in RELEASE[section].items():
        assert differences(released, current[name], explained=explained_in(name)) == [], name


@pytest.mark.parametrize("line", RELEASE["answers"])
def test_a_command_gives_the_same_keys_and_figures(line):
    given = re.search(r"--tol (\S+)", line)
    default = 1e-3 if line.startswith("sensitivities") else 1e-4
    tol = float(given[1]) if given else default
    assert differences(RELEASE["answers"][line], NOW["answer"](line), tol, explained_in(line)) == []


@pytest.mark.parametrize("line", ON_LOSSES)
def test_with_premiums_gives_the_released_figures(line, tmp_path):
    name = line.split()[1]
    program = tmp_path / name
    program.write_text(f"{(NOW['INPUTS'] / name).read_text()} with premiums")
    current = NOW["answer"](line.replace(name, f"'{program}'"))
    others = [column for column in explained_in(line) if column not in ON_LOSSES[line].split()]
    tol = 1e-3 if "--tol 1e-3" in line else 1e-4
    assert differences(RELEASE["answers"][line], current, tol, others) == []
