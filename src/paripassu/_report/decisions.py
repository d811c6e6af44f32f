"""The report's decisions: what holds under every distortion, and which lines to grow."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from paripassu._report.blocks import Block, Figure, Table, listed, which
from paripassu._report.study import Study
from paripassu._solving.comparison import DISTORTIONS
from paripassu.plot import _decisions

_SHOWN_GROWTH = 10  # per cent: the effects of one would be lost in the report's rounding


def _verdicts(study: Study) -> pd.Series | None:
    """The bounds may be of the linear allocation, so the lifted prices at hand must agree too."""
    if study.bounds is None or study.gross_plan is None or study.gross is None:
        return None
    ranges = [study.bounds[["low", "high"]], study.gross_plan[list(DISTORTIONS)]]
    prices = pd.concat([*ranges, study.gross.by_line["premium"]], axis=1)
    plan = study.gross_plan["plan"]
    cases = [plan.isna(), plan >= prices.max(axis=1), plan < prices.min(axis=1)]
    return pd.Series(np.select(cases, ["No plan", "Adequate", "Short"], "Depends"), plan.index)


def _advice(growth: pd.DataFrame) -> pd.Series:
    doubt = growth.attrs["error"] * growth["premium"].abs()
    cases = [growth["value"] > doubt, growth["value"] < -doubt]
    return pd.Series(np.select(cases, ["Grow", "Shrink"], "Too close to tell"), growth.index)


def findings(study: Study) -> Iterator[tuple[str, str]]:
    basis = " That is before reinsurance." * study.reinsured
    if (verdicts := _verdicts(study)) is not None:
        sentences, lines = [], verdicts.iloc[:-1]
        for verdict, words in (
            ("Short", "No distortion makes the plan enough for"),
            ("Adequate", "The plan is enough under every distortion for"),
            ("Depends", "The distortion decides for"),
        ):
            if len(names := lines.index[lines == verdict]):
                sentences.append(f"{words} {which(names, len(lines))}.")
        yield "Distortion", " ".join(sentences) + basis
    if study.growth is not None:
        ordered = study.growth.sort_values("value", key=abs, ascending=False)
        advice, sentences = _advice(ordered), []
        for word, effect in (("Grow", "adds"), ("Shrink", "loses")):
            if len(names := advice.index[advice == word]):
                sentences.append(
                    f"{word} {listed(names)}: more at the planned rates {effect} value."
                )
        yield "Growth", (" ".join(sentences) or "No line's growth clearly changes value.") + basis


def blocks(study: Study) -> list[Block]:
    basis = ", before reinsurance" * study.reinsured
    found: list[Block] = []
    if study.bounds is not None:
        names = {"loss": "Expected loss", "low": "Lowest premium", "high": "Highest premium"}
        frame = study.bounds.rename(columns=names).rename_axis("Line")
        if (verdicts := _verdicts(study)) is not None and study.gross_plan is not None:
            frame["Plan"], frame["Verdict"] = study.gross_plan["plan"], verdicts
        note = (
            "Over every concave distortion that gives the book this premium, with the "
            f"{study.bounds.attrs['allocation']} allocation. Each end needs a distortion of its "
            "own, so the lines do not add up."
        )
        note += " The plan here is net of expenses and of any run-off margin." * ("Plan" in frame)
        caption = "Under this allocation, no distortion puts a line's margin outside its bar."
        found += [
            Table(f"Premium under every distortion{basis}", frame, note=note),
            Figure(partial(_decisions.bounds, study.bounds), caption),
        ]
    if study.growth is not None:
        names = {"by": "Grown by", "assets": "Assets", "premium": "Technical premium"}
        frame = study.growth.rename(columns=names | {"value": "Value"}).rename_axis("Line")
        frame[["Assets", "Technical premium", "Value"]] *= _SHOWN_GROWTH
        frame["Advice"] = _advice(study.growth)
        note = (
            "The change in the whole book's figure, at the rate for the first small step, with the "
            "distortion held. The plan grows with the line, and value is the plan less the "
            "technical premium and any run-off margin."
        )
        found.append(Table(f"The effect of 10% more of a line{basis}", frame, note=note))
    return found
