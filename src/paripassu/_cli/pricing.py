"""What `paripassu price` can show: a distortion's tables, a single method, or a what-if."""

from dataclasses import replace
from typing import Any

import numpy as np

from paripassu._arrays import TOTAL
from paripassu._cli import schemas, summaries
from paripassu._cli.models import Origin, viewed
from paripassu._cli.options import PRICE, Options, given, number, refuse, with_defaults
from paripassu._errors import InputError
from paripassu._exhibits.exhibit import Exhibit
from paripassu._exhibits.schema import Schema
from paripassu._faces.face import resolved
from paripassu._model.book import Book
from paripassu._model.edits import plus, scaled, without
from paripassu._model.value import unknown
from paripassu._questions.co_tvar import co_tvar
from paripassu._questions.cost_of_risk import cost_of_risk
from paripassu._questions.kreps import kreps
from paripassu._questions.price import Pricing, price
from paripassu._questions.rcr import rcr
from paripassu._questions.reinsurance import reinsurance
from paripassu._questions.rmk import rmk
from paripassu._questions.what_if import what_if
from paripassu._solving.kinds import gross_means
from paripassu._solving.measures import line_means
from paripassu._terms.contracts import contracts_of

TABLES = ("by-line", "by-group", "stand-alone", "by-layer", "by-row", "reinsurance", "by-treaty")
CHANGES = ("without", "plus", "scale_count", "scale_size", "change")
_BASES = ("capital", "standard")  # further ways to set the assets
# For each method: the options that it takes, the arguments of --with, and its result's facts.
METHODS = {
    "kreps": (("roe",), ("z", "rule"), ()),
    "rcr": (("premium",), ("target", "risk_free"), ("ratio", "frequency", "severity")),
    "rmk": ((), ("k", "risk_free", "capital"), ("reconciling_roe",)),
    "cost_of_risk": ((), ("s", "cost"), ("s",)),
    "co_tvar": (("p",), (), ()),
}


def terms_of(origin: Origin, options: Options) -> Options:
    """The arguments of `price`."""
    terms = given(options, *PRICE, *_BASES)
    terms["distortion"] = origin.distortion(terms.get("distortion", "wang"))
    if "capital" in terms:
        refuse(terms, ("assets", "p", "standard"), "with --capital, which sets the assets")
    return with_defaults(terms, assets="capital" not in terms) | {"tol": options["tol"]}


def _held(book: Book, terms: Options, what: str) -> Options:
    """The arguments of a question that holds the distortion while the assets follow the book."""
    refuse(terms, ("assets",), f"to {what}, where each book needs assets of its own; give --p")
    refuse(terms, ("frictional_cost", *_BASES), f"to {what}")
    if "loss_ratio" in terms or "premium" in terms:
        terms = terms | {"distortion": price(book, **terms).distortion}
    return given(terms, "distortion", "p", "roe", "allocation", "tol")


def _by_layer(pricing: Pricing, facts: Options) -> Exhibit:
    """A row for each layer and line."""
    wide, lines = pricing.by_layer, np.array([*pricing._names, TOTAL], dtype=object)
    keys = {"x": np.repeat(wide.index.to_numpy(), len(lines)), "line": np.tile(lines, len(wide))}
    columns = {
        name: wide[name].reindex(columns=lines).to_numpy().ravel()
        for name in wide.columns.unique("quantity")
    }
    error = wide.attrs["error"]
    exhibit = schemas.PRICE_BY_LAYER.exhibit(pricing._title, keys, columns, facts, error=error)
    return replace(exhibit, summary=summaries.of_layers(exhibit, pricing.assets))


def _by_line(schema: Schema, result: Any, facts: Options) -> Exhibit:
    """From a result's arrays, since its DataFrame would cost the import of pandas."""
    keys = {"line": [*result._names, TOTAL]}
    return schema.exhibit(
        result._title, keys, result._columns, facts, error=result.error, sampled=result.sampled
    )


