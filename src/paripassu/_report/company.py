"""What stands behind the board's page: groups, correlations, and the technical premium."""

from functools import partial

import pandas as pd

from paripassu._arrays import TOTAL
from paripassu._model.correlation import Correlation
from paripassu._report import board, figures
from paripassu._report.accounts import Row
from paripassu._report.blocks import Block, Chart, Figure, Format, Section, Table, live_table
from paripassu._report.study import Study
from paripassu.plot import _style as style

_MOST_NAMED = 6  # columns of a matrix that have room for their names
_MOST_ON_PAGE = 25
_WORKINGS = {
    "loss": "Present value of losses",
    "margin": "Margin",
    "treaty_premium": "Treaty premiums",
    "technical_expenses": "Expenses at target",
    "technical_premium": "Technical premium",
    "premium": "Planned premium",
    "expenses": "Planned expenses",
    "mean": "Mean loss, undiscounted",
}


def sections(study: Study) -> list[Section]:
    made = {"Groups": _groups(study), "Correlations": _correlations(study)}
    return [Section(title, blocks) for title, blocks in made.items() if blocks]


def _groups(study: Study) -> list[Block]:
    if not (members := getattr(study.book, "groups", None)):
        return []
    note = " ".join(f"{name}: {', '.join(lines)}." for name, lines in members.items())
    if (year := study.accounts) is None:
        names = {"loss": "Expected loss", "margin": "Margin", "premium": "Premium"}
        names |= {"capital": "Capital", "roe": "Required return"}
        frame = study.pricing.by_group[list(names)].rename(columns=names).rename_axis("Group")
        return [Table("Price by group", frame, {"Required return": "percent"}, note)]
    rows = [*(Row(name, lines) for name, lines in members.items()), Row(TOTAL, year.names)]
    note += " Premiums and their ratios leave out the reserves." * bool(year.reserves)
    return [
        board.table("Plan against target, by group", "Group", year, rows, [*board.COLUMNS], note)
    ]


def _heat_map(title: str, matrix: pd.DataFrame, note: str) -> Table:
    frame = matrix.rename_axis("Line")
    if len(frame) > _MOST_NAMED:
        numbers = [str(k) for k in range(1, len(frame) + 1)]
        names = pd.Index(
            [f"{k}. {x}" for k, x in zip(numbers, frame.index, strict=True)], name="Line"
        )
        frame = pd.DataFrame(frame.to_numpy(), names, numbers)
    formats: dict[str, Format] = dict.fromkeys(frame, "ratio")
    return Table(title, frame, formats, note, heat=True, on_page=len(frame) <= _MOST_ON_PAGE)


def _as_given(correlation: Correlation) -> Table:
    names = list(correlation.lines)
    kind = {"copula": "the copula's own", "rank": "Spearman's", "linear": "Pearson's"}
    copula = (
        "A normal copula"
        if correlation.t is None
        else f"A t copula, with {correlation.t:g} degrees of freedom,"
    )
    note = f"{copula} joins these lines' gross totals. The entries are {kind[correlation.kind]}."
    return _heat_map(
        "The correlations assumed", pd.DataFrame(correlation.matrix, names, names), note
    )


def _correlations(study: Study) -> list[Block]:
    """The matrices that were given; without any, those that the model's ties imply."""
    lead = "Lines that move together are darker, and save less capital by being pooled."
    if given := getattr(study.book, "correlations", ()):
        tables = [_as_given(one) for one in given]
        large = f"A matrix of over {_MOST_ON_PAGE} lines is shown only in the workbook."
        return [lead, *[large] * any(not table.on_page for table in tables), *tables]
    if (found := study.correlations) is None:
        return []
    if study.uncorrelated:
        return [
            "The model's lines are uncorrelated. If they do move together, more capital is needed."
        ]
    note = "Pearson's correlations, as the model's drivers, events, covers or scenarios imply them."
    return [lead, _heat_map("Correlations of the lines' losses", found, note)]


def premiums(study: Study) -> list[Block]:
    if (year := study.accounts) is None or study.technical is None:
        return []
    rows = [*((x, year.of([x])) for x in year.names), (TOTAL, year.of(year.names))]

    def made(title: str, columns: dict[str, tuple[str, Format]], note: str) -> Table:
        cells = [(name, {words: x[key] for key, (words, _) in columns.items()}) for name, x in rows]
        return live_table(title, "Line", cells, formats=dict(columns.values()), note=note)

    note = (
        "The first four columns add up to the technical premium. A combined ratio is the mean "
        "loss, the treaty premiums and the expenses, over the premium."
    )
    note += " For a reserve, the planned premium is the reserve held." * bool(year.reserves)
    workings = made(
        "The technical premium", {key: (words, "amount") for key, words in _WORKINGS.items()}, note
    )
    columns = {key: x for key, x in board.COLUMNS.items() if key != "premium"}
    columns["equal_capital"] = "Capital at equal return", "amount"
    columns["equal_roe"] = "Planned return on that", "percent"
    note = "At equal return, capital is shared as the margin is, and every line needs the hurdle."
    note += " Here the total's ratios count the reserves as premium." * bool(year.reserves)
    every = made("Every line's ratios and returns", columns, note)
    rates = live_table(
        "Rates",
        "Rate",
        [("Interest", {"Value": year.interest}), ("Tax", {"Value": year.tax})],
        formats={"Value": "percent"},
        note="The present values and the margins rest on these; to change one, write a new report.",
    )
    ratios = every.frame.drop(index=[*year.reserves]).filter(like="combined ratio")
    blocks: list[Block] = [workings, every]
    if ratios.shape[1] == 2 and len(ratios) > 1:
        caption = "A line whose plan lies to the right of its target does not earn its keep."
        colours = dict(zip(ratios, (style.LOSS, "#1F3A5F"), strict=True))
        blocks += [
            Figure(partial(figures.combined_ratios, ratios, study.pricing.by_line), caption),
            Chart("column", "Combined ratios", every, colours, "Combined ratio", "percent"),
        ]
    return blocks + [rates] * bool(year.interest.value or year.tax.value)
