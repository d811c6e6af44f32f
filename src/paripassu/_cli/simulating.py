"""The command that writes simulated years."""

from pathlib import Path
from typing import Any

import click

from paripassu._cli import options as shared
from paripassu._cli.models import viewed
from paripassu._cli.output import form_of, write
from paripassu._errors import InputError
from paripassu._questions.simulate import simulate, years_exhibit


@click.command("simulate")
@click.argument("model")
@click.argument("count", metavar="[YEARS]", required=False, type=shared.number)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    help="The same seed gives the same years.  [default: 0]",
)
@shared.VIEW
@shared.READING
@shared.choice("--format", ["csv", "parquet"], "[default: csv]")
@click.option("-o", "--output", type=Path, metavar="FILE", help="Write to a .csv or .parquet file.")
def simulate_command(
    model: str, count: Any, seed: int, format: str | None, output: Path | None, **options: Any
) -> None:
    """Independent years of the model: a row a year, and a column a line.

    The number of years is YEARS, or else --years. Given both, --years is those of a data file.
    """
    if count is None:
        count, options["years"] = options["years"], None
    if count is None:
        raise InputError(f"say how many years to simulate, as in: paripassu simulate {model} 10000")
    if output and not format and output.suffix.lower() not in (".csv", ".parquet", ".pq", ""):
        raise InputError(f"cannot write {output}: simulated years go in a .csv or .parquet file")
    form = form_of(format, output) if output or format else "csv"
    book = viewed(shared.origin(model, options).book(), options["view"])
    write(years_exhibit(simulate(book, count, seed=seed)), form, output)
