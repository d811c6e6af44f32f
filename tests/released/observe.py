"""What a release offers and answers, seen through its public names and its command.

`format-1.json` is what commit bfb8e29 printed, on the programs and data in `inputs/`, for:

    PYTHONPATH=<that commit>/src python tests/released/observe.py

The `manual-*.agg` programs are those of its language reference.
"""

import contextlib
import csv
import inspect
import io
import json
import math
import re
import shlex
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

import paripassu as pp
from paripassu._cli import main

INPUTS = Path(__file__).with_name("inputs")
RESULT_CLASSES = [
    "Distribution",
    "Pricing",
    "Reinsurance",
    "CashFlowCost",
    "FinancialPremium",
    "KrepsPremium",
    "LayerMoments",
    "NetIncomePremium",
    "RiskCoverage",
]
# The documented keys of a DataFrame's `attrs`.
ATTRS = "error sampled assets premium allocation marks at_or_below_zero swept failed interrupted"

COMMANDS = """
price thick_thin --assets 20000 --roe 10%
price study
describe discrete
compare tame --methods wang,dual,ph
price events.csv
describe events.csv --p 0.99
price years.csv --years 5 --p 0.7
describe scenarios.csv
price policies.agg --table by-row
price names.agg
price treaties.agg --set retention=25
price treaties.agg --table reinsurance
describe assumed.agg --view gross,ceded,net --p 0.99
price driven.agg --table stand-alone
quote tame new_account

describe small.agg --table moments --name A
describe events.csv --table exceedance
describe years.csv --years 5 --table exceedance --periods 2,4
describe driven.agg --table correlations
describe scenarios.csv --p 0.7 --bootstrap 5
price small.agg --table by-line --loss-ratio 80% --standard tvar --p 95% --frictional-cost 2%
price small.agg --table by-group --capital 30 --distortion House
price small.agg --premium 30 --distortion dual --allocation linear
price discrete --table by-layer --p 90%
price small.agg --table by-treaty
price small.agg --change retention=30 --plus account.agg --without Stop
price small.agg --scale-size B=2 --view gross --distortion ph:0.7
price policies.agg --scale-count All=2
price small.agg --method kreps --with rule=shapley --with z=2
price small.agg --method rcr --with target=20 --with risk_free=2%
price small.agg --method rcr --premium 40
price small.agg --method rmk --with k=0.01 --with capital=50
price small.agg --method cost_of_risk
price small.agg --method co_tvar
compare small.agg --view gross --p 95% --methods all
compare small.agg --table plan
compare scenarios.csv --table plan --plan A=4 --plan B=3 --assets 16 --methods wang,kreps
market discrete --distortion 'ph 0.3'
quote small.agg account.agg --distortion House --p 99%
technical small.agg --interest 3% --tax 25%
technical small.agg --table by-group --capital equal_return
technical company.xlsx --interest 3% --tax 25% --tol 1e-3
profit small.agg
profit small.agg --table steps --p 90%
profit xpnl.agg
profit pnl.agg --name Inherited --table by-line
profit pnl.agg --name Derived
profit pnl.agg --name Peeled
profit pnl.agg
bounds small.agg
bounds small.agg --premium 30 --account account.agg
sensitivities policies.agg
optimise small.agg --vary retention=10,20,30 --table trials --max-capital 100
optimise small.agg --vary retention=10,30 --table best
layers small.agg --distortion House
layers commissions.agg
layers vendor.agg
layers renewal.agg --distortion Market --tol 1e-3
fit-distortion small.agg
simulate account.agg 20 --seed 1
sweep small.agg --set retention=10:20:10
sweep small.agg --set retention=10,20 --question describe --p 90%
sweep small.agg --set retention=10 --question compare
price study.agg --view gross --set driver_weight=0.5 --p 99.6%
price vendor.agg --p 70%
examples
"""
# Each of these is described, which shows that it is read as the same model.
MODELS = """
counts.agg
sizes.agg
commissions.agg --view net --tol 1e-2
tables.agg
copulas.agg --tol 1e-3
company.agg --tol 1e-2
saved-cp1252.agg
saved-utf16.agg
views.csv --where PERSPCODE=GR
claims.csv --years 4 --kind events
claims.csv --years 4 --kind scenarios
melt.csv --rates occurrence.csv --years 10
selt.csv --rates rates.csv
gul_S1_splt.csv
mplt.csv
climada.csv
lines.csv --kind lines
pair.csv --correlation matrix.csv --reserve-correlation 0.3 --repair --tol 1e-3
saved-cp1252.csv
saved-utf16.tsv
saved-bars.csv.gz
saved.parquet --lines A
saved.xlsx#Net
"""
DISTORTIONS = """ph 0.7, cll 0.7, wang 0.3, dual 2, tvar 0.4, ccoc 0.1, roe 0.1, bitvar 0.2 0.9 0.3,
    power 0.1 0.9 2, beta 0.6 1.5, tsallis 0.5, tt 0.3 5, clin 1.5, lep 0.1, ly 0.5"""


