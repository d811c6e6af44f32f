"""The command that searches for a program's best `let` values."""

from typing import Any

import click

from paripassu._cli import options as shared
from paripassu._cli.models import named
from paripassu._cli.options import given, pairs, refuse_target, with_defaults
from paripassu._cli.output import form_of, write
from paripassu._errors import InputError
from paripassu._exhibits.results import exhibit_of
from paripassu._studies.optimise import optimise_source


def _range(text: str) -> tuple[float, float] | list[float]:
    """`10:80` is a range. Anything else is a list of choices, as in a sweep."""
    if text.count(":") != 1 or "," in text:
        return shared.numbers(text)
    low, high = map(shared.number, text.split(":"))
    return low, high


@click.command("optimise")
@click.argument("model", metavar="PROGRAM")
@pairs("--vary", _range, "NAME=LOW:HIGH", "A let's range, or choices such as 1,2,5. Repeatable.")
@shared.amount("--max-capital", "The most capital that the book may need.", "AMOUNT")
@shared.DISTORTION
@shared.P
@shared.ROE
@click.option(
    "--table",
    type=click.Choice(["best", "trials"]),
    help="The best few trials; or all, in order.  [default: best; trials in other formats]",
)
@pairs("--set", shared.number, "NAME=VALUE", "Override another let. May be repeated.", "values")
@shared.NAME
@shared.tolerance()
@shared.WRITING
def optimise_command(model: str, vary: shared.Options, table: str | None, **options: Any) -> None:
    """The let values that make the book worth most.

    Its value is the plans, less the treaties' fixed premiums and the technical premium. After
    Ctrl-C the best so far is still written.
    """
    origin, form = shared.origin(model, options), form_of(options["format"], options["output"])
    if origin.source is None:
        raise InputError(f"optimise needs a program with let statements; {model} is data")
    if not vary:
        raise InputError("give the values to vary, as in --vary retention=10:80")
    g = named(origin.book(), options["distortion"] or "wang")
    refuse_target(options, g)
    terms = given(options, "p", "roe", "max_capital", "tol") | {"distortion": g}
    optimum = optimise_source(
        origin.source,
        vary,
        name=origin.name,
        settings=origin.values,
        **with_defaults(terms, "p", "roe"),
    )
    every = table == "trials" if table else form != "table"
    write(exhibit_of(optimum.trials if every else optimum), form, options["output"])
    if optimum.interrupted or not optimum.feasible:
        raise click.exceptions.Exit(130 if optimum.interrupted else 1)
