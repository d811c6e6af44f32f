"""The command that lists the bundled portfolios, and gives them out."""

from pathlib import Path

import click
import numpy as np

from paripassu._cli import template
from paripassu._cli.options import FORMAT, refuse
from paripassu._cli.output import form_of, write
from paripassu._cli.speech import say
from paripassu._errors import InputError
from paripassu._exhibits.columns import ColumnType, Kind
from paripassu._exhibits.exhibit import Exhibit
from paripassu._exhibits.schema import Schema
from paripassu._language.examples import example_path, examples
from paripassu._language.source import DATA_FILE
from paripassu._saving import save

_EXAMPLES = Schema("examples", {"description": ColumnType(Kind.PROSE)})


@click.command("examples")
@click.argument("name", required=False)
@FORMAT
@click.option("-o", "--output", type=Path, metavar="FILE", help="Write to a file.")
def examples_command(name: str | None, format: str | None, output: Path | None) -> None:
    """List the bundled portfolios, or print the program of one.

    `examples company -o company.xlsx` writes a workbook to fill in with your own lines.
    """
    if name is None:
        write(_listing(), form_of(format, output), output)
        return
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


def _listing() -> Exhibit:
    names, descriptions = np.array(list(examples().items()), dtype=object).T
    title = "Any command takes these names; `paripassu examples NAME` prints the program."
    remark = "`paripassu examples company -o company.xlsx` writes a workbook for your own lines."
    return _EXAMPLES.exhibit(
        title, {"name": names}, {"description": descriptions}, remarks=[remark]
    )
