"""A model as TOML that people can read and edit. tomli-w writes each key and value, and the layout is made here."""

import contextlib
import math
import os
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from slopebase.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.reading import as_data

WIDTH = 116
Keys = tuple[str, ...]


def _escaped(text: str) -> str:
    return text.replace("\xa0", "\\u00a0")  # a reader takes a bare one for a space


def _key(name: str) -> str:
    return _escaped(tomli_w.dumps({name: 0}).removesuffix(" = 0\n"))


def inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = [f"{_key(key)} = {inline(item)}" for key, item in value.items() if item is not None]
        return "{ " + ", ".join(pairs) + " }" if pairs else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(inline, value)) + "]"
    if isinstance(value, float) and math.isfinite(value):
        return repr(float(value) + 0.0).removesuffix(".0")
    return _escaped(tomli_w.dumps({"v": math.nan if value is None else value})[len("v = ") : -1])


def _pair(key: str, value: Any) -> Iterator[str]:
    line = f"{_key(key)} = {inline(value)}"
    if len(line) <= WIDTH or not isinstance(value, list | tuple):
        yield line
        return
    yield f"{_key(key)} = ["
    line = " "
    for item in map(inline, value):
        if len(line) + len(item) + 2 > WIDTH and line.strip():
            yield line
            line = " "
        line += f" {item},"
    yield from (line, "]")


def _stands_apart(value: Any, keys: Keys) -> bool:
    """Whether it gets a heading. Short inner tables, such as a random quantity, stay on their line."""
    if isinstance(value, dict):
        return "mean" not in value if len(keys) == 1 else (keys[0] == "soil" and len(keys) == 2) or _is_long(value)
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def _is_long(table: dict[str, Any]) -> bool:
    return len(inline(table)) > WIDTH - 24 and "mean" not in table


def _comment(text: str) -> Iterator[str]:
    for paragraph in text.split("\n"):
        printable = "".join(each if each.isprintable() else " " for each in paragraph)
        lines = [printable] if paragraph.startswith(" ") else textwrap.wrap(printable, WIDTH, break_on_hyphens=False)
        yield from (f"# {line}" for line in lines)


def _table(table: dict[str, Any], keys: Keys, heading: str, comments: Mapping[Keys, str]) -> Iterator[str]:
    given = {key: value for key, value in table.items() if value is not None}
    inner = {key: value for key, value in given.items() if _stands_apart(value, (*keys, key))}
    if heading and (len(inner) < len(given) or not given or heading.startswith("[[") or keys in comments):
        yield from ("", *_comment(comments.get(keys, "")), heading)
    for key in (key for key in given if key not in inner):
        yield from (*_comment(comments.get((*keys, key), "")), *_pair(key, given[key]))
    for key, value in inner.items():
        name = ".".join(map(_key, own := (*keys, key)))
        if isinstance(value, dict):
            yield from _table(value, own, f"[{name}]", comments)
        for i, item in enumerate(value if isinstance(value, list) else ()):
            yield from _table(item, own, f"[[{name}]]", {} if i else comments)


def as_toml(data: dict[str, Any], comments: Mapping[Keys, str] | None = None) -> str:
    """`comments` stand above the keys that they are for, and that for no keys at the top."""
    comments = comments or {}
    return "\n".join([*_comment(comments.get((), "")), *_table(data, (), "", comments)]).lstrip("\n") + "\n"


def save(model: Model, path: str | Path) -> None:
    """Write a model as TOML that `load` reads back to an equal one. It holds all its points and readings itself."""
    if not isinstance(model, Model):
        raise InputError(f"model = {model!r:.80}: should be a Model, such as slopefield.load gives")
    path = Path(path)
    if path.suffix.lower() in (".stix", ".dxf"):
        raise InputError(f"path = {path}: a model is saved as TOML; give it a name that ends in .toml")
    for state in (*model.survived, *((model.earlier, *model.earlier.since) if model.earlier else ())):
        if key := next((key for key, value in state.set.items() if value is None), None):
            raise InputError(f"a state sets {key} to None, which TOML cannot hold; give it a value")
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    try:
        partial.write_bytes(as_toml(as_data(model)).encode())
        partial.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise InputError(f"cannot write {path}: {error.strerror}") from None