def command_lines():
    programs = [path.name for path in sorted(INPUTS.glob("manual-*.agg"))]
    programs.remove("manual-distortions.agg")  # it holds no model
    models = [*(f"{name} --tol 1e-3" for name in programs), *MODELS.strip().splitlines()]
    lines = [line for line in COMMANDS.splitlines() if line]
    return lines + [f"describe {model} --p 0.93" for model in models]


def printed(*words):
    with contextlib.chdir(INPUTS), contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(words) == 0, words
    return out.getvalue()


def answer(line):
    words = shlex.split(line)
    if words[0] == "simulate":  # it writes no JSON
        rows = csv.DictReader(io.StringIO(printed(*words)))
        return {"years": [{name: float(cell) for name, cell in row.items()} for row in rows]}
    return json.loads(printed(*words, "--format", "json"))


def flags():
    """Each command's arguments, and each flag's choices and default, as `--help` gives them."""
    commands = {}
    for command in re.findall(r"^  (\S+)", printed("--help").partition("Commands:")[2], re.M):
        usage, _, options = printed(command, "--help").partition("Options:")
        arguments = usage.splitlines()[0].partition("[OPTIONS]")[2].split()
        commands[command] = {"arguments": arguments}
        for entry in re.split(r"\n  (?=-)", options)[1:]:
            entry = " ".join(entry.split())
            spellings, choices = re.match(r"((?:-\w, )?\S+)(?: \[(\S+\|\S+)\])?", entry).groups()
            default = re.search(r"\[default: ([^];]*)", entry)
            for flag in spellings.split(", "):
                commands[command][flag] = {"choices": sorted(choices.split("|")) if choices else []}
                if default:
                    commands[command][flag]["default"] = default[1].replace("- ", "-")
    return commands


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    named = [x for x in parameters if x.kind not in (x.VAR_POSITIONAL, x.VAR_KEYWORD)]
    return {
        "positional": [x.name for x in parameters if x.kind < x.KEYWORD_ONLY],
        "keywords": [x.name for x in named if x.kind != x.POSITIONAL_ONLY],
        "required": [x.name for x in named if x.default is x.empty],
        "defaults": {x.name: plain(x.default) for x in named if x.default is not x.empty},
    }


def signatures():
    """The arguments of each public function, and of the documented methods."""
    line, book = pp.load(INPUTS / "account.agg"), pp.load(INPUTS / "small.agg")
    methods = [
        ("Severity", pp.Severity, "discrete histogram mixture"),
        ("severity", pp.Severity("expon"), "between"),
        ("Frequency", pp.Frequency, "discrete"),
        ("treaty", pp.Treaty([pp.Layer(1)]), "then"),
        ("distribution", pp.distribution(line), "cdf sf quantile tvar lev epd to_frame"),
        ("rcr", pp.rcr(line, target=2), "layers"),
        ("line", line, "without scaled plus"),
        ("portfolio", book, "without scaled plus"),
        ("scenarios", pp.scenarios({"A": [1, 2]}), "without scaled plus"),
    ]
    functions = {
        f"{label}.{name}": getattr(owner, name)
        for label, owner, names in methods
        for name in names.split()
    }
    for module in (pp, pp.formulas, pp.plot):
        for name in module.__all__:
            if name not in RESULT_CLASSES and not name.endswith(("Error", "Warning")):
                functions[f"{module.__name__}.{name}"] = getattr(module, name)
    return {name: signature(one) for name, one in functions.items() if callable(one)}


