"""The commands on a programme's layers: `layers` and `fit-distortion`."""

from typing import Any

import click

from paripassu._cli import options as shared
from paripassu._cli import schemas
from paripassu._cli.options import origin
from paripassu._cli.output import finish
from paripassu._errors import InputError
from paripassu._questions.fit_distortion import fit_distortion
from paripassu._questions.layers import layers, remarks


@click.command("layers")
@click.argument("model")
@click.option(
    "--distortion",
    type=shared.distortion,
    metavar="NAME",
    help='Add technical premiums: a family with its parameters ("wang 0.3"), or a name from the '
    "program.",
)
@shared.READING
@shared.WRITING
def layers_command(model: str, **options: Any) -> None:
    """Each layer's expected recovery, chances and rate on line."""
    source = origin(model, options)
    book = source.book()
    g = options["distortion"] and source.distortion(options["distortion"])
    if isinstance(g, str):
        raise InputError(
            f"{g!r} is not a distortion in the program; give the parameters too, as in "
            '--distortion "wang 0.3", or fit a family to the quotes with fit-distortion'
        )
    table = layers(book, g, tol=options["tol"])
    title, facts = f"{book.name}: layers", {}
    if g:
        title, facts = f"{title}, with technical premiums under {g}", {"distortion": g}
    exhibit = schemas.LAYERS.of_frame(title, table, **facts)
    finish(exhibit.with_remarks(remarks(table)), book, options)


@click.command("fit-distortion")
@click.argument("model")
@click.option("--family", default="wang", metavar="NAME", help="[default: wang]")
@shared.READING
@shared.WRITING
def fit_command(model: str, family: str, **options: Any) -> None:
    """The distortion nearest the layers' quoted rates on line."""
    book = origin(model, options).book()
    g = fit_distortion(book, family, tol=options["tol"])
    table = layers(book, g, tol=options["tol"])
    table = table.loc[
        table["rol"] > 0, ["limit", "attachment", "loss_on_line", "rol", "technical_rol"]
    ]
    title = f"{book.name}: {g} is nearest the quoted rates on line"
    finish(schemas.LAYERS.of_frame(title, table, distortion=g), book, options)


COMMANDS = (layers_command, fit_command)
