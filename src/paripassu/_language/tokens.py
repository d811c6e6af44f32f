"""Text to tokens. A word is a keyword only where the grammar could take it as one."""

import re
from collections.abc import Callable, Container, Iterator, Mapping

from paripassu._language.source import Source
from paripassu._language.syntax import Token, token
from paripassu._model.counts.frequency import PLAIN

MOST_NESTING = 50
COUNTS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
SPELLINGS = {
    "claim": "claims",
    "prem": "premium",
    "expense": "expenses",
    "x": "xs",
    "wt": "wts",
    "dist": "distortion",
    "approx": "approximate",
    "reinstatement": "reinstatements",
    "neyman": "neymana",
    "neymanA": "neymana",
    "^": "**",
}
_REFERENCES = {
    "agg": "AGG_REF",
    "sev": "SEV_REF",
    "port": "PORT_REF",
    "dist": "DIST_REF",
    "distortion": "DIST_REF",
}
_WORD = r"[^\W\d_][\w.:~-]*"
_BLANKS = r"(?:[\s,|\\]++|(?:\#|//)[^\n]*+)*+"
_TOKEN = re.compile(
    rf"""{_BLANKS}(?:
      (?P<NUMBER>-?(?:(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?%?|inf(?![\w.~-])))
    | (?P<NOTE>(?:note|tags|hints)[ \t]*\{{[^}}]*\}}?)
    | (?P<NAME>{_WORD})
    | (?P<NEGATIVE>-(?=[($]|exp\())
    | (?P<SIGN>\*\*|[-+*/^@!=:;()\[\]_])
    | (?P<STRING>"[^"\n]*"|'[^'\n]*'|“[^”\n]*”)
    | (?P<VARIABLE>\$[^\W\d]\w*)
    | (?P<END>\Z)
    | (?P<OTHER>.))""",
    re.VERBOSE | re.DOTALL,
)
_LABEL = re.compile(rf'{_BLANKS}(?:"[^"\n]*"|{_WORD})')
_UNITS = re.compile(r"(?:\s+(?:no2u|independent))*\s*[\"'“]")
_NUMBER = r"(?:-?(?:[0-9.$(]|exp\s*\())"
_QUOTE = "[\"'“]"
_CHARGE = r"(?:\#[^\n]*|\$\w+|[^A-Za-z;]|exp|e(?=[-+0-9])|inherit|derive|retro|basic|lcm|min|max)++"
# A list of lines has no closing sign. Within one, these words are names unless this follows them.
# `peel` never ends one. Nor do `group` and `losses only` here: lists.py asks if lines are so named.
_SEQUELS = {
    kind: re.compile(_BLANKS + sequel)
    for kinds, sequel in {
        "CEDE SLIDE PC CORRIDOR EXPENSES LESS": _NUMBER,
        "SWING": rf"basic{_BLANKS}{_NUMBER}",
        "AND THEN": rf"(?:{_NUMBER}|(?:inf|surplus|{'|'.join(COUNTS)}){_BLANKS}"
        rf"(?:(?:xs?|at){_BLANKS}{_NUMBER}|{_NUMBER}|free\b)|tower{_BLANKS}\[)",
        "CORRELATION": rf"(?:\[|{_QUOTE})",
        "PNL XPNL": rf"(?>{_WORD}){_BLANKS}(?:as{_LABEL.pattern})?{_CHARGE}prem\w*{_BLANKS}less\b",
        "LINES": _QUOTE,
        "PAYOUT": r"\[",
        "GROUP LOSSES PEEL": "(?!)",
    }.items()
    for kind in kinds.split()
}
_ANYTHING = re.compile("")
_THOUSANDS = re.compile(r"-?[0-9]{1,3}(?:,[0-9]{3})+(?![0-9])")
_COMMA_LIST = re.compile(r"\[\s*+[^\s,\]]++(?:,[^\s,\]]++){2,}\s*\]")
_OPERANDS = ("NUMBER", "VARIABLE", "RPAR")
_STATEMENTS = {"AGG", "PORT", "COVER", "LET", "DRIVER", "DISTORTION", "SEMICOLON", "UNITS"}
_STATEMENTS |= {"LINES", "GROUP", "CORRELATION", "PNL", "XPNL"}


