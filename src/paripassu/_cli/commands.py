"""The commands and their options."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from paripassu._arrays import TOTAL
from paripassu._cli import (
    company,
    decisions,
    pricing,
    say,
    schemas,
    simulating,
    summaries,
    sweeping,
    template,
    treaties,
)
from paripassu._cli import options as shared
from paripassu._cli.models import Origin, viewed
from paripassu._cli.options import Options, given, origin, pairs, refuse, with_defaults
from paripassu._cli.output import finish, write
from paripassu._cli.profit import profit_command
from paripassu._errors import InputError
from paripassu._exhibits.exhibit import Exhibit, grouped
from paripassu._faces.face import book_of
from paripassu._faces.scenarios import Scenarios, scenarios_face
from paripassu._language.examples import example_path, examples
from paripassu._language.source import DATA_FILE
from paripassu._model.book import Book
from paripassu._model.edits import without
from paripassu._questions.against_plan import against_plan
from paripassu._questions.compare import compare
from paripassu._questions.correlations import correlations
from paripassu._questions.describe import describe
from paripassu._questions.exceedance import exceedance
from paripassu._questions.market import market
from paripassu._questions.quote import quote
from paripassu._questions.standard_errors import standard_errors
from paripassu._report.report import report
from paripassu._saving import save


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(cls=_InOrder, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="paripassu", message="paripassu %(version)s")
def paripassu() -> None:
    """Price an insurance portfolio and allocate its premium, margin and capital to lines.

    A MODEL is a program, a data file, a bundled example's name, or - for a program on standard
    input. Rates may be percentages. Try:

    \b
      paripassu price thick_thin --assets 20000 --roe 10%
    """


def _answer(question: Callable[[Book], Exhibit], book: Book, options: Options) -> None:
    """Write the answer, with a column `<name>_se` for each standard error if they are wanted."""

    def figures(sample: Scenarios) -> Any:
        import pandas as pd

        return pd.DataFrame(
            {column.name: column.values for column in question(book_of(sample)).columns}
        )

    if options["bootstrap"] and not book.tables:
        raise InputError(f"--bootstrap is for scenarios, and {book.name} is not a sample")
    exhibit = question(book)
    if options["bootstrap"]:
        with warnings.catch_warnings(action="ignore"):  # the full table has given them
            errors = standard_errors(scenarios_face(book), figures, resamples=options["bootstrap"])
        exhibit = exhibit.with_standard_errors({name: errors[name].to_numpy() for name in errors})
    finish(exhibit, book, options)


@paripassu.command("describe")
@click.argument("model")
@shared.listed("--p", shared.numbers, "LEVELS", "For VaR and TVaR.  [default: 99%,99.5%,99.99%]")
@click.option(
    "--table",
    type=click.Choice(["by-line", "moments", "exceedance", "correlations"]),
    default="by-line",
    help="Moments and tails by line; moments alone; losses by return period; or correlations.",
)
@shared.listed("--periods", shared.numbers, "YEARS", "Return periods for --table exceedance.")
@shared.listed(
    "--view",
    lambda text: [shared.VIEWS(name) for name in shared.names(text)],
    "VIEWS",
    "One or more of gross,ceded,net. By default, the book as written.",
)
@shared.BOOTSTRAP
@shared.READING
@shared.WRITING
def _describe(model: str, table: str, view: tuple[str, ...], **options: Any) -> None:
    """Moments, VaR and TVaR by line, or losses by return period."""
    takes = {"by-line": ("p",), "exceedance": ("periods",)}.get(table, ())
    refuse(options, tuple({"p", "periods"} - set(takes)), f"to --table {table}")
    terms = given(options, *takes, "tol") | ({"p": ()} if table == "moments" else {})
    apart: Options = {"exceedance": exceedance, "correlations": correlations}
    ask: Any = apart.get(table, describe)
    others = {"exceedance": schemas.EXCEEDANCE, "correlations": schemas.CORRELATIONS}
    schema = others.get(table, schemas.DESCRIPTION)

    def question(book: Book) -> Exhibit:
        import pandas as pd

        tables = [ask(viewed(book, one), **terms) for one in view or [None]]
        found = pd.concat(tables, keys=view, names=["view"]) if len(view) > 1 else tables[0]
        found.attrs["error"] = max(one.attrs["error"] for one in tables)
        title = f"{book.name}: {', '.join(view)}" if view else book.name
        return schema.of_frame(title, found)

    _answer(question, origin(model, options).book(), options | {"view": view})


@paripassu.command("price")
@click.argument("model")
@shared.TERMS
@shared.amount("--capital", "The capital held, in place of --assets or --p.", "AMOUNT")
@click.option(
    "--standard",
    type=click.Choice(["var", "tvar"]),
    help="Assets are the quantile at --p, or the TVaR there.  [default: var]",
)
@click.option("--table", type=click.Choice(pricing.TABLES), help="[default: by-line]")
@click.option(
    "--method", type=click.Choice(list(pricing.METHODS)), help="In place of a distortion."
)
@pairs("--with", str, "NAME=VALUE", "An argument of --method, such as z=2.5.", "with_")
@click.option("--without", multiple=True, metavar="NAME", help="What if: drop a line or a cover.")
@click.option("--plus", multiple=True, metavar="MODEL", help="What if: add a model's lines.")
@pairs("--scale-count", shared.number, "LINE=FACTOR", "What if: scale a line's claim count.")
@pairs("--scale-size", shared.number, "LINE=FACTOR", "What if: scale a line's claim sizes.")
@pairs("--change", shared.number, "NAME=VALUE", "What if: give a let another value.")
@shared.VIEW
@shared.BOOTSTRAP
@shared.READING
@shared.WRITING
def _price(model: str, **options: Any) -> None:
    """Premium, margin, capital and return by line.

    A what-if option gives a table of before and after, with the distortion held.
    """
    source, table = origin(model, options), options["table"] or "by-line"
    book = source.book()
    if options["method"]:
        terms = pricing.method_terms(options)
        question = partial(pricing.by_method, terms=terms, method=options["method"])
    else:
        refuse(options, ("with_",), "without --method")
        if given(options, *pricing.CHANGES):
            finish(pricing.changed(source, book, options), book, options)
            return
        if table not in ("by-line", "stand-alone"):
            refuse(options, ("bootstrap",), f"to --table {table}")
        if table in ("reinsurance", "by-treaty"):
            refuse(options, ("view",), f"to --table {table}, which needs every view")
        terms = pricing.terms_of(source, options)
        question = partial(pricing.by_distortion, terms=terms, table=table)
    _answer(question, viewed(book, options["view"]), options)


@paripassu.command("compare")
@click.argument("model")
@shared.ASSETS
@shared.ROE
@shared.listed(
    "--methods", shared.names, "A,B", "Some methods by name, or all.  [default: the eleven]"
)
@click.option(
    "--table",
    type=click.Choice(["by-method", "plan"]),
    default="by-method",
    help="Each method's split; or plan against technical premium.",
)
@shared.VIEW
@shared.READING
@shared.WRITING
def _compare(model: str, table: str, **options: Any) -> None:
    """Every method's split of one total premium."""
    book = viewed(origin(model, options).book(), options["view"])
    terms = with_defaults(given(options, "assets", "p", "roe", "methods", "tol"))
    if table == "plan" and not any(line.has_premium for line in book.lines):
        how = "--plan LINE=AMOUNT" if book.tables else "its lines a `plan` clause"
        raise InputError(f"{book.name} has no plan premiums; give {how}")
    standard = f"{terms['assets']:,.7g}" if "assets" in terms else f"at p = {terms['p']:.6g}"
    title = f"{book.name}: a required return of {100 * terms['roe']:g}%, assets {standard}"
    if table == "plan":
        exhibit = schemas.AGAINST_PLAN.of_frame(title, against_plan(book, **terms))
    else:
        exhibit = schemas.COMPARISON.of_frame(title, compare(book, **terms))
        notes = dict(zip(exhibit["method"], exhibit["note"], strict=True))
        totals = exhibit["premium"][exhibit["line"] == TOTAL]
        exhibit = replace(
            exhibit,
            title=title + "".join(f", premium {x:,.7g}" for x in totals[np.isfinite(totals)][:1]),
            remarks=grouped(notes.items()),
            summary=summaries.of_methods(exhibit),
        )
    finish(exhibit, book, options)


