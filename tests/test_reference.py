"""The reference page names everything that is public."""

import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import paripassu as pp

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "functions.md").read_text(encoding="utf-8")
MAIN, FORMULAS, _ = re.split(r"^## `(?:formulas|plot)`$", PAGE, flags=re.MULTILINE)
PLOT = (ROOT / "docs" / "reports.md").read_text(encoding="utf-8")
SECTIONS = {pp: MAIN, pp.formulas: FORMULAS, pp.plot: PLOT}
each_module = pytest.mark.parametrize("module", SECTIONS, ids=lambda module: module.__name__)


def missing(names, text):
    named = set(re.findall(r"`(?:\w+\.)?(\w+)[`(]", text))
    return sorted({name for name in names if not name.startswith("_")} - named)


def attributes(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return [*dir(kind), *(field.name for field in fields)]


@each_module
def test_every_public_name_is_listed(module):
    assert missing(set(module.__all__) - {"formulas", "plot"}, SECTIONS[module]) == []


@each_module
def test_every_attribute_of_a_class_or_result_is_listed(module):
    public = [getattr(module, name) for name in module.__all__]
    results = [one.__annotations__.get("return") for one in public if inspect.isfunction(one)]
    for kind in filter(inspect.isclass, [*public, *results]):
        if kind.__module__.startswith("paripassu") and not issubclass(kind, Exception):
            assert missing(attributes(kind), SECTIONS[module]) == [], kind


@pytest.mark.parametrize("module", [pp, pp.formulas], ids=lambda module: module.__name__)
def test_the_arguments_shown_are_the_real_ones(module):
    for name, shown in re.findall(r"`(\w+)\(([^`]*)\)`", SECTIONS[module]):
        if name in module.__all__ and "..." not in shown:
            real = inspect.signature(getattr(module, name)).parameters
            assert re.findall(r"\w+", shown) == list(real), name
