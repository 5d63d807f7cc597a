"""TOML cut into its headings, its pairs and the lines between, each with the keys that lead to it."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

Keys = tuple[str | int, ...]
"""Names, and places in lists, which count from 0."""

_TOKEN = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}|' r"'''.*?'{3,5}|" r'"(?:\\.|[^"\\])*"|' r"'[^']*'|#[^\n]*|[\[\]{}=\n]", re.DOTALL
)


class Statement(NamedTuple):
    """`text` is whole lines. The last `own` names of its `keys` are written in it, and they end at `key_end`."""

    kind: Literal["heading", "pair", "between"]
    text: str
    keys: Keys = ()
    own: int = 0
    key_end: int = 0

    def within(self, keys: Keys) -> bool:
        return self.kind != "between" and self.keys[: len(keys)] == keys


def _pieces(text: str) -> Iterator[tuple[str, int]]:
    """Each with the place of its first = or ]."""
    start, depth, key_end = 0, 0, 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if token[0] in "=]" and not key_end:
            key_end = token.start() - start
        if token[0] == "\n" and not depth:
            yield text[start : token.end()], key_end
            start, key_end = token.end(), 0


def _names(key: str) -> list[str]:
    table: Any = tomllib.loads(f"{key} = 0")
    names = []
    while isinstance(table, dict):
        ((name, table),) = table.items()
        names.append(name)
    return names


def statements_of(text: str) -> list[Statement]:
    """Of valid TOML. Joined, they are the text again, with a line end after its last line."""
    found, counts = [], Counter[Keys]()
    table: Keys = ()
    for piece, key_end in _pieces(text if text.endswith("\n") or not text else text + "\n"):
        if not key_end:
            found.append(Statement("between", piece))
        elif piece[key_end] == "=":
            names = _names(piece[:key_end])
            found.append(Statement("pair", piece, (*table, *names), len(names), key_end))
        else:
            names, table = _names(piece[:key_end].lstrip(" \t[")), ()
            for i, name in enumerate(names, 1):
                table = (*table, name)
                counts[table] += i == len(names) and piece.lstrip().startswith("[[")
                table = (*table, counts[table] - 1) if counts[table] else table
            found.append(Statement("heading", piece, table, len(names), key_end))
    return found


def line_of(statements: list[Statement], keys: Keys) -> int | None:
    """Of the first statement that shares most with these keys. Lines count from 1."""
    best, most, line = None, 0, 1
    for each in statements:
        if (count := shared(each.keys, keys)) > most:
            best, most = line, count
        line += each.text.count("\n")
    return best


def shared(first: Keys, second: Keys) -> int:
    """How many keys they begin with alike."""
    pairs = zip(first, second, strict=False)
    return next((i for i, (a, b) in enumerate(pairs) if a != b), min(len(first), len(second)))
