"""The findings: what the study says, in a few sentences."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from paripassu._report import decisions
from paripassu._report.blocks import Block, Check, Points, Section, Table, listed, percent, shown
from paripassu._report.study import Study


def summary(study: Study, checks: Sequence[Check], doubts: Sequence[str]) -> Section:
    total = study.pricing.by_line.iloc[-1]
    figures = {
        "Technical premium": total["premium"],
        "Expected loss": total["loss"],
        "Margin": total["margin"],
        "Capital": total["capital"],
        "Assets": study.pricing.assets,
        "Required return": total["roe"],
    }
    frame = pd.DataFrame({"Whole book": figures})
    title = "After reinsurance" if study.reinsured else "In total"
    blocks: list[Block] = [Table(title, frame, {"Required return": "percent"}, by_row=True)]
    alerts = []
    if failed := sum(not check.passed for check in checks):
        alerts.append(("Checks", f"{failed} of the {len(checks)} checks fail; see Checks."))
    if doubts:
        alerts.append(("Accuracy", "Some figures come with a warning; see Accuracy."))
    points = [*_price(study), *_lines(study), *_plan(study), *decisions.findings(study)]
    points += _reinsurance(study)
    points += [("Assumed", " ".join(study.assumed))] * bool(study.assumed)
    points += [("Left out", " ".join(study.omitted))] * bool(study.omitted)
    return Section("Findings", [*blocks, *[Points(alerts, True)] * bool(alerts), Points(points)])


def _money(study: Study, value: float) -> str:
    return shown(value, "amount", study.decimals)


def _price(study: Study) -> Iterator[tuple[str, str]]:
    pricing, total = study.pricing, study.pricing.by_line.iloc[-1]
    text = f"The book needs a premium of {_money(study, total['premium'])} before expenses"
    text += " and reinsurance" * study.reinsured
    if np.isfinite(total["roe"]):
        text += f", to earn {total['roe']:z.1%} on capital of {_money(study, total['capital'])}"
    needed = total.get("loaded_premium", total["premium"])
    if study.terms.frictional_cost:
        text += f". The frictional cost takes that to {_money(study, needed)}"
    if study.reinsurance and (paid := study.reinsurance.by_treaty["premium"].iloc[-1]) > 0:
        text += f". The price of its reinsurance takes that to {_money(study, needed + paid)}"
    text += f". Assets of {_money(study, pricing.assets)} meet every claim"
    chance = percent(pricing.p) if pricing.p < 1 - 1e-8 else "over 99.999999%"
    yield "Price", text + f" with probability {chance}" * bool(total["epd"] > 0) + "."


def _lines(study: Study) -> Iterator[tuple[str, str]]:
    table = study.pricing.by_line
    lines, total = table.iloc[:-1], table.iloc[-1]
    if len(lines) == 1 or not total["margin"] > 1e-9 * total["premium"] or total["capital"] <= 0:
        return
    top = lines["margin"].idxmax()
    share = lines.loc[top] / total
    text = (
        f"{top} pays the most margin: {share['margin']:.0%} of it, on {share['loss']:.0%} of the "
        f"expected loss and {share['capital']:z.0%} of the capital."
    )
    loads = (lines["margin"] / lines["loss"].where(lines["loss"] > 0)).dropna()
    if (dearest := loads.idxmax()) != top:
        text += f" For its size {dearest} pays most: {loads[dearest]:.1%} over its expected loss."
    if len(cheap := lines.index[lines["margin"] < -study.terms.tol * total["margin"]]):
        text += f" The margin is negative for {listed(cheap)}."
    yield "Lines", text
    if study.alone is not None and study.gross:
        alone, pooled = study.alone["margin"].iloc[-1], study.gross.by_line["margin"].iloc[-1]
        text = (
            f"Insured one by one, the lines would need a margin of {_money(study, alone)}. "
            f"Together they need {_money(study, pooled)}"
        )
        yield "Pooling", text + ". Both are before reinsurance" * study.reinsured + "."
    if study.methods is not None and study.methods["premium"].notna().any():
        by_line = study.methods["premium"].groupby("line", sort=False)
        low, high = by_line.min().iloc[:-1], by_line.max().iloc[:-1]
        name = (high - low).idxmax()
        text = (
            f"The choice of method matters most to {name}, whose premium runs from "
            f"{_money(study, low[name])} to {_money(study, high[name])} "
            f"across {by_line.count().max()} methods."
        )
        yield "Method", text + " That is after reinsurance." * study.reinsured


def _plan(study: Study) -> Iterator[tuple[str, str]]:
    if study.plan is None or study.gross is None:
        return
    plan, needed = study.plan["plan"].iloc[-1], study.gross.by_line["premium"].iloc[-1]
    sentences = []
    if np.isfinite(plan):
        sentences.append(
            f"The plan of {_money(study, plan)} is {_money(study, abs(plan - needed))} "
            f"{'above' if plan >= needed else 'below'} the technical premium"
            + f" before reinsurance, {_money(study, needed)}"
            * study.reinsured
        )
    verdicts = study.plan["verdict"].iloc[:-1]
    for verdict, words in (
        ("below", "The plan falls short under every method for"),
        ("above", "The plan is adequate under every method for"),
        ("depends", "The answer depends on the method for"),
        ("", "There is no plan for"),
    ):
        if len(names := verdicts.index[verdicts == verdict]):
            sentences.append(f"{words} {listed(names)}")
    yield "Plan", ". ".join(sentences) + "."


def _reinsurance(study: Study) -> Iterator[tuple[str, str]]:
    if study.reinsurance is None:
        return
    table = study.reinsurance.by_treaty
    total, values = table.iloc[-1], table["value"].iloc[:-1]
    text = (
        "With the distortion held at the gross book's, the programme saves "
        f"{_money(study, total['capital_saved'])} of capital and "
        f"{_money(study, total['premium_saved'])} of technical premium"
    )
    if np.isfinite(total["value"]):
        verdict = "more" if total["value"] < 0 else "less"
        price, gap = _money(study, total["premium"]), _money(study, abs(total["value"]))
        text += f". Its price of {price} is {gap} {verdict} than the premium saved"
    for chosen, words in (
        (values >= 0, "Worth the price"),
        (values < 0, "Dearer than the premium saved"),
        (values.isna(), "No price is given"),
    ):
        if chosen.any():
            text += f". {words}: {listed(values.index[chosen])}"
    yield "Reinsurance", text + "."
