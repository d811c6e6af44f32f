"""The page for a director: the capital, what each line must charge and earns, and what moved."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from paripassu._exhibits.columns import ColumnType, Kind, amount
from paripassu._questions import technical
from paripassu._report.accounts import NOTHING, LiveAccounts, Row, board_rows
from paripassu._report.blocks import (
    Block,
    Format,
    Points,
    Section,
    Table,
    listed,
    live_table,
    percent,
    shown,
    typed_live_table,
)
from paripassu._report.live import Live, total
from paripassu._report.questions import MOST_ALONE, uncorrelated
from paripassu._report.study import Study, question
from paripassu._solving.cheap_capital import WHY_CHEAP, nearly_certain
from paripassu._solving.treaty_premiums import unpriced_remarks

TYPES = {
    **technical.BY_LINE.types,
    "expense_ratio": ColumnType(Kind.PERCENTAGE, "Expense ratio", given=True),
    "equal_capital": amount("Capital at equal return"),
    "equal_roe": ColumnType(Kind.PERCENTAGE, "Planned return on that"),
}
COLUMNS = (
    "premium",
    "expense_ratio",
    "combined_ratio",
    "target_combined_ratio",
    "rate_change",
    "capital",
    "roe",
    "required_roe",
)
UNDERWRITING_ONLY = "Premiums and their ratios are of the new business alone."


def section(study: Study, alerts: Sequence[Block]) -> Section:
    assert study.accounts is not None
    year, prior = study.accounts, study.prior
    points = [*_capital(study), *_return(study, year), *_rates(year)]
    blocks = [_headline(study, year), *alerts, Points(points), _by_line(study, year)]
    if prior is not None:
        blocks += _moved(study, year, prior)
    return Section("Board", blocks)


@question("The diversification credit")
def net_alone(study: Study) -> pd.DataFrame | None:
    if study.technical is None or not 1 < len(study.book.names) <= MOST_ALONE:
        return None
    return study.pricing.stand_alone


def _credit(study: Study) -> tuple[float, float] | None:
    """The capital of the lines one by one, and how much less the book needs."""
    if (lines := net_alone(study)) is None:
        return None
    alone = float(lines["capital"].iloc[-1])
    return (alone, alone - study.pricing.by_line["capital"].iloc[-1]) if alone > 0 else None


def _headline(study: Study, year: LiveAccounts) -> Table:
    whole, credit = year.of(year.names), _credit(study)
    figures: dict[str, tuple[Live, Format]] = {
        "Capital needed": (whole["capital"], "amount"),
        "Diversification credit": (Live(credit[1]) if credit else NOTHING, "amount"),
        "Planned combined ratio": (whole["combined_ratio"], "percent"),
        "Target combined ratio": (whole["target_combined_ratio"], "percent"),
        "Planned return": (whole["roe"], "percent"),
        "Hurdle": (whole["required_roe"], "percent"),
    }
    rows = [(name, {"Whole book": x}) for name, (x, _) in figures.items() if x.value == x.value]
    formats = {name: kind for name, (_, kind) in figures.items()}
    tiles = live_table("At a glance", "", rows, formats=formats, by_row=True, tiles=True)
    return tiles.estimated(study.sampling_error, ["Hurdle"])


def _capital(study: Study) -> Iterator[tuple[str, str]]:
    pricing = study.pricing
    capital = study.money(pricing.by_line["capital"].iloc[-1])
    text = f"Beyond its technical premiums, the company needs capital of {capital}"
    if pricing.p < 1 - 1e-8:
        text += f" to meet every claim with probability {percent(pricing.p)}"
        text += f", or in all but one year in {1 / (1 - pricing.p):,.0f}" * (pricing.p >= 0.9)
    else:
        text += " to meet every claim"
    if credit := _credit(study):
        alone, saved = credit
        text += (
            f". One by one its lines would need {study.money(alone)}, so diversification "
            f"{'saves' if saved >= 0 else 'adds'} {abs(saved) / alone:.0%}"
        )
    if uncorrelated(study):
        text += ", with no correlation between them"
    yield "Capital", text + ". Only the risks in the model are counted."


def _return(study: Study, year: LiveAccounts) -> Iterator[tuple[str, str]]:
    whole = year.of(year.names)
    earned, hurdle = whole["roe"].value, whole["required_roe"].value
    basis = f" after tax of {percent(study.economy.tax)}" * bool(study.economy.tax)
    if bare := [x for x in year.underwriting if math.isnan(year.of([x])["premium"].value)]:
        whose = "any line" if len(bare) == len(year.underwriting) else listed(bare)
        text = f"No premium is given for {whose}, so the plan has no return in total."
    elif math.isfinite(earned):
        text = (
            f"The plan earns {shown(earned, 'percent')} on that capital{basis}, "
            f"{'above' if earned >= hurdle else 'below'} the hurdle of {hurdle:z.1%}."
        )
    else:
        return
    written = year.of(year.underwriting)
    if year.not_underwriting and math.isfinite(written["roe"].value):
        text += f" New business alone earns {shown(written['roe'].value, 'percent')}"
        if run_off := written["run_off_margin"].value:
            text += f", after {study.money(run_off)} for the capital that its reserves will need"
        text += "."
    if "reserve" in year.kinds.values():
        text += " The reserves are carried at their technical value."
    yield "Return", " ".join([text, *caveats(study)])


def caveats(study: Study) -> list[str]:
    """What the model leaves out of a plan."""
    assert study.technical is not None
    accounts, said = study.technical.accounts, []
    if not accounts.expenses.any():
        said.append("No expenses are given, so the premiums are taken to be net of them.")
    for remark in unpriced_remarks(accounts.contracts.bought, accounts.distortion):
        said.append(f"{remark[0].upper()}{remark[1:]}.")
    return said


def _rates(year: LiveAccounts) -> Iterator[tuple[str, str]]:
    changes = {x: year.of([x])["rate_change"].value for x in year.underwriting}
    ordered = sorted((x for x in changes if math.isfinite(changes[x])), key=changes.__getitem__)
    short = [f"{x} ({shown(changes[x], 'change')})" for x in reversed(ordered) if changes[x] > 0]
    enough = [x for x in ordered if changes[x] <= 0]
    if short:
        text = f"To earn the required return, rates must rise in {listed(short)}."
        yield "Rates", text + (f" They are enough in {listed(enough)}." if enough else "")
    elif enough:
        last = enough[-1]
        text = "Every line's planned rates earn its required return."
        least = f" {last} has the least room: its rates could fall by {-changes[last]:z.1%}."
        yield "Rates", text + least * (len(enough) > 1)


def table(
    title: str, index: str, study: Study, rows: Sequence[Row], keys: Sequence[str], note: str
) -> Table:
    """Some of the board's columns. One with no figure at all is left out."""
    assert study.accounts is not None
    return typed_live_table(
        title,
        index,
        [(row.name, study.accounts.of(row.lines)) for row in rows],
        {key: TYPES[key] for key in keys},
        study.sampling_error,
        note=note,
        subtotals=frozenset(k for k, row in enumerate(rows) if row.subtotal),
    )


