"""From a request to its question, where the options are more than the question's arguments."""

from dataclasses import replace
from functools import partial

from paripassu._cli.models import Origin, named, viewed
from paripassu._cli.options import Options, given, refuse, refuse_target
from paripassu._cli.specification import Question, Request
from paripassu._errors import InputError
from paripassu._exhibits.exhibit import Exhibit, stacked
from paripassu._exhibits.results import exhibit_of
from paripassu._model.book import Book
from paripassu._model.edits import without
from paripassu._questions.against_plan import against_plan
from paripassu._questions.bounds import bounds
from paripassu._questions.compare import compare
from paripassu._questions.correlations import correlations
from paripassu._questions.describe import describe
from paripassu._questions.exceedance import exceedance
from paripassu._questions.fit_distortion import fit_distortion
from paripassu._questions.layers import layers, quoted_rates
from paripassu._questions.market import market
from paripassu._questions.profit import profit
from paripassu._questions.quote import quote
from paripassu._questions.sensitivities import sensitivities

DESCRIPTIONS: Options = {
    "by-line": describe,
    "moments": partial(describe, p=()),
    "exceedance": exceedance,
    "correlations": correlations,
}


def for_describe(request: Request) -> Question:
    options = request.options
    table, views = options["table"] or "by-line", options["views"]
    if table != "by-line":
        refuse(options, ("p",), f"to --table {table}")
    if table != "exceedance":
        refuse(options, ("periods",), f"to --table {table}")
    question = partial(DESCRIPTIONS[table], **given(options, "p", "periods", "tol"))

    def of_views(book: Book) -> Exhibit:
        exhibits = {view: exhibit_of(question(viewed(book, view))) for view in views}
        exhibit = stacked("view", exhibits) if len(views) > 1 else exhibits[views[0]]
        return replace(exhibit, title=f"{book.name}: {', '.join(views)}")

    return of_views if views else question


def for_compare(request: Request) -> Question:
    book, terms = request.book, request.terms(compare, "p", "roe")
    if request.options["table"] != "plan":
        return partial(compare, **terms)
    if not any(line.has_premium for line in viewed(book, request.options["view"]).lines):
        how = "--plan LINE=AMOUNT" if book.tables else "its lines a `plan` clause"
        raise InputError(f"{book.name} has no plan premiums; give {how}")
    return partial(against_plan, **terms)


def for_market(request: Request) -> Question:
    book, options = request.book, request.options
    if options["second"] is not None:
        classes = [book, Origin(options["second"]).book()]
    elif not book.tables and len(book.lines) == 2 and not book.covers:
        classes = [without(book, line.name) for line in reversed(book.lines)]
    else:
        raise InputError("give two models, or one program with two lines and no cover")
    if isinstance(chosen := named(book, options["distortion"]), str):
        raise InputError(
            f"{chosen!r} is not a distortion in the program, and a market has no target to "
            'calibrate to; give the parameters too, as in --distortion "ph 0.3"'
        )
    terms = request.terms(market, "p")
    first, second = (viewed(model, options["view"]) for model in classes)
    return lambda book: market(first, second, **terms)


def for_quote(request: Request) -> Question:
    account = Origin(request.options["account"]).book()
    if (
        request.options["view"] == "gross"
    ):  # it leaves no mark on the book for the account to follow
        account = account.gross
    return partial(quote, account=account, **request.terms(quote, "p", "roe"))


def for_profit(request: Request) -> Question:
    table, terms = request.options["table"], request.terms(profit)
    return lambda book: profit(book, steps=table == "steps" if table else bool(book.steps), **terms)


def for_layers(request: Request) -> Question:
    g = named(request.book, request.options["distortion"])
    if isinstance(g, str):
        raise InputError(
            f"{g!r} is not a distortion in the program; give the parameters too, as in "
            '--distortion "wang 0.3", or fit a family to the quotes with fit-distortion'
        )
    return partial(layers, distortion=g, tol=request.options["tol"])


def for_fit_distortion(request: Request) -> Question:
    family, tol = request.options["family"], request.options["tol"]
    return lambda book: quoted_rates(book, fit_distortion(book, family, tol=tol), tol)


def for_bounds(request: Request) -> Question:
    terms = request.terms(bounds, "p", "roe")
    if "account" in terms:
        terms["account"] = Origin(terms["account"]).book()
    return partial(bounds, **terms)


def for_sensitivities(request: Request) -> Question:
    refuse_target(request.options, named(request.book, request.options["distortion"]))
    return partial(sensitivities, **request.terms(sensitivities, "p", "roe"))
