"""The nodes of a parsed program."""

from collections.abc import Iterator
from typing import Any


class Token(str):
    """A word, number or sign, with its type in the grammar and its position in the text."""

    __slots__ = ("start", "type")
    type: str
    start: int


def token(kind: str, text: str, start: int) -> Token:
    made = Token(text)
    made.type, made.start = kind, start
    return made


class Tree:
    """A match of the grammar's rule `data`, with every token kept."""

    __slots__ = ("children", "data")

    def __init__(self, data: str, children: list[Any]) -> None:
        self.data, self.children = str(data), children  # lark's own strings compare slowly


Node = Tree | Token


def branches(tree: Tree) -> list[Tree]:
    """The children that are not single tokens."""
    return [child for child in tree.children if isinstance(child, Tree)]


def leaves(node: Node, way: int = 1) -> Iterator[Token]:
    """The tokens under a node, from the left, or from the right if `way` is -1."""
    pending = [node]
    while pending:
        node = pending.pop()
        if isinstance(node, Token):
            yield node
        else:
            pending += node.children[::-way]


def span(node: Node) -> tuple[int, int]:
    """Where a node starts and ends in the text."""
    first, last = next(leaves(node), None), next(leaves(node, -1), None)
    return (0, 0) if first is None or last is None else (first.start, last.start + len(last))


def quoted(word: Token) -> str:
    """A string without its quotes, or a name as it is."""
    return word[1:-1] if word.type == "STRING" else str(word)