def _by_line(study: Study, year: LiveAccounts) -> Table:
    note = "At its target combined ratio a line earns its required return"
    note += f", counting interest of {percent(study.economy.interest)}" * bool(
        study.economy.interest
    )
    note += "."
    if year.not_underwriting:
        note += f" {UNDERWRITING_ONLY}"
    if certain := nearly_certain(study.price):
        note += (
            f" Required returns differ because {WHY_CHEAP}: here, {listed(certain[:3])}. The last "
            "column shares the capital so that every line needs the hurdle; no target changes."
        )
    if any(year.of([x])["capital"].value <= 0 for x in year.names):
        note += " A line that needs no capital has no return."
    keys = [*COLUMNS, "equal_capital"] if certain else COLUMNS
    return table("Plan against target", "Line", study, board_rows(year), keys, note)


def _moved(study: Study, year: LiveAccounts, prior: LiveAccounts) -> list[Block]:
    def by_volume(name: str) -> Live:
        now, before = year.of([name]), prior.of([name])
        if 0 < before["any_mean"].value < math.inf and 0 <= now["any_mean"].value < math.inf:
            return Live(
                before["capital"].value * (now["any_mean"].value / before["any_mean"].value - 1)
            )
        return Live(now["capital"].value - before["capital"].value)

    rows, listing = board_rows(year, prior), []
    volumes = {name: by_volume(name) for name in rows[-1].lines}
    for row in rows:
        now, before = year.of(row.lines), prior.of(row.lines)
        then = {key: Live(x.value) for key, x in before.items()}
        change = now["capital"] - then["capital"]
        volume = Live(total(volumes[name] for name in row.lines).value)
        figures = {
            "Premium change": now["premium"] / then["premium"] - 1,
            "Combined ratio before": then["combined_ratio"],
            "Combined ratio now": now["combined_ratio"],
            "Return before": then["roe"],
            "Return now": now["roe"],
            "Capital before": then["capital"],
            "Change from volume": volume,
            "Change from risk and mix": change - volume,
            "Capital now": now["capital"],
        }
        listing.append((row.name, figures))
    formats: dict[str, Format] = {"Premium change": "change"}
    formats |= {name: "percent" for name in listing[0][1] if name.startswith(("Comb", "Return"))}
    note = (
        "Both years have this report's standard, hurdle, interest and tax. Volume is the change "
        "in expected loss, at the prior year's capital for each unit of it."
    )
    subtotals = frozenset(k for k, row in enumerate(rows) if row.subtotal)
    moves = live_table(
        "What moved", "Line", listing, formats=formats, note=note, subtotals=subtotals
    ).estimated(study.sampling_error, ["Premium change"])
    return [Points([("Movement", _movement(study, year, prior, listing[-1][1]))]), moves]


def _movement(study: Study, year: LiveAccounts, prior: LiveAccounts, whole: dict[str, Live]) -> str:
    def signed(change: float) -> str:
        return f"+{study.money(change)}" if change > 0 else study.money(change)

    before, now = whole["Capital before"].value, whole["Capital now"].value
    text = (
        f"Since the prior year, capital has gone from {study.money(before)} to "
        f"{study.money(now)}: {signed(whole['Change from volume'].value)} from volume, and "
        f"{signed(whole['Change from risk and mix'].value)} from risk and mix."
    )
    names = dict.fromkeys([*year.names, *prior.names])
    changes = {x: year.of([x])["capital"].value - prior.of([x])["capital"].value for x in names}
    top = max(changes, key=lambda name: abs(changes[name]))
    if len(names) > 1 and abs(changes[top]) > study.resolution * now:
        text += f" The largest move is in {top}, {signed(changes[top])}."
    for words, lines in (
        ("New", set(names) - {*prior.names}),
        ("Gone", set(names) - {*year.names}),
    ):
        if lines:
            text += f" {words}: {listed(x for x in names if x in lines)}."
    return text