def keywords(literals: Mapping[str, str]) -> dict[str, str]:
    """Each word or sign with its token type, given those that the grammar spells out."""
    known = {**literals, **dict.fromkeys(PLAIN, "FREQUENCY"), **dict.fromkeys(COUNTS, "COUNT")}
    return known | {old: known[new] for old, new in SPELLINGS.items()}


def tokens(
    source: Source,
    words: Mapping[str, str],
    choices: Callable[[], Container[str]],
    fits: Callable[[str], bool],
) -> Iterator[Token]:
    """The tokens in turn; `choices` gives the types that the parser might take next, and `fits`
    says for certain whether it would take one."""
    text, position, previous = source.text, 0, ""
    depth, bracket, opened, in_table, in_list = 0, -1, 0, False, False
    while match := _TOKEN.match(text, position):
        kind = match.lastgroup or ""
        word, start, position = match[kind], match.start(kind), match.end()
        if kind == "NAME":
            possible = choices()
            if word == "as" and previous and ("NAME" not in possible or previous == "NAME"):
                if not (label := _LABEL.match(text, position)):
                    raise source.error(start, 'expected a label after as, such as "Motor book"')
                position = label.end()
                continue
            kind = words.get(word, kind)
            if "." in word:
                kind = _REFERENCES.get(word.partition(".")[0], kind)
            elif kind == "ELT" and "UNITS" in possible and _UNITS.match(text, position):
                # After a line's own table, a second continues it if it is indented further.
                further = "\n" not in match[0] or source.indent(start) > source.indent(opened)
                kind = kind if in_table and further else "UNITS"
            elif kind == "YELT" and "UNITS" in possible and _UNITS.match(text, position):
                kind = kind if fits(kind) else "UNITS"
            if (
                kind != "NAME"
                and "NAME" in possible
                and (kind in ("FREQUENCY", "COUNT") or previous != "SEV" or "." not in word)
                and not (fits(kind) and _SEQUELS.get(kind, _ANYTHING).match(text, position))
            ):
                kind = "NAME"
            if kind in _STATEMENTS:
                opened, in_table = start, False
            in_table = in_table or kind == "ELT"
        elif kind == "NUMBER":
            if word[0] == "-" and depth and previous in _OPERANDS:
                kind, word, position = "MINUS", "-", start + 1
            elif word == "inf" and "NUMBER" not in choices() and "NAME" in choices():
                kind = "NAME"
            elif text[position : position + 1] == "," and (big := _THOUSANDS.match(text, start)):
                if bracket >= 0:
                    in_list, bracket = bool(_COMMA_LIST.match(text, bracket)), -1
                if not in_list or ",0" in big[0]:
                    written = big[0][:40]
                    raise source.error(
                        token(kind, big[0], start),
                        f"{written} can be read two ways; write {written.replace(',', '_')} for "
                        f"one number, or {written.replace(',', ', ')} for a list",
                    )
        elif kind == "SIGN":
            kind = words[word]
            depth += (word == "(") - (word == ")")
            if depth > MOST_NESTING:
                raise source.error(start, f"parentheses may nest at most {MOST_NESTING} deep")
            if word in "[]":
                bracket, in_list = start if word == "[" else -1, False
        elif kind == "NEGATIVE":
            if "NEGATIVE" not in choices() or (depth and previous in _OPERANDS):
                kind = "MINUS"
        elif kind == "NOTE":
            if not word.endswith("}"):
                raise source.error(start, "this brace is never closed; end the text with }")
            if not word.startswith("note"):
                continue
        elif kind == "END":
            yield token("$END", "", start)
            return
        elif kind == "OTHER":
            raise source.error(start, _stray(word))
        previous = kind
        yield token(kind, word, start)


def _stray(character: str) -> str:
    if character in "\"'“":
        return "this quotation is not closed on its line"
    hints = {
        "%": "; write it straight after the digits, as in 65%",
        "$": "; $ goes before a name defined by let, and amounts take no currency sign",
        "−": "; use a plain hyphen for minus",
        "–": "; use a plain hyphen for minus",
    }
    return f"unexpected character {character!r}{hints.get(character, '; remove it')}"
