"""The report's decisions: what holds under every distortion, and which lines to grow."""

import operator
from collections.abc import Iterator
from dataclasses import replace
from functools import partial, reduce

import numpy as np
import pandas as pd

from paripassu._arrays import Floats, with_total
from paripassu._errors import InputError
from paripassu._exhibits.columns import Column, ColumnType, Kind, amount
from paripassu._exhibits.exhibit import Exhibit
from paripassu._exhibits.results import exhibit_of
from paripassu._exhibits.schema import Schema
from paripassu._exhibits.to_frame import frame
from paripassu._joint.tolerance import TOLERANCE
from paripassu._questions.against_plan import AGAINST_PLAN
from paripassu._questions.bounds import bounds
from paripassu._report import questions
from paripassu._report.blocks import Block, Figure, exhibit_table, listed, which
from paripassu._report.study import Study, question
from paripassu._solving.comparison import DISTORTIONS
from paripassu._solving.pricer import Standard
from paripassu._solving.slopes import SLOPE_TOLERANCE, Slopes
from paripassu._solving.technical import TechnicalAccounts, technical_accounts
from paripassu.plot import _decisions

_SHOWN_GROWTH = 10  # per cent: the effects of one would be lost in the report's rounding
_MOST_GROWN = 30  # each line's growth is several calculations of the whole book
_GROWTH = Schema(
    "growth",
    {
        "by": ColumnType(Kind.TEXT, "Grown by"),
        "assets": amount("Assets"),
        "premium": amount("Technical premium"),
        "value": amount("Value"),
    },
)


@question("The range over every distortion")
def ranges(study: Study) -> pd.DataFrame | None:
    """At `p` if the assets were set so, since a sample that is aimed there is already drawn."""
    gross = questions.gross_price(study)
    if gross is None or questions.gross_if_few_lines(study) is None:
        return None
    if len(study.book.names) == 1 or not gross.columns["roe"][-1] > 1e-9:
        return None
    return bounds(
        gross.book,
        assets=None if study.terms.p else gross.assets,
        p=study.terms.p,
        premium=gross.columns["premium"][-1],
        allocation="linear" if gross.allocation == "linear" else None,
        tol=gross.book.tol,
    )


@question("The accounts before reinsurance")
def _gross_accounts(study: Study) -> TechnicalAccounts | None:
    if study.planned is None or (gross := questions.gross_price(study)) is None:
        return None
    return technical_accounts(gross, study.economy) if study.reinsured else study.planned


def _gross_plans(gross: TechnicalAccounts) -> Floats:
    """What the underwriting lines' plans leave for the amounts that are priced."""
    left = [
        line.premium * (1 - line.expense_ratio) - line.fixed_expense - line.run_off_margin
        for line in gross.lines
    ]
    return np.where(gross.underwriting, left, np.nan)


@question("The plan before reinsurance")
def _gross_plan(study: Study) -> pd.DataFrame | None:
    """Net of expenses and run-off, against the prices before reinsurance."""
    if (gross := _gross_accounts(study)) is None:
        return None
    methods = questions.comparison(study)
    if study.reinsured:
        methods = questions.splits(study, gross.priced, Standard(p=gross.priced.p), DISTORTIONS)
    if methods is None or not methods.reaches_target:
        return None
    plans = with_total(_gross_plans(gross))
    return questions.verdicts(study.book.names, plans, methods.premiums(), methods.error)


@question("Lines to grow and to shrink")
def _growth(study: Study) -> Exhibit | None:
    """For 1% more claims in each planned line, or else for 1% larger ones, as `by` says."""
    if (gross := _gross_accounts(study)) is None:
        return None
    price, plans = gross.priced, _gross_plans(gross)
    planned = np.flatnonzero(np.isfinite(plans))
    if not len(planned):
        return None
    if len(planned) > _MOST_GROWN:
        raise InputError(f"over {_MOST_GROWN} lines have plans; ask for the sensitivities apart")
    # Advice needs few digits, and a stated tolerance would draw years afresh for each line.
    book = replace(price.book, tol=TOLERANCE) if price.accuracy.sampled else price.book
    slopes = Slopes(book, price.distortion, price.p, SLOPE_TOLERANCE)
    names = [price.book.names[row] for row in planned]
    kinds = ["count" if slopes.scales(name, "count") else "size" for name in names]
    rows, reports = zip(*map(slopes.of, names, kinds), strict=True)
    assets, premium, _ = np.array(rows).T
    columns = {
        "by": np.array(["more claims" if kind == "count" else "larger claims" for kind in kinds]),
        "assets": assets,
        "premium": premium,
        "value": plans[planned] / 100 - premium,
    }
    accuracy = reduce(operator.or_, reports)
    if accuracy.sampled:  # the digits shown, and the advice, allow for each slope's own error
        accuracy = replace(accuracy, complaints=())
    of_assets, of_premium, _ = np.array(list(map(slopes.doubts, kinds, rows, reports))).T
    growth = _GROWTH.exhibit("", {"line": names}, columns, accuracy.announce())
    return growth.with_doubts({"assets": of_assets, "premium": of_premium, "value": of_premium})


