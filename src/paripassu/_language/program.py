"""Programs to models: `build`, `load` and the bundled examples."""

import math
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from paripassu._collector import paused_for
from paripassu._errors import InputError
from paripassu._language.lines import read_line, read_reference
from paripassu._language.parser import parse
from paripassu._language.results import read_result
from paripassu._language.scope import Scope
from paripassu._language.sizes import Sizes, read_sizes, read_weights
from paripassu._language.source import Source, from_file, from_text
from paripassu._language.spanning import read_plan, read_spanning
from paripassu._language.syntax import Node, Token, Tree, branches, span
from paripassu._language.tables import read_units
from paripassu._language.years import Years, as_modelled, read_year_units
from paripassu._model.distortions.distortion import Distortion
from paripassu._model.driver import Driver
from paripassu._model.line import Line
from paripassu._model.portfolio import Portfolio, as_portfolio
from paripassu._model.tables.scenarios import Scenarios
from paripassu._model.value import number, unknown
from paripassu._reinsured.years import ReinsuredScenarios

Values = Mapping[str, float] | None
_FILES = ("units", "plan_file")
_SPANNING = ("cover", "subtotal", "correlation")
_MEMBERS = ("line", "AGG_REF", *_FILES, *_SPANNING)
_CLOSING = ("costs", "peel")
_NOTED = ("port", "line", "named_severity", "distortion", "result")
_BLANK_LINE = re.compile(r"\n[^\S\n]*\n")
_MODELS = (Line, Portfolio, Scenarios)


def build(text: str, *, name: str | None = None, values: Values = None) -> Any:
    """The object of the program's last statement, or the one called `name`.

    `values` overrides the program's `let` statements. Data files are found from the current folder.
    """
    return Program(from_text(text), values).pick(name)


def load(path: str | os.PathLike[str], *, name: str | None = None, values: Values = None) -> Any:
    """As `build`, for a program in a file. Data files are found from the program's folder."""
    return Program(from_file(path), values).pick(name)


def example(name: str, *, values: Values = None) -> Any:
    """A bundled portfolio, such as "thick_thin"; `paripassu examples` lists them."""
    return load(example_path(name), values=values)


def examples() -> dict[str, str]:
    """Each bundled portfolio's name, with the comment that opens its program."""
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ")
        for name, path in _example_paths().items()
    }


def example_path(name: str) -> Path:
    paths = _example_paths()
    if str(name).removesuffix(".agg") not in paths:
        raise unknown("example", name, paths)
    return paths[name.removesuffix(".agg")]


def _example_paths() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    folder = package / "portfolios"
    if not folder.is_dir():  # an editable install
        folder = package.parents[1] / "portfolios"
    return {path.stem: path for path in sorted(folder.glob("*.agg"))}


@dataclass
class _Statement:
    kind: str
    node: Any
    note: str = ""
    members: list["_Statement"] = field(default_factory=list)
    closing: list[Tree] = field(default_factory=list)  # of a pnl

    @property
    def opens(self) -> bool:
        """Whether a port's lines follow."""
        node = self.node.children[-1] if self.kind == "result" else self.node
        return isinstance(node, Tree) and node.data == "port" and len(node.children) == 2