def public_names():
    return {module.__name__: list(module.__all__) for module in (pp, pp.formulas, pp.plot)}


def plain(value):
    """A value as JSON holds it. A DataFrame gives its layout, and a model its name."""
    if isinstance(value, pd.DataFrame):
        return {
            "index": list(value.index.names),
            "columns": {str(name): "present" for name in value.columns},
            "attrs": {key: "present" for key in ATTRS.split() if key in value.attrs},
        }
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, float):
        return float(f"{value:.7g}") if math.isfinite(value) else str(value)
    if isinstance(value, pp.Distortion):
        return attributes(value, "family parameters")
    if value is None or isinstance(value, str | int):
        return value
    return getattr(value, "name", "present")


def attributes(owner, names):
    return {name: plain(getattr(owner, name)) for name in names.split()}


def models():
    """The documented attributes of each kind of model."""
    book = pp.load(INPUTS / "small.agg")
    years = pp.read_scenarios(INPUTS / "years.csv", years=5, plan={"A": 20, "B": 6})
    cover = pp.Cover("Cat", pp.Layer(40, 20, premium=10, reinstatements=[1]), occurrence=True)
    reinsured = pp.reinsure(years, cover)
    views = "gross ceded net"
    scenarios = "name names values probability plan notes largest_event gross net"
    correlation = pp.Correlation(["A", "B"], [[1, 0.4], [0.4, 1]], t=4, kind="rank")
    distortions = (INPUTS / "manual-distortions.agg").read_text()
    curves = {name: pp.build(distortions, name=name) for name in ("Market", "Cheaper", "Blend")}
    for words in DISTORTIONS.split(","):
        curves[words.strip()] = pp.build(f"distortion G {words}")
    return {
        "line": attributes(pp.load(INPUTS / "saved-cp1252.agg"), f"name note {views}"),
        "portfolio": attributes(book, f"name lines covers groups correlations note {views}"),
        "scenarios": attributes(years, scenarios),
        "reinsured": attributes(reinsured, f"{scenarios} ceded lines covers"),
        "ceded": attributes(reinsured.ceded, "values"),
        "edited": attributes(years.scaled("A", size=2).without("B"), "names values plan"),
        "treaty": attributes(pp.Treaty([pp.Layer(1)]).then([pp.Layer(2)]), "layers"),
        "cover": attributes(cover, "layer layers"),
        "correlation": attributes(correlation, "lines matrix t kind repair"),
        "distortions": {name: plain(g(np.array([0.03, 0.5]))) for name, g in curves.items()},
    }


