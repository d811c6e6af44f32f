"""Tokens to a tree of statements, with syntax errors put in the user's words."""

import difflib
import json
from functools import cache, partial
from pathlib import Path
from typing import Any

from paripassu._language.source import ProgramError, Source
from paripassu._language.syntax import Node, Token, Tree
from paripassu._language.tokens import COUNTS, SPELLINGS, keywords, tokens

_LACKING = {
    "bivariate bv clash netceded grossnet grossceded": "bivariate laws; use a driver or events",
    "chfagg": "laws given by a characteristic function",
    "nttagg": "compounds in exact fractions; agg with dsev is exact to rounding",
    "stable": "stable laws",
    "cantor": "singular severities",
    "year years wait dwait": "renewal counts",
    "payoff": "payoffs; every amount here is a loss",
    "tweedie": "tweedie as a statement; write agg Name tweedie p mean dispersion",
}
LACKING = {word: what for words, what in _LACKING.items() for word in words.split()}
_DESCRIPTIONS = {
    "NUMBER": "a number",
    "NAME": "a name",
    "STRING": "a file's name in quotes",
    "FREQUENCY": "a frequency such as 'poisson'",
    "DIST_REF": "dist.Name",
    "AGG": "a new statement",
}
_CONTINUATIONS = ("**", "/", "(", "exp", "_", ";", "-", "+", "!")
_OPENINGS = ("let", "port", "cover", "driver", "distortion", "sev", "lines", "group", "correlation")
_OF_RESULTS = ("pnl", "xpnl", "less", "peel", "payoff")


class _Table:
    """The LALR automaton that generate.py makes of the grammar."""

    def __init__(self) -> None:
        data = json.loads(Path(__file__).with_name("table.json").read_bytes())
        lookaheads = [symbols.split() for symbols in data["lookaheads"]]
        self.words, self.end = keywords(data["words"]), data["end"]
        self.states: list[dict[str, Any]] = []  # a state to shift to, or a rule to reduce by
        for actions, rules in data["states"]:
            for symbols, *reduction in rules:
                actions |= dict.fromkeys(lookaheads[symbols], tuple(reduction))
            self.states.append(actions)

    def accepts(self, stack: list[int], kind: str) -> bool:
        """Whether a token of this type could come next."""
        stack = stack.copy()
        while isinstance(action := self.states[stack[-1]].get(kind), tuple):
            del stack[len(stack) - action[1] :]
            stack.append(self.states[stack[-1]][action[0]])
            if stack[-1] == self.end:
                return True
        return action is not None


_table = cache(_Table)


def parse(source: Source) -> list[Node]:
    """The statements of a program."""
    table = _table()
    states, stack, last = table.states, [0], None
    values: list[Any] = []  # nodes, and lists of them for rules that leave no tree of their own
    fits = partial(table.accepts, stack)
    for token in tokens(source, table.words, lambda: states[stack[-1]], fits):
        before = stack.copy()
        while not isinstance(action := states[stack[-1]].get(token.type), int):
            if action is None:
                accepted = {kind for kind in states[before[-1]] if table.accepts(before, kind)}
                raise _syntax_error(source, token, last, accepted, table.words)
            rule, length, name, transparent = action
            children: list[Any] = []
            if length:
                for value in values[-length:]:
                    if type(value) is not list:
                        children.append(value)
                    elif children:
                        children += value
                    else:
                        children = value  # a repetition grows in place
                del values[-length:], stack[-length:]
            inline = rule[0] == "_" or (transparent and len(children) == 1)
            values.append(children if inline else Tree(name, children))
            stack.append(states[stack[-1]][rule])
            if stack[-1] == table.end:
                return children
        stack.append(action)
        values.append(token)
        last = token
    raise AssertionError("the tokens end with $END")


def lacking(word: str) -> str:
    return f"{word} is not supported: paripassu does not have {LACKING[word]}"


def _syntax_error(
    source: Source, token: Token, last: Token | None, accepted: set[str], words: dict[str, str]
) -> ProgramError:
    possible = [
        word
        for word, kind in words.items()
        if kind in accepted and word not in SPELLINGS and word not in COUNTS
    ]
    hidden = _CONTINUATIONS + (_OPENINGS + _OF_RESULTS if "AGG" in accepted else ())
    wanted = [text for kind, text in _DESCRIPTIONS.items() if kind in accepted]
    wanted += [repr(w) for w in possible if w not in hidden and words[w] not in _DESCRIPTIONS]
    expected = " or ".join(filter(None, [", ".join(wanted[:-1]), *wanted[-1:]]))
    if token.type == "$END":
        end = last.start + len(last) if last else 0
        return source.error(end, f"the program ends too soon; expected {expected}")
    word = str(token)[:60]
    if word in LACKING:
        return source.error(token, lacking(word))
    if word.partition(".")[0] in LACKING:
        return source.error(token, lacking(word.partition(".")[0]))
    close = [w for w in possible if w == word.lower()]
    if token.type == "NAME" and (close := close or difflib.get_close_matches(word, possible, 1)):
        return source.error(token, f"unexpected {word!r}; did you mean {close[0]!r}?")
    hint = ""
    if word in ("+", "-", "*") and "SLASH" in accepted:
        hint = ". Sums and products go in parentheses, as in (2 * 3)"
    elif token.type == "PREMIUM" and "XS" in accepted:
        hint = ". A premium cannot follow dfreq; write plan and the amount after the severity"
    elif word == "occurrence" and "AGGREGATE" in accepted:
        hint = ". Occurrence reinsurance goes before the frequency"
    elif token.type in ("FREQUENCY", "MIXED") and "AGGREGATE" in accepted:
        hint = ". This line already has its frequency"
    return source.error(token, f"unexpected {word!r}; expected {expected}{hint}")