def _verdicts(study: Study) -> pd.DataFrame | None:
    """The bounds may be of the linear allocation, so the lifted prices at hand must agree too."""
    ends, plans, gross = ranges(study), _gross_plan(study), questions.gross(study)
    if ends is None or plans is None or gross is None:
        return None
    prices = pd.concat(
        [ends[["low", "high"]], plans[list(DISTORTIONS)], gross.by_line["premium"]], axis=1
    )
    plan = plans["plan"]
    cases = [plan.isna(), plan >= prices.max(axis=1), plan < prices.min(axis=1)]
    verdict = np.select(cases, ["No plan", "Adequate", "Short"], "Depends")
    return pd.DataFrame({"plan": plan, "verdict": verdict})


def _advice(growth: Exhibit) -> pd.Series:
    doubt = growth.column("value").doubts
    if doubt is None:
        doubt = growth.error * np.abs(growth["premium"])
    cases = [growth["value"] > doubt, growth["value"] < -doubt]
    return pd.Series(np.select(cases, ["Grow", "Shrink"], "Too close to tell"), growth["line"])


def findings(study: Study) -> Iterator[tuple[str, str]]:
    basis = " That is before reinsurance." if study.reinsured else ""
    if (verdicts := _verdicts(study)) is not None:
        sentences, lines = [], verdicts["verdict"].iloc[:-1]
        for verdict, words in (
            ("Short", "No distortion makes the plan enough for"),
            ("Adequate", "The plan is enough under every distortion for"),
            ("Depends", "The distortion decides for"),
        ):
            if len(names := lines.index[lines == verdict]):
                sentences.append(f"{words} {which(names, len(lines))}.")
        yield "Distortion", " ".join(sentences) + basis
    if (growth := _growth(study)) is not None:
        ordered = frame(growth).sort_values("value", key=abs, ascending=False)
        advice, sentences = _advice(growth)[ordered.index], []
        for word, effect in (("Grow", "adds"), ("Shrink", "loses")):
            if len(names := advice.index[advice == word]):
                sentences.append(
                    f"{word} {listed(names)}: more at the planned rates {effect} value."
                )
        yield "Growth", (" ".join(sentences) or "No line's growth clearly changes value.") + basis


def blocks(study: Study) -> list[Block]:
    basis = ", before reinsurance" if study.reinsured else ""
    return [*_bounds_blocks(study, basis), *_growth_blocks(study, basis)]


def _bounds_blocks(study: Study, basis: str) -> list[Block]:
    if (ends := ranges(study)) is None:
        return []
    exhibit = exhibit_of(ends)
    note = (
        "Over every concave distortion that gives the book this premium, with the "
        f"{exhibit.facts['allocation']} allocation. Each end needs a distortion of its "
        "own, so the lines do not add up."
    )
    if (verdicts := _verdicts(study)) is not None:
        more = [
            Column(x, verdicts[x].to_numpy(), AGAINST_PLAN.type_of(x)) for x in ("plan", "verdict")
        ]
        exhibit = replace(exhibit, columns=[*exhibit.columns, *more])
        note += " The plan here is net of expenses and of any run-off margin."
    caption = "Under this allocation, no distortion puts a line's margin outside its bar."
    return [
        exhibit_table(f"Premium under every distortion{basis}", "Line", exhibit, note),
        Figure(partial(_decisions.bounds, ends), caption),
    ]


def _growth_blocks(study: Study, basis: str) -> list[Block]:
    if (growth := _growth(study)) is None:
        return []
    columns = [x if x.is_text else x.times(_SHOWN_GROWTH) for x in growth.columns]
    advice = Column("advice", _advice(growth).to_numpy(), ColumnType(Kind.TEXT, "Advice"))
    note = (
        "The change in the whole book's figure, at the rate for the first small step, with the "
        "distortion held. The plan grows with the line, and value is the plan less the "
        "technical premium and any run-off margin."
    )
    if growth.sampled:
        note += f" These slopes are sampled, and the roughest may be off by {growth.error:.1%}."
    exhibit = replace(growth, columns=[*columns, advice])
    return [exhibit_table(f"The effect of 10% more of a line{basis}", "Line", exhibit, note)]