def results():
    """The documented attributes of each result, and the layout of each table."""
    program = INPUTS / "small.agg"
    book, account = pp.load(program), pp.load(INPUTS / "account.agg")
    terms, g = {"p": 0.95, "roe": 0.1}, pp.Distortion("ph", 0.7)
    pair = pp.scenarios({"A": [1, 1, 2, 2], "B": [1, 2, 1, 2]}, probability=[0.35, 0.15, 0.3, 0.2])
    finance = {"market": [0.25, 0.1, 0.04, -0.05], "risk_free": 0.02, "capital": 2}
    total, ratio, formulas = pp.distribution(book), pp.rcr(book, target=20), pp.formulas
    tables = {
        "describe": pp.describe(book),
        "exceedance": pp.exceedance(pp.read_events(INPUTS / "cat.csv")),
        "profit": pp.profit(book),
        "profit steps": pp.profit(book, steps=True),
        "correlations": pp.correlations(book),
        "co_tvar": pp.co_tvar(book, p=0.9),
        "compare": pp.compare(book, **terms),
        "against_plan": pp.against_plan(book, **terms),
        "bounds": pp.bounds(book, **terms),
        "sensitivities": pp.sensitivities(pp.load(INPUTS / "policies.agg"), **terms),
        "what_if": pp.what_if(book, book.without("C"), **terms),
        "quote": pp.quote(book, account, "wang", **terms),
        "layers": pp.layers(book, g),
        "standard_errors": pp.standard_errors(pair, pp.describe, resamples=3),
        "sweep": pp.sweep(program, {"retention": [10]}, pp.describe),
        "to_frame": total.to_frame(),
        "rcr layers": ratio.layers([0, 10, 20]),
        "fit_distortion": pp.fit_distortion(book),
        "reluctance": pp.reluctance(10, 100, 0.5, roe=0.12),
        "premium_rate": formulas.premium_rate(loss=500, cost=40, duration=2, risk_free=0.05),
        "probabilities": [total.cdf(20), total.sf(20), total.epd(40)],
        "amounts": [total.quantile(0.9), total.tvar(0.9), total.lev(40)],
    }
    common = "error sampled by_line"
    objects = {
        "distribution": (total, "mean cv error"),
        "price": (
            pp.price(book, **terms),
            f"{common} distortion assets p allocation by_group by_layer stand_alone by_row",
        ),
        "technical": (pp.technical(book, **terms), f"{common} distortion assets by_group"),
        "kreps": (pp.kreps(book, roe=0.1), common),
        "rcr": (ratio, f"{common} ratio frequency severity"),
        "rmk": (pp.rmk(pair, [0.5, 1, 1, 1.25], **finance), f"{common} reconciling_roe"),
        "cost_of_risk": (pp.cost_of_risk(book), f"{common} s"),
        "market": (pp.market(account, book.lines[2], g, p=0.95), "error structure t paid rates"),
        "reinsurance": (pp.reinsurance(book, **terms), f"{common} distortion by_treaty"),
        "optimise": (
            pp.optimise(program, {"retention": [10, 30]}, **terms),
            "values model objective capital trials distortion error notes on_bound flat feasible "
            "interrupted",
        ),
        "kreps_premium": (
            formulas.kreps_premium(mean=5, sd=10, book_sd=100, correlation=0.3, roe=0.12, limit=50),
            "premium loss margin expenses bank_credit reluctance marginal_surplus new_book_sd "
            "rate_on_line",
        ),
        "layer_moments": (
            formulas.layer_moments(pp.Severity("lomax", 2, scale=100), [(100, 100), (500, 500)]),
            "mean sd means sds covariance",
        ),
        "rcr_of_returns": (
            formulas.rcr_of_returns(mean=0.16, sd=0.1, risk_free=0.04),
            "ratio excess shortfall frequency severity",
        ),
        "financial_premium": (
            formulas.financial_premium(pair, roe=0.1, **finance),
            f"{common} price_of_risk weights",
        ),
        "rmk_net_income": (
            formulas.rmk_net_income(pair, lambda x: np.exp(-x / 9), market_share=0.2, **finance),
            "error by_line net_income weights passes",
        ),
        "cost_of_cash_flows": (
            formulas.cost_of_cash_flows([[([-100, -200], [0.9, 0.1])]], risk_free=0.05),
            "cost expected_value economic_value s",
        ),
    }
    return plain(tables) | {name: attributes(*entry) for name, entry in objects.items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    snapshot = {
        "names": public_names(),
        "signatures": signatures(),
        "flags": flags(),
        "models": models(),
        "results": results(),
        "answers": {line: plain(answer(line)) for line in command_lines()},
    }
    sections = []
    for section, entries in snapshot.items():  # an entry to a line, so that it can be searched
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(entries[key])}" for key in entries)
        sections.append(f'"{section}": {{\n{lines}\n}}')
    print("{" + ",\n".join(sections) + "}")