@paripassu.command("market")
@click.argument("first")
@click.argument("second", required=False)
@click.option(
    "--distortion",
    type=shared.distortion,
    required=True,
    metavar="NAME",
    help='A family with its parameters ("ph 0.3"), or a name from the first program.',
)
@shared.P
@click.option(
    "--standard", type=click.Choice(["var", "tvar"]), default="var", help="[default: var]"
)
@shared.VIEW
@shared.READING
@shared.WRITING
def _market(first: str, second: str | None, **options: Any) -> None:
    """Whether two classes of risk pool, and at what rates.

    The classes are two models, or the two lines of one. Options for reading apply to the first.
    """
    source = origin(first, options)
    book = source.book()
    if second is not None:
        classes = [book, Origin(second).book()]
    elif not book.tables and len(book.lines) == 2 and not book.covers:
        classes = [without(book, line.name) for line in reversed(book.lines)]
    else:
        raise InputError("give two models, or one program with two lines and no cover")
    if isinstance(chosen := source.distortion(options["distortion"]), str):
        raise InputError(
            f"{chosen!r} is not a distortion in the program, and a market has no target to "
            'calibrate to; give the parameters too, as in --distortion "ph 0.3"'
        )
    terms = with_defaults(given(options, "p", "standard", "tol"), target=False)
    one, other = (viewed(model, options["view"]) for model in classes)
    found = market(one, other, chosen, **terms)
    facts = {"structure": found.structure, "t": found.t, "paid": found.paid}
    finish(schemas.MARKET.of_frame(found._title(), found.rates, **facts), book, options)


