"""The `sweep` command: what it asks at each point, and where it runs."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from paripassu._cli import options as shared
from paripassu._cli.models import Origin, viewed
from paripassu._cli.options import PRICE, Options, given, refuse, with_defaults
from paripassu._cli.output import form_of, write
from paripassu._errors import InputError
from paripassu._exhibits.exhibit import Exhibit
from paripassu._faces.face import book_of
from paripassu._language.parser import parse
from paripassu._questions.compare import COMPARISON, compare
from paripassu._questions.describe import DESCRIPTION, describe
from paripassu._questions.price import BY_LINE, price
from paripassu._studies.sweep import sweep_source

if TYPE_CHECKING:
    from concurrent.futures import Executor

QUESTIONS: Options = {"price": price, "describe": describe, "compare": compare}
_SCHEMAS = {"price": BY_LINE, "describe": DESCRIPTION, "compare": COMPARISON}


def _ask(question: str, view: str | None, terms: Options, model: Any) -> Any:
    return QUESTIONS[question](viewed(book_of(model), view), **terms)


def _terms(origin: Origin, options: Options) -> Options:
    question = options["question"]
    takes = {"price": PRICE, "describe": ("p",), "compare": ("assets", "p", "roe")}[question]
    refuse(options, tuple(key for key in PRICE if key not in takes), f"to {question}")
    terms = given(options, *takes) | {"tol": options["tol"]}
    if question == "describe":
        return terms
    # A distortion that the program defines needs no target, and is looked up at each point.
    statements: Any = parse(origin.source) if origin.source else []
    defined = [str(x.children[1]) for x in statements if getattr(x, "data", "") == "distortion"]
    if terms.get("distortion") in defined:
        return with_defaults(terms, "p")
    return with_defaults(terms, "p", "roe")


@contextmanager
def _executor(address: str | None) -> Iterator["Executor | None"]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client
        from distributed.comm import get_address_host
    except ImportError:
        raise InputError("--scheduler needs Dask; pip install 'paripassu[dask]'") from None
    try:
        get_address_host(address)  # a client would wait a minute on a malformed address
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    log = logging.getLogger("distributed.client")  # it would add tracebacks to our own warning
    log.disabled, before = True, log.disabled
    try:
        with client:
            yield client.get_executor(pure=False)
    finally:
        log.disabled = before


def _swept(origin: Origin, options: Options) -> Exhibit:
    if origin.source is None:
        raise InputError(f"a sweep needs a program with let statements; {origin.word} is data")
    if not options["axes"]:
        raise InputError("give the values to sweep, as in --set retention=20,30,50")
    question = partial(_ask, options["question"], options["view"], _terms(origin, options))
    with _executor(options["scheduler"]) as executor:
        table = sweep_source(origin.source, options["axes"], question, origin.name, executor)
    columns = {name: table[name].to_numpy() for name in table.columns}
    keys = [*table.attrs["swept"], *(name for name in ("method", "line") if name in columns)]
    schema = replace(_SCHEMAS[options["question"]], name="sweep", records=True)
    return schema.exhibit(
        f"{origin.source.name}: {options['question']} by {', '.join(options['axes'])}",
        {name: columns.pop(name) for name in keys},
        columns,
        table.attrs["error"],
        {key: table.attrs[key] for key in ("error", "failed", "interrupted")},
    )


@click.command("sweep")
@click.argument("model", metavar="PROGRAM")
@shared.pairs(
    "--set", shared.numbers, "NAME=VALUES", "20,30,50 or first:last:step. Repeatable.", "axes"
)
@click.option(
    "--question",
    type=click.Choice(list(QUESTIONS)),
    default="price",
    help="What to ask at each point.  [default: price]",
)
@click.option("--scheduler", metavar="ADDRESS", help="Run on a Dask cluster, not this machine.")
@shared.TERMS
@shared.VIEW
@shared.NAME
@shared.tolerance()
@shared.WRITING
def sweep_command(model: str, **options: Any) -> None:
    """One question at every combination of a program's let values.

    If a point fails, or after Ctrl-C, the other points are still written.
    """
    form = form_of(options["format"], options["output"])
    exhibit = _swept(shared.origin(model, options), options)
    write(exhibit, form, options["output"])
    if exhibit.facts["interrupted"] or exhibit.facts["failed"]:
        raise click.exceptions.Exit(130 if exhibit.facts["interrupted"] else 1)
