"""The wheel holds everything that the command needs."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SCRIPT = """
import sys
from importlib.metadata import distributions
import paripassu

assert paripassu.__file__.startswith(sys.argv[1]), paripassu.__file__
(wheel,) = distributions(path=[sys.argv.pop(1)])
sys.exit(wheel.entry_points["paripassu"].load()())
"""


def test_a_wheel_prices_thick_thin_outside_the_checkout(tmp_path):
    options = ["--wheel", "--no-isolation", "--outdir", tmp_path]
    subprocess.run([sys.executable, "-m", "build", *options, ROOT], check=True)
    target = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(target)  # which is all that installing a pure wheel does
        shipped = {name.removeprefix("paripassu/") for name in wheel.namelist()}
    package = ROOT / "src" / "paripassu"
    data = [file for file in package.rglob("*.*") if file.suffix in (".html", ".lark", ".typed")]
    wanted = [file.relative_to(package) for file in data]
    wanted += [file.relative_to(ROOT) for file in ROOT.glob("portfolios/*.agg")]
    assert {file.as_posix() for file in wanted} <= shipped

    arguments = ["price", "thick_thin", "--assets", "20000", "--roe", "10%", "--format", "json"]
    output = subprocess.check_output(
        [sys.executable, "-c", SCRIPT, target, *arguments],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(target)},
    )
    assert json.loads(output)["by_line"]["Thin"]["margin"] == pytest.approx(67.90, abs=0.05)