def by_distortion(book: Book, terms: Options, table: str) -> Exhibit:
    if table in ("reinsurance", "by-treaty"):
        found = reinsurance(
            book,
            **_held(
                book.unprotected if contracts_of(book).bought else book.gross, terms, "reinsurance"
            ),
        )
        facts = {"distortion": found.distortion, "p": terms["p"]}
        if table == "reinsurance":
            return _by_line(schemas.REINSURANCE, found, facts)
        return schemas.TREATIES.of_frame(found._title, found.by_treaty, **facts)
    pricing = price(book, **terms)
    facts = {key: getattr(pricing, key) for key in ("distortion", "assets", "p", "allocation")}
    if table == "by-line":
        return _by_line(schemas.PRICE, pricing, facts)
    if table == "by-layer":
        return _by_layer(pricing, facts)
    if table == "by-group":
        return schemas.PRICE_BY_GROUP.of_frame(pricing._title, pricing.by_group, **facts)
    if table == "by-row":
        return schemas.PRICE_BY_ROW.of_frame(pricing._title, pricing.by_row, **facts)
    title = f"{book.name}: each line alone, under {pricing.distortion} at p = {pricing.p:.6g}"
    return schemas.STAND_ALONE.of_frame(title, pricing.stand_alone, **facts)


def method_terms(options: Options) -> Options:
    """The arguments of the single method that `--method` names."""
    method = options["method"]
    usual, own, _ = METHODS[method]
    others = tuple(key for key in (*PRICE, *_BASES, "table", *CHANGES) if key not in usual)
    refuse(options, others, f"to --method {method}")
    terms = given(options, *usual)
    for word, text in options["with_"].items():
        if (key := word.replace("-", "_")) not in own:
            raise unknown(f"argument of {method}", word, own)
        try:
            terms[key] = text if key == "rule" else number(text)
        except ValueError as error:
            raise InputError(f"--with {word}: {error}") from None
    if method == "rmk" and "k" not in terms:
        raise InputError("rmk needs --with k=NUMBER, for the weight 1 + k max(X - mean, 0)")
    if method == "rcr" and ("target" in terms) == ("premium" in terms):
        raise InputError("rcr needs either --with target=RATIO, or a --premium to measure")
    terms = with_defaults(terms, assets="p" in usual, target="roe" in usual)
    return terms | {"tol": options["tol"]}


def _rmk(book: Book, *, k: float, tol: float, **terms: Any) -> Any:
    mean = line_means(resolved(book, tol))[0].sum()
    return rmk(book, lambda x: 1 + k * np.maximum(x - mean, 0), tol=tol, **terms)


def by_method(book: Book, terms: Options, method: str) -> Exhibit:
    if method == "co_tvar":
        title = f"{book.name}: co-TVaR at p = {terms['p']:.6g}"
        return schemas.CO_TVAR.of_frame(title, co_tvar(book, **terms), method=method, p=terms["p"])
    functions: Options = {"kreps": kreps, "rcr": rcr, "rmk": _rmk, "cost_of_risk": cost_of_risk}
    result = functions[method](book, **terms)
    facts = {key: getattr(result, key) for key in METHODS[method][2]}
    return _by_line(schemas.METHOD, result, {"method": method, **facts})


def changed(origin: Origin, book: Book, options: Options) -> Exhibit:
    """The book before and after the changes that the options ask for."""
    refuse(options, ("table", "bootstrap"), "to a what-if")
    after = origin.book(options["change"]) if options["change"] else book
    for word in options["plus"]:
        after = plus(after, Origin(word).book())
    for name in options["without"]:
        after = without(after, name)
    try:
        for name, factor in options["scale_count"].items():
            after = scaled(after, name, gross_means, count=factor)
    except InputError as error:
        raise InputError(str(error).replace("use size=", f"use --scale-size {name}=")) from None
    for name, factor in options["scale_size"].items():
        after = scaled(after, name, gross_means, size=factor)
    before, after = viewed(book, options["view"]), viewed(after, options["view"])
    terms = _held(before, terms_of(origin, options), "a what-if")
    table = what_if(before, after, **terms)
    held = table.attrs["distortion"]
    title = f"{book.name}: before and after, under {held}, assets at p = {terms['p']:.6g}"
    return schemas.WHAT_IF.of_frame(title, table, distortion=held, p=terms["p"])
