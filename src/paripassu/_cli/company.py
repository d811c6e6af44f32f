"""The `technical` command, and the options that it shares with `report`."""

from typing import Any

import click

from paripassu._cli import options as shared
from paripassu._cli import schemas
from paripassu._cli.models import Origin, viewed
from paripassu._cli.options import Options, given, origin, refuse, with_defaults
from paripassu._cli.output import finish
from paripassu._model.book import Book
from paripassu._questions.technical import technical

ECONOMY = shared.together(
    shared.amount("--interest", "The yearly rate that assets earn.  [default: 0]", "RATE"),
    shared.amount("--tax", "The rate of tax on the year's income.  [default: 0]", "RATE"),
)
BOARD = shared.together(
    ECONOMY,
    click.option("--prior", metavar="MODEL", help="Last year's model, to show what has moved."),
    click.option(
        "--prior-correlation",
        metavar="FILE",
        help="Last year's matrix.  [default: its own sheet, or else this year's]",
    ),
    click.option("--units", metavar="LABEL", help="The units of the amounts, such as '$000'."),
)


def board_terms(source: Origin, book: Book, options: Options) -> Options:
    """The arguments that `report` has beyond those of a price."""
    terms = given(options, "interest", "tax", "units")
    if options["prior"] is None:
        refuse(options, ("prior_correlation",), "without --prior")
        return terms
    earlier = source.of_prior_year(options["prior"], options["prior_correlation"], book)
    return terms | {"prior": viewed(earlier.book(), options["view"])}


@click.command("technical")
@click.argument("model")
@shared.DISTORTION
@shared.P
@shared.amount("--roe", "The return on capital, after tax.  [default: 10%]", "RATE")
@ECONOMY
@shared.ALLOCATION
@click.option(
    "--capital",
    type=click.Choice(["layers", "equal_return"]),
    help="Share capital by layers of the assets, or as the margin is.  [default: layers]",
)
@click.option("--table", type=click.Choice(["by-line", "by-group"]), help="[default: by-line]")
@shared.VIEW
@shared.READING
@shared.WRITING
def technical_command(model: str, table: str | None, **options: Any) -> None:
    """The premium and combined ratio that each line needs, and what its plan earns."""
    source = origin(model, options)
    book = viewed(source.book(), options["view"])
    terms = given(options, "p", "roe", "interest", "tax", "allocation", "capital", "tol")
    terms = with_defaults(
        terms | {"distortion": source.distortion(options["distortion"] or "wang")}
    )
    found = technical(book, **terms)
    schema = schemas.TECHNICAL_BY_GROUP if table == "by-group" else schemas.TECHNICAL
    facts = {"distortion": found.distortion, "assets": found.assets, "p": terms["p"]}
    exhibit = schema.of_frame(found._title, getattr(found, schema.name), **facts)
    finish(exhibit.with_remarks(found._remarks), book, options)
