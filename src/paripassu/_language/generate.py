"""Compile grammar.lark to the LALR table that the parser runs.

Lark takes longer to analyse the grammar than we take to price a portfolio, so the table ships
ready made. After changing the grammar, run `python -m paripassu._language.generate`; a test fails
until you do.
"""

import json
from pathlib import Path
from typing import Any

from lark import Lark
from lark.parsers.lalr_analysis import Shift

HERE = Path(__file__).parent


def grammar() -> Lark:
    """The grammar; strict, so that a conflict is an error."""
    text = (HERE / "grammar.lark").read_text(encoding="utf-8")
    return Lark(text, parser="lalr", keep_all_tokens=True, strict=True)


def table() -> dict[str, Any]:
    """The states, numbered from the start in a fixed order, so that the result is reproducible."""
    lark = grammar()
    built = lark.parse_interactive("").parser_state.parse_conf
    numbers = {built.start_state: 0}
    queue = [built.start_state]
    lookaheads: dict[str, int] = {}
    states = []
    for state in queue:
        shifts: dict[str, int] = {}
        reductions: dict[Any, list[str]] = {}
        for symbol, (action, target) in sorted(built.states[state].items()):
            if action is not Shift:
                reductions.setdefault(target, []).append(symbol)
                continue
            if target not in numbers:
                numbers[target] = len(queue)
                queue.append(target)
            shifts[symbol] = numbers[target]
        rules = [
            [
                lookaheads.setdefault(" ".join(symbols), len(lookaheads)),
                str(rule.origin.name),
                len(rule.expansion),
                str(rule.alias or rule.origin.name),
                rule.options.expand1 and not rule.alias,
            ]
            for rule, symbols in reductions.items()
        ]
        states.append([shifts, rules])
    return {
        "words": dict(sorted((word.pattern.value, word.name) for word in lark.terminals)),
        "end": numbers[built.end_state],
        "lookaheads": list(lookaheads),
        "states": states,
    }


if __name__ == "__main__":
    (HERE / "table.json").write_text(json.dumps(table(), separators=(",", ":")) + "\n")
