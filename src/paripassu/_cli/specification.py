"""A command that asks one question of a model, made from a few lines that specify it."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import click

from paripassu._cli import options as shared
from paripassu._cli.models import Origin, named, viewed
from paripassu._cli.options import Options, given, with_defaults
from paripassu._cli.output import form_of, write
from paripassu._cli.speech import say
from paripassu._errors import InputError
from paripassu._exhibits.exhibit import Exhibit
from paripassu._exhibits.results import exhibit_of
from paripassu._faces.face import book_of
from paripassu._faces.scenarios import Scenarios, scenarios_face
from paripassu._model.book import Book
from paripassu._questions.standard_errors import standard_errors

if TYPE_CHECKING:
    import pandas as pd

Question = Callable[[Book], Any]  # it gives a result, a question's DataFrame, or an exhibit
_CEDED = "ceded figures are net of reinstatement premiums, and of other variable premiums"


@dataclass(frozen=True)
class Request:
    """What the user asked for. The `book` is as it was read, before any view."""

    origin: Origin
    book: Book
    options: Options

    def terms(self, question: Callable[..., Any], *defaults: str) -> Options:
        """The options that are the question's keywords, and those `defaults` that are needed."""
        parameters = inspect.signature(question).parameters
        keywords = [name for name, x in parameters.items() if x.kind is x.KEYWORD_ONLY]
        terms = given(self.options, *keywords)
        if "distortion" in parameters:
            terms["distortion"] = named(self.book, self.options["distortion"] or "wang")
        return with_defaults(terms, *defaults)


def asks(question: Callable[..., Any], *defaults: str) -> Callable[[Request], Question]:
    """For a command whose options are simply the question's arguments."""
    return lambda request: partial(question, **request.terms(question, *defaults))


@dataclass(frozen=True)
class Command:
    """`prepare` turns a request into the question, which is then asked of the book in its view.

    The first of `tables` is the result's main table, and the others are its attributes, so that
    `--table by-group` shows `by_group`. Every command has the options for reading and writing.
    """

    name: str
    help: str
    prepare: Callable[[Request], Question]
    options: Sequence[Any] = ()
    tables: Sequence[str] = ()
    metavar: str = "MODEL"
    tol: str = shared.TOLERANCE

    def for_click(self) -> click.Command:
        options = [click.argument("model", metavar=self.metavar), *self.options]
        if self.tables:
            options.append(shared.choice("--table", self.tables, f"[default: {self.tables[0]}]"))
        options += [shared.READING, shared.tolerance(self.tol), shared.WRITING]

        def run(model: str, **options: Any) -> None:
            self._run(shared.origin(model, options), options)

        return click.command(self.name, help=self.help)(shared.together(*options)(run))

    def _run(self, origin: Origin, options: Options) -> None:
        form = form_of(options["format"], options["output"])
        request = Request(origin, origin.book(), options)
        question, book = self.prepare(request), viewed(request.book, options.get("view"))

        def answer(book: Book) -> Exhibit:
            result = question(book)
            if options.get("table") in self.tables[1:]:
                result = getattr(result, options["table"].replace("-", "_"))
            return exhibit_of(result)

        if resamples := options.get("bootstrap"):
            exhibit = _bootstrapped(answer, book, resamples)
        else:
            exhibit = answer(book)
            if book.tables:
                hint = "; --bootstrap 200 measures that" if "bootstrap" in options else ""
                say(f"note: the estimated error leaves out the scenarios' sampling error{hint}")
        if "ceded" in (options.get("view"), *options.get("views", ())):
            exhibit = exhibit.with_remarks([_CEDED])
        write(exhibit, form, options["output"])


def _bootstrapped(answer: Callable[[Book], Exhibit], book: Book, resamples: int) -> Exhibit:
    """The answer, with a standard error for each figure."""

    def figures(sample: Scenarios) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame({x.name: x.values for x in answer(book_of(sample)).columns})

    if not book.tables:
        raise InputError(f"--bootstrap is for scenarios, and {book.name} is not a sample")
    exhibit = answer(book)
    with warnings.catch_warnings(action="ignore"):  # the full table has given them
        errors = standard_errors(scenarios_face(book), figures, resamples=resamples)
    return exhibit.with_standard_errors({name: errors[name].to_numpy() for name in errors})
