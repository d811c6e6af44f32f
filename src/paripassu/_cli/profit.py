"""The `profit` command."""

from typing import Any

import click

from paripassu._cli import options as shared
from paripassu._cli import schemas
from paripassu._cli.models import viewed
from paripassu._cli.options import given, origin
from paripassu._cli.output import finish
from paripassu._questions.profit import profit

_REMARKS = (
    "mean is premium less expenses, reinsurance (fixed premiums) and net loss",
    "var and tvar are of the shortfall, so a negative one is a profit",
)


@click.command("profit")
@click.argument("model")
@shared.listed("--p", shared.numbers, "LEVELS", "For VaR and TVaR.  [default: 99%,99.5%]")
@click.option(
    "--table",
    type=click.Choice(["by-line", "steps"]),
    help="The lines, or the steps from gross to net.  [default: by-line; steps for an xpnl]",
)
@shared.VIEW
@shared.READING
@shared.WRITING
def profit_command(model: str, table: str | None, **options: Any) -> None:
    """The year's underwriting result, and the chance and size of a loss."""
    book = viewed(origin(model, options).book(), options["view"])
    steps = table == "steps" if table else bool(book.steps)
    found = profit(book, steps=steps, **given(options, "p", "tol"))
    schema, title = schemas.PROFIT, f"{book.name}: the year's result"
    if steps:
        schema, title = schemas.PROFIT_BY_STEP, f"{title}, gross and after each treaty in turn"
    finish(schema.of_frame(title, found).with_remarks(_REMARKS), book, options)
