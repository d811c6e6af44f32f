"""Price an insurance portfolio and allocate its premium, margin and capital to lines."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

if _TYPE_CHECKING:
    from paripassu import formulas, plot
    from paripassu._errors import AccuracyWarning, DataWarning, InputError
    from paripassu._language.peer import from_aggregate
    from paripassu._language.program import build, example, load
    from paripassu._methods.reluctance import reluctance
    from paripassu._model.correlation import Correlation
    from paripassu._model.counts.frequency import Frequency
    from paripassu._model.distortions.distortion import Distortion
    from paripassu._model.driver import Driver
    from paripassu._model.line import Line
    from paripassu._model.portfolio import Portfolio
    from paripassu._model.severities.severity import Severity
    from paripassu._model.tables.scenarios import scenarios
    from paripassu._model.treaty import Cover, Layer, Surplus, Treaty
    from paripassu._questions.against_plan import against_plan
    from paripassu._questions.bounds import bounds
    from paripassu._questions.co_tvar import co_tvar
    from paripassu._questions.compare import compare
    from paripassu._questions.correlations import correlations
    from paripassu._questions.cost_of_risk import cost_of_risk
    from paripassu._questions.describe import describe
    from paripassu._questions.distribution import Distribution, distribution
    from paripassu._questions.exceedance import exceedance
    from paripassu._questions.fit_distortion import fit_distortion
    from paripassu._questions.kreps import kreps
    from paripassu._questions.layers import layers
    from paripassu._questions.market import market
    from paripassu._questions.price import Pricing, price
    from paripassu._questions.profit import profit
    from paripassu._questions.quote import quote
    from paripassu._questions.rcr import rcr
    from paripassu._questions.reinsurance import Reinsurance, reinsurance
    from paripassu._questions.rmk import rmk
    from paripassu._questions.sensitivities import sensitivities
    from paripassu._questions.simulate import simulate
    from paripassu._questions.standard_errors import standard_errors
    from paripassu._questions.technical import technical
    from paripassu._questions.what_if import what_if
    from paripassu._readers.events import read_events
    from paripassu._readers.lines import read_lines
    from paripassu._readers.scenarios import read_scenarios
    from paripassu._reinsured.years import reinsure
    from paripassu._report.report import report
    from paripassu._studies.optimise import optimise
    from paripassu._studies.sweep import sweep

__all__ = [
    "AccuracyWarning",
    "Correlation",
    "Cover",
    "DataWarning",
    "Distortion",
    "Distribution",
    "Driver",
    "Frequency",
    "InputError",
    "Layer",
    "Line",
    "Portfolio",
    "Pricing",
    "Reinsurance",
    "Severity",
    "Surplus",
    "Treaty",
    "against_plan",
    "bounds",
    "build",
    "co_tvar",
    "compare",
    "correlations",
    "cost_of_risk",
    "describe",
    "distribution",
    "example",
    "exceedance",
    "fit_distortion",
    "formulas",
    "from_aggregate",
    "kreps",
    "layers",
    "load",
    "market",
    "optimise",
    "plot",
    "price",
    "profit",
    "quote",
    "rcr",
    "read_events",
    "read_lines",
    "read_scenarios",
    "reinsurance",
    "reinsure",
    "reluctance",
    "report",
    "rmk",
    "scenarios",
    "sensitivities",
    "simulate",
    "standard_errors",
    "sweep",
    "technical",
    "what_if",
]

# Names load when they are first used, so the command can catch Ctrl-C before NumPy is imported.
_HOMES = {
    "AccuracyWarning": "_errors",
    "Correlation": "_model.correlation",
    "Cover": "_model.treaty",
    "DataWarning": "_errors",
    "Distortion": "_model.distortions.distortion",
    "Distribution": "_questions.distribution",
    "Driver": "_model.driver",
    "Frequency": "_model.counts.frequency",
    "InputError": "_errors",
    "Layer": "_model.treaty",
    "Line": "_model.line",
    "Portfolio": "_model.portfolio",
    "Pricing": "_questions.price",
    "Reinsurance": "_questions.reinsurance",
    "Severity": "_model.severities.severity",
    "Surplus": "_model.treaty",
    "Treaty": "_model.treaty",
    "against_plan": "_questions.against_plan",
    "bounds": "_questions.bounds",
    "build": "_language.program",
    "co_tvar": "_questions.co_tvar",
    "compare": "_questions.compare",
    "correlations": "_questions.correlations",
    "cost_of_risk": "_questions.cost_of_risk",
    "describe": "_questions.describe",
    "distribution": "_questions.distribution",
    "example": "_language.program",
    "exceedance": "_questions.exceedance",
    "fit_distortion": "_questions.fit_distortion",
    "from_aggregate": "_language.peer",
    "kreps": "_questions.kreps",
    "layers": "_questions.layers",
    "load": "_language.program",
    "market": "_questions.market",
    "optimise": "_studies.optimise",
    "price": "_questions.price",
    "profit": "_questions.profit",
    "quote": "_questions.quote",
    "rcr": "_questions.rcr",
    "read_events": "_readers.events",
    "read_lines": "_readers.lines",
    "read_scenarios": "_readers.scenarios",
    "reinsurance": "_questions.reinsurance",
    "reinsure": "_reinsured.years",
    "reluctance": "_methods.reluctance",
    "report": "_report.report",
    "rmk": "_questions.rmk",
    "scenarios": "_model.tables.scenarios",
    "sensitivities": "_questions.sensitivities",
    "simulate": "_questions.simulate",
    "standard_errors": "_questions.standard_errors",
    "sweep": "_studies.sweep",
    "technical": "_questions.technical",
    "what_if": "_questions.what_if",
}


def __getattr__(name: str) -> object:
    if name in ("formulas", "plot"):
        return _import_module(f"paripassu.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'paripassu' has no attribute {name!r}")
    found = globals()[name] = getattr(_import_module(f"paripassu.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
