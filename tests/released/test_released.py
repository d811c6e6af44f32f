"""Programs, files, calls and commands of each release still work, and give their answers."""

import json
import runpy
from pathlib import Path

import pytest

NOW = runpy.run_path(str(Path(__file__).with_name("observe.py")))
RELEASE = json.loads(Path(__file__).with_name("language-1.json").read_text())


def test_every_name_keeps_its_arguments_and_attributes():
    names = NOW["names"]()
    for name, old in RELEASE["names"].items():
        new = names[name]
        assert new["positional"][: len(old["positional"])] == old["positional"], name
        assert {*old["keywords"]} <= {*new["keywords"], *new["positional"]}, name
        assert {*old["attributes"]} <= {*new["attributes"]}, name


def test_every_command_keeps_its_flags():
    flags = NOW["flags"]()
    for command, old in RELEASE["flags"].items():
        assert {*old} <= {*flags[command]}, command


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(part, (*path, key))
    else:
        yield path, value


@pytest.mark.parametrize("words", RELEASE["answers"])
def test_a_command_gives_the_same_keys_and_figures(words):
    old, new = dict(leaves(RELEASE["answers"][words])), dict(leaves(NOW["answer"](words)))
    assert list(new) == list(old)
    for path, value in old.items():
        if not isinstance(value, float):
            assert new[path] == value, path
        elif path != ("error",):
            # Each release is within 1e-4 of the truth, as measured against the column's total.
            size = max(
                abs(x) for at, x in old.items() if at[-1] == path[-1] and isinstance(x, float)
            )
            assert new[path] == pytest.approx(value, abs=2e-4 * size), path
