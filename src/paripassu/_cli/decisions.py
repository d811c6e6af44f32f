"""The commands that lead to a decision: `bounds`, `sensitivities` and `optimise`."""

from typing import Any

import click

from paripassu._cli import options as shared
from paripassu._cli import schemas
from paripassu._cli.models import Origin, viewed
from paripassu._cli.options import given, origin, pairs, refuse, with_defaults
from paripassu._cli.output import finish, form_of, write
from paripassu._errors import InputError
from paripassu._model.distortions.distortion import Distortion
from paripassu._questions.bounds import bounds
from paripassu._questions.sensitivities import sensitivities
from paripassu._solving.accuracy import TOLERANCE
from paripassu._studies.optimise import optimise_source


def _range(text: str) -> tuple[float, float] | list[float]:
    """`10:80` is a range. Anything else is a list of choices, as in a sweep."""
    if text.count(":") != 1 or "," in text:
        return shared.numbers(text)
    low, high = map(shared.number, text.split(":"))
    return low, high


def _held(source: Origin, options: shared.Options) -> shared.Options:
    """The arguments of a question that holds one distortion. The program has been read."""
    chosen = source.distortion(options["distortion"] or "wang")
    if isinstance(chosen, Distortion):
        refuse(options, ("roe",), f"to the distortion {chosen}, which is fully given")
    return with_defaults(given(options, "p", "roe", "tol") | {"distortion": chosen})


@click.command("bounds")
@click.argument("model")
@shared.ASSETS
@shared.ROE
@shared.amount("--premium", "The book's total premium, in place of --roe.", "AMOUNT")
@click.option(
    "--allocation",
    type=click.Choice(["lifted", "linear"]),
    help="How default states are shared.  [default: lifted; linear if the loss is unbounded]",
)
@click.option("--account", metavar="MODEL", help="Give the range for this risk, priced alone.")
@shared.VIEW
@shared.READING
@shared.WRITING
def bounds_command(model: str, account: str | None, **options: Any) -> None:
    """Each line's least and greatest premium, over every distortion."""
    book = viewed(origin(model, options).book(), options["view"])
    terms = with_defaults(given(options, "assets", "p", "roe", "premium", "allocation", "tol"))
    table = bounds(book, account=None if account is None else Origin(account).book(), **terms)
    facts = given(table.attrs, "assets", "premium", "allocation")
    basis = "priced alone" if account else f"{facts['allocation']} allocation"
    title = (
        f"{book.name}: every distortion that gives a premium of {facts['premium']:,.7g}, "
        f"assets {facts['assets']:,.7g}; {basis}"
    )
    finish(schemas.BOUNDS.of_frame(title, table, **facts), book, options)


@click.command("sensitivities")
@click.argument("model")
@shared.DISTORTION
@shared.P
@shared.ROE
@shared.VIEW
@shared.READING
@shared.WRITING
def sensitivities_command(model: str, **options: Any) -> None:
    """What 1% more, or 1% larger, claims in each line would change."""
    source = origin(model, options)
    book, terms = viewed(source.book(), options["view"]), _held(source, options)
    table = sensitivities(book, **terms)
    g = table.attrs["distortion"]
    title = f"{book.name}: changes in the book's figures, under {g}, assets at p = {terms['p']:.6g}"
    finish(schemas.SENSITIVITIES.of_frame(title, table, distortion=g, p=terms["p"]), book, options)


# A slope is a difference, so its default tolerance is its own.
(_tol,) = (option for option in sensitivities_command.params if option.name == "tol")
assert isinstance(_tol, click.Option)
_tol.default, _tol.help = TOLERANCE, "The relative error allowed.  [default: 1e-3]"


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
    help="The best few trials; or all, in order.  [default: best; trials in CSV and JSON]",
)
@pairs("--set", shared.number, "NAME=VALUE", "Override another let. May be repeated.", "values")
@shared.NAME
@shared.WRITING
def optimise_command(model: str, vary: shared.Options, table: str | None, **options: Any) -> None:
    """The let values that make the book worth most.

    Its value is the plans, less the treaties' fixed premiums and the technical premium. After
    Ctrl-C the best so far is still written.
    """
    source = origin(model, options)
    if source.source is None:
        raise InputError(f"optimise needs a program with let statements; {model} is data")
    if not vary:
        raise InputError("give the values to vary, as in --vary retention=10:80")
    source.book()
    terms = _held(source, options) | given(options, "max_capital")
    found = optimise_source(
        source.source, vary, terms.pop("distortion"), source.name, source.values, **terms
    )
    names = ("values", "objective", "capital", "distortion", "feasible", "on_bound", "flat")
    facts = {name: getattr(found, name) for name in (*names, "interrupted", "notes")}
    for_people = form_of(options["format"], options["output"]) == "table"
    every = table == "trials" if table else not for_people
    trials = found.trials if every else found._leaders()
    exhibit = schemas.TRIALS.of_frame(found._title, trials, **facts)
    exhibit = exhibit.with_remarks(found.notes if every else found._remarks())
    write(exhibit, options["format"], options["output"])
    if found.interrupted or not found.feasible:
        raise click.exceptions.Exit(130 if found.interrupted else 1)


COMMANDS = (bounds_command, sensitivities_command, optimise_command)