@paripassu.command("quote")
@click.argument("book")
@click.argument("account")
@shared.DISTORTION
@shared.P
@shared.ROE
@shared.ALLOCATION
@shared.VIEW
@shared.READING
@shared.WRITING
def _quote(book: str, account: str, **options: Any) -> None:
    """A new account's allocated, incremental and stand-alone price.

    The view applies to both, and the options for reading to the book.
    """
    source = origin(book, options)
    old, new = viewed(source.book(), options["view"]), Origin(account).book()
    if options["view"] == "gross":  # which leaves no mark on the book for the account to follow
        new = new.gross
    terms = given(options, "p", "roe", "allocation", "tol")
    terms = with_defaults(
        terms | {"distortion": source.distortion(options["distortion"] or "wang")}
    )
    held = f"{terms['distortion']}" + (f" at {100 * terms['roe']:g}%" if "roe" in terms else "")
    title = f"{new.name} added to {old.name}: {held}, assets at p = {terms['p']:.6g}"
    finish(schemas.QUOTE.of_frame(title, quote(old, new, **terms)), old, options)


for _command in (
    company.technical_command,
    simulating.simulate_command,
    profit_command,
    *treaties.COMMANDS,
    *decisions.COMMANDS,
):
    paripassu.add_command(_command)


@paripassu.command("sweep")
@click.argument("model", metavar="PROGRAM")
@pairs("--set", shared.numbers, "NAME=VALUES", "20,30,50 or first:last:step. Repeatable.", "axes")
@click.option(
    "--question",
    type=click.Choice(list(sweeping.QUESTIONS)),
    default="price",
    help="What to ask at each point.  [default: price]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster, not this machine.")
@shared.TERMS
@shared.VIEW
@shared.NAME
@shared.WRITING
def _sweep(model: str, **options: Any) -> None:
    """One question at every combination of a program's let values.

    If a point fails, or after Ctrl-C, the other points are still written.
    """
    exhibit = sweeping.swept(origin(model, options), options)
    write(exhibit, options["format"], options["output"])
    if exhibit.facts["interrupted"] or exhibit.facts["failed"]:
        raise click.exceptions.Exit(130 if exhibit.facts["interrupted"] else 1)


@paripassu.command("report")
@click.argument("model")
@click.argument("path", type=Path)
@shared.TERMS
@company.BOARD
@shared.VIEW
@shared.READING
@shared.TOL
def _report(model: str, path: Path, **options: Any) -> None:
    """Write a whole study to an .html page or an .xlsx workbook.

    If the model has premiums, it opens with a page for the board.
    """
    source = origin(model, options)
    book = viewed(source.book(), options["view"])
    terms = company.board_terms(source, book, options) | pricing.terms_of(source, options)
    report(book, path, **terms)
    say(f"wrote {path}")


@paripassu.command("examples")
@click.argument("name", required=False)
@click.option("--format", type=click.Choice(["table", "csv", "json"]), help="[default: table]")
@click.option("-o", "--output", type=Path, metavar="FILE", help="Write to a file.")
def _examples(name: str | None, format: str | None, output: Path | None) -> None:
    """List the bundled portfolios, or print the program of one.

    `examples company -o company.xlsx` writes a workbook to fill in with your own lines.
    """
    if name is not None:
        refuse({"format": format}, ("format",), "to one example")
        if name == template.NAME:
            if output is None:
                raise InputError(f"the {name} example is a workbook; add -o {name}.xlsx")
            template.write(output)
        elif output is None:
            click.echo(example_path(name).read_text(encoding="utf-8"), nl=False)
        elif DATA_FILE.search(output.name):
            raise InputError(f"{output}: the {name} example is a program; end its name in .agg")
        else:
            save(output, [example_path(name).read_bytes()])
        if output is not None:
            say(f"wrote {output}")
        return
    names, descriptions = np.array(list(examples().items()), dtype=object).T
    title = "Any command takes these names; `paripassu examples NAME` prints the program."
    remark = "`paripassu examples company -o company.xlsx` writes a workbook for your own lines."
    exhibit = schemas.EXAMPLES.exhibit(title, {"name": names}, {"description": descriptions})
    write(exhibit.with_remarks([remark]), format, output)
