"""A network of slopes as model files: their names, the files that they read, and their consequences."""

import contextlib
import math
import os
import re
import tomllib
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from slopebase.errors import InputError
from slopemodel.file.model import Model
from slopemodel.file.tables import read_table
from slopemodel.file.text import read_text

Consequence = dict[str | Path, float] | tuple[str | Path, ...] | Path | str


def files_in(path: Path) -> list[Path]:
    """A folder stands for its models, and a pattern is expanded here for shells that do not."""
    matches = path.glob("*.toml") if path.is_dir() else path.parent.glob(path.name) if "*" in path.name else ()
    return sorted(matches) or [path]


def by_name(models: Sequence[Path | str | Model], taken: list[str]) -> dict[str, Model]:
    own = {f"model {i}": each for i, each in enumerate(models, 1) if isinstance(each, Model)}
    names = Counter([*taken, *own, *(each.title for each in own.values())])
    return {each.title if each.title and names[each.title] == 1 else name: each for name, each in own.items()}


def identity(path: Path | str) -> object:
    """Equal for every way of naming one file: through other folders, links, or another case where that is ignored."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return os.path.abspath(path) if "\0" in str(path) else os.path.normcase(os.path.realpath(path))
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(os.path.realpath(path))


def read_with(model: str, settings: Any) -> Iterator[Path]:
    """The model, and every file that it or a setting may name. Any text counts, since the model may not even load."""
    yield Path(model)
    texts = [str(each) for each in (settings.values() if isinstance(settings, dict) else settings)]
    names = texts + [text.partition("=")[2] for text in texts]
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        texts.append(read_text(Path(model)))
    for quoted in (quoted for text in texts for mark in "\"'" for quoted in re.findall(f"(?={mark}(.*?){mark})", text)):
        names.append(quoted)
        with contextlib.suppress(tomllib.TOMLDecodeError):
            names.append(tomllib.loads(f'name = "{quoted}"')["name"])
    yield from (Path(model).parent / name.strip().replace("\\", "/") for name in names)


def check_output(option: str, file: Path, inputs: Iterator[Path], out: Path | str | None) -> None:
    if file.is_dir() or not file.parent.is_dir():
        raise InputError(f"{option} = {file} must name a file in a folder that exists")
    own = [Path(out) / name for name in ("run.json", "result.json")] if out else []
    if same := next((path for path in chain(inputs, own) if identity(path) == identity(file)), None):
        raise InputError(
            f"{option} = {file} would overwrite {same}; it must be none of the models, nor a file that is read"
        )


def weighed(consequence: Consequence) -> tuple[list[tuple[str, Any, Path]], list[Path]]:
    """Each name, its weight, and the folder that the name is relative to; and the files that were read."""
    if isinstance(consequence, dict):
        return [(str(name), weight, Path()) for name, weight in consequence.items()], []
    pairs, files = list[tuple[str, Any, Path]](), []
    for item in map(str, consequence if isinstance(consequence, tuple) else [consequence]):
        if "=" in item and not os.path.isfile(item):
            name, _, weight = item.rpartition("=")
            pairs.append((name.strip(), weight, Path()))
        else:
            files.append(file := Path(item))
            table = read_table(file, ["model", "weight"])
            pairs += [(*row, file.parent) for row in zip(table.columns["model"], table.numbers("weight"), strict=True)]
    return pairs, files


def weights_of(pairs: list[tuple[str, Any, Path]], paths: list[str]) -> dict[str, float]:
    """By model. A name is a model's path, or its file's name with or without the suffix."""
    weights: dict[str, float] = {}
    identities = {path: identity(path) for path in paths if pairs}
    for name, given, folder in pairs:
        same = identity(folder / name), identity(name)
        meant = [path for path in paths if identities[path] == same[0]] or [
            path for path in paths if identities[path] == same[1]
        ]
        meant = meant or [path for path in paths if name in (Path(path).name, Path(path).stem)]
        if len(meant) != 1:
            fault = f"may be {' or '.join(meant[:3])}; give its path" if meant else "is none of the models"
            raise InputError(f"consequence: {name!r} {fault}")
        if meant[0] in weights:
            raise InputError(f"consequence: {meant[0]} is given two weights")
        try:
            weights[meant[0]] = float(given)
        except ValueError:
            weights[meant[0]] = math.nan
        if not 0 <= weights[meant[0]] < math.inf:
            raise InputError(f"consequence: {name} = {given!r} must be a number of 0 or more")
    return weights