class Program:
    """Every object that a program defines."""

    def __init__(self, source: Source, values: Values = None) -> None:
        if not isinstance(values, Mapping | None):
            raise InputError(f"values must map names to numbers, got {values!r:.60}")
        self._source, self._scope = source, Scope(source)
        self._objects: dict[str, Any] = {}  # in the order of their latest definitions
        self._years: dict[str, Years | None] = {}
        self._parts: dict[str, int] = {}  # how many plain distortions each one is made of
        with paused_for(source.text.count("\n")):
            self._read(values)

    def _read(self, values: Values) -> None:
        source, statements = self._source, self._statements()
        lets = [str(one.node.children[1]) for one in statements if one.kind == "let"]
        self._values = {}
        for name, value in (values or {}).items():
            if name not in lets:
                raise InputError(f"{source.name}: {unknown('let', name, lets)}")
            self._values[name] = number(value, f"the value of {name}", -math.inf, math.inf)
        with np.errstate(all="ignore"):  # extreme numbers end in a check, not in a warning
            for statement in statements:
                with self._scope.at(statement.node):
                    self._run(statement)

    def pick(self, name: str | None = None, *, model: bool = False) -> Any:
        """The last object or the named one; with `model`, only lines and portfolios count."""
        objects = self._objects
        if model:
            objects = {key: x for key, x in objects.items() if isinstance(x, _MODELS)}
        if not objects:
            raise InputError(
                f"{self._source.name}: the program defines no line or portfolio; "
                "try: agg Motor 10 claims sev lognorm 50 cv 2 poisson"
            )
        if name is not None and not (isinstance(name, str) and name in objects):
            raise InputError(f"{self._source.name}: {unknown('name', name, objects)}")
        found = objects[next(reversed(objects)) if name is None else name]
        if isinstance(found, Sizes):
            return found.severities[0] if len(found.severities) == 1 else found.severities
        if isinstance(found, Line) and found.occurrence and self._years.get(found.name):
            scenarios = as_modelled(as_portfolio(found), self._years)
            found = scenarios if isinstance(scenarios, Scenarios) else found
        changed = "".join(f"# with {key} = {x:.15g}\n" for key, x in self._values.items())
        origin = {"_program": changed + self._source.text, "_distortions": self.distortions}
        if isinstance(found, ReinsuredScenarios):
            return found._noted(**origin)
        return found._replace(**origin) if isinstance(found, Line | Portfolio) else found

    @property
    def notes(self) -> list[str]:
        """How the data files were read."""
        return list(dict.fromkeys(self._scope.notes))

    @property
    def distortions(self) -> dict[str, Distortion]:
        return self._scope.defined["distortion"]

    def _statements(self) -> list[_Statement]:
        """The statements, with each portfolio's members and each note gathered into their owner."""
        port: _Statement | None = None
        last: _Statement | None = None
        found: list[_Statement] = []
        end = 0
        for node in parse(self._source):
            statement = _Statement(node.type if isinstance(node, Token) else str(node.data), node)
            start, stop = span(node)
            if statement.kind == "NOTE":
                if last is None or last.kind not in _NOTED:
                    raise self._scope.error(node, "a note follows the agg or port that it is about")
                last.note = f"{last.note} {str(node).partition('{')[2][:-1].strip()}".strip()
            elif statement.kind == "SEMICOLON":
                port = last = None
            elif statement.kind in _CLOSING:
                if last is None or found[-1].kind != "result":
                    word = statement.node.children[0]
                    raise self._scope.error(node, f"{word} follows the loss of a pnl or xpnl")
                port, last = None, found[-1]
                last.closing.append(statement.node)
            else:
                text = self._source.text
                apart = text[start - 1] == "\n" and _BLANK_LINE.search(text, end, start)
                if port and statement.kind in _MEMBERS and not (apart and port.members):
                    port.members.append(statement)
                else:
                    found.append(statement)
                    port = statement if statement.opens else None
                last = statement
            end = stop
        return found

    def _define(self, kind: str, name: Any, value: Any) -> None:
        self._scope.defined[kind][str(name)] = value
        self._objects.pop(str(name), None)
        self._objects[str(name)] = value

    def _run(self, statement: _Statement) -> None:
        scope, node, kind = self._scope, statement.node, statement.kind
        if kind in ("line", "AGG_REF"):
            line = self._line(statement)
            self._define("line", line.name, line)
        elif kind in _FILES:
            book = self._from_file(node, [])
            self._define("portfolio", book.name, as_modelled(book, self._years))
        elif kind in _SPANNING:
            word = node.children[0]
            raise scope.error(node, f"a {word} belongs to a port; indent it below the port's lines")
        elif kind == "let":
            self._let(*node.children[1::2])
        elif kind == "port":
            self._define("portfolio", node.children[1], self._port(statement))
        elif kind == "result":
            self._define("result", node.children[1], self._result(statement))
        elif kind == "named_severity":
            self._define("severity", node.children[1], read_sizes(scope, node.children[2]))
        elif kind == "driver":
            self._define("driver", node.children[1], self._driver(node))
        else:
            self._define("distortion", node.children[1], self._distortion(node))

    def _let(self, name: Token, amount: Node) -> None:
        scope = self._scope
        if not name.isidentifier():
            raise scope.error(name, "the name of a value has only letters, digits and _")
        value = self._values[name] if name in self._values else scope.number(amount)
        is_percentage = scope.is_percentage(amount)
        scope.defined["value"][str(name)] = value
        (scope.percentages.add if is_percentage else scope.percentages.discard)(str(name))

    def _line(self, statement: _Statement) -> Line:
        if statement.kind == "AGG_REF":
            return self._scope.find("line", statement.node)
        earlier = len(self._scope.notes)
        line, years = read_line(self._scope, statement.node)
        note = statement.note or "\n".join(self._scope.notes[earlier:])
        for clause in branches(statement.node):
            if clause.data == "reference":  # a copy of a year table still follows its years
                origin = next(x for x in clause.children if str(x).startswith("agg."))
                years = self._years.get(str(origin)[4:])
        self._years[line.name] = years
        return line._replace(note=note) if note else line

    def _from_file(self, node: Tree, beside: list[Tree]) -> Portfolio:
        """The lines of an `elt`, `yelt` or `lines` statement, and how its file was read."""
        scope, earlier = self._scope, len(self._scope.notes)
        if node.data == "plan_file":
            book = read_plan(scope, node, beside)
            self._years |= dict.fromkeys(line.name for line in book.lines)
            return book
        if node.children[0] == "yelt":
            self._years |= (years := read_year_units(scope, node))
            lines = [table.line(name) for name, table in years.items()]
        else:
            tables = read_units(scope, node)
            self._years |= dict.fromkeys(tables)
            lines = [Line(name, events=table) for name, table in tables.items()]
        name = scope.path(next(x for x in node.children[1:] if isinstance(x, Token))).stem
        return Portfolio(name, lines, note="\n".join(scope.notes[earlier:]))

    def _port(self, statement: _Statement) -> Portfolio | Scenarios:
        scope, (_, name, *copied) = self._scope, statement.node.children
        if copied:
            book = scope.find("portfolio", copied[0])
            if isinstance(book, Portfolio):
                return book._replace(name=str(name), note=statement.note or book.note)
            return book
        lines: list[Line] = []
        files: list[Portfolio] = []
        places: dict[str, Node] = {"name": name}
        spanning = [member.node for member in statement.members if member.kind in _SPANNING]
        for member in (member for member in statement.members if member.kind not in _SPANNING):
            with scope.at(member.node):
                if member.kind in _FILES:
                    files.append(self._from_file(member.node, spanning))
                new = files[-1].lines if member.kind in _FILES else [self._line(member)]
            for line in new:
                named = member.node.children[1] if member.kind == "line" else member.node
                places[f"line {len(lines)}"] = named
                lines.append(line)
                self._define("line", line.name, line)
        earlier = len(scope.notes)
        with scope.at(statement.node, places):
            given = read_spanning(scope, spanning, lines, files, places)
            notes = [file.note for file in files if file.note] + scope.notes[earlier:]
            book = Portfolio(str(name), lines, **given, note=statement.note or "\n".join(notes))
            return as_modelled(book, self._years)

    def _result(self, statement: _Statement) -> Portfolio:
        """A source that is written in place is known only within the statement."""
        scope, node = self._scope, statement.node.children[-1]
        kind = node.type if isinstance(node, Token) else node.data
        outside = dict(scope.defined["line"]), dict(self._objects), dict(self._years)
        scope.in_result = True
        if kind == "port":
            book = self._port(_Statement(kind, node, members=statement.members))
        elif kind == "PORT_REF":
            book = scope.find("portfolio", node)
        else:
            line = (
                self._line(_Statement(kind, node))
                if kind == "line"
                else read_reference(scope, node)
            )
            book = as_portfolio(line)
            book = as_modelled(book, self._years) if line.occurrence else book
        scope.in_result = False
        scope.defined["line"], self._objects, self._years = outside
        if isinstance(book, Scenarios):
            raise scope.error(
                node, "a pnl cannot hold year tables; give their lines plans, and ask for profit"
            )
        whole = kind in ("port", "PORT_REF")
        book = read_result(scope, statement.node, statement.closing, book, whole)
        return book._replace(note=statement.note or book.note)

    def _driver(self, node: Tree) -> Driver:
        scope, (_, name, first, *rest) = self._scope, node.children
        last = node.children[-1]
        with scope.at(first, {"cv": last, "probabilities": last}):
            if isinstance(first, Token):
                return Driver(str(name), family=str(first), cv=scope.number(last))
            return Driver(str(name), *map(scope.vector, [first, *rest]))

    def _distortion(self, node: Tree) -> Distortion:
        scope, (_, _, word, *rest) = self._scope, node.children
        family = str(word)
        parts = [scope.find("distortion", x) for x in rest if isinstance(x, Token)]
        if parts:
            weights = [read_weights(scope, clause) for clause in branches(node)]
            if family != "mixture" and (weights or family != "minimum"):
                raise InputError("write minimum dist.A dist.B, or mixture dist.A dist.B wts [...]")
            self._parts[str(node.children[1])] = size = sum(
                self._parts.get(str(x).partition(".")[2], 1) for x in rest if isinstance(x, Token)
            )
            if size > 200:
                raise InputError("a distortion may be made of at most 200 others, nested or not")
            return Distortion(family, parts, *weights)
        vectors = [scope.vector(x) for x in branches(node)[0].children]
        if family == "points":
            return Distortion(family, *vectors)
        if family in ("bitvar", "power") and [len(vector) for vector in vectors] == [1, 2]:
            vectors.reverse()  # the older order
        return Distortion(family, *(x for vector in vectors for x in vector))
